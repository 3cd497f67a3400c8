"""Setting the threshold for a rate of false firings, on signal that the model did not learn."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from wearattn._caller import arg
from wearattn._notices import warn
from wearattn._text import hours_text
from wearattn.runtime.description import EventRule
from wearattn.tasks.events.playing import Played
from wearattn.tasks.events.scoring import EventTally, hours_of

FALSE_PER_HOUR = 1.0
_LOWEST, _HIGHEST = 0.3, 0.95
# How far stray peaks usually lie above the lowest, in logits, and how many peaks that weighs.
_USUAL_EXCESS, _USUAL_WEIGHT = 0.6, 5
# Without this, a minute of signal would be stretched to speak for hours.
_LEAST_ALLOWED = 0.25
# No firing in the time for three expected ones shows, with 95% confidence, that the rate is lower.
_ENOUGH_FIRINGS = 3


def with_threshold(rule: EventRule, threshold: float) -> EventRule:
    return rule.model_copy(update={"threshold": threshold, "release": round(0.8 * threshold, 4)})


def tune(played: Sequence[Played], rule: EventRule, false_per_hour: float) -> EventRule:
    """Sets the threshold of a rule.

    Only stray firings count: a wrong label for a real event comes with each gesture, not each hour.
    """
    judged = [one for each in played for one in each.judged(with_threshold(rule, _LOWEST))]
    hours = hours_of(judged)
    peaks = [
        event.confidence
        for one in judged
        for event, verdict in zip(one.fired, one.verdicts, strict=True)
        if verdict == "stray"
    ]
    wanted = _level(np.array(peaks), false_per_hour * hours) if hours else 0.5
    rule = with_threshold(rule, round(min(wanted, _HIGHEST), 3))
    asked = f"{false_per_hour:g} false firing(s) an hour"
    if false_per_hour * hours < _ENOUGH_FIRINGS:
        warn(
            "too-few-hours",
            f"Too few hours to know: the threshold for {asked} is an estimate from "
            f"{hours_text(hours)} of held-out signal, and that rate takes "
            f"{hours_text(_ENOUGH_FIRINGS / false_per_hour)} to measure. Add "
            f"{arg('background_data')}.",
        )
    if wanted > _HIGHEST:
        warn(
            "highest-threshold",
            f"Even the highest threshold, {_HIGHEST}, may give more than {asked}. Train with more "
            f"{arg('background_data')} that is like the movement that fires.",
        )
    loose = sum(EventTally.of(judged).hits.values())
    strict = sum(EventTally.of([one for e in played for one in e.judged(rule)]).hits.values())
    if strict < 0.75 * loose:
        warn(
            "threshold-loses-events",
            f"The threshold for {asked} loses {loose - strict} of the {loose} held-out events "
            f"that the model can find. Add {arg('background_data')}, or export with a higher "
            f"{arg('false_per_hour')}.",
        )
    return rule


def _level(peaks: np.ndarray, allowed: float) -> float:
    """The score that `allowed` of the stray peaks are expected to reach.

    Few hours hold few high peaks. Their logits fall off about exponentially, so the many low ones
    tell how often the high ones come.
    """
    excess = logit(np.clip(peaks, _LOWEST, 0.999)) - logit(_LOWEST)
    mean = (excess.sum() + _USUAL_WEIGHT * _USUAL_EXCESS) / (len(peaks) + _USUAL_WEIGHT)
    # One more than were seen, since seeing none does not show that there are none.
    count = len(peaks) + 1
    return float(expit(logit(_LOWEST) + mean * max(np.log(count / (allowed + _LEAST_ALLOWED)), 0)))
