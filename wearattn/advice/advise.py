"""Choosing at most three next steps."""

from collections.abc import Iterator, Sequence

from wearattn._caller import Placeholder, arg
from wearattn.advice.answers import Answers, Judge
from wearattn.advice.classes import class_faults
from wearattn.advice.finding import LEAST_GAIN, PAGE, Finding, Study
from wearattn.advice.sensors import spare_sensors
from wearattn.advice.wearers import more_wearers, odd_wearer, turned_wearer
from wearattn.advice.window import longer_window
from wearattn.models.own.function import is_own
from wearattn.run.results import KeptAdvice
from wearattn.tasks import task_of
from wearattn.tasks.events.background import is_added
from wearattn.tasks.held_out import scores_of

_MOST = 3
# Fewer windows or events than this show nothing but chance.
_FEWEST = 30
# Under these scores, a search or more data is worth the user's time.
_TUNE_BELOW, _GOOD = 0.9, 0.95
_FEW_WEARERS, _MOST_STRAY_AN_HOUR = 3, 2
# A fault that costs this many points.
_SKEWING = 5


def advise(judges: Sequence[Judge], study: Study) -> list[KeptAdvice]:
    """The best first. A model of orders gets none."""
    if not judges or not (name := task_of(study.config).advice_rules):
        return []
    rules = {"windows": _for_windows, "events": _for_events}[name]
    findings = list(rules(judges, study))
    findings.sort(key=lambda finding: (not finding.is_fault, -finding.worth))
    return [finding.advice for finding in findings[:_MOST]]


def _for_windows(judges: Sequence[Judge], study: Study) -> Iterator[Finding]:
    answers = Answers.of(judges)
    if len(answers.truth) < _FEWEST:
        return
    # A misleading sensor makes wearers look turned, and either makes classes look mixed up.
    yield from (skews := list(spare_sensors(answers, study)))
    if not any(each.is_fault and each.worth >= LEAST_GAIN for each in skews):
        yield from (skews := list(turned_wearer(answers, judges)))
    if not any(each.is_fault and each.worth >= _SKEWING for each in skews):
        yield from (classes := list(class_faults(answers, study)))
        if not any("stretches" in each.advice for each in classes):
            yield from odd_wearer(answers)
    if answers.score >= _GOOD:
        return
    yield from (wearers := list(more_wearers(answers)))
    if wearers and len(answers.wearers) <= _FEW_WEARERS:
        yield from _unlabelled_recordings(study)
    if not study.is_tuned:
        yield from longer_window(answers, study)
        yield from _tune(answers.score, study)


def _for_events(judges: Sequence[Judge], study: Study) -> Iterator[Finding]:
    scores = scores_of([judge.held_out for judge in judges])
    if not scores or scores["events"]["true_events"] < _FEWEST:
        return
    events = scores["events"]
    stray = events["stray_firings"] / events["hours"]
    if not any(map(is_added, study.dataset.recordings)):
        text = (
            "The model has never heard daily life, and will fire in it. Record an hour of ordinary "
            f"movement, and give it as {arg('background_data', Placeholder('PATH'))}."
        )
        yield Finding(KeptAdvice(code="background", text=text, page="docs/events.md"), 5)
    elif stray > _MOST_STRAY_AN_HOUR:
        text = (
            f"It fires {stray:.0f} times an hour where no event is near. The page of explain shows "
            f"on which movements: record more of those as {arg('background_data')}."
        )
        yield Finding(KeptAdvice(code="background", text=text, page="docs/events.md"), 4)
    recalls = scores["by_wearer"]
    if len(recalls) > 1 and events["f1"] < _TUNE_BELOW:
        worst = min(recalls, key=recalls.__getitem__)
        text = (
            f"New wearers' recall goes from {recalls[worst]:.2f} (wearer {worst}) to "
            f"{max(recalls.values()):.2f}. Events from more than these {len(recalls)} wearers are "
            "likely to raise it."
        )
        yield Finding(KeptAdvice(code="more-wearers", text=text, page=PAGE), 3)
    if not study.is_tuned:
        yield from _tune(events["f1"], study)


def _unlabelled_recordings(study: Study) -> Iterator[Finding]:
    if not study.has_pool:
        text = (
            "Other people's recordings help a study of so few wearers even with no labels. Give "
            f"them as {arg('unlabelled_data', Placeholder('PATH'))}."
        )
        yield Finding(KeptAdvice(code="unlabelled-data", text=text, page="docs/better.md"), 2)


def _tune(score: float, study: Study) -> Iterator[Finding]:
    if score < _TUNE_BELOW and not is_own(study.config.model):
        text = "Another window, turn or width may do better, and a search takes five minutes."
        yield Finding(KeptAdvice(code="tune", text=text, function="tune", change={}), 1.9)
