"""Finding the flags that answer all questions of all files, by trying them."""

import dataclasses
import glob
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearattn._errors import InputError, paths_listing
from wearattn.reading.attempt import FRAMES, LABELS, Attempt
from wearattn.reading.exclusions import Exclusions
from wearattn.reading.faults import RATE, Answer, Question, pairs_text
from wearattn.reading.refusal import Refusal, Store, Way
from wearattn.reading.trials import Outcome, Trials, with_answer

# Of more files than this, answers are first tried on some of each kind.
_MOST_FILES = 40
_MOST_WAYS = 12
_MOST_PROBLEMS = 30

Files = frozenset[str]


@dataclass(frozen=True)
class _Plan:
    """Answers that work together.

    Attributes:
        asked: The questions that they settle.
        broken: The files that no flag mends, and their faults.
        apart: Files whose flags would misread the others, and the answers for them alone.
    """

    answer: Answer = field(default_factory=Answer)
    whens: tuple[str, ...] = ()
    asked: tuple[InputError, ...] = ()
    broken: Mapping[str, Sequence[InputError]] = field(default_factory=dict)
    apart: tuple[tuple[Files, Answer], ...] = ()

    @property
    def dropped(self) -> set[str]:
        return {*self.broken, *(name for files, _ in self.apart for name in files)}

    def answering(self, questions: Iterable[Question], answer: Answer) -> "_Plan":
        own = self.answer
        both = Answer(
            {**own.units, **answer.units},
            {**own.map, **answer.map},
            own.ask_rate or answer.ask_rate,
        )
        whens, asked = (*self.whens, answer.when), (*self.asked, *questions)
        return dataclasses.replace(self, answer=both, whens=whens, asked=asked)

    def without(self, faults: Mapping[str, Sequence[InputError]]) -> "_Plan":
        return dataclasses.replace(self, broken={**self.broken, **faults})

    def beside(self, files: Files, own: "_Plan") -> "_Plan":
        """With `files` set apart, and read as `own` says."""
        return _Plan(
            self.answer,
            (*self.whens, *own.whens),
            (*self.asked, *own.asked),
            {**self.broken, **own.broken},
            (*self.apart, (files - own.dropped, own.answer), *own.apart),
        )


def advise(first: Attempt) -> InputError:
    """The error for a read that has faults."""
    if first.context.options.skip_bad and LABELS in first.faults:
        good = {name: own for name, own in first.streams.items() if name not in first.faults}
        first = dataclasses.replace(first, streams=good, faults={LABELS: first.faults[LABELS]})
    search = _Search(first)
    plans = search.plans()
    ways = [way for plan in plans if (way := _way(plan, first, search))]
    faults = [error for plan in plans for errors in plan.broken.values() for error in errors]
    asked = [question for plan in plans for question in plan.asked]
    if not ways and len(faults) == 1 and not asked and not isinstance(faults[0], Question):
        return faults[0]
    problems = _problems([*faults, *asked])
    if search.trials.used_up or len(ways) > _MOST_WAYS:
        problems.append("Other answers may fit too. Give the options that you are sure of.")
    return Refusal(problems, ways[:_MOST_WAYS])


class _Search:
    def __init__(self, first: Attempt) -> None:
        self._first, self._start = first, Outcome.of(first)
        bad = {name for name, errors in first.faults.items() if _is_broken(errors)}
        self._all = frozenset({*first.streams, *first.faults} - bad - {LABELS})
        self.trials = Trials(first, self._all)

    def plans(self) -> list[_Plan]:
        """Those that lose no file which another one reads."""
        plans = self._solve(_Plan(), self._start, self._some_of_each_kind(), self._all)
        return [p for p in plans if not any(o.broken.keys() < p.broken.keys() for o in plans)]

    def _solve(self, plan: _Plan, outcome: Outcome, tried: Files, files: Files) -> list[_Plan]:
        """Answers the commonest question in each way that works, and then the next."""
        faults = {name: own for name, own in outcome.faults.items() if name not in plan.dropped}
        plan = plan.without({name: own for name, own in faults.items() if _is_broken(own)})
        tried, files = tried - plan.dropped, files - plan.dropped
        askers = _commonest({n: own for n, own in faults.items() if n not in plan.broken})
        if not askers:
            if tried == files or not plan.asked or self.trials.used_up:
                return [plan]
            return self._solve(plan, self.trials.run(plan.answer, files), files, files)
        plans: list[_Plan] = []
        failures = {name: list(faults[name]) for name in askers}
        for answer in self._answers(next(iter(askers.values()))):
            if self.trials.used_up:
                break
            for found in self._follow(plan, outcome, askers, answer, tried, files):
                if askers.keys() - found.broken.keys():
                    plans.append(found)
                    continue
                for name in askers:
                    failures[name] += found.broken[name]
        return plans or self._solve(plan.without(failures), outcome, tried, files)

    def _answers(self, question: Question) -> Iterator[Answer]:
        for answer in question.answers:
            # A rate that the user gave stands, unless it is the very thing in doubt.
            has_rate = self._first.context.options.input_rate_hz and (answer.map or answer.units)
            yield dataclasses.replace(answer, ask_rate=False) if has_rate else answer

    def _follow(
        self,
        plan: _Plan,
        before: Outcome,
        askers: Mapping[str, Question],
        answer: Answer,
        tried: Files,
        files: Files,
    ) -> list[_Plan]:
        answered, options = plan.answering(askers.values(), answer), self._first.context.options
        if with_answer(options, answered.answer) == with_answer(options, plan.answer):
            return []  # It was given already, and did not help.
        others = tried - askers.keys()
        if not _clash(plan.answer, answer) and not any(
            _asks_otherwise(before.faults.get(name, ()), answer) for name in others
        ):
            after = self.trials.run(answered.answer, tried)
            if not any(before.misread_in(after, name) for name in others):
                plans = self._solve(answered, after, tried, files)
                # If a later question sets all these files apart, this answer goes with them.
                if not any(askers.keys() <= p.dropped - p.broken.keys() for p in plans):
                    return plans
        return self._set_apart(plan, before, frozenset(askers), answer, tried, files)

    def _set_apart(
        self,
        plan: _Plan,
        before: Outcome,
        askers: Files,
        answer: Answer,
        tried: Files,
        files: Files,
    ) -> list[_Plan]:
        """The askers get a command of their own, with the other files of their recordings."""
        apart = self._with_twins(askers) & files
        if apart == files or not apart or FRAMES in apart:
            return []
        faults = {name: own for name, own in self._start.faults.items() if name in apart}
        start = dataclasses.replace(self._start, faults=faults)
        return [
            found
            for own in self._solve(_Plan(), start, apart, apart)
            if own.asked and not _clash(own.answer, answer)
            for found in self._solve(plan.beside(apart, own), before, tried, files)
        ]

    def _with_twins(self, files: Iterable[str]) -> Files:
        streams, files = self._first.streams, set(files)
        channels: dict[tuple[str, str], set[str]] = {}
        for stream in (stream for name in files for stream in streams.get(name, ())):
            channels.setdefault((stream.subject, stream.name), set()).update(stream.channels)
        return frozenset(files).union(
            name
            for name, own in streams.items()
            for stream in own
            if (key := (stream.subject, stream.name)) in channels
            and channels[key].isdisjoint(stream.channels)
        )

    def _some_of_each_kind(self) -> Files:
        if len(self._all) <= _MOST_FILES or LABELS in self._first.faults:
            return self._all
        kinds: dict[str, list[str]] = {}
        for name in sorted(self._all):
            asks = [e.answers for e in self._first.faults.get(name, ()) if isinstance(e, Question)]
            shows = [(s.channels, s.reasons) for s in self._first.streams.get(name, ())[:1]]
            kinds.setdefault(repr((asks, shows)), []).append(name)
        in_turn = filter(None, itertools.chain(*itertools.zip_longest(*kinds.values())))
        return self._with_twins(itertools.islice(in_turn, max(_MOST_FILES, len(kinds)))) & self._all

    def map_of(self, files: Files, answer: Answer) -> list[tuple[str, str]]:
        """The `--map` pairs that these files use."""
        pairs = with_answer(self._first.context.options, answer).map
        return [pair for pair in pairs if pair in self.trials.run(answer, files).mapped]


def _is_broken(errors: Iterable[InputError]) -> bool:
    return not all(isinstance(error, Question) and error.answers for error in errors)


def _commonest(faults: Mapping[str, Sequence[InputError]]) -> dict[str, Question]:
    """The question that most files ask, by file."""
    askers: dict[tuple[str, ...], dict[str, Question]] = {}
    for name, errors in faults.items():
        for error in errors:
            assert isinstance(error, Question)
            askers.setdefault(tuple(each.options for each in error.answers), {})[name] = error
    return max(askers.values(), key=len, default={})


def _clash(one: Answer, other: Answer) -> bool:
    return any(
        theirs.get(name, value) != value
        for ours, theirs in ((one.units, other.units), (one.map, other.map))
        for name, value in ours.items()
        if name != "skip"
    )


def _asks_otherwise(errors: Iterable[InputError], answer: Answer) -> bool:
    """Whether a file asks about the same thing, and this answer is none of its own."""
    return any(
        isinstance(error, Question) and all(_clash(own, answer) for own in error.answers)
        for error in errors
    )


def _way(plan: _Plan, first: Attempt, search: _Search) -> Way | None:
    options = first.context.options
    broken = plan.broken.keys() - {LABELS}
    rest = {*first.streams, *first.faults} - plan.broken.keys() - {LABELS}
    if not (rest or first.sources.whole) or not (plan.asked or broken):
        return None
    chosen = with_answer(options, plan.answer)
    arguments: dict[str, Any] = {}
    if plan.answer.ask_rate:
        arguments["input_rate_hz"] = RATE
    if plan.answer.map:
        axes = [(f"{name}_axes".lstrip("_"), ",".join(own)) for name, own in chosen.axes.items()]
        arguments["map"] = pairs_text([*chosen.map, *axes])
    if plan.answer.units:
        arguments["units"] = pairs_text(chosen.units.items())
    if broken:
        arguments["skip_bad"] = True
    stores = []
    names = (f"apart{number}.h5" for number in itertools.count(1))
    free_names = (name for name in names if not os.path.lexists(name))
    paths = {str(entry.file): entry.file for entry in first.sources.entries}
    for files, answer in (each for each in plan.apart if each[0]):
        own = [paths[name] for name in sorted(files)]
        globs = [_glob_for(file.shown, (other.shown for other in paths.values())) for file in own]
        arguments["exclude"] = [*arguments.get("exclude", options.exclude), *globs]
        if any(file.archive for file in own):
            continue  # No command can name one file of an archive.
        flags = {
            "input_rate_hz": RATE if answer.ask_rate else options.input_rate_hz,
            "map": pairs_text(search.map_of(files, answer)),
            "units": pairs_text(with_answer(options, answer).units.items()),
            "pattern": options.pattern and options.pattern.text,
            "encoding": options.encoding,
        }
        given = {name: value for name, value in flags.items() if value}
        stores.append(Store([file.shown for file in own], next(free_names), given))
    first_when, *whens = list(dict.fromkeys(filter(None, plan.whens))) or [""]
    when = " and ".join([first_when, *(each.removeprefix("if ") for each in whens)])
    return Way(when, arguments, stores)


def _glob_for(path: str, paths: Iterable[str]) -> str:
    """A glob for this file and no other."""
    plain = os.path.normpath(path)
    covers = Exclusions([plain]).cover
    if glob.has_magic(plain) or sum(map(covers, paths)) > 1:
        return glob.escape(os.path.abspath(path))
    return plain


def _problems(errors: Iterable[InputError]) -> list[str]:
    """Each thing once, with the files that it holds for."""
    places: dict[str, dict[str, None]] = {}
    for error in errors:
        where, why = (error.where, error.why) if isinstance(error, Question) else _split(error)
        places.setdefault(why, {})[where] = None
    lines = [f"{paths_listing(own, 8)}: {why}".removeprefix(": ") for why, own in places.items()]
    if len(lines) <= _MOST_PROBLEMS:
        return lines
    rest = dict.fromkeys(where for own in list(places.values())[_MOST_PROBLEMS:] for where in own)
    return [*lines[:_MOST_PROBLEMS], f"There are more faults in {paths_listing(rest, 50)}."]


def _split(error: InputError) -> tuple[str, str]:
    where, colon, why = str(error).partition(": ")
    return (where, why) if colon else ("", where)
