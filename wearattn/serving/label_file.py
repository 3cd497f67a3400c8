"""The table that `label` keeps, and the hidden file beside it with what no table can hold."""

import csv
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from pydantic import Field

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._text import from_cell, to_cell
from wearattn.data.channels import natural_key
from wearattn.data.recording import Recording
from wearattn.labelling.sheet import Labels, SpansByName
from wearattn.labelling.spans import REFUSED, Span, first_overlap, spans_of, without
from wearattn.reading.files import File
from wearattn.reading.labels.matching import Names
from wearattn.reading.tables.cells import decimal_mark, parse_name, parse_number
from wearattn.reading.tables.headers import snake_case
from wearattn.reading.tables.layout import split_table
from wearattn.saving.outputs import replacing
from wearattn.saving.records import Stored

COLUMNS = ("recording", "start_s", "end_s", "label", "labelled_by")
_NEEDED = COLUMNS[:4]


class Notes(Stored):
    """`docs/formats.md` describes it.

    Attributes:
        kept: Refusals, and the model-labelled spans that no new proposal may replace.
        films: By film and recording, the time on the recording's clock at which the film starts.
    """

    REMEDY: ClassVar[str] = "Delete it. The labels stay, but films must be lined up again."

    classes: tuple[str, ...] = ()
    kept: dict[str, list[Span]] = Field(default_factory=dict)
    films: dict[str, dict[str, float]] = Field(default_factory=dict)


class LabelFile:
    """Rows of recordings that are not open are written back as they were read.

    Attributes:
        subjects: The wearers that only a file of labels tells. The table then tells them too.
    """

    def __init__(self, path: Path, recordings: Sequence[Recording], tells_wearers: bool) -> None:
        self.path, self._recordings = path, recordings
        self._real = Path(os.path.realpath(path))
        self._notes_path = self._real.with_name(f".{self._real.name}.json")
        self.notes = Notes()
        self.subjects = {r.name: r.subject for r in recordings if tells_wearers and r.subject}
        # `--labels` leaves a recording its own labels unless a row names it, so one that has lost
        # them all gets a row with no label.
        self._blanks = {r.name: Span(*r.span_s, "") for r in recordings if len(r.labels)}
        self._seen: object = None

    def has_changed(self) -> bool:
        """Tells whether another program has written the table."""
        return self._real.exists() and self._signature() != self._seen

    def _signature(self) -> object:
        status = self._real.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def read(self) -> tuple[Labels, SpansByName]:
        """Gives the labels and the proposals. Recordings that it does not name keep their own."""
        seen = self._signature() if self._real.exists() else None
        saved = self._read_table() if seen else {}
        has_notes = bool(seen) and self._notes_path.exists()
        self.notes, self._seen = Notes.read(self._notes_path) if has_notes else Notes(), seen

        spans = {r.name: spans_of(r) for r in self._recordings if r.name not in saved}
        proposals = {}
        for name, rows in saved.items():
            kept = set(self.notes.kept.get(name, ()) if has_notes else rows)
            proposals[name] = [span for span in rows if span.by_model and span not in kept]
            spans[name] = [span for span in rows if not span.by_model or span in kept]
        labels = {span.label for rows in (*spans.values(), *proposals.values()) for span in rows}
        classes = dict.fromkeys([*self.notes.classes, *sorted(labels, key=natural_key)])
        for name, rows in self.notes.kept.items():
            refusals = [span for span in rows if span.label == REFUSED]
            together = sorted([*spans.get(name, ()), *refusals])
            if not first_overlap(together):  # Another program may have labelled that time.
                spans[name] = together
        return Labels(spans, tuple(classes)), proposals

    def _read_table(self) -> dict[str, list[Span]]:
        names, spans = Names(self._recordings), defaultdict[str, list[Span]](list)
        rows = self._rows()
        decimal = decimal_mark(row[column] for _, row in rows[:200] for column in COLUMNS[1:3])
        for line, row in rows:
            times = [parse_number(row[column], decimal) for column in COLUMNS[1:3]]
            start_s, end_s = (math.nan if time_s is None else time_s for time_s in times)
            if not -1e20 < start_s <= end_s < 1e20:
                raise self._foreign(f"line {line} has no start and later end in seconds")
            who = row.get("labelled_by", "").lower() or "person"
            if who not in ("person", "model"):
                raise self._foreign(f"line {line} is labelled by neither person nor model")
            found = names.by_name(row["recording"])
            if len(found) > 1:
                raise self._foreign(f"line {line} fits {listing((r.name for r in found), 3)}")
            if found and not (start_s < found[0].span_s[1] and end_s >= found[0].span_s[0]):
                raise self._foreign(f"line {line} lies outside {found[0].name}")
            name = found[0].name if found else row["recording"]
            span = Span(start_s, end_s, row["label"], who == "model").rounded()
            spans[name] += [span] if span.label else []
            if not span.label:
                self._blanks[name] = span
            if row.get("subject"):
                self.subjects[name] = row["subject"]
        for name, each in spans.items():
            # A row that a person typed in wins over the proposals under it.
            theirs = sorted(span for span in each if not span.by_model)
            each[:] = sorted([*theirs, *without((s for s in each if s.by_model), theirs, 0)])
            if overlap := first_overlap(each):
                raise self._foreign(f"labels of {name} overlap at {overlap.start_s} s")
        return dict(spans)

    def _rows(self) -> list[tuple[int, dict[str, str]]]:
        if not self._real.stat().st_size:
            return []
        file = File(self._real, PurePosixPath(self.path.name), str(self.path))
        header, rows = split_table(file.lines(), lambda cells: "start_s" in map(snake_case, cells))
        header = list(map(snake_case, header))
        named = [column for column in header if column]
        if not {*_NEEDED} <= {*named} <= {*COLUMNS, "subject"} or len({*named}) < len(named):
            raise self._foreign(f"its columns are {listing(named or ['others'])}")
        table = []
        for line, cells in rows:
            texts = (parse_name(from_cell(cell)) for cell in cells)
            pairs = list(zip_longest(header, texts, fillvalue=""))
            if any(text and not column for column, text in pairs):
                raise self._foreign(f"line {line} has a cell under no column")
            table.append((line, dict(pairs)))
        return table

    def _foreign(self, why: str) -> InputError:
        return InputError(
            f"{self.path}: expected a table of {','.join(COLUMNS)} to continue; {why}. It is "
            f"unchanged. Mend it, or give it as {arg('labels')} and choose another {arg('out')}."
        )

    def write(self, labels: Labels, proposals: SpansByName) -> None:
        """Replaces the table whole, so that a kill leaves the old one or the new one."""
        if self.has_changed():
            raise InputError(f"Another program has just changed {self.path}. Try again.")
        kept = {
            name: rows
            for name, spans in labels.spans.items()
            if (rows := [span for span in spans if span.by_model or span.label == REFUSED])
        }
        self._note(classes=labels.classes, kept=kept)
        header = [*COLUMNS, "subject"] if self.subjects else COLUMNS
        with replacing(self._real) as partial:
            write_table(partial, header, self._cells(labels.spans, proposals))
        self._seen = self._signature()

    def _cells(self, spans: SpansByName, proposals: SpansByName) -> Iterator[list[str | float]]:
        for name in sorted({*spans, *proposals, *self._blanks}, key=natural_key):
            rows = [s for s in (*spans.get(name, ()), *proposals.get(name, ())) if s.label]
            if not rows and name in self._blanks:
                rows = [self._blanks[name]]
            subject = [self.subjects.get(name, "")] if self.subjects else []
            for span in sorted(rows, key=lambda span: span.start_s):
                who = "model" if span.by_model else "person"
                yield [name, span.start_s, span.end_s, span.label, who, *subject]

    def line_up(self, film: str, recording: str, start_s: float) -> None:
        films = self.notes.films
        self._note(films={**films, film: {**films.get(film, {}), recording: start_s}})

    def _note(self, **changes: Any) -> None:
        notes = self.notes.model_copy(update=changes)
        if notes != self.notes or not self._notes_path.exists() or self._seen is None:
            notes.write(self._notes_path)
        self.notes = notes


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[str | float]]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            writer.writerow(to_cell(c) if isinstance(c, str) else round(c, 6) for c in row)


def holds_work(path: Path) -> bool:
    """Tells whether the file is a table with a label that a person gave."""
    try:
        rows = LabelFile(path, (), tells_wearers=False).read()[0].spans.values()
    except InputError:
        return False
    return any(span.label and not span.by_model for spans in rows for span in spans)
