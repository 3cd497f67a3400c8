"""Recordings with no labels: whose they are, a sample of them, and a model's labels for them."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from wearattn._errors import InputError, listing
from wearattn.checks.copies.search import CopySearch
from wearattn.checks.people import plain_name, same_person
from wearattn.data.channels import unit_of
from wearattn.data.grid import Grid, build_grid, check_fits
from wearattn.data.intervals import UNLABELLED, Intervals, runs_of
from wearattn.data.recording import Dataset, Recording
from wearattn.data.windows import Windows, cut, spread
from wearattn.models.spec import ModelInputs
from wearattn.tasks.windows.guessing import Teacher

# More would cost more time than the fits, and a fit could not look at it all.
_MOST_S, _PIECE_S = 6 * 3600, 120


@dataclass(frozen=True, eq=False)
class Guesses:
    """`windows` have the model's codes, and `confidence` is how sure it was of each."""

    windows: Windows
    confidence: np.ndarray
    hop: int

    def runs(self) -> Iterator[tuple[int, int, int, float]]:
        """The start and stop row, the code and the confidence of each run of one label."""
        windows, grid = self.windows, self.windows.grid
        stretches = grid.stretch_of(windows.starts)
        follows = np.append(
            False, (np.diff(windows.starts) == self.hop) & (np.diff(stretches) == 0)
        )
        # A window stands for its middle, and at the end of a stretch for the rest too.
        margin = (windows.length - self.hop) // 2
        starts = windows.starts + margin * follows
        ends = windows.starts + margin + self.hop
        stops = np.where(np.roll(follows, -1), ends, windows.starts + windows.length)
        keys = np.cumsum(~follows) * (len(grid.labels) + 1) + windows.codes
        for first, stop in zip(*runs_of(keys), strict=True):
            if (code := int(windows.codes[first])) != UNLABELLED:
                sure = float(self.confidence[first:stop].mean())
                yield int(starts[first]), int(stops[stop - 1]), code, sure

    def rows(self) -> Iterator[tuple[str, float, float, str, float]]:
        """Of a table of labels."""
        grid = self.windows.grid
        for start, stop, code, confidence in self.runs():
            first = np.array([start])
            name = grid.recordings[grid.owners[grid.stretch_of(first)[0]]].name
            start_s = float(grid.time_of(first)[0])
            yield (
                name,
                start_s,
                start_s + (stop - start) / grid.rate_hz,
                grid.labels[code],
                confidence,
            )

    def seconds(self) -> np.ndarray:
        """Of each class."""
        codes, grid = self.windows.labelled().codes, self.windows.grid
        return np.bincount(codes, minlength=len(grid.labels)) * self.hop / grid.rate_hz

    def grid(self) -> Grid:
        """The recordings with these labels."""
        codes = np.full_like(self.windows.grid.codes, UNLABELLED)
        for start, stop, code, _ in self.runs():
            codes[start:stop] = code
        return replace(self.windows.grid, codes=codes)


@dataclass(frozen=True, eq=False)
class Pool:
    """A sample of the recordings, at a model's rate.

    Attributes:
        people: For each recording, the plain names of all who may be its wearer. It is `None` if
            that may be anyone.
        inputs: The files that it was read from.
    """

    windows: Windows
    hop: int
    people: Sequence[frozenset[str] | None]
    digest: str
    inputs: tuple[Path, ...]

    @classmethod
    def of(cls, pool: Dataset, inputs: ModelInputs, study: Sequence[Recording] = ()) -> Self:
        """Any labels in `pool` are ignored. What `study` has labelled is left out."""
        if not any(unit_of(name) in ("m/s^2", "rad/s") for name in inputs.channels):
            raise InputError(
                "Expected a model that reads an accelerometer or a gyroscope, by which it tells "
                f"other movement from its classes; this one reads {listing(inputs.channels)}."
            )
        check_fits(pool, inputs.channels, inputs.rate_hz)
        wearers = _wearers(pool.recordings, study)
        recordings = _sampled(list(wearers))
        sample = replace(pool, recordings=tuple(recordings.values()))
        grid = build_grid(sample, inputs.channels, inputs.rate_hz, first_labels=inputs.labels)
        # Smoothing and its cost do not depend on the hop that the user wants for answers.
        hop = max(inputs.window_samples // 2, 1)
        windows = cut(grid, grid.stretches, inputs.window_samples, hop)
        if not len(windows):
            raise InputError(
                f"Expected unlabelled recordings of at least one window, "
                f"{inputs.window_samples / inputs.rate_hz:g} s, that are no copies of labelled "
                "ones; received none."
            )
        return cls(windows, hop, [wearers[r] for r in recordings], sample.digest, pool.inputs)

    @property
    def may_be_anyones(self) -> bool:
        return None in self.people

    @property
    def hours(self) -> float:
        return len(self.windows.grid.codes) / self.windows.grid.rate_hz / 3600

    def without(self, subjects: Collection[str]) -> Self:
        """Without the recordings that are known to be these subjects', under any name."""
        names = set(map(plain_name, subjects))
        kept = np.array([names.isdisjoint(person or ()) for person in self.people])
        return replace(self, windows=self.windows.pick(kept[self.windows.owners()]))

    def subjects(self) -> list[str]:
        return [name for name in self.windows.by_wearer() if name]

    def guessed_by(self, teacher: Teacher) -> Guesses:
        if not len(self.windows):
            return Guesses(self.windows, np.empty(0), self.hop)
        codes, confidence = teacher.guess(self.windows)
        return Guesses(replace(self.windows, codes=codes), confidence, self.hop)


def _wearers(
    pool: Sequence[Recording], study: Sequence[Recording]
) -> dict[Recording, frozenset[str] | None]:
    """`Pool.people`, for the recordings that are not mostly copies of labelled ones."""
    if not study:
        return {r: frozenset([plain_name(r.subject)]) if r.subject else None for r in pool}
    every = [*study, *pool]
    # A recording with no wearer's name still links those whose samples it has.
    names = [r.subject or f"unnamed recording {number}" for number, r in enumerate(every)]
    linked, copied = [], np.zeros(len(every))
    for copy in CopySearch(every).all_copies(range(len(every))):
        linked.append((names[copy.at], names[copy.source]))
        if copy.source < len(study) and every[copy.source].labels.names:
            copied[copy.at] += copy.rows
    groups = {name: group for group in same_person(names, linked) for name in group}
    named, wearers = {r.subject for r in every}, {}
    unnamed_study = set(names[: len(study)]) - named
    for number, recording in enumerate(pool, len(study)):
        if copied[number] < len(recording.values) / 2:
            group = set(groups.get(names[number], [names[number]]))
            is_known = group & named and not group & unnamed_study
            wearers[recording] = frozenset(map(plain_name, group)) if is_known else None
    return wearers


def _sampled(recordings: list[Recording]) -> dict[Recording, Recording]:
    """Pieces from all over each wearer's time, with no labels. Wearers share `_MOST_S` evenly."""
    pieces: dict[str, list[tuple[Recording, slice]]] = {}
    for r in recordings:
        rows = math.ceil(_PIECE_S * r.rate_hz)
        firsts = range(0, len(r.values), rows)
        pieces.setdefault(r.subject, []).extend(
            (r, slice(n, min(n + rows, len(r.values)))) for n in firsts
        )
    chosen, left_s = {r: list[slice]() for r in recordings}, float(_MOST_S)
    seconds = {
        name: sum((s.stop - s.start) / r.rate_hz for r, s in each) for name, each in pieces.items()
    }
    for number, name in enumerate(sorted(pieces, key=seconds.__getitem__)):
        taken_s = min(seconds[name], left_s / (len(pieces) - number))
        left_s -= taken_s
        count = math.ceil(len(pieces[name]) * taken_s / seconds[name])
        for index in spread(np.arange(len(pieces[name])), count):
            recording, rows_of_piece = pieces[name][index]
            chosen[recording].append(rows_of_piece)
    return {
        r: replace(
            r,
            time_s=np.concatenate([r.time_s[rows] for rows in slices]),
            values=np.concatenate([r.values[rows] for rows in slices]),
            labels=Intervals(),
            orders=(),
        )
        for r, slices in chosen.items()
        if slices
    }
