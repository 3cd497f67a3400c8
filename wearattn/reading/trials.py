"""Reading again with an answer's flags, to see whether it helps and whom it harms."""

import dataclasses

from wearattn.data.channels import sensor_of
from wearattn.data.zones import UTC
from wearattn.reading.attempt import LABELS, Attempt
from wearattn.reading.faults import ZONE, Answer, Question
from wearattn.reading.options import ReadOptions
from wearattn.reading.pattern import Pattern
from wearattn.reading.raw import RawSamples

_MOST_ROWS = 200_000
# Stands in for the rate that only the user knows.
_PLAUSIBLE_HZ = 50.0
_OTHER_HZ = (12.5, 200.0)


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
        (n, column) for n, column in options.map if n not in answer.map and column not in columns
    ]
    pattern, zone = answer.others.get("pattern"), answer.others.get("time_zone")
    return dataclasses.replace(
        options,
        map=(*kept, *answer.map.items(), *(("skip", name) for name in answer.skip)),
        units={**options.units, **answer.units},
        input_rate_hz=_PLAUSIBLE_HZ if answer.ask_rate else options.input_rate_hz,
        pattern=Pattern(pattern) if pattern else options.pattern,
        time_zone=UTC if zone == ZONE else zone or options.time_zone,
    )


class Trials:
    """Reads files with answers. `first` is the read with the user's own options."""

    def __init__(self, first: Attempt) -> None:
        self._first = first
        # By the part of an answer that changes how the files are parsed.
        self._parsed = {_parsing(Answer()): first}

    def outcome(self, answer: Answer, files: set[str], is_all: bool) -> Outcome:
        first = self._first
        # Labels can be judged only against recordings that were read to their end.
        most_rows = None if LABELS in first.faults else _MOST_ROWS
        options = dataclasses.replace(
            with_answer(first.context.options, answer), most_rows=most_rows
        )
        parsed = self._parsed.get(_parsing(answer))
        if parsed:
            attempt = parsed.settled_again(options, files)
        else:
            attempt = self._parsed[_parsing(answer)] = Attempt(first.sources, options, files)
        if answer.ask_rate:
            _add_answers_at_other_rates(attempt)
        rows = (sum(len(s.clock.stamps) for s in streams) for streams in attempt.streams.values())
        longest = max(rows, default=0)
        is_whole = is_all and (parsed is first or not most_rows or longest < most_rows / 2)
        # At a made-up rate or zone, the labels' times would seem wrong when they are right.
        is_made_up = answer.ask_rate or ZONE in answer.others.values()
        if first.sources.labels and is_whole and not (attempt.faults or is_made_up):
            with attempt.faults.of(LABELS):  # The user's own --map may name nothing.
                attempt.labelled()
        elif longest < _MOST_ROWS and not attempt.faults:
            _ = attempt.dataset  # Joining and repairing may find faults too.
        for name, refusal in attempt.skipped.items():
            if name in files and name in first.faults:
                attempt.faults[name] = [refusal]
        return Outcome(attempt)


def _parsing(answer: Answer) -> str:
    pairs = {name: value for name, value in answer.map.items() if name != "tier"}
    units = [answer.units.get(name) for name in ("date", "time")]
    return repr((pairs, units, answer.ask_rate, answer.others.get("pattern")))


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
