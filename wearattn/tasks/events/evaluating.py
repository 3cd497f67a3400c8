"""What is kept of a fold of events, and the figures of all folds."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, Self

from wearattn._notices import Notice, collected
from wearattn.data.channels import natural_key
from wearattn.runtime.certainty import interval_of
from wearattn.runtime.network import Network
from wearattn.saving.records import Warned
from wearattn.tasks.events.scoring import EventTally
from wearattn.tasks.folds import KeptFit
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.tally import by_wearer, total


class KeptEventFit(Warned, KeptFit):
    """`tallies` are by test subject. Background data that names no subject is under ""."""

    threshold: float
    tallies: dict[str, EventTally]

    @classmethod
    def measure(cls, data: Prepared, network: Network, robustness: bool) -> dict[str, Any]:
        assert data.rule
        tallies = data.count(data.answer(network, "test"))
        return {"threshold": data.rule.threshold, "tallies": tallies, "warnings": collected()}

    def tally(self) -> EventTally:
        return total(self.tallies.values())

    @classmethod
    def fold_figures(cls, seeds: Sequence[Self]) -> dict[str, Any]:
        return {
            "threshold": fmean(fit.threshold for fit in seeds),
            "events": _for_one_seed(total(fit.tally() for fit in seeds), len(seeds)),
        }

    @classmethod
    def figures(
        cls, data: Prepared, folds: Sequence[Sequence[Self]], robustness: bool
    ) -> dict[str, Any]:
        """`events` pools all folds."""
        sums = by_wearer(pair for seeds in folds for fit in seeds for pair in fit.tallies.items())
        tallies, seeds = {name: sums[name] for name in sorted(sums, key=natural_key)}, len(folds[0])
        events = _for_one_seed(total(tallies.values()), seeds)
        recalls = [tally.headline() for name, tally in tallies.items() if name and tally.true]
        return {
            "wearers": len(tallies),
            "interval": interval_of(events["recall"], events["true_events"], recalls, True),
            "events": events,
            "events_by_subject": {name: _for_one_seed(tallies[name], seeds) for name in tallies},
            "subjects": {name: t.scores()["macro_f1"] for name, t in tallies.items() if t.true},
        }

    @classmethod
    def warnings_of(cls, folds: Sequence[Sequence[Self]]) -> list[Notice]:
        """One for each code, since they differ only in their figures."""
        fits, by_code = [fit for seeds in folds for fit in seeds], dict[str, list[Notice]]()
        for warning in (warning for fit in fits for warning in fit.notices):
            by_code.setdefault(warning.code, []).append(warning)
        return [
            Notice(code, f"In {len(alike)} of {len(fits)} fits. {alike[0]}")
            for code, alike in by_code.items()
        ]


def _for_one_seed(tally: EventTally, seeds: int) -> dict[str, Any]:
    """Several seeds meet the same signal, which is counted once."""
    scores: dict[str, Any] = dict(tally.events())
    if seeds > 1:
        for key in ("hours", "true_events", "hits", "false_firings", "stray_firings"):
            scores[key] /= seeds
    return scores
