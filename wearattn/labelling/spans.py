"""The labels of one recording while a person works on them."""

import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from wearattn.data.intervals import TOLERANCE_S
from wearattn.data.recording import Recording

# The label of time for which a person refused a proposal, so that none is made again.
REFUSED = ""


@dataclass(frozen=True, order=True)
class Span:
    """Times are on the recording's own clock. An instant ends where it starts.

    Attributes:
        by_model: A model gave the label, and no person has accepted it.
    """

    start_s: float
    end_s: float
    label: str
    by_model: bool = False

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    def rounded(self) -> "Span":
        """To the microseconds that the file holds, so that a span is the same once read again."""
        start_s, end_s = round(float(self.start_s), 6), round(float(self.end_s), 6)
        return Span(start_s, end_s, self.label, bool(self.by_model))


def spans_of(recording: Recording) -> list[Span]:
    """The labels that it was read with. One that covers a single sample is an instant."""
    labels, spans = recording.labels, []
    for span in map(Span, labels.start_s, labels.end_s, labels.labels(), labels.by_model):
        is_instant = abs(span.seconds - 1 / recording.rate_hz) < TOLERANCE_S
        spans.append((replace(span, end_s=span.start_s) if is_instant else span).rounded())
    return spans


def without(spans: Iterable[Span], cuts: Sequence[Span], period_s: float) -> list[Span]:
    """What is left of `spans` outside the sorted `cuts`. An instant takes one sample's time."""
    starts_s = [cut.start_s for cut in cuts]
    ends_s = [cut.end_s if cut.seconds else round(cut.start_s + period_s, 6) for cut in cuts]
    left = []
    for span in spans:
        end_s = span.end_s if span.seconds else span.start_s + period_s
        first = bisect.bisect_right(ends_s, span.start_s + TOLERANCE_S)
        stop = bisect.bisect_left(starts_s, end_s - TOLERANCE_S)
        if first >= stop:
            left.append(span)
            continue
        pieces = zip(
            [span.start_s, *ends_s[first:stop]], [*starts_s[first:stop], span.end_s], strict=True
        )
        # A piece of one sample would be read as an instant.
        left += [replace(span, start_s=a, end_s=b) for a, b in pieces if b - a > 1.5 * period_s]
    return left


def first_overlap(spans: Sequence[Span]) -> Span | None:
    """Of sorted spans, the first that begins before the last has ended."""
    return next((b for a, b in pairwise(spans) if b.start_s < a.end_s - TOLERANCE_S), None)
