"""Sensors and devices that do harm or are not needed.

The model's answer is a sum over its parts, and each part has learnt to answer alone. So the sum
without a part tells what a model without it would score, and takes no new fit.
"""

from collections.abc import Collection, Iterator

import numpy as np

from wearattn._errors import listing
from wearattn.advice.answers import Answers
from wearattn.advice.finding import LEAST_GAIN, Finding, Study, points
from wearattn.data.channels import devices_of, kind_of, position_of, sensor_of
from wearattn.data.editing import names_for
from wearattn.run.results import KeptAdvice
from wearattn.tasks.tally import sure_gain

# A part is no use if alone it gets less than this share of the way from chance to the score.
_NO_USE = 0.12
_MOST_LOSS = 0.01


class _Parts:
    def __init__(self, answers: Answers, votes: np.ndarray, names: list[str]) -> None:
        self._answers, self._votes, self.names = answers, votes, names
        self._truth = answers.truth[answers.asked]
        wearers = answers.windows.pick(answers.asked).by_wearer().values()
        folds = (np.flatnonzero(answers.judge[answers.asked] == n) for n in set(answers.judge))
        self._groups = list(wearers if len(wearers) > 1 else folds)

    def given(self, gone: Collection[str]) -> np.ndarray:
        return self._votes[:, ~np.isin(self.names, list(gone))].sum(axis=1).argmax(axis=1)

    def gain(self, gone: Collection[str]) -> float:
        before, after = (self._answers.f1(self._truth, self.given(each)) for each in ((), gone))
        return after - before

    def harms(self, name: str, gone: Collection[str]) -> bool:
        before, after, f1 = self.given(gone), self.given([*gone, name]), self._answers.wearer_f1
        truth = self._truth
        gains = [f1(truth[at], after[at]) - f1(truth[at], before[at]) for at in self._groups]
        return sure_gain(gains) > 0 and points(float(np.mean(gains))) >= LEAST_GAIN

    def is_no_use(self, name: str) -> bool:
        chance = 1 / len(np.unique(self._truth))
        alone = self._answers.wearer_f1(self._truth, self.given(set(self.names) - {name}))
        return alone - chance < _NO_USE * (self._answers.score - chance)


def spare_sensors(answers: Answers, study: Study) -> Iterator[Finding]:
    if answers.votes is None or not (names := study.data.layout.evidence_parts):
        return
    parts, gone = _Parts(answers, answers.votes, names), list[str]()
    # With a device that may lie any way round, its other sensors need the accelerometer.
    needed = [name for name in names if kind_of(name) in ("acc", "gravity")]
    needed = needed if study.data.layout.gravity_frames else []
    for name in sorted(set(names) - set(needed), key=lambda name: (-parts.gain([name]), name)):
        is_idle = parts.is_no_use(name) and parts.gain([*gone, name]) > -_MOST_LOSS
        if len(gone) + 1 < len(names) and (is_idle or parts.harms(name, gone)):
            gone.append(name)
    if gone:
        yield _misleading(answers, study, parts, gone)
    else:
        yield from _spare_devices(answers, study, parts)


def _misleading(answers: Answers, study: Study, parts: _Parts, gone: list[str]) -> Finding:
    gain, names = parts.gain(gone), listing(gone)
    text = f"The sensor {names} is not needed: it says nothing of a held-out wearer's class."
    if points(gain) >= LEAST_GAIN:
        text = (
            f"The sensor {names} does harm: it may tell the wearer or the session, and not the "
            f"class. Without it, expect a macro F1 of about {answers.score + gain:.2f}."
        )
    advice = KeptAdvice(code="sensor", text=text, change=_without(gone, study))
    return Finding(advice | {"gain": points(gain)}, points(gain), is_fault=True)


def _spare_devices(answers: Answers, study: Study, parts: _Parts) -> Iterator[Finding]:
    devices, gone = list(devices_of(study.data.inputs.sensors)), list[str]()

    def parts_of(names: Collection[str]) -> list[str]:
        return [part for part in parts.names if {part, position_of(part) or "device"} & {*names}]

    while len(left := [name for name in devices if name not in gone]) > 1:
        best = max(left, key=lambda name: parts.gain(parts_of([*gone, name])))
        if parts.gain(parts_of([*gone, best])) < -_MOST_LOSS:
            break
        gone.append(best)
    if gone:
        gain = parts.gain(parts_of(gone))
        text = (
            f"The device at {listing(gone)} is not needed: with only {listing(left)}, expect a "
            f"macro F1 of about {answers.score + gain:.2f}."
        )
        advice = KeptAdvice(code="device", text=text, change=_without(gone, study))
        yield Finding(advice | {"gain": points(gain)}, max(points(gain), LEAST_GAIN))


def _without(gone: list[str], study: Study) -> dict[str, object]:
    """`gone` names sensors or devices."""
    sensors = {name: sensor_of(name) for name in study.data.inputs.channels}
    kept = [c for c, s in sensors.items() if not {s, position_of(s) or "device"} & {*gone}]
    return {"channels": names_for(kept, study.dataset)}
