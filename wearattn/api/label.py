"""`wearattn.label`."""

import functools
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from wearattn._arguments import Names, ReadArguments
from wearattn._caller import Placeholder, arg, command, option, whole_command
from wearattn._display import Card, Table
from wearattn._errors import InputError, listing
from wearattn._notices import Result, warn
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._model_answers import model_answers
from wearattn.api._model_file import ModelPlace
from wearattn.data.channels import natural_key
from wearattn.data.recording import Dataset
from wearattn.labelling.assistant import Answer, Assistant, Stretch
from wearattn.labelling.sheet import Sheet
from wearattn.labelling.spans import spans_of
from wearattn.reading.loading import Data, Read, announced, read, with_wanted
from wearattn.reading.options import globs_of, pairs_of, pairs_text
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.serving.label_file import COLUMNS, LabelFile, holds_work, write_table
from wearattn.serving.label_server import LabelServer, Session, start

_MOST_SUGGESTIONS = 10_000
# What `units` and `map` may say of the file of `labels` alone.
_ABOUT_LABELS = ("labels", "label_time", "tier")


@dataclass(frozen=True, eq=False)
class Suggestions(Result):
    """The stretches that are most worth labelling.

    Attributes:
        stretches: Best first. Each has `recording`, `start_s`, `end_s`, a model's `label` if there
            is one, and `why`.
        out: The table that holds them.
    """

    stretches: list[Stretch]
    out: Path

    def _card(self) -> Card:
        rows = ((s.recording, f"{s.start_s:.2f}", s.label, s.why) for s in self.stretches)
        table = Table(("recording", "start_s", "label", "why"), rows, len(self.stretches))
        return Card(f"{len(self.stretches)} stretch(es) to label", {"Table": self.out}, table)


@public
def label(
    data: Data = None,
    *,
    out: PathLike,
    model: ModelPlace = None,
    video: PathLike | None = None,
    suggest: int | None = None,
    port: int = 8766,
    channels: Names = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> LabelServer | Suggestions:
    """Starts a server whose page shows recordings, and labels them with a model's help.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        out: The CSV file that every change is saved in, which `train` takes as `labels`. One that
            exists is continued.
        model: A `.tflite` or an exported run, whose answers are proposed at once. By default,
            proposals are learnt from the labels.
        video: A film to play beside the signal.
        suggest: Start no server, and write at most this many stretches to `out`, best first.
        port: The port to listen on. 0 takes a free one.
        channels: The channels, sensors, body positions or columns to show and to learn from. By
            default the known sensors and body signals.
        force: With `suggest`, replace `out` if it exists, unless it holds a person's labels.

    Returns:
        The server, as soon as it listens. It runs in a thread until it is closed. With `suggest`,
        the stretches.

    Raises:
        InputError: The data, the model, the film or the port cannot be opened, or `out` is no table
            of labels or is in use.

    Example:
        ```python
        with wearattn.label("recordings/", out="labels.csv", port=0) as server:
            print(server.url)
            server.wait()
        ```
    """
    path, options = Path(out), {**reading, "channels": channels}
    if suggest is not None:
        count = check_number(option("suggest"), suggest, 1, _MOST_SUGGESTIONS, whole=True)
        if video is not None:
            raise InputError(f"{option('video')} is for the page. Leave out {arg('suggest')}.")
        return _suggest(data, options, path, model, count, force)

    port = check_number(option("port"), port, 0, 65535, whole=True)
    if video is not None and not (Path(video).is_file() and os.access(video, os.R_OK)):
        raise InputError(f"{option('video')}: expected a film that can be read; {video} is none.")
    if path.exists() and not path.is_file():
        raise InputError(f"{option('out')}: expected the name of a CSV file; {path} is no file.")
    if reading["labels"] and os.path.realpath(reading["labels"]) == os.path.realpath(path):
        options["labels"] = None
    with ExitStack() as cleanup:
        cleanup.enter_context(Outputs(force=False)).lock(path)
        dataset = _load(data, options, path)
        answers = None if model is None else model_answers(model, dataset)
        tells_wearers = any(note.code == "wearers-from-labels" for note in dataset.notes)
        file = LabelFile(path, dataset.recordings, tells_wearers)
        session = Session(
            _open_sheet(file, dataset, answers or {}, options["labels"]),
            file,
            functools.partial(Assistant, dataset.recordings, answers),
            None if video is None else Path(video),
            _train_commands(data, options, path),
        )
        return start(session, port, cleanup)


def _load(data: Data, options: Mapping[str, Any], out: Path) -> Dataset:
    """The table may lie among the recordings, and is none of them."""
    table = Path(os.path.abspath(out)).as_posix()
    found = read(data, {**options, "exclude": [*globs_of(options["exclude"]), table]})
    idle = {name: notice for name, notice in found.idle.items() if name != f"exclude {table}"}
    dataset = announced(Read(found.dataset, idle), data)
    if any(recording.orders for recording in dataset.recordings):
        raise InputError(
            f"Expected labels with times, or none; these give only orders. {command('locate')} "
            f"finds their times. Give its table as {arg('labels')}."
        )
    return with_wanted(dataset, options["channels"])


def _open_sheet(
    file: LabelFile, dataset: Dataset, answers: Mapping[str, Answer], given: object
) -> Sheet:
    sheet = Sheet(dataset.recordings, file.write)
    labels, proposals = file.read()
    found = {span.label for answer in answers.values() for span in answer.spans}
    classes = tuple(dict.fromkeys([*labels.classes, *sorted(found, key=natural_key)]))
    sheet.restart(replace(labels, classes=classes), proposals)
    if others := [name for name in proposals if name not in sheet.recordings]:
        warn(
            "other-recordings",
            f"{file.path} also labels {listing(others, 4)}, which the data lacks. Those rows stay.",
        )
    if given and proposals:
        warn(
            "labels-continued",
            f"{file.path} is continued. {arg('labels')} counts only for the recordings that it "
            "does not name.",
        )
    if not file.path.exists():
        file.write(sheet.labels, sheet.proposals)
    return sheet


def _train_commands(data: Data, options: Mapping[str, Any], out: Path) -> tuple[str, str]:
    """The table has every label under its new name, and in seconds on the recording's clock."""
    items = data if isinstance(data, list | tuple) else [data]
    names = [
        os.fspath(item) if isinstance(item, str | os.PathLike) else Placeholder("...")
        for item in items
        if item is not None
    ]
    chosen = {**options, "labels": str(out), "relabel": None}
    for name in ("units", "map"):
        pairs = pairs_of(name, options[name])
        chosen[name] = pairs_text(pair for pair in pairs if pair[0].lower() not in _ABOUT_LABELS)
    chosen = {name: value for name, value in chosen.items() if value}
    for_events = {**chosen, "events": True}
    return whole_command("train", names, chosen), whole_command("train", names, for_events)


def _suggest(
    data: Data, options: Mapping[str, Any], out: Path, model: ModelPlace, count: int, force: bool
) -> Suggestions:
    if out.is_file() and holds_work(out):
        raise InputError(
            f"{out} holds labels, so suggestions never replace it. To go on from them, give "
            f"{arg('labels', str(out))} and another {arg('out')}."
        )
    with Outputs(force, data, options["labels"], model) as outputs:
        draft = outputs.file(out)
        dataset = _load(data, options, out)
        outputs.protect(dataset.inputs)
        answers = None if model is None else model_answers(model, dataset)
        assistant = Assistant(dataset.recordings, answers)
        assistant.learn({recording.name: spans_of(recording) for recording in dataset.recordings})
        stretches = assistant.next(count)
        # A suggested label says whose it is, so that no score takes it for truth.
        columns = len(COLUMNS) if any(stretch.label for stretch in stretches) else 3
        rows = (
            (s.recording, s.start_s, s.end_s, s.label, "model" if s.label else "")[:columns]
            for s in stretches
        )
        write_table(draft, COLUMNS[:columns], rows)
    return Suggestions(stretches, out)
