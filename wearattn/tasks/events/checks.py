"""What a user should hear about their events, before a fit and after it."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import binomtest

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn._text import hours_text
from wearattn.data.grid import Grid
from wearattn.data.signals import Marks, Signal
from wearattn.data.splits import Split
from wearattn.metrics import Scores

_LONGEST_S = 10
_FEWEST, _FEWEST_TRAINED, _FEW_TRAINED = 5, 3, 10
_FEW_TESTED = 50
# This much unlabelled time in the study does what background data does.
_AMPLE_HOURS = 3


def check_classes(marks: Marks, labels: Sequence[str], rate_hz: float) -> None:
    sizes = (marks.stops - marks.starts) / rate_hz
    by_class = {name: sizes[marks.codes == code] for code, name in enumerate(labels)}
    typical = {name: np.median(each) for name, each in by_class.items() if len(each)}
    if long := [f"{name} ({s:.0f} s)" for name, s in typical.items() if s > _LONGEST_S]:
        raise InputError(
            f"{option('events')}: expected events that typically last at most {_LONGEST_S} s; "
            f"received {listing(long)}. For activities, leave {arg('events', True)} out. If these "
            f"hold one event each, mark it with {arg('labels')}; if they are other movement, move "
            f"them to {arg('background_data')}, or name the class with {arg('background')}."
        )
    if few := [f"{name} ({len(each)})" for name, each in by_class.items() if len(each) < _FEWEST]:
        raise InputError(
            f"{option('events')}: expected at least {_FEWEST} examples of each class; received too "
            f"few of {listing(few)}. Record about 20 of each, one to a clip or mark, or remove the "
            "class."
        )


def check_parts(grid: Grid, marks: Marks, parts: Split, has_background: bool) -> None:
    labels = grid.labels[:-1]
    trained, tested = (
        np.bincount(events.within(parts.spans[part]).codes, minlength=len(labels))
        for events, part in ((marks, "train"), (marks.true(), "test"))
    )

    def under(least: int) -> list[str]:
        return [f"{name} ({n})" for name, n in zip(labels, trained, strict=True) if n < least]

    if few := under(_FEWEST_TRAINED):
        raise InputError(
            f"{option('events')}: expected at least {_FEWEST_TRAINED} examples of each class to "
            f"train on; the training part has too few of {listing(few)}. Record more, or hold out "
            "other subjects."
        )
    if few := under(_FEW_TRAINED):
        warn("few-events", f"Few examples to train on: {listing(few)}. Record about 20 of each.")
    untested = [name for name, n in zip(labels, tested, strict=True) if not n]
    if untested and len(parts.spans["test"]):
        warn(
            "untested-class",
            f"No test event for {listing(untested)}: the score says nothing about it.",
        )
    hours = Signal.of(grid, grid.stretches, marks).hours
    hours -= (marks.stops - marks.starts).sum() / grid.rate_hz / 3600
    if not has_background and hours < _AMPLE_HOURS:
        warn(
            "no-background",
            f"No {arg('background_data')}, and {arg('data')} has {hours_text(hours)} without an "
            "event. Expect many more false firings in daily life than the score shows. Record an "
            "hour or more of ordinary movement with the same device (walking, typing, eating, "
            "exercise), with none of the events in it, and give it as "
            f"{arg('background_data', Placeholder('PATH'))}. It needs no labels.",
        )


def warn_of_event_scores(test: Scores | None, split_by: str) -> None:
    """Warns where a score of events means less than it seems."""
    if test is None or "events" not in test or not test["events"]["true_events"]:
        return
    hits, true = test["events"]["hits"], test["events"]["true_events"]
    if split_by != "subject":
        warn(
            "one-wearers-events",
            "The events are one wearer's, so each fold tests a share of them. The score says "
            "how the model does for that wearer, worn as on that day. It is not one for new "
            "wearers.",
        )
    per_class = test["per_class"]
    if never := [name for name, each in per_class.items() if each["events"] and not each["recall"]]:
        warn(
            "event-never-found",
            f"No test event of {listing(never)} was found. {command('explain')} shows the misses. "
            "Record more of them, from more people.",
        )
    if true < _FEW_TESTED:
        low, high = binomtest(hits, true).proportion_ci(method="wilson")
        warn(
            "few-test-events",
            f"The test has only {true} events, so the recall may lie anywhere from {low:.2f} to "
            f"{high:.2f} (95% interval).",
        )
