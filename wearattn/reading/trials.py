"""Reading again with an answer's flags, to see whether it helps and whom it harms."""

import dataclasses
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from wearattn._errors import InputError
from wearattn.data.channels import sensor_of
from wearattn.reading.attempt import LABELS, Attempt, attempt
from wearattn.reading.faults import Answer, Question
from wearattn.reading.options import ReadOptions
from wearattn.reading.raw import RawSamples

_MOST_TRIALS = 48
_MOST_ROWS = 200_000
# Stands in for the rate that only the user knows.
_PLAUSIBLE_HZ = 50.0
_OTHER_HZ = (12.5, 200.0)
_ABOUT_LABELS = ("labels", "label_time", "tier")


@dataclass(frozen=True)
class _Sight:
    """How a stream was read. `proved` has the factors that its own file decided."""

    channels: list[str]
    first_rows: bytes
    factors: dict[str, float]
    proved: dict[str, float]

    def survives(self, later: "_Sight") -> bool:
        same_columns = (self.channels, self.first_rows) == (later.channels, later.first_rows)
        return same_columns and all(
            abs(later.factors.get(name, factor) / factor - 1) < 1e-6
            for name, factor in self.proved.items()
        )


@dataclass(frozen=True)
class Outcome:
    """By file: its faults, and its streams. It keeps no samples."""

    faults: dict[str, list[InputError]]
    sights: dict[str, list[_Sight]]
    mapped: Collection[tuple[str, str]]

    @classmethod
    def of(cls, found: Attempt) -> "Outcome":
        renamings = {old: new for new, old in found.renamings()}
        sights = {
            name: [_sight(stream, renamings) for stream in streams]
            for name, streams in found.streams.items()
        }
        read = {n for own in found.streams.values() for stream in own for n in stream.channels}
        read |= set(map(sensor_of, read))
        used = [pair for pair in found.renamings() if pair[1] in read]
        return cls(dict(found.faults), sights, {*found.context.mapped, *used})

    def misread_in(self, later: "Outcome", name: str) -> bool:
        """Whether what a file said for itself is overruled in the later outcome."""
        before, after = self.sights.get(name, []), later.sights.get(name, [])
        if name in later.faults and name not in self.faults:
            return True
        if name in self.faults:
            # Its sensors may not have had their names yet.
            return any(
                not dataclasses.replace(one, channels=other.channels).survives(other)
                for one, other in zip(before, after, strict=False)
            )
        return not after or not all(map(_Sight.survives, before, after))


def _sight(stream: RawSamples, renamings: dict[str, str]) -> _Sight:
    assumed = {name for name, (_, why) in stream.reasons.items() if why.startswith("assumed")}
    return _Sight(
        [renamings.get(name) or renamings.get(sensor_of(name)) or name for name in stream.channels],
        stream.time[:2].tobytes() + stream.values[:2][:, :-1].tobytes(),
        dict(stream.factors),
        {name: factor for name, factor in stream.factors.items() if name not in assumed},
    )


def with_answer(options: ReadOptions, answer: Answer) -> ReadOptions:
    """The answer's pairs replace the user's of that name, and those that take its columns."""
    columns = set(answer.map.values()) - {"none"}
    kept = [
        (name, column)
        for name, column in options.map
        if (name not in answer.map or name == "skip") and column not in columns
    ]
    return dataclasses.replace(
        options,
        map=(*kept, *answer.map.items()),
        units={**options.units, **answer.units},
        input_rate_hz=_PLAUSIBLE_HZ if answer.ask_rate else options.input_rate_hz,
    )


class Trials:
    """A bounded number of reads. `first` is the read with the user's own flags."""

    def __init__(self, first: Attempt, files: Iterable[str]) -> None:
        self._first, self._all = first, frozenset(files)
        self._done: dict[tuple[str, frozenset[str]], Outcome] = {}

    @property
    def used_up(self) -> bool:
        return len(self._done) >= _MOST_TRIALS

    def run(self, answer: Answer, files: frozenset[str]) -> Outcome:
        if (answer.options, files) not in self._done:
            self._done[answer.options, files] = self._read(answer, files)
        return self._done[answer.options, files]

    def _read(self, answer: Answer, files: frozenset[str]) -> Outcome:
        first = self._first
        options = with_answer(first.context.options, answer)
        if not answer.ask_rate and {*answer.units, *answer.map} <= {*_ABOUT_LABELS}:
            context = dataclasses.replace(first.context, options=options)
            found, whole = dataclasses.replace(first, context=context, faults={}), True
        else:
            # Labels can be judged only against recordings that were read to their end.
            most_rows = None if LABELS in first.faults else _MOST_ROWS
            found = attempt(first.sources, dataclasses.replace(options, most_rows=most_rows), files)
            if answer.ask_rate:
                _add_answers_at_other_rates(found)
            rows = (sum(len(stream.time) for stream in own) for own in found.streams.values())
            whole = files == self._all and (not most_rows or max(rows, default=0) < most_rows / 2)
        # At a made-up rate, the labels' times would seem wrong when they are right.
        if first.sources.labels and whole and not (found.faults or answer.ask_rate):
            try:
                found.labelled()
            except InputError as error:  # The user's own --map names nothing.
                found.faults[LABELS] = [error]
        for name, why in found.skipped.items():
            if name in files and name in first.faults:
                found.faults[name] = [found.refusals.get(name) or InputError(f"{name}: {why}")]
        return Outcome.of(found)


def _add_answers_at_other_rates(found: Attempt) -> None:
    """Which ranges fit a gyroscope depends on the rate, so a made-up rate may not rule any out."""
    asked = {
        (name, error.why): error
        for name, errors in found.faults.items()
        for error in errors
        if isinstance(error, Question) and any(each.units for each in error.answers)
    }
    for rate_hz in _OTHER_HZ if asked else ():
        options = dataclasses.replace(found.context.options, input_rate_hz=rate_hz)
        for name, errors in attempt(found.sources, options, found.faults).faults.items():
            for error in errors:
                if isinstance(error, Question) and (question := asked.get((name, error.why))):
                    more = (each for each in error.answers if each not in question.answers)
                    question.answers = (*question.answers, *more)
