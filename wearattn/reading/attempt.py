"""One pass over the files, which notes each fault and goes on."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.data.recording import Dataset
from wearattn.reading.arrays import read_frame
from wearattn.reading.clean.assemble import assemble_good
from wearattn.reading.clean.pairing import name_key
from wearattn.reading.faults import Question
from wearattn.reading.files import NotRecording
from wearattn.reading.folder import SIDE_FILES, Entry, read_entry
from wearattn.reading.label_table import apply_labels
from wearattn.reading.merging import merge, renamed
from wearattn.reading.options import ReadOptions
from wearattn.reading.other_files import header_names_motion, is_motion, worth_reading
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.refusal import without_advice
from wearattn.reading.sensor_folders import name_alike
from wearattn.reading.sources import Sources

# These stand among the names of files.
LABELS, FRAMES = "<labels>", "DataFrame"


@dataclass(eq=False)
class Attempt:
    """What came of it. Files go by the names that messages give them.

    Attributes:
        streams: Of each file that gave any, even if a fault was found in them later.
        skipped, unmatched: Why files were left out: for their content, or for `--pattern`.
        refusals: What the readers said of the files that they took for no recording.
        dataset: What the files without a fault hold.
    """

    sources: Sources
    context: Context
    streams: dict[str, list[RawSamples]] = field(default_factory=dict)
    faults: dict[str, list[InputError]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    unmatched: dict[str, str] = field(default_factory=dict)
    refusals: dict[str, NotRecording] = field(default_factory=dict)
    dataset: Dataset | None = None

    @property
    def parts(self) -> list[Dataset]:
        return [*self.sources.whole, *filter(None, [self.dataset])]

    def renamings(self) -> list[tuple[str, str]]:
        """The `--map` pairs that named no column."""
        used = self.context.mapped | self.sources.mapped
        pairs = [pair for pair in self.context.options.map if pair not in used]
        return [pair for pair in pairs if not (pair[0] == "tier" and self.sources.labels)]

    def labelled(self) -> Dataset | None:
        """Everything that was read, with `--labels`. Their fault is noted, and gives `None`."""
        if not self.parts:
            return None
        dataset = renamed(merge(self.parts), self.renamings())
        if self.sources.labels is None:
            return dataset
        try:
            return apply_labels(dataset, self.sources.labels, self.context.options)
        except InputError as error:
            self.faults[LABELS] = [error]
            return None


# A damaged file may hold any number, and NumPy's remarks on those say nothing to the user.
@np.errstate(all="ignore")
def attempt(sources: Sources, options: ReadOptions, only: Collection[str] | None = None) -> Attempt:
    """Reads all files, or `only` those."""
    found = Attempt(sources, Context(options))
    if only is None:
        found.faults |= sources.faults.found
        found.skipped |= sources.skipped
        entries = worth_reading(sources.entries)
    else:
        entries = [entry for entry in sources.entries if str(entry.file) in only]
    faulty = _read_files(entries, found)
    if sources.frames and (only is None or FRAMES in only):
        try:
            frames = [read_frame(frame, found.context) for frame in sources.frames]
            found.streams[FRAMES] = [stream for streams in frames for stream in streams]
        except InputError as error:
            found.faults[FRAMES] = [error]
    by_name = {str(entry.file): entry for entry in entries}
    origins = _origins(found, by_name)
    _leave_out_other_tables(found, by_name, faulty)
    found.context.report.forget({*found.skipped, *found.faults})
    if found.streams:
        _assemble(found, by_name, origins)
    if only is None:
        _note_unread(found, entries)
        if not (found.faults or found.parts):
            raise _nothing_found(found)
    return found


def _read_files(entries: list[Entry], found: Attempt) -> dict[str, bool | None]:
    """Returns, for each file with a fault, whether its header names motion."""
    faulty = {}
    for entry in entries:
        name = str(entry.file)
        try:
            streams = read_entry(entry, found.context)
        except NotRecording as refusal:
            found.refusals[name] = refusal
            found.skipped[name] = without_advice(refusal).removeprefix(f"{name}: ")
        except InputError as error:
            found.faults[name] = [error]
            faulty[name] = header_names_motion(entry.file)
        else:
            if streams is None:
                found.unmatched[name] = f"the path does not fit {arg('pattern')}."
            elif streams:
                found.streams.setdefault(name, []).extend(streams)
    return faulty


def _origins(found: Attempt, entries: dict[str, Entry]) -> dict[RawSamples, str]:
    """The DATA argument of each stream that is named after its file.

    Names from a column or from `--pattern` are meant for all arguments, and so are positions.
    """
    places = {
        stream: entry for name, entry in entries.items() for stream in found.streams.get(name, ())
    }
    pattern = found.context.options.pattern
    by_position = pattern and "{position}" in pattern.text
    origins = {
        stream: entry.origin
        for stream, entry in places.items()
        if stream.name == stream.hints.name and not by_position
    }
    for streams in name_alike({s: (entry.file, entry.folder) for s, entry in places.items()}):
        origins |= dict.fromkeys(streams, origins.get(streams[0], ""))
    return origins


def _leave_out_other_tables(
    found: Attempt, entries: dict[str, Entry], faulty: dict[str, bool | None]
) -> None:
    """Beside motion, a table of places, pulse or features is no recording, unless it joins one."""
    files = {name: entries[name].file for name in found.streams if name in entries}
    moving = {
        (stream.subject, name_key(stream.name))
        for name, file in files.items()
        for stream in found.streams[name]
        if is_motion(stream, file)
    }
    if not (moving or any(faulty.values())):
        # With nothing better to read, columns that say nothing are worth asking about.
        for name, refusal in found.refusals.items():
            if isinstance(refusal, Question) and refusal.answers:
                found.faults[name] = [refusal]
                del found.skipped[name]
        return
    for name in files:
        streams = found.streams[name]
        if moving.isdisjoint((stream.subject, name_key(stream.name)) for stream in streams):
            found.skipped[name] = (
                f"it has only {listing(streams[0].channels, 4)}. If those are motion, name them "
                f"with {arg('map')}."
            )
            del found.streams[name]
    for name in faulty:
        if faulty[name] is False:
            found.skipped[name] = "its header names no samples of a motion sensor."
            del found.faults[name]


def _assemble(found: Attempt, entries: dict[str, Entry], origins: dict[RawSamples, str]) -> None:
    streams = [stream for own in found.streams.values() for stream in own]
    file_of = {stream.where: name for name, own in found.streams.items() for stream in own}
    dataset = assemble_good(streams, found.context, origins)
    for where, errors in found.context.faults.found.items():
        found.faults.setdefault(file_of.get(where, where), []).extend(errors)
    if dataset:
        # Leaving out a file that has a recording column would cost its other recordings too.
        shown = {
            where: entries[name].file.shown
            for where, name in file_of.items()
            if name in entries and len({(s.subject, s.name) for s in found.streams[name]}) == 1
        }
        recordings = tuple(
            dataclasses.replace(r, files=tuple(shown[where] for where in r.files if where in shown))
            for r in dataset.recordings
        )
        found.dataset = dataclasses.replace(dataset, recordings=recordings)


def _note_unread(found: Attempt, read: list[Entry]) -> None:
    tried = set(read)
    for entry in found.sources.entries:
        if entry not in tried and entry.file.below.name not in SIDE_FILES:
            found.skipped[str(entry.file)] = "by its name, it holds no samples."


def _nothing_found(found: Attempt) -> InputError:
    options = found.context.options
    if found.refusals:
        sizes = {str(entry.file): entry.file.path.stat().st_size for entry in found.sources.entries}
        likeliest = max(found.refusals, key=sizes.__getitem__)
        if others := [name for name in found.refusals if name != likeliest]:
            return InputError(
                f"{found.refusals[likeliest]} No samples were found in {listing(others, 4)} either."
            )
        return found.refusals[likeliest]
    if options.pattern and found.unmatched:
        names = listing(found.unmatched, 4)
        return InputError(f"{arg('pattern', options.pattern.text)} fits none of {names}.")
    beside = f" among {listing(found.skipped, 4)}" if found.skipped else ""
    if len(found.sources.excluded.unmatched) < len(options.exclude):
        beside += f", once {arg('exclude')} had left files out"
    return InputError(
        f"{listing(found.sources.names, 3)}: expected recordings; found no file with sensor "
        f"samples{beside}."
    )
