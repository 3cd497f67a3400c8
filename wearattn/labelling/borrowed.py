"""Keeping a held-out wearer's labels out of training, where a model has passed them on.

A model's span may have been proposed from the labels of the very wearer who is then held out. No
table says so. The labeller's learner is therefore asked twice, with and without the held-out
labels, and a span is *borrowed* if only the first answer is its label.
"""

import copy
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from wearattn._errors import listing
from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.data.intervals import Intervals
from wearattn.data.splits import Split, cut_at_changes
from wearattn.labelling.assistant import Assistant, reach_of
from wearattn.labelling.spans import Span, spans_of

# For each grid, an assistant that has learnt from everyone.
_knows_all = WeakKeyDictionary[Grid, Assistant]()


def without_borrowed(grid: Grid, split: Split) -> Split:
    """Withholds from training the model's spans that rest on the held-out recordings' labels."""
    trained = set(grid.owners_of(split.spans["train"]).tolist())
    held_out = {*grid.owners_of(split.spans["val"]), *grid.owners_of(split.spans["test"])} - trained
    if not held_out or not any(grid.unconfirmed):
        return split
    ours = {grid.recordings[n].name: spans_of(grid.recordings[n]) for n in trained}
    by_models = {span.label for spans in ours.values() for span in spans if span.by_model}
    by_persons = {span.label for spans in ours.values() for span in spans if not span.by_model}
    if not by_models:
        return split
    if not by_persons:
        warn(
            "trained-on-model-labels",
            "A model gave every label that is trained on. If it learnt them from the held-out "
            "wearers, as proposals do, the score is too high. Label some for another wearer.",
        )
        return split

    with_theirs = _assistant_of(grid)
    without_theirs = copy.copy(with_theirs)
    without_theirs.learn(ours)

    def is_borrowed(name: str, span: Span) -> bool:
        if not span.by_model or without_theirs.label_of(name, span) == span.label:
            return False
        return with_theirs.label_of(name, span) == span.label

    theirs = {s.label for n in held_out for s in spans_of(grid.recordings[n]) if not s.by_model}
    if lone := sorted((by_models - by_persons) & theirs):
        warn(
            "class-of-one-labelled-wearer",
            f"A person labelled {listing(lone)} only for wearers who are held out together, so it "
            "is not learnt for their score. Label or accept some of it for another wearer.",
        )
    borrowed = [
        _time_of([span for span in ours.get(r.name, ()) if is_borrowed(r.name, span)])
        for r in grid.recordings
    ]
    rows = grid.rows_under(borrowed)
    pieces = cut_at_changes(split.spans["train"], rows)
    is_withheld = rows[pieces[:, 0]]
    spans = split.spans | {"train": pieces[~is_withheld]}
    return replace(split, spans=spans, withheld=pieces[is_withheld])


def _time_of(spans: list[Span]) -> Intervals:
    """The movement around an instant goes with it, or it would be learnt as background."""
    start_s, end_s = np.reshape([reach_of(span) for span in spans], (-1, 2)).T
    return Intervals.of(start_s, end_s, [span.label for span in spans])


def _assistant_of(grid: Grid) -> Assistant:
    if grid not in _knows_all:
        _knows_all[grid] = Assistant(grid.recordings)
        _knows_all[grid].learn({r.name: spans_of(r) for r in grid.recordings})
    return _knows_all[grid]
