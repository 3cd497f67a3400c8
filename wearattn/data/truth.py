"""Which labels a score may count. Training uses them all.

Only a person's labels are truth. Where a model gave every label, those stand in, and the score is
called agreement.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wearattn._errors import listing
from wearattn._notices import warn
from wearattn._text import hours_text
from wearattn.data.intervals import Intervals
from wearattn.data.people import in_order
from wearattn.data.recording import Recording, are_model_labelled

_ANY = "(any)"
# Where only a model has looked, the time between its spans is no proven background either.
_ALL_TIME = Intervals.of([-np.inf], [np.inf], [_ANY], by_model=True)


def unconfirmed_of(recordings: Sequence[Recording]) -> list[Intervals]:
    """For each recording, the time that no score counts."""
    if are_model_labelled(recordings):
        return [Intervals()] * len(recordings)
    return list(map(_unconfirmed, recordings))


def _unconfirmed(recording: Recording) -> Intervals:
    if are_model_labelled([recording]):
        return _ALL_TIME
    if orders := [(o.start_s, o.end_s) for o in recording.orders if o.by_model]:
        start_s, end_s = np.transpose(orders)
        return Intervals.of(start_s, end_s, [_ANY] * len(orders), by_model=True)
    return recording.labels.pick(recording.labels.by_model)


def with_only_truth(recordings: Sequence[Recording]) -> list[Recording]:
    """Without the spans that no score counts."""
    if are_model_labelled(recordings):
        return list(recordings)
    return [replace(r, labels=r.labels.pick(~r.labels.by_model)) for r in recordings]


def model_seconds(recording: Recording) -> float:
    """How much of it a model labelled."""
    labels = recording.labels
    orders = [(order.start_s, order.end_s) for order in recording.orders]
    spans_s = np.r_[np.c_[labels.start_s, labels.end_s], np.reshape(orders, (-1, 2))]
    return float(np.diff(np.clip(spans_s[recording.by_model], *recording.span_s)).sum())


def warn_if_model_labelled(recordings: Sequence[Recording]) -> None:
    if are_model_labelled(recordings):
        warn(
            "model-labelled",
            "These labels are all model-labelled: scores show agreement with that model, and not "
            "how often the answers are right.",
        )
    elif any(recording.by_model.any() for recording in recordings):
        amount = hours_text(sum(map(model_seconds, recordings)) / 3600)
        text = f"A model labelled {amount} of this data. Scores count only a person's labels"
        if unscored := _only_a_models(recordings):
            text += f", so they say nothing of {' or '.join(unscored)}"
        warn("partly-model-labelled", f"{text}.")


def _only_a_models(recordings: Sequence[Recording]) -> list[str]:
    """The wearers and the classes that no person has labelled, in words."""
    wearers, classes = set[tuple[str, bool]](), set[tuple[str, bool]]()
    for r in recordings:
        wearers.update((r.subject, by_model) for by_model in r.by_model.tolist())
        classes.update(zip(r.labels.labels(), r.labels.by_model.tolist(), strict=True))
        classes.update((name, order.by_model) for order in r.orders for name in order.labels)
    return [
        f"{kind} {listing(names)}"
        for kind, pairs in (("subject", wearers), ("class", classes))
        if (names := in_order(name for name, _ in pairs if (name, False) not in pairs))
    ]
