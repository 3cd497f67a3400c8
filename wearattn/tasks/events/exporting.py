"""Setting the threshold of a model of events on the very file that ships, and scoring that file."""

from dataclasses import dataclass

from wearattn._errors import InputError
from wearattn.metrics import headline
from wearattn.run.folder import Run
from wearattn.runtime.description import Description
from wearattn.runtime.exported import hopper_of
from wearattn.runtime.interpreter import Session
from wearattn.tasks.events.playing import play
from wearattn.tasks.events.scoring import EventTally, judge_played
from wearattn.tasks.events.threshold import FALSE_PER_HOUR, tune
from wearattn.tasks.events.timing import rule_for


@dataclass(frozen=True)
class Tuned:
    about: Description
    facts: dict[str, float]
    warnings: list[str]


def check_flags(run: Run, false_per_hour: float | None, unknown_below: float | str) -> None:
    if false_per_hour is not None and not run.metrics.events:
        raise InputError(
            f"--false-per-hour: expected a run trained with --events; {run.path} is not one."
        )
    if run.metrics.events and unknown_below not in (0, "0"):
        raise InputError(
            "--unknown-below: expected a model of windows; this one fires events. Make it quieter "
            "with a lower --false-per-hour."
        )


def with_rule(run: Run, content: bytes, about: Description, false_per_hour: float | None) -> Tuned:
    """Only validation signal decides."""
    trained, rate = run.metrics.events, false_per_hour or FALSE_PER_HOUR
    assert trained
    rule = rule_for(trained.durations_s, trained.background, about.hop_samples, about.rate_hz)
    about = about.model_copy(update={"events": rule, "background": about.labels[rule.background]})
    played = play(
        hopper_of(Session(content), about), run.load_signal("val"), "Setting the threshold"
    )
    rule, warnings = tune(played, rule, about.labels, rate)
    about = with_scores(run, content, about.model_copy(update={"events": rule}))
    facts = {"threshold": rule.threshold, "false_per_hour": rate, "hours": played.signal.hours}
    return Tuned(about, facts, warnings)


def with_scores(run: Run, content: bytes, about: Description) -> Description:
    """This file's own scores on the test signal, if the run has one."""
    assert about.events
    test = run.load_signal("test")
    own: dict[str, object] = {"tflite": None}
    if len(test.spans):
        played = play(hopper_of(Session(content), about), test, "Scoring the file")
        scores = EventTally.of(judge_played(played, about.events, about.labels)).scores()
        own = {"tflite": headline(scores), "events": scores["events"]}
    return about.model_copy(update={"scores": about.scores.model_copy(update=own)})
