"""Which trial `tune` wants next, and which candidate wins.

A *view* is a set of folds. The view of all picks the model. Each view that lacks one fold makes a
pick of its own, and that fold scores it: so the run's score is one that no pick was made on.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice
from statistics import fmean
from typing import NamedTuple

from wearattn.evaluation.candidates import Candidate, Candidates, Change, joined
from wearattn.evaluation.plan import GUIDE, TRIAL, Job
from wearattn.evaluation.sensors import drops_of, guide_config
from wearattn.evaluation.trial import KeptTrial, views_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.tally import sure_gain

View = tuple[int, ...]
# Up to this many sensors are each left off in turn. More need a guide.
_EACH_IN_TURN = 3
_MOST_DROPS, _MOST_SEEDS, _LIKELIEST, _RIVALS = 3, 3, 5, 2


class Wanted(NamedTuple):
    """Candidates that come to the same job have the same `name`."""

    candidate: Candidate
    job: Job
    name: str


def _wanted(candidate: Candidate, config: TrainConfig, form: str) -> Wanted:
    job = Job(model=config.model, config=config, form=form)
    return Wanted(candidate, job, json.dumps(job.model_dump(), sort_keys=True))


class Search:
    """`tried` has a candidate for each set of options that has been fitted."""

    def __init__(self, candidates: Candidates, folds: int, is_scored: bool) -> None:
        self.candidates, self.reference = candidates, candidates.reference()
        self.views = views_of(folds) if is_scored else views_of(folds)[:1]
        self.tried: dict[str, Candidate] = {}
        self._kept: dict[str, KeptTrial] = {}
        self._jobs: dict[tuple[Candidate, int], Wanted] = {}
        self._merits_of: dict[str, list[dict[str, float]]] = {}
        self._changes = list(candidates.changes())

    def add(self, wanted: Wanted, trial: KeptTrial) -> None:
        self._kept[wanted.name] = trial
        self._merits_of[wanted.name] = [
            {name: tally.merit() for name, tally in fold.items() if tally.count_trials()}
            for fold in trial.folds
        ]
        if wanted.job.form == TRIAL and (plan := self.candidates.plan(wanted.candidate)):
            self.tried.setdefault(
                _wanted(wanted.candidate, plan.config, TRIAL).name, wanted.candidate
            )

    def wanted(self) -> Iterator[Wanted]:
        """The trials that are worth a fit now, the most urgent first."""
        return (each for each in self._in_order() if each.name not in self._kept)

    def trials(self, candidate: Candidate) -> list[KeptTrial]:
        """One for each seed that has been fitted."""
        return [self._kept[name] for name in self._fitted(candidate)]

    def pick(self, view: View) -> Candidate:
        """Of the view's own candidates. Each change must win over the same model without it."""
        base = self._base(view)
        best = self._best(self._rivals(view), base, view)
        return self._best([best], self.reference, view)

    def _in_order(self) -> Iterator[Wanted]:
        everyone, *others = self.views
        first = [*self._each([self.reference]), *self._guide()]
        first += self._each(self._with_fewer_sensors(everyone))
        yield from first
        if any(each.name not in self._kept for each in first):
            # All else builds on the sensors, so a spare core makes the default's score surer.
            yield from self._each([self.reference], seed=1)
            return
        singles = [joined(self._base(everyone), [change]) for change in self._changes]
        # The likeliest changes are settled first, in case time runs out.
        yield from (likeliest := list(self._each(singles[:_LIKELIEST])))
        if all(each.name in self._kept for each in likeliest):
            yield from self._each(map(self._mixture, self.views))
            yield from self._again(seed=1)
        yield from self._each(singles)
        for view in others:
            yield from self._each(self._with_fewer_sensors(view))
        for seed in range(1, _MOST_SEEDS):
            yield from self._again(seed)

    def _again(self, seed: int) -> Iterator[Wanted]:
        """The leaders, since one fit of each moves by as much as a change gains."""
        everyone = self.views[0]
        base = self._base(everyone)
        gains = {c: fmean(self._gains(c, base, everyone) or [0]) for c in self._rivals(everyone)}
        leaders = sorted((c for c in gains if gains[c] > 0), key=gains.__getitem__, reverse=True)
        picks = [pick for pick in map(self.pick, self.views) if pick != self.reference]
        if contenders := [*picks, *leaders[:_RIVALS]]:
            yield from self._each([base, *contenders, self.reference], seed)

    def _fitted(self, candidate: Candidate) -> list[str]:
        names = (each.name for seed in range(_MOST_SEEDS) for each in self._each([candidate], seed))
        return [name for name in names if name in self._kept]

    def _each(self, candidates: Iterable[Candidate], seed: int = 0) -> Iterator[Wanted]:
        for candidate in candidates:
            if (candidate, seed) not in self._jobs and (plan := self.candidates.plan(candidate)):
                config = plan.config.but(seed=(plan.config.seed + seed) % 2**31)
                self._jobs[candidate, seed] = _wanted(candidate, config, TRIAL)
            if wanted := self._jobs.get((candidate, seed)):
                yield wanted

    def _guide(self) -> Iterator[Wanted]:
        if len(self.candidates.sensors) > _EACH_IN_TURN:
            yield _wanted(self.reference, guide_config(self.candidates.config), GUIDE)

    def _with_fewer_sensors(self, view: View) -> list[Candidate]:
        sensors = self.candidates.sensors
        drops = [[name] for name in sensors] if 1 < len(sensors) <= _EACH_IN_TURN else []
        for guide in self._guide():
            if (kept := self._kept.get(guide.name)) and kept.spare:
                order = kept.spare[self.views.index(view)]
                steps = drops_of(order, len(sensors), len(sensors) - len(order))
                drops = [order[:1], *accumulate(islice(steps, _MOST_DROPS))]
        return [joined(self.reference, [self.candidates.without(gone)]) for gone in drops]

    def _base(self, view: View) -> Candidate:
        """The best choice of sensors. Only first fits count, so that it never changes."""
        return self._best(self._with_fewer_sensors(view), self.reference, view, first_only=True)

    def _mixture(self, view: View) -> Candidate:
        """The view's sensors, with the best change of each kind that wins by itself."""
        base, winners = self._base(self.views[0]), dict[Change, float]()
        for change in self._changes:
            if (gain := self._sure_gain(joined(base, [change]), base, view)) > 0:
                winners[change] = gain
        return joined(self._base(view), sorted(winners, key=winners.__getitem__))

    def _rivals(self, view: View) -> list[Candidate]:
        base = self._base(view)
        return [base, *(joined(base, [c]) for c in self._changes), self._mixture(view)]

    def _best(
        self, rivals: list[Candidate], base: Candidate, view: View, first_only: bool = False
    ) -> Candidate:
        return max([base, *rivals], key=lambda c: self._sure_gain(c, base, view, first_only))

    def _sure_gain(
        self, candidate: Candidate, base: Candidate, view: View, first_only: bool = False
    ) -> float:
        gains = self._gains(candidate, base, view, first_only)
        return sure_gain(gains) if any(gains) else 0

    def _gains(
        self, candidate: Candidate, base: Candidate, view: View, first_only: bool = False
    ) -> list[float]:
        """For each wearer, or with one wearer for each fold."""
        after, before = (self._merits(each, view, first_only) for each in (candidate, base))
        return [after[name] - before[name] for name in after if name in before]

    def _merits(
        self, candidate: Candidate, view: View, first_only: bool = False
    ) -> dict[object, float]:
        merits: dict[object, list[float]] = {}
        for name in self._fitted(candidate)[: 1 if first_only else None]:
            for number in view:
                for wearer, merit in self._merits_of[name][number].items():
                    merits.setdefault((number, wearer), []).append(merit)
        return {key: fmean(each) for key, each in merits.items()}
