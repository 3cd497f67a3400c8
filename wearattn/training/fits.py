"""A run's folds and its model, and the same again with a pool of unlabelled recordings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from wearattn._caller import arg
from wearattn._notices import warn
from wearattn.run.results import FIRST_FIT, PoolFacts
from wearattn.tasks.held_out import HeldOut, cross_calibrated, scores_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.windows.learning import PreparedWindows
from wearattn.training.checkpoint import Checkpoint
from wearattn.training.pool import Guesses, Pool

if TYPE_CHECKING:
    from wearattn.training.fit import Fit, Fitted


@dataclass(frozen=True, eq=False)
class Fits:
    """`fitted` is the model to save, and `data` has its calibration."""

    folds: list[Fitted]
    held_out: list[HeldOut]
    fitted: Fitted
    data: Prepared
    val: HeldOut
    test: HeldOut

    def judged_f1(self) -> float | None:
        """The score that may decide things, so never that of the test subjects."""
        scores = scores_of([self.val]) or scores_of(self.held_out)
        return scores["macro_f1"] if scores else None

    def shown_f1(self) -> float | None:
        scores = scores_of([self.test]) or scores_of(self.held_out) or scores_of([self.val])
        return scores["macro_f1"] if scores else None


def fit_folds(
    fit: Fit, checkpoint: Checkpoint, folds: Sequence[Prepared], how: str = ""
) -> tuple[list[Fitted], list[HeldOut]]:
    fits, held_out = [], []
    for number, fold in enumerate(folds, 1):
        fits.append(fit.run(fold, checkpoint, f"Fold {number} of {len(folds)}{how}"))
        held_out.append(HeldOut(fold, fold.answer(fits[-1].network, "test")))
    return fits, cross_calibrated(held_out)


def fit_all(
    fit: Fit, checkpoint: Checkpoint, folds: Sequence[Prepared], data: Prepared, how: str = ""
) -> Fits:
    """`how` ends the title of each fit."""
    fits, held_out = fit_folds(fit, checkpoint, folds, how)
    fitted = fit.run(data, checkpoint, f"Training{how}")
    val, test = (data.answer(fitted.network, part) for part in ("val", "test"))
    has_val = bool(data.split.subjects["val"])
    data = data.calibrated([val] if has_val else [one.answers for one in held_out])
    return Fits(fits, held_out, fitted, data, HeldOut(data, val), HeldOut(data, test))


def with_pool(
    fit: Fit, checkpoint: Checkpoint, plain: Fits, pool: Pool
) -> tuple[Fits, Guesses, dict[str, Any]]:
    """Each plain model labels the pool for a new one. Gives the better fits, and `Metrics`."""
    parts = plain.data.split.subjects
    pool = pool.without([*parts["test"], *parts["val"]])

    def taught(fitted: Fitted, data: Prepared) -> tuple[Prepared, Guesses]:
        assert isinstance(data, PreparedWindows)
        teacher = data.teacher(fitted.own_network())
        guesses = pool.without(data.split.subjects["test"]).guessed_by(teacher)
        return replace(data, guessed=guesses.grid()), guesses

    folds = [taught(f, one.data)[0] for f, one in zip(plain.folds, plain.held_out, strict=True)]
    data, guesses = taught(plain.fitted, plain.data)
    pooled = fit_all(fit, checkpoint, folds, data, ", with the pool")
    before, after = plain.judged_f1(), pooled.judged_f1()
    gain = None if before is None or after is None else 100 * (after - before)
    facts = PoolFacts(
        hours=pool.hours,
        labelled_hours=float(guesses.seconds().sum() / 3600),
        subjects=pool.subjects(),
        macro_f1_without=plain.shown_f1(),
        macro_f1_with=pooled.shown_f1(),
        new_wearers=not pool.may_be_anyones,
        gain=gain,
        used=bool(guesses.seconds().any() and (gain is None or gain >= 0)),
    )
    fields: dict[str, Any] = {"pool": facts}
    if gain is None:
        warn("pool-unchecked", "With no folds, nothing checks whether the pool did harm.")
    if not facts["used"]:
        return plain, guesses, fields
    if pool.may_be_anyones:
        warn(
            "pool-names-nobody",
            f"Some of {arg('unlabelled_data')} names no wearer, and may be a held-out one's. So "
            "the run's score is that without it. Name its wearers with a subject column or "
            f"{arg('pattern', '{subject}/*.csv')}.",
        )
        if parts["test"]:
            fields |= {"refit_all": True, "scores_of": FIRST_FIT}
        return replace(plain, fitted=pooled.fitted, data=pooled.data), guesses, fields
    return pooled, guesses, fields
