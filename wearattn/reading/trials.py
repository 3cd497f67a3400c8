"""Reading again with an answer's flags, to see whether it helps and whom it harms."""

import copy
import dataclasses

from wearattn.data.channels import sensor_of
from wearattn.reading.attempt import LABELS, Attempt
from wearattn.reading.faults import Answer, Faults, Question
from wearattn.reading.options import ReadOptions
from wearattn.reading.raw import RawSamples

_MOST_ROWS = 200_000
# Stands in for the rate that only the user knows.
_PLAUSIBLE_HZ = 50.0
_OTHER_HZ = (12.5, 200.0)
_ABOUT_LABELS = ("labels", "label_time", "tier")


class _Sight:
    """How a stream was read. `proved` has the factors that its own file decided."""

    def __init__(self, stream: RawSamples, new_names: dict[str, str]) -> None:
        self.channels = [new_names.get(c, new_names.get(sensor_of(c), c)) for c in stream.channels]
        self.first_rows = stream.clock.stamps[:2].tobytes() + stream.values[:2][:, :-1].tobytes()
        settled = stream.measures.items()
        self.factors = {name: each.factor for name, each in settled if each.finding}
        self.proved = [name for name, each in settled if each.finding and not each.finding.assumed]

    def has_values_of(self, later: "_Sight") -> bool:
        ratios = (later.factors[n] / self.factors[n] for n in self.proved if n in later.factors)
        return self.first_rows == later.first_rows and all(abs(r - 1) < 1e-6 for r in ratios)


class Outcome:
    """By file: its faults, and how its streams were read. It keeps no samples."""

    def __init__(self, attempt: Attempt) -> None:
        new_names = {old: new for new, old in attempt.renamings()}
        self.faults = attempt.faults
        self.sights = {
            name: [_Sight(stream, new_names) for stream in streams]
            for name, streams in attempt.streams.items()
        }

    def misread_in(self, later: "Outcome", name: str) -> bool:
        """Tells whether what a file said for itself is overruled in the later outcome."""
        pairs = list(zip(self.sights.get(name, []), later.sights.get(name, []), strict=False))
        has_values = all(before.has_values_of(after) for before, after in pairs)
        if name in self.faults:
            return not has_values  # Its sensors may not have had their names yet.
        has_channels = all(before.channels == after.channels for before, after in pairs)
        return name in later.faults or not (pairs and has_values and has_channels)


def with_answer(options: ReadOptions, answer: Answer) -> ReadOptions:
    """Lets the answer's pairs replace the user's of that name, and those that take its columns."""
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


def try_answer(first: Attempt, answer: Answer, files: set[str], is_all: bool) -> Outcome:
    """Reads `files` with the answer. `first` is the read with the user's own options."""
    options = with_answer(first.context.options, answer)
    if not answer.ask_rate and {*answer.units, *answer.map} <= {*_ABOUT_LABELS}:
        attempt, is_whole = copy.copy(first), True
        attempt.context, attempt.faults = first.context.fork(options), Faults()
    else:
        # Labels can be judged only against recordings that were read to their end.
        most_rows = None if LABELS in first.faults else _MOST_ROWS
        attempt = Attempt(first.sources, dataclasses.replace(options, most_rows=most_rows), files)
        if answer.ask_rate:
            _add_answers_at_other_rates(attempt)
        rows = (sum(len(s.clock.stamps) for s in streams) for streams in attempt.streams.values())
        is_whole = is_all and (not most_rows or max(rows, default=0) < most_rows / 2)
    # At a made-up rate, the labels' times would seem wrong when they are right.
    if first.sources.labels and is_whole and not (attempt.faults or answer.ask_rate):
        with attempt.faults.of(LABELS):  # The user's own --map may name nothing.
            attempt.labelled()
    for name, refusal in attempt.skipped.items():
        if name in files and name in first.faults:
            attempt.faults[name] = [refusal]
    return Outcome(attempt)


def _add_answers_at_other_rates(attempt: Attempt) -> None:
    """Adds the ranges that fit a gyroscope at other rates. A made-up rate may rule none out."""
    asked = {
        (name, error.why): error
        for name, errors in attempt.faults.items()
        for error in errors
        if isinstance(error, Question) and any(each.units for each in error.answers)
    }
    for rate_hz in _OTHER_HZ if asked else ():
        options = dataclasses.replace(attempt.context.options, input_rate_hz=rate_hz)
        for name, errors in Attempt(attempt.sources, options, attempt.faults).faults.items():
            for error in errors:
                if isinstance(error, Question) and (question := asked.get((name, error.why))):
                    more = (each for each in error.answers if each not in question.answers)
                    question.answers = (*question.answers, *more)
