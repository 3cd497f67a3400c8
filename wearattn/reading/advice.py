"""Finding the flags that answer all questions of all files, by trying them."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wearattn._caller import command
from wearattn._errors import InputError, paths_listing
from wearattn.reading.attempt import LABELS, Attempt
from wearattn.reading.faults import RATE, Answer, Fault, Faults, Question, Refusal, Way
from wearattn.reading.files import grouped
from wearattn.reading.options import pairs_text
from wearattn.reading.trials import Outcome, Trials, with_answer

# Of more files than this, answers are tried on some of each kind.
_MOST_FILES = 16
_MOST_WAYS = 12
_MOST_PROBLEMS = 30
_MOST_TRIALS = 48


@dataclass(frozen=True)
class _Plan:
    """Answers that work together.

    Attributes:
        asked: The questions that they settle.
        broken: The files that no option mends, and their faults.
        has_conflict: A last answer would misread other files, so no command reads them all.
    """

    answer: Answer = field(default_factory=Answer)
    asked: tuple[InputError, ...] = ()
    broken: Mapping[str, Sequence[InputError]] = field(default_factory=dict)
    has_conflict: bool = False


def advise(first: Attempt) -> InputError:
    """Makes the error for a read that has faults."""
    if first.context.options.skip_bad and LABELS in first.faults:
        first.streams = {name: s for name, s in first.streams.items() if name not in first.faults}
        first.faults = Faults({LABELS: first.faults[LABELS]})
    search = _Search(first)
    plans = search.plans()
    ways = [way for plan in plans if (way := _way(plan, first))]
    faults = [error for plan in plans for errors in plan.broken.values() for error in errors]
    # One answer that would misread other files shows the kind.
    shown = [p for p in plans if not p.has_conflict] + [p for p in plans if p.has_conflict][:1]
    asked = [question for plan in shown for question in plan.asked]
    if not ways and len(faults) == 1 and not asked and not isinstance(faults[0], Question):
        return faults[0]
    problems = _problems([*faults, *asked])
    if search.is_used_up or len(ways) > _MOST_WAYS:
        problems.append("Other answers may fit too. Give the options that you are sure of.")
    return Refusal(problems, ways[:_MOST_WAYS])


class _Search:
    def __init__(self, first: Attempt) -> None:
        self._first, self._options = first, first.context.options
        self._trials, self._count = Trials(first), 0
        broken = {name for name, errors in first.faults.items() if _is_broken(errors)}
        self._all = {*first.streams, *first.faults} - broken - {LABELS}

    @property
    def is_used_up(self) -> bool:
        return self._count >= _MOST_TRIALS

    def plans(self) -> list[_Plan]:
        """Finds the plans that lose no file which another one reads."""
        plans = self._solve(_Plan(), Outcome(self._first), self._some_of_each_kind())
        losses = [plan.broken.keys() for plan in plans if not plan.has_conflict]
        return [plan for plan in plans if not any(lost < plan.broken.keys() for lost in losses)]

    def _try(self, answer: Answer, files: set[str]) -> Outcome:
        self._count += 1
        return self._trials.outcome(answer, files, is_all=files == self._all)

    def _solve(self, plan: _Plan, outcome: Outcome, tried: set[str]) -> list[_Plan]:
        """Answers the commonest question in each way that works, and then the next."""
        broken = {name: errors for name, errors in outcome.faults.items() if _is_broken(errors)}
        plan = replace(plan, broken={**broken, **plan.broken})
        tried = tried - plan.broken.keys()
        askers = _commonest({n: e for n, e in outcome.faults.items() if n not in plan.broken})
        if not askers:
            return [plan]
        plans: list[_Plan] = []
        failures = {name: list(outcome.faults[name]) for name in askers}
        for answer in next(iter(askers.values())).answers:
            for longer in self._follow(plan, outcome, askers, answer, tried):
                if askers.keys() - longer.broken.keys():
                    plans.append(longer)
                else:
                    for name in askers:
                        failures[name] += longer.broken[name]
        if not all(each.has_conflict for each in plans):
            return plans
        without = self._solve(replace(plan, broken={**plan.broken, **failures}), outcome, tried)
        # Any further answer would reach the conflicting files too, which are then not skipped.
        return [*plans, *(each for each in without if not plans or each.answer == plan.answer)]

    def _follow(
        self,
        plan: _Plan,
        before: Outcome,
        askers: Mapping[str, Question],
        answer: Answer,
        tried: set[str],
    ) -> list[_Plan]:
        # A rate that the user gave stands, unless it is the very thing in doubt.
        if self._options.input_rate_hz and (answer.map or answer.units):
            answer = replace(answer, ask_rate=False)
        longer = replace(plan, answer=plan.answer | answer, asked=(*plan.asked, *askers.values()))
        options = with_answer(self._options, longer.answer)
        if self.is_used_up or options == with_answer(self._options, plan.answer):
            return []  # An answer that was given already did not help.
        after = self._try(longer.answer, tried)
        misread = [
            name
            for name in sorted(tried - askers.keys())
            if _asks_otherwise(before.faults.get(name, ()), answer)
            or (not answer.skip and before.misread_in(after, name))
        ]
        if not misread:
            return [] if _clash(plan.answer, answer) else self._solve(longer, after, tried)
        if all(_is_broken(after.faults.get(name, ())) for name in askers):
            return []
        why = (
            f"{longer.answer.when or 'to be read'}, {longer.answer.options} is needed, but would "
            f"misread {paths_listing(misread, 8)}. Read the two apart with "
            f"{command('import_data')}, and then give both stores."
        )
        conflict = Fault(paths_listing(askers, 8), why)
        unanswered = (error for errors in before.faults.values() for error in errors)
        return [replace(plan, asked=(*plan.asked, *unanswered, conflict), has_conflict=True)]

    def _some_of_each_kind(self) -> set[str]:
        """Chooses the files to try, with the other files of their recordings."""
        streams, faults = self._first.streams, self._first.faults
        if len(self._all) <= _MOST_FILES or LABELS in faults:
            return self._all

        def kind(name: str) -> str:
            asks = [error.answers for error in faults.get(name, ()) if isinstance(error, Question)]
            firsts = streams.get(name, ())[:1]
            shows = [(s.name, s.finding) for each in firsts for s in each.sensors]
            return repr((asks, shows, self._first.context.headers.get(name)))

        kinds = grouped(sorted(self._all), kind)
        in_turn = filter(None, itertools.chain(*itertools.zip_longest(*kinds.values())))
        chosen = set(itertools.islice(in_turn, max(_MOST_FILES, len(kinds))))
        recordings = {stream.identity for name in chosen for stream in streams.get(name, ())}
        twins = {name for name in streams if any(s.identity in recordings for s in streams[name])}
        return (chosen | twins) & self._all


def _way(plan: _Plan, first: Attempt) -> Way | None:
    broken = plan.broken.keys() - {LABELS}
    rest = {*first.streams, *first.faults} - broken - {LABELS}
    if plan.has_conflict or not (rest or first.sources.whole) or not (plan.asked or broken):
        return None
    chosen = with_answer(first.context.options, plan.answer)
    arguments: dict[str, Any] = {}
    if plan.answer.ask_rate:
        arguments["input_rate_hz"] = RATE
    arguments |= plan.answer.others
    if plan.answer.map or plan.answer.skip:
        axes = [(f"{name}_axes".lstrip("_"), ",".join(each)) for name, each in chosen.axes.items()]
        arguments["map"] = pairs_text([*chosen.map, *axes])
    if plan.answer.units:
        arguments["units"] = pairs_text(chosen.units.items())
    if broken:
        arguments["skip_bad"] = True
    return Way(plan.answer.when, arguments)


def _is_broken(errors: Iterable[InputError]) -> bool:
    return not all(isinstance(error, Question) and error.answers for error in errors)


def _commonest(faults: Mapping[str, Sequence[InputError]]) -> dict[str, Question]:
    """Gives the question that most files ask, by file."""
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
    )


def _asks_otherwise(errors: Iterable[InputError], answer: Answer) -> bool:
    """Tells whether a file asks about the same thing, and this answer is none of its own."""
    return any(
        isinstance(error, Question)
        and all(_clash(theirs, answer) for theirs in error.answers if not theirs.skip)
        and not answer.skip
        for error in errors
    )


def _problems(errors: Iterable[InputError]) -> list[str]:
    """Gives each thing once, with the files that it holds for."""
    places: dict[str, dict[str, None]] = {}
    for error in errors:
        where, why = (error.where, error.why) if isinstance(error, Fault) else ("", str(error))
        places.setdefault(why, {})[where] = None
    lines = [why if "" in at else f"{paths_listing(at, 8)}: {why}" for why, at in places.items()]
    if len(lines) <= _MOST_PROBLEMS:
        return lines
    rest = dict.fromkeys(where for at in list(places.values())[_MOST_PROBLEMS:] for where in at)
    return [*lines[:_MOST_PROBLEMS], f"There are more faults in {paths_listing(rest, 50)}."]
