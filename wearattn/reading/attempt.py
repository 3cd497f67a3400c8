"""One pass over the files, which notes each fault and goes on."""

import copy
import functools
import itertools
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._progress import paced
from wearattn.data.recording import Dataset
from wearattn.reading.arrays import read_frame
from wearattn.reading.clean.assemble import assemble_good, merge
from wearattn.reading.clean.settle import settle_units
from wearattn.reading.faults import Faults, NotRecording, Question
from wearattn.reading.files import File
from wearattn.reading.folder import SIDE_FILES, name_alike, paths_of, read_file, worth_reading
from wearattn.reading.label_table import apply_labels
from wearattn.reading.mapping import renamed
from wearattn.reading.options import ReadOptions
from wearattn.reading.other_files import header_names_motion, without_motion
from wearattn.reading.raw import RawSamples
from wearattn.reading.sources import Sources

# These stand among the names of files.
LABELS, FRAMES = "<labels>", "DataFrame"


class Attempt:
    """Reads all files, or `only` those. Files go by the names that messages give them.

    Attributes:
        streams: Of each file that gave any, even if a fault was found in them later.
        skipped: The files that hold no recording, and why.
        untried: Those of them that were known by their names.
        unmatched: The files whose paths do not fit `--pattern`.
    """

    # A damaged file may hold any number, and NumPy's remarks on those say nothing to the user.
    @np.errstate(all="ignore")
    def __init__(
        self, sources: Sources, options: ReadOptions, only: Collection[str] | None = None
    ) -> None:
        if options.pattern:
            paths = [paths_of(file) for file in worth_reading(sources.folders)]
            options = replace(options, pattern=options.pattern.among(paths))
        self.sources, self.context = sources, sources.context.fork(options)
        self.streams: dict[str, list[RawSamples]] = {}
        self.faults = Faults(sources.context.faults if only is None else {})
        self.skipped: dict[str, NotRecording] = {}
        self.untried: set[str] = set()
        self.unmatched: list[str] = []
        files = [f for f in worth_reading(sources.folders) if only is None or str(f) in only]
        self._files = {str(file): file for file in files}
        for file in paced("Reading", files):
            self._read(file)
        again = self.context.votes.close()
        self.context.report.forget(again)
        for file in paced("Reading again", [file for file in files if str(file) in again]):
            for results in (self.streams, self.faults, self.skipped):
                results.pop(str(file), None)
            self._read(file)
        self.streams = {name: self.streams[name] for name in self._files if name in self.streams}
        if sources.frames and (only is None or FRAMES in only):
            with self.faults.of(FRAMES):
                by_frame = (read_frame(frame, self.context) for frame in sources.frames)
                self.streams[FRAMES] = [stream for streams in by_frame for stream in streams]
        self._origins = self._find_origins()
        self._leave_out_other_tables()
        self.context.report.forget({*self.skipped, *self.faults})
        self._unread = Faults(self.faults)
        self._settle()
        if only is None:
            self._account_for_the_rest()

    @np.errstate(all="ignore")
    def settled_again(self, options: ReadOptions, only: Collection[str]) -> "Attempt":
        """Gives the attempt with other units, without reading the files again."""
        other = copy.copy(self)
        vars(other).pop("dataset", None)
        other.context = self.context.fork(options)
        other.faults = Faults({n: list(errors) for n, errors in self._unread.items() if n in only})
        other.streams = {name: streams for name, streams in self.streams.items() if name in only}
        for stream in itertools.chain(*other.streams.values()):
            stream.unsettle()
        other._settle()
        return other

    @property
    def parts(self) -> list[Dataset]:
        return [*self.sources.whole, *filter(None, [self.dataset])]

    def renamings(self) -> list[tuple[str, str]]:
        """Lists the `--map` pairs that named no column."""
        pairs = [pair for pair in self.context.options.map if pair not in self.context.mapped]
        return [pair for pair in pairs if not (pair[0] == "tier" and self.sources.labels)]

    def labelled(self) -> Dataset | None:
        """Merges all that was read, with `--labels`. Their fault is noted, and gives `None`."""
        if self.parts:
            dataset = renamed(merge(self.parts), self.renamings())
            if self.sources.labels is None:
                return dataset
            with self.faults.of(LABELS):
                return apply_labels(dataset, self.sources.labels, self.context.options)
        return None

    def _read(self, file: File) -> None:
        name = self.context.votes.file = str(file)
        try:
            streams = read_file(file, self.sources.folders[file], self.context)
        except NotRecording as refusal:
            self.skipped[name] = refusal
        except InputError as error:
            self.faults[name] = [error]
        else:
            if streams is None:
                self.unmatched.append(name)
            elif streams:
                self.streams.setdefault(name, []).extend(streams)

    def _find_origins(self) -> dict[RawSamples, str]:
        """Finds the DATA argument of each stream that is named after its file.

        Names from a column or from `--pattern` are meant for all arguments, and so are positions.
        """
        files = {s: file for name, file in self._files.items() for s in self.streams.get(name, ())}
        origins = {
            stream: self.sources.folders[file].origin
            for stream, file in files.items()
            if stream.name == stream.hints.name and not self.context.options.names_positions
        }
        for streams in name_alike(files, self.sources.folders):
            origins |= dict.fromkeys(streams, origins.get(streams[0], ""))
        return origins

    def _leave_out_other_tables(self) -> None:
        """Skips a table of places, pulse or features beside motion, unless it joins some."""
        files = self._files
        faulty = {name: header_names_motion(files[name]) for name in files if name in self.faults}
        streams = {files[name]: self.streams[name] for name in files if name in self.streams}
        motionless = without_motion(streams)
        if len(motionless) == len(streams) and not any(faulty.values()):
            # With nothing better to read, columns that say nothing are worth asking about.
            for name, refusal in list(self.skipped.items()):
                if isinstance(refusal, Question) and refusal.answers:
                    self.faults[name] = [self.skipped.pop(name)]
            return
        for file in motionless:
            channels = listing(self.streams.pop(str(file))[0].channels, 4)
            why = f"it has only {channels}. If those are motion, name them with {arg('map')}."
            self.skipped[str(file)] = file.no_recording(why)
        for name in (name for name in faulty if faulty[name] is False):
            why = "its header names no samples of a motion sensor."
            self.skipped[name] = files[name].no_recording(why)
            del self.faults[name]

    def _settle(self) -> None:
        settle_units(list(itertools.chain(*self.streams.values())), self.context)
        self._take_faults()

    def _take_faults(self) -> None:
        names = {s.where: name for name, streams in self.streams.items() for s in streams}
        for where, errors in self.context.faults.items():
            known = self.faults.get(names[where], [])
            self.faults[names[where]] = [*known, *(e for e in errors if e not in known)]

    @functools.cached_property
    @np.errstate(all="ignore")
    def dataset(self) -> Dataset | None:
        """What the files without a fault hold. Making it may find more faults."""
        streams = list(itertools.chain(*self.streams.values()))
        dataset = assemble_good(streams, self.context, self._origins) if streams else None
        self._take_faults()
        if not dataset:
            return None
        # Leaving out a file that has a recording column would cost its other recordings too.
        shown = {
            stream.where: self._files[name].shown
            for name, streams in self.streams.items()
            if name in self._files and len({s.identity for s in streams}) == 1
            for stream in streams
        }
        recordings = tuple(
            replace(r, files=tuple(shown[where] for where in r.files if where in shown))
            for r in dataset.recordings
        )
        return replace(dataset, recordings=recordings)

    def _account_for_the_rest(self) -> None:
        """Notes the files that were not tried, and refuses data that gave nothing at all."""
        refused, self.skipped = self.skipped, self.sources.skipped | self.skipped
        for file in self.sources.folders:
            if str(file) not in self._files and file.below.name not in SIDE_FILES:
                self.skipped[str(file)] = file.no_recording("by its name, it holds no samples.")
                self.untried.add(str(file))
        if self.faults or self.parts:
            return
        if refused:
            likeliest = max(refused, key=lambda name: self._files[name].path.stat().st_size)
            refusal = refused.pop(likeliest)
            others = f"No samples were found in {listing(refused, 4)} either."
            raise InputError(f"{refusal} {others}") if refused else refusal
        options = self.context.options
        if options.pattern and self.unmatched:
            pattern = arg("pattern", options.pattern.text)
            raise InputError(f"{pattern} fits none of {listing(self.unmatched, 4)}.")
        beside = f" among {listing(self.skipped, 4)}" if self.skipped else ""
        if len(self.sources.excluded.unmatched) < len(options.exclude):
            beside += f", once {arg('exclude')} had left files out"
        raise InputError(
            f"{listing(self.sources.names, 3)}: expected recordings; found no file with sensor "
            f"samples{beside}."
        )
