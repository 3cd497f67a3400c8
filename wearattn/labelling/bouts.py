"""From the scores of frames to whole bouts. Code 0 is time with no label."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wearattn.labelling.learner import Lesson
from wearattn.labelling.spans import Span

# In seconds of a sure score: what any change of class costs, and what each nat of surprise adds.
_SWITCH, _SURPRISE = 0.3, 0.5
# A class whose bouts are shorter than this has less time to earn its changes, so they cost less.
_BRIEF_S = 4.0
# What is left of a proposal beside a person's span is dropped if it is shorter than this.
_SLIVER_S = 1.0


def switch_costs(lessons: Sequence[Lesson], classes: int, frame_s: float) -> np.ndarray:
    """`[before, after]`. A change is cheaper where `lessons`, which are in order, make it."""
    counts = np.full((classes, classes), 1 / classes)
    for before, after in pairwise(lessons):
        counts[before.code, after.code] += before.frames.stop == after.frames.start
    costs = _SWITCH - _SURPRISE * np.log(counts / counts.sum(axis=1, keepdims=True))
    for code in {lesson.code for lesson in lessons} - {0}:
        seconds = frame_s * np.median([len(one.frames) for one in lessons if one.code == code])
        costs[code] *= min(seconds / _BRIEF_S, 1)
        costs[:, code] *= min(seconds / _BRIEF_S, 1)
    np.fill_diagonal(costs, 0)
    return costs


def decode(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Each frame's code on the path with the highest scores, less its costs (Viterbi)."""
    totals = scores.astype(float)
    for before, after in pairwise(totals):
        after += (before[:, None] - costs).max(axis=0)
    codes = np.full(len(totals), totals[-1].argmax())
    for frame in reversed(range(len(totals) - 1)):
        codes[frame] = (totals[frame] - costs[:, codes[frame + 1]]).argmax()
    return codes


def uncovered(proposal: Span, spans: Sequence[Span]) -> Iterator[Span]:
    """The parts of a proposal that none of the sorted `spans` covers."""
    first = bisect_right(spans, proposal.start_s, key=lambda span: span.end_s)
    stop = bisect_left(spans, proposal.end_s, key=lambda span: span.start_s)
    if first >= stop:
        yield proposal
        return
    starts_s = [proposal.start_s, *(span.end_s for span in spans[first:stop])]
    ends_s = [*(span.start_s for span in spans[first:stop]), proposal.end_s]
    for start_s, end_s in zip(starts_s, ends_s, strict=True):
        if end_s - start_s >= _SLIVER_S:
            yield replace(proposal, start_s=start_s, end_s=end_s)
