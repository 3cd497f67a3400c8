"""Label Studio's exports, JSON, JSON-MIN and CSV, of spans or of a choice for each whole file."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from wearattn._errors import InputError, listing
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import ANY_UNIT, LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.layout import Row

# A table's name says more than that of the video beside it.
_FILES = (r"csv|tsv|txt|json|parquet|npy", r"wav|mp3|ogg|flac|m4a|aac|mp4|mov|webm|avi|mkv")
_UPLOAD_PREFIX = re.compile(r"(^|/)([0-9a-f]{8}|[0-9a-f]{32})-(?=[^/]*$)")
# By the key that holds a span's labels. A video's timeline counts frames, at a rate not exported.
_KINDS = {
    "timeserieslabels": ("series", ANY_UNIT),
    "labels": ("media", ("s",)),
    "timelinelabels": ("media", ()),
    "choices": ("series", ANY_UNIT),
}
# What JSON-MIN and CSV say of a task beside its data and its answers.
_ABOUT = re.compile(
    r"(annotation_)?id|annotator|(created|updated)_at|lead_time|file_upload|agreement"
)


def is_header(cells: list[str]) -> bool:
    return "id" in cells and ("annotation_id" in cells or "annotator" in cells)


def read_csv(path: Path, header: list[str], rows: list[Row], report: Report) -> LabelFile:
    """Reads JSON-MIN with a task in each row."""
    tasks = []
    for line, cells in rows:
        check_readable(" ".join(cells), path, line)
        task: dict[str, Any] = dict(zip(header, cells, strict=False))
        for name, cell in task.items():
            if re.match(r'\[?\{\s*"', cell):
                try:
                    task[name] = json.loads(cell)
                except (ValueError, RecursionError):
                    raise InputError(
                        f'{path}, line {line}: expected JSON in the column "{name[:40]}". Export '
                        "it again."
                    ) from None
        tasks.append(task)
    return read(path, tasks, report)


def read(path: Path, content: Any, report: Report) -> LabelFile:
    tasks: dict[str, list[tuple[str, list[tuple[str, dict]]]]] = {}
    for position, task in enumerate(_dicts(content), 1):
        data = task["data"] if isinstance(task.get("data"), dict) else task
        name = _file_name([*data.values(), task.get("file_upload")])
        versions = tasks.setdefault(str(task.get("id", position))[:40], [])
        versions += [(name, spans) for spans in _annotations(task) if spans]
    # A choice beside spans says something else, such as how good the recording is.
    is_whole = all("choices" in s for each in tasks.values() for _, spans in each for _, s in spans)
    marks: list[Mark] = []
    keys = set()
    for number, versions in tasks.items():
        for name, spans in versions[-1:]:
            for control, span in (pair for pair in spans if is_whole or "choices" not in pair[1]):
                keys.add(key := next(key for key in _KINDS if key in span))
                marks += [
                    Mark(f"task {number}", start, end, _label(span[key]), name, tier=control)
                    for start, end in _times(span)
                ]
    if not marks:
        raise InputError(
            f"{path}: expected Label Studio's export, with spans or a choice for each file; this "
            "has none. Submit the annotations, and export them again."
        )
    if len(keys) > 1:
        raise InputError(
            f"{path}: expected spans of one kind; received {listing(sorted(keys))}, whose times "
            "differ. Export one of them."
        )
    if repeated := [number for number, versions in tasks.items() if len(versions) > 1]:
        report.warn(
            "annotated-twice",
            f"task {listing(repeated, 4)} was annotated several times; took the last.",
        )
    return LabelFile(path, report, marks, *_KINDS[keys.pop()], is_whole=is_whole)


def _annotations(task: dict) -> Iterator[list[tuple[str, dict]]]:
    """Yields the spans of each annotation of the task, with the controls that drew them."""
    whole = [item for key in ("annotations", "completions") for item in _dicts(task.get(key))]
    whole = [item for item in whole if "result" in item]
    if not whole:
        spans = [(name, s) for name, value in task.items() for s in _dicts(value) if _is_span(s)]
        yield spans or [(name, {"choices": text}) for name, text in _choices(task)]
    kept = [item for item in whole if not item.get("was_cancelled")]
    for annotation in [item for item in kept if item.get("ground_truth")] or kept:
        results = _dicts(annotation["result"])
        yield [
            (str(r.get("from_name", "")), r["value"]) for r in results if _is_span(r.get("value"))
        ]


def _choices(task: dict) -> Iterator[tuple[str, str]]:
    """JSON-MIN writes a single choice as bare text, under the name of its control."""
    for name, text in task.items() if "annotator" in task or "annotation_id" in task else ():
        if isinstance(text, str) and text and not (_ABOUT.fullmatch(name) or _file_name([text])):
            yield name, text


def _is_span(value: Any) -> bool:
    if not isinstance(value, dict) or not any(key in value for key in _KINDS):
        return False
    return "choices" in value or "ranges" in value or {"start", "end"} <= set(value)


def _times(span: dict) -> Iterator[tuple[str, str]]:
    if "choices" in span:
        yield "", ""
    elif "ranges" not in span:
        yield str(span["start"]), str(span["end"])
    for frames in _dicts(span.get("ranges")):
        # Frames count from 1, and the last belongs to the span.
        start = frames.get("start")
        yield str(start - 1 if isinstance(start, int) else start), str(frames.get("end"))


def _label(names: Any) -> str:
    names = names if isinstance(names, list) else [names]
    label = "+".join(sorted(parse_name(str(name)) for name in names))
    # JSON can spell half a character, which no file could hold.
    return label.encode(errors="replace").decode()


def _file_name(values: list[Any]) -> str:
    paths = [
        unquote(value[:2000]).rpartition("?d=")[2].partition("?")[0]
        for value in values
        if isinstance(value, str)
    ]
    for suffixes in _FILES:
        for path in paths:
            if re.search(rf"\.({suffixes})$", path, re.IGNORECASE):
                return _UPLOAD_PREFIX.sub(r"\1", path)
    return ""


def _dicts(value: Any) -> list[dict]:
    items = value if isinstance(value, list) else [value]
    return [item for item in items if isinstance(item, dict)]
