"""Running the search of `tune` against the clock, and what comes of it."""

import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

from wearattn._caller import arg
from wearattn._notices import warn
from wearattn._progress import advance, log
from wearattn.data.recording import Dataset
from wearattn.evaluation.candidates import Candidate, Plan
from wearattn.evaluation.cluster import Workers
from wearattn.evaluation.search import Search, Wanted
from wearattn.evaluation.trial import KeptTrial
from wearattn.metrics import Scores
from wearattn.run.results import TrialFacts
from wearattn.tasks.tally import Tally, by_wearer, pooled, total

# What a trial's process takes to start, and how much longer than a trial the last run takes.
_START_S, _LAST_RUN = 5, 1.3


@dataclass(frozen=True)
class Budget:
    """`began` and `seconds` are of the whole command. Finished trials are kept in `folder`."""

    began: float
    seconds: float
    jobs: int
    scheduler: str | None
    folder: Path

    @property
    def left_s(self) -> float:
        return self.began + self.seconds - time.monotonic()


def run_search(search: Search, dataset: Dataset, budget: Budget) -> bool:
    """Fits trials while they leave time for the last run. Tells whether none is left to fit."""
    budget.folder.mkdir(parents=True, exist_ok=True)
    started: dict[str, Wanted] = {}
    durations_s: list[float] = []

    def add(wanted: Wanted, trial: KeptTrial) -> None:
        search.add(wanted, trial)
        durations_s.append(trial.seconds + _START_S)

    def next_wanted() -> tuple[str, Wanted] | None:
        """Takes in the trials that were kept, up to the first that must be fitted."""
        while True:
            keys = ((each.job.key(dataset.digest), each) for each in search.wanted())
            found = next(((key, each) for key, each in keys if key not in started), None)
            if not found or not (path := budget.folder / f"{found[0]}.json").exists():
                return found
            add(found[1], KeptTrial.read(path))

    def spare_s() -> float:
        """The default is always fitted, however long that takes."""
        if not search.trials(search.reference):
            return float("inf")
        return budget.left_s - _LAST_RUN * median(durations_s)

    upcoming = next_wanted()
    if durations_s:
        log.info("%d trials are kept from earlier in %s", len(durations_s), budget.folder)
    with Workers(dataset, budget.jobs, budget.scheduler) as workers:
        while spare_s() > 0:
            while upcoming and workers.has_room and spare_s() > median(durations_s or [0]):
                started[upcoming[0]] = upcoming[1]
                workers.start(upcoming[0], upcoming[1].job)
                upcoming = next_wanted()
            if not workers.running:
                break
            for key, trial in workers.finished():
                trial.write(budget.folder / f"{key}.json")
                add(started[key], trial)
                upcoming = next_wanted()
            _show_progress(budget, len(durations_s))
        is_finished = not (upcoming or workers.running)
    if len(search.tried) < 2 and not is_finished:
        warn(
            "nothing-tried",
            f"One trial takes about {median(durations_s):.0f} s, so there was no time to try a "
            f"change. Run it again with more {arg('minutes')}: finished trials are kept.",
        )
    return is_finished


def _show_progress(budget: Budget, trials: int) -> None:
    seconds = round(budget.seconds)
    done = min(round(seconds - budget.left_s), seconds - 1)
    advance("Searching, in seconds", done, seconds, f"{trials} trials done")


def plan_of(search: Search, candidate: Candidate) -> Plan:
    plan = search.candidates.plan(candidate)
    assert plan
    return plan


def unpicked_scores(search: Search) -> Scores:
    """Each fold's tallies under the candidate that the other folds picked."""
    tallies: list[tuple[str, Tally]] = []
    for number, view in enumerate(search.views[1:]):
        tallies += search.trials(search.pick(view))[0].folds[number].items()
    return pooled(by_wearer(tallies), by_folds=search.candidates.splits[0].by == "subject")


def facts_of(search: Search) -> list[TrialFacts]:
    everyone = search.views[0]
    chosen = plan_of(search, search.pick(everyone)).config

    def macro_f1(candidate: Candidate) -> float:
        sums = (
            total(tally for fold in trial.folds for tally in fold.values())
            for trial in search.trials(candidate)
        )
        return fmean(tally.scores()["macro_f1"] for tally in sums)

    def facts(candidate: Candidate) -> TrialFacts:
        plan, trials = plan_of(search, candidate), search.trials(candidate)
        return TrialFacts(
            changes=plan.text,
            macro_f1=macro_f1(candidate),
            gain=100 * (macro_f1(candidate) - macro_f1(search.reference)),
            fits=len(trials),
            parameters=trials[0].parameters,
            flash_bytes=plan.size.flash_bytes if plan.size else None,
            ram_bytes=plan.size.ram_bytes if plan.size else None,
            chosen=plan.config == chosen,
        )

    in_order = sorted(search.tried.values(), key=lambda candidate: candidate != search.reference)
    return list(map(facts, in_order))
