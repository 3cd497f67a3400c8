"""The labels of all recordings, with the model's proposals beside them, and undo."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from wearattn._errors import InputError, unknown
from wearattn.data import limits
from wearattn.data.recording import Recording
from wearattn.labelling.spans import REFUSED, Span, first_overlap, without

UNDO_STEPS = 500
SpansByName = Mapping[str, Sequence[Span]]


@dataclass(frozen=True)
class Labels:
    """What undo brings back.

    Attributes:
        spans: By recording. They may be of recordings that are not open, and those stay untouched.
        classes: In the order of their keys.
    """

    spans: SpansByName
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Change:
    """`labels` are those from the other side of the change. `place` is where the page goes."""

    text: str
    labels: Labels
    place: tuple[str, Span] | None


class Sheet:
    """A change takes effect only once `save` has taken the labels and the proposals.

    Attributes:
        version: Counts the changes that people made, so that a page with an old view is known.
        stamp: Also counts new proposals.
    """

    def __init__(
        self, recordings: Sequence[Recording], save: Callable[[Labels, SpansByName], None]
    ) -> None:
        self.recordings = {recording.name: recording for recording in recordings}
        self.labels = Labels({}, ())
        self.proposals: SpansByName = {}
        self.version = self.stamp = 0
        self.done: deque[Change] = deque(maxlen=UNDO_STEPS)
        self.undone: deque[Change] = deque()
        self._offered: SpansByName = {}
        self._save = save

    def restart(self, labels: Labels, proposals: SpansByName) -> None:
        """Takes what the file holds, and forgets the changes."""
        self.labels, self.proposals, self._offered = labels, proposals, proposals
        self.done.clear()
        self.undone.clear()
        self.version, self.stamp = self.version + 1, self.stamp + 1

    def recording(self, name: str) -> Recording:
        if name not in self.recordings:
            raise unknown("recording", name, self.recordings)
        return self.recordings[name]

    def shown(self, name: str) -> list[Span]:
        """A recording's spans and proposals together."""
        spans = [*self.labels.spans.get(name, ()), *self.proposals.get(name, ())]
        return sorted(spans, key=lambda span: span.start_s)

    def edit(self, text: str, name: str, old: Sequence[Span], new: Sequence[Span]) -> None:
        """Takes `old` away, and puts `new` in the place of whatever lies under them."""
        recording = self.recording(name)
        new = sorted(_within(span, recording) for span in new)
        if first_overlap(new):
            raise InputError("Expected spans that do not overlap each other.")
        gone = set(old)
        rest = [span for span in self.labels.spans.get(name, ()) if span not in gone]
        spans = sorted([*without(rest, new, 1 / recording.rate_hz), *new])
        classes = self._classes_with([span.label for span in new])
        place = next(((name, span) for span in (*new, *old)), None)
        self._change(text, Labels({**self.labels.spans, name: spans}, classes), place)

    def add_class(self, label: str) -> None:
        classes = self._classes_with([label])
        self._change(f"Added the class {label}", replace(self.labels, classes=classes), None)

    def rename_class(self, old: str, new: str) -> None:
        """Everywhere. If the new name is that of another class, the two become one."""
        if old not in self.labels.classes:
            raise unknown("class", old, self.labels.classes)
        spans = {
            name: [replace(span, label=new) if span.label == old else span for span in spans]
            for name, spans in self.labels.spans.items()
        }
        renamed = (new if label == old else label for label in self.labels.classes)
        labels = Labels(spans, tuple(dict.fromkeys(renamed)))
        self._change(f"Renamed the class {old} to {new}", labels, None)

    def undo(self) -> Change:
        return self._step(self.done, self.undone, "undo")

    def redo(self) -> Change:
        return self._step(self.undone, self.done, "redo")

    def offer(self, proposals: SpansByName) -> None:
        """Replaces the proposals of these recordings."""
        rounded = {name: [span.rounded() for span in spans] for name, spans in proposals.items()}
        self._take(self.labels, {**self._offered, **rounded})

    def _classes_with(self, labels: Sequence[str]) -> tuple[str, ...]:
        named = (label for label in labels if label != REFUSED)
        classes = tuple(dict.fromkeys([*self.labels.classes, *named]))
        if len(classes) > limits.CLASSES:
            raise InputError(f"Expected at most {limits.CLASSES} classes. Merge some.")
        return classes

    def _change(self, text: str, labels: Labels, place: tuple[str, Span] | None) -> None:
        before = self.labels
        self._take(labels, self._offered)
        self.done.append(Change(text, before, place))
        self.undone.clear()
        self.version += 1

    def _step(self, source: deque[Change], target: deque[Change], verb: str) -> Change:
        if not source:
            raise InputError(f"There is nothing to {verb}.")
        before = self.labels
        self._take(source[-1].labels, self._offered)
        target.append(replace(source.pop(), labels=before))
        self.version += 1
        return target[-1]

    def _take(self, labels: Labels, offered: SpansByName) -> None:
        proposals = dict(offered)
        for name in proposals.keys() & self.recordings.keys():
            period_s = 1 / self.recordings[name].rate_hz
            known = [span for span in offered[name] if span.label in labels.classes]
            proposals[name] = without(known, labels.spans.get(name, ()), period_s)
        self._save(labels, proposals)
        self.labels, self.proposals, self._offered = labels, proposals, offered
        self.stamp += 1


def _within(span: Span, recording: Recording) -> Span:
    first_s, last_s = recording.span_s
    cut = replace(span, start_s=max(span.start_s, first_s), end_s=min(span.end_s, last_s))
    if cut.seconds < 0 or cut.start_s >= last_s:
        raise InputError(f"Expected a span within {recording.name} that ends after it starts.")
    if span.seconds and cut.seconds < 1.5 / recording.rate_hz:
        raise InputError("Expected a span of two samples or more. Mark an instant instead.")
    return cut.rounded()
