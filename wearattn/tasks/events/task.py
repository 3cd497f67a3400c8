"""The task of firing once for each short event."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn.data.intervals import Intervals
from wearattn.metrics import headline
from wearattn.runtime.exported import FileModel
from wearattn.runtime.interpreter import Session
from wearattn.tasks.events.decoding import find_events
from wearattn.tasks.events.playing import play
from wearattn.tasks.events.scoring import EventTally
from wearattn.tasks.events.timing import hop_for, rule_for
from wearattn.tasks.task import Decoding, Task
from wearattn.tasks.windows.task import WindowTask

if TYPE_CHECKING:
    from wearattn.data.recording import Dataset
    from wearattn.models.own.function import OwnModel
    from wearattn.models.spec import ModelSpec
    from wearattn.run.folder import Run
    from wearattn.run.options import TrainConfig
    from wearattn.runtime.description import Description
    from wearattn.runtime.exported import Model
    from wearattn.tasks.comparison import Comparison
    from wearattn.tasks.predictions import Predictions


class EventTask(Task):
    PREPARE = "wearattn.tasks.events.learning:prepare_events"
    EXPLAIN = "wearattn.tasks.events.explaining:explain_events"
    KEPT_FIT = "wearattn.tasks.events.evaluating:KeptEventFit"
    does = "fires events"
    headline = EventTally.HEADLINE

    def alternatives(self) -> dict[str, str]:
        compare = command("evaluate", events=True, channels=Placeholder("A,B"))
        return {
            "finetune": "Train it again, with the new recordings among the rest.",
            "forest": "The forest cannot learn events, so leave it out.",
            "locate": f"Use {command('predict', events=True)}.",
            "prune": f"Compare sensors with {compare}.",
            "robustness": "Leave that out.",
            "unknown_below": f"Make it quieter by exporting with a lower {arg('false_per_hour')}.",
        }

    def spec(self, config: TrainConfig, own: OwnModel | None = None) -> ModelSpec:
        from wearattn.models import DEFAULT_MODEL

        if spec := config.spec(own).for_events:
            return spec
        raise InputError(
            f"{option('events')}: expected the model {DEFAULT_MODEL}; received {config.model}. "
            f"Leave {arg('model')} out."
        )

    def decode(self, model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
        if asked.events:
            return find_events(model, dataset)
        warn(
            "windows-of-events",
            f"This is a model of events: add {arg('events', True)} for one row for each that "
            "fires.",
        )
        # Its windows name an event only once it is over, so labels cannot score them.
        unlabelled = tuple(replace(r, labels=Intervals(), orders=()) for r in dataset.recordings)
        return WindowTask().decode(model, replace(dataset, recordings=unlabelled), asked)

    def hop_samples(self, run: Run, hop_s: float) -> int:
        return hop_for(hop_s, run.config.description, run.inputs.rate_hz)

    def calibrate_file(
        self, run: Run, session: Session, description: Description, false_per_hour: float | None
    ) -> tuple[Description, dict[str, float]]:
        """Only validation signal decides the threshold."""
        from wearattn.tasks.events.threshold import FALSE_PER_HOUR, tune

        trained, rate = run.events, false_per_hour or FALSE_PER_HOUR
        assert trained
        rule = rule_for(
            trained.durations_s, trained.background, description.hop_samples, description.rate_hz
        )
        background = description.labels[rule.background]
        description = description.model_copy(update={"events": rule, "background": background})
        signal = run.load_signal("val")
        played = play(
            FileModel(session, description).play,
            signal,
            description.labels,
            "Setting the threshold",
        )
        rule = tune(played, rule, rate)
        facts = {"threshold": rule.threshold, "false_per_hour": rate, "hours": signal.hours}
        return description.model_copy(update={"events": rule}), facts

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        rule, test = model.description.events, run.load_signal("test")
        assert rule
        if not len(test.spans):
            return None
        judged = play(model.play, test, model.description.labels, "Scoring the file").judged(rule)
        scores = EventTally.of(judged).scores()
        return {**headline(scores), "events": scores["events"]}

    def next_steps(self, run: str, export: str) -> list[str]:
        explain = f"To see its misses and false firings: wearattn explain {run}"
        return [*super().next_steps(run, export), explain]
