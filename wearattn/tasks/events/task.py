"""The task of firing once for each short event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError
from wearattn._notices import collecting, warn
from wearattn.data.intervals import Intervals
from wearattn.data.signals import Signal
from wearattn.metrics import headline
from wearattn.runtime.exported import FileModel
from wearattn.runtime.interpreter import Session
from wearattn.tasks.events.decoding import find_events
from wearattn.tasks.events.playing import Played, play
from wearattn.tasks.events.scoring import EventTally, Judged, hours_of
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
    from wearattn.tasks.comparison import Comparison, FoldFile
    from wearattn.tasks.predictions import Predictions


class EventTask(Task):
    PREPARE = "wearattn.tasks.events.learning:prepare_events"
    EXPLAIN = "wearattn.tasks.events.explaining:explain_events"
    KEPT_FIT = "wearattn.tasks.events.evaluating:KeptEventFit"
    does = "fires events"
    headline = EventTally.HEADLINE
    scores_need_calibration = True
    window_factors = (1.5, 2, 0.75)
    advice_rules = "events"

    def alternatives(self) -> dict[str, str]:
        compare = command("evaluate", events=True, channels=Placeholder("A,B"))
        return {
            "finetune": "Train it again, with the new recordings among the rest.",
            "forest": "The forest cannot learn events, so leave it out.",
            "locate": f"Use {command('predict', events=True)}.",
            "prune": f"Compare sensors with {compare}.",
            "robustness": "Leave that out.",
            "steady": "Its events fire by a rule of their own, so leave that out.",
            "summary": f"Events take no time to add up. Use {command('predict', events=True)}.",
            "unlabelled_data": f"If they hold no events, give them as {arg('background_data')}.",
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

    def folds_to_convert(self, run: Run) -> list[Run]:
        """They set the threshold, unless validation subjects do."""
        return run.judges if len(run.load_signal("val").spans) else run.folds

    def judge_file(
        self,
        run: Run,
        session: Session,
        description: Description,
        folds: Sequence[FoldFile],
        false_per_hour: float | None,
    ) -> tuple[Description, dict[str, float], dict[str, Any] | None]:
        """Only signal that a model never learnt from decides the threshold."""
        from wearattn.tasks.events.threshold import FALSE_PER_HOUR, tune

        trained, rate = run.events, false_per_hour or FALSE_PER_HOUR
        assert trained
        rule = rule_for(
            trained.durations_s, trained.background, description.hop_samples, description.rate_hz
        )
        background = description.labels[rule.background]
        description = description.model_copy(update={"events": rule, "background": background})

        def played(session: Session, signal: Signal) -> Played:
            model = FileModel(session, description)
            return play(model.play, signal, description.labels, "Setting the threshold")

        of_folds = [played(Session(fold.content), fold.run.load_signal("test")) for fold in folds]
        val = run.load_signal("val")
        judges = [played(session, val)] if len(val.spans) else of_folds
        judged = []
        with collecting():
            for one in of_folds:
                judged += one.judged(tune([o for o in of_folds if o is not one], rule, rate))
        rule = tune(judges, rule, rate)
        hours = sum(hours_of(one.judged(rule)) for one in judges)
        facts = {"threshold": rule.threshold, "false_per_hour": rate, "hours": hours}
        return description.model_copy(update={"events": rule}), facts, _scores(judged)

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        rule, test = model.description.events, run.load_signal("test")
        assert rule
        if run.metrics.refit_all:
            return None
        played = play(model.play, test, model.description.labels, "Scoring the file")
        return _scores(played.judged(rule))

    def next_steps(self, run: str, export: str) -> list[str]:
        explain = f"To see its misses and false firings: wearattn explain {run}"
        return [*super().next_steps(run, export), explain]


def _scores(judged: Sequence[Judged]) -> dict[str, Any] | None:
    if not judged:
        return None
    scores = EventTally.of(judged).scores()
    return {**headline(scores), "events": scores["events"]}
