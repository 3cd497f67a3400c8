"""Timed segments for whole data sets."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, ClassVar

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._notices import report, warn
from wearattn._progress import advance
from wearattn.data.grid import build_grid, check_fits
from wearattn.data.recording import Dataset, Recording
from wearattn.data.truth import warn_if_model_labelled
from wearattn.runtime.exported import Model
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.network import Network
from wearattn.tasks.orders.erased import warn_if_erased
from wearattn.tasks.orders.examples import Example, examples_of
from wearattn.tasks.orders.frames import frame_rows
from wearattn.tasks.orders.locator import Located, Locator
from wearattn.tasks.orders.scoring import count_examples
from wearattn.tasks.predictions import Predictions, honest_scores, warn_of_unknown_labels

_LEAST_CONFIDENCE, _MOST_CONTRADICTED = 0.25, 0.15


@dataclass(frozen=True, eq=False)
class Segments(Predictions):
    """One entry for each activity. They are model-labelled: look at them before you trust them.

    Attributes:
        flagged: The reason, for each recording whose given order fits badly.
        labelled_by: Always `model`.
        logged_count: The count that the order gives, as in `squat*10`, and NaN where it gives none.
        totals_by_wearer_s: For each subject, the seconds of each activity, the longest first.
    """

    entries: ClassVar[str] = "segments"

    flagged: dict[str, str]
    labelled_by: str = "model"
    logged_count: np.ndarray = field(default_factory=lambda: np.empty(0))
    totals_by_wearer_s: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def totals_s(self) -> dict[str, float]:
        """Seconds of each activity over all wearers, the longest first."""
        seconds = self.end_s - self.start_s
        totals = {name: float(seconds[self.label == name].sum()) for name in sorted({*self.label})}
        return dict(sorted(totals.items(), key=lambda item: -item[1]))


def locate_dataset(
    model: Model,
    dataset: Dataset,
    use_orders: bool,
    least_s: float | None = None,
    network_of: Callable[[Recording], Network] | None = None,
) -> Segments:
    """`network_of` gives each recording another network, of the same description as `model`."""
    description, labels = model.description, model.description.labels
    check_fits(dataset, description.channels, description.rate_hz)
    report(description.warnings)
    grid = build_grid(dataset, description.channels, description.rate_hz)
    labeller = Labeller.of(description)
    examples = examples_of(grid)
    if not examples:
        raise InputError("Expected rows that have all of the model's channels; there are none.")
    background = labels.index(description.background) if description.background in labels else None
    located, rows, judged, flagged = [], list[tuple](), [], dict[str, str]()
    totals_s: dict[str, Counter[str]] = {}
    for number, example in enumerate(examples, 1):
        recording = grid.recordings[example.owner]
        name, network = recording.name, network_of(recording) if network_of else model
        is_given = use_orders and example.order is not None and example.truth is None
        rules = None if is_given else labeller
        locator = Locator(network, description, description.locating, rules, least_s)
        if is_given:
            codes = _codes(example, name, labels, locator)
            activities = locator.fit(grid, example.spans, codes, background=background)
            if why := _why_it_fits_badly(activities, labels):
                flagged[name] = f"{flagged[name]}; {why}" if name in flagged else why
        else:
            activities = locator.find(grid, example.spans)
            if use_orders:  # The result is labels to train on.
                activities = activities.without(len(labels))
            if example.order is not None and example.is_scored:
                judged.append((example, activities.without(len(labels))))
        located.append(activities)
        logged = zip_longest(activities.segments, example.counts if use_orders else ())
        totals_s.setdefault(recording.subject, Counter()).update(_seconds_of(activities))
        rows += [(name, *segment, count) for segment, count in logged]
        if number % 100 == 0:
            advance("Locating", number, len(examples))
    for name, why in flagged.items():
        warn("order-fits-badly", f"{name}: the given order fits badly: {why}.")
    if not use_orders:
        runs = np.concatenate([each.runs for each in located])
        warn_if_erased(runs, labels, description.background, locator.least_s)

    scores = None
    if judged:
        tallies = count_examples(judged, grid, description.background)
        scores = honest_scores(tallies, grid.recordings, description)
        effect = "Activities with such a label count as missed."
        warn_of_unknown_labels(dataset.labels, labels, effect)
    elif not use_orders:
        warn_if_model_labelled(grid.recordings)
    table = np.array(rows, object).reshape(-1, 5)
    chances = np.concatenate([each.probabilities for each in located])[:, : len(labels)]
    unsure = np.concatenate([each.codes for each in located]) == len(labels)
    if locator.says_unknown:  # They stay the model's own, whatever share `unknown` took.
        chances /= chances.sum(axis=1, keepdims=True)
    if scores and locator.says_unknown and not use_orders:
        seconds = table[:, 2] - table[:, 1]
        scores["unknown_share"] = seconds[unsure].sum() / max(seconds.sum(), 1e-9)
    confidence = np.concatenate([each.confidence for each in located])
    return Segments(
        recording=table[:, 0],
        start_s=table[:, 1].astype(float),
        end_s=table[:, 2].astype(float),
        label=table[:, 3],
        confidence=np.where(unsure, chances.max(axis=1), confidence),
        probabilities=chances,
        labels=labels,
        scores=scores,
        flagged=flagged,
        totals_by_wearer_s={name: dict(each.most_common()) for name, each in totals_s.items()},
        logged_count=np.array(table[:, 4].tolist(), float),
    )


def _seconds_of(located: Located) -> dict[str, Any]:
    seconds: dict[str, float] = defaultdict(float)
    for start_s, end_s, label in located.segments:
        seconds[label] += end_s - start_s
    return seconds


def _codes(example: Example, name: str, labels: list[str], locator: Locator) -> list[int]:
    if others := set(example.order or ()) - set(labels):
        hint = ""
        if any("*" in label for label in others):
            hint = " A count is a whole number, as in squat*10."
        raise InputError(
            f"{name}: expected activities that the model knows ({listing(labels)}); received "
            f"{listing(sorted(others))}. Correct the order, or train with them.{hint}"
        )
    example.check_room(name, len(frame_rows(example.spans, locator.geometry.stride)))
    return example.codes(labels)


def _why_it_fits_badly(located: Located, labels: Sequence[str]) -> str:
    activities = enumerate(zip(located.codes, located.confidence, strict=True), 1)
    reasons = [
        f"activity {number} ({labels[code]}) has confidence {confidence:.2f}"
        for number, (code, confidence) in activities
        if confidence < _LEAST_CONFIDENCE
    ]
    if located.contradicted > _MOST_CONTRADICTED:
        reasons.append(f"{located.contradicted:.0%} of the time looks like another activity")
    return listing(reasons, 3) if reasons else ""
