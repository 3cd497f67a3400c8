"""The folds of an evaluation of events, and its figures."""

import dataclasses
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from wearattn._progress import log
from wearattn.data.channels import natural_key
from wearattn.evaluation.plan import Variant
from wearattn.evaluation.summary import about_fits, spread_of
from wearattn.runtime.certainty import wilson
from wearattn.tasks.events.learning import PreparedEvents
from wearattn.tasks.events.scoring import EventTally
from wearattn.tasks.folds import Fold, KeptEventFit, folds_of
from wearattn.tasks.tally import total


def event_folds(data: PreparedEvents, folds: int | str | None, validation: bool) -> list[Fold]:
    """Each fold tests wearers who have events, and its share of those who have none."""
    grid = data.grid
    owners = set(grid.owners[grid.stretch_of(data.marks.starts)].tolist())
    actors = {grid.recordings[owner].subject for owner in owners} - {""}
    others = sorted({r.subject for r in grid.recordings} - {"", *actors}, key=natural_key)
    made = folds_of(sorted(actors, key=natural_key), folds, validation)
    count, dealt = len(made), []
    for first, fold in enumerate(made):
        # A quarter of them sets the threshold, as in `train`.
        later = [name for n in range(1, count) for name in others[(first + n) % count :: count]]
        val = later[: round(len(others) / 4) * validation]
        test = (*fold.test, *others[first::count])
        dealt.append(dataclasses.replace(fold, test=test, val=(*fold.val, *val)))
    return dealt


def event_result(
    variant: Variant, folds: Sequence[Fold], records: list[list[KeptEventFit]]
) -> dict[str, Any]:
    """`events` pools all folds. Several seeds meet the same signal, which is counted once."""
    rows = [_fold(fold, seeds) for fold, seeds in zip(folds, records, strict=True)]
    every, seeds = [record for own in records for record in own], len(records[0])
    names = sorted({name for record in every for name in record.tallies}, key=natural_key)
    by_subject = {
        name: total([record.tallies[name] for record in every if name in record.tallies])
        for name in names
    }
    subjects = {name: own.scores()["macro_f1"] for name, own in by_subject.items() if own.true}
    pooled = total(list(by_subject.values()))
    events = _for_one_seed(pooled, seeds)
    return {
        **about_fits(variant, every),
        **{key: spread_of([row[key] for row in rows]) for key in ("macro_f1", "accuracy")},
        "wearers": len(by_subject),
        "interval": wilson(events["recall"], events["true_events"]),
        "events": events,
        "events_by_subject": {name: _for_one_seed(own, seeds) for name, own in by_subject.items()},
        "folds": rows,
        "subjects": subjects,
        "worst_subject": min(subjects, key=lambda name: subjects[name]),
        "per_class": pooled.scores()["per_class"],
    }


def fit_warnings(records: Sequence[KeptEventFit]) -> list[str]:
    """One of each kind, since they differ only in their figures."""
    kinds: dict[str, list[str]] = {}
    for warning in (warning for record in records for warning in record.warnings):
        kinds.setdefault(warning[:15], []).append(warning)
    warnings = [f"In {len(own)} of {len(records)} fits. {own[0]}" for own in kinds.values()]
    for warning in warnings:
        log.warning("%s", warning)
    return warnings


def _fold(fold: Fold, seeds: list[KeptEventFit]) -> dict[str, Any]:
    tallies = [total(list(record.tallies.values())) for record in seeds]
    scores = [tally.scores() for tally in tallies]
    val_scores = [record.val_macro_f1 for record in seeds if record.val_macro_f1 is not None]
    return {
        "fold": fold.number,
        "test_subjects": list(fold.test),
        "val_subjects": list(fold.val),
        "macro_f1": fmean(one["macro_f1"] for one in scores),
        "accuracy": fmean(one["accuracy"] for one in scores),
        "val_macro_f1": fmean(val_scores) if val_scores else None,
        "macro_f1_by_seed": [one["macro_f1"] for one in scores],
        "threshold": fmean(record.threshold for record in seeds),
        "events": _for_one_seed(total(tallies), len(seeds)),
    }


def _for_one_seed(tally: EventTally, seeds: int) -> dict[str, Any]:
    scores: dict[str, Any] = dict(tally.events())
    if seeds > 1:
        for key in ("hours", "true_events", "hits", "false_firings", "stray_firings"):
            scores[key] /= seeds
    return scores
