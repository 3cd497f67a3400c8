"""What helps the labeller: proposals for unlabelled time, and the stretch to label next."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise

import numpy as np

from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording
from wearattn.data.windows import spread
from wearattn.labelling.bouts import decode, switch_costs, uncovered
from wearattn.labelling.choosing import STRETCH_S, Candidates, around
from wearattn.labelling.frames import Frames
from wearattn.labelling.learner import NO_ANSWER, Learner, Lesson
from wearattn.labelling.spans import REFUSED, Span

# Proposals begin when two classes have this many stretches each.
_ENOUGH = 2
# Time up to this long between two of a person's bouts may have been left out on purpose.
_LONGEST_PAUSE_S = 180
# It was not, if at more than this share of so many frames a class leads by this much.
_MUCH, _PROBES, _LEAD = 0.3, 12, 0.2
# An instant teaches this much time around it.
_INSTANT_S = 2.0
# A label is disputed where another class scores this much more without it.
_DISPUTED = 0.6
# Next compares with at most this many of the frames that were seen.
_MOST_SEEN = 10_000
# A span's class is judged on at most this many of its frames.
_MOST_ASKED = 100
# The power of doubt in choosing: the higher, the more that sure movement is passed over.
_DOUBT = 3


@dataclass(frozen=True)
class Stretch:
    """`label` is a suggestion, or empty. `why` is a sentence for the page."""

    recording: str
    start_s: float
    end_s: float
    label: str = ""
    why: str = ""


@dataclass(frozen=True)
class Answer:
    """What a given model finds in one recording. `are_events` if the spans are its firings.

    Attributes:
        disputed: Labels of its training that its held-out answers dispute, with the likely class.
    """

    spans: Sequence[Span]
    are_events: bool = False
    disputed: Sequence[tuple[Span, str]] = ()


class Assistant:
    """Reads the signal once. `learn` changes nothing in place, so a shallow copy can learn apart.

    Attributes:
        waiting_for: Why there are no proposals yet, or empty.
    """

    def __init__(
        self, recordings: Sequence[Recording], answers: Mapping[str, Answer] | None = None
    ) -> None:
        self._recordings = {recording.name: recording for recording in recordings}
        self._answers = answers or {}
        self._frames = Frames(recordings)
        self._candidates = Candidates(recordings, self._frames)
        known = {span.label for answer in self._answers.values() for span in answer.spans}
        self._known = [REFUSED, *sorted(known)]
        self._answered = np.full(len(self._frames.points), NO_ANSWER, np.int16)
        for name, answer in self._answers.items():
            self._answered[self._frames.rows[name]] = 0 if answer.are_events else NO_ANSWER
            for span in answer.spans:
                self._answered[self._under(name, span)] = self._known.index(span.label)
        self._model_bouts = [
            Lesson(range(first, stop), int(self._answered[first]))
            for first, stop in zip(*runs_of(self._answered), strict=True)
            if self._answered[first] != NO_ANSWER
        ]
        self.learn({})

    def learn(self, spans: Mapping[str, Sequence[Span]]) -> None:
        """Takes all spans, by recording. One that is `REFUSED` teaches that nothing is there."""
        self._spans = {name: tuple(spans.get(name, ())) for name in self._recordings}
        self._taught = [
            (name, span)
            for name, theirs in self._spans.items()
            for span in theirs
            if not span.by_model and self._under(name, span)
        ]
        self._labels = list(dict.fromkeys([*self._known, *(s.label for _, s in self._taught)]))
        # The other classes have only instants, and are proposed as such.
        self._lasting = {*self._known, *(s.label for _, s in self._taught if s.end_s > s.start_s)}
        lessons = [
            Lesson(self._under(name, span), self._labels.index(span.label))
            for name, span in self._taught
        ]
        self._given = np.full(len(self._answered), NO_ANSWER, np.int16)
        for lesson in lessons:
            self._given[lesson.frames.start : lesson.frames.stop] = lesson.code
        fit = partial(Learner, self._frames.points, self._answered, classes=len(self._labels))
        self._learner, pauses = fit(lessons), list(self._pauses())
        bouts = sorted([*lessons, *pauses], key=lambda lesson: lesson.frames.start)
        self._costs = switch_costs(
            [*bouts, *self._model_bouts], len(self._labels), self._frames.frame_s
        )
        if pauses := [pause for pause in pauses if not self._holds_a_class(pause)]:
            lessons += pauses
            self._learner = fit(lessons)
        self._proposed: dict[str, list[Span]] = {}

        stretches = np.zeros(len(self._labels))
        for lesson in lessons:
            stretches[lesson.code] += max(len(lesson.frames) * self._frames.frame_s / STRETCH_S, 1)
        self.waiting_for = ""
        if not self._answers and (stretches >= _ENOUGH).sum() < 2:
            self.waiting_for = "Proposals begin once two classes have two stretches of 5 s each."

    def proposals(self, recording: str) -> list[Span]:
        """Whole bouts in the time that no span covers. Movement unlike all classes gets none."""
        if self.waiting_for:
            return []
        if recording not in self._proposed:
            spans = self._spans[recording]
            found = self._found(recording)
            self._proposed[recording] = [part for span in found for part in uncovered(span, spans)]
        return list(self._proposed[recording])

    def label_of(self, recording: str, span: Span) -> str:
        """The class that the learner gives a span as a whole, or `REFUSED`."""
        frames = spread(np.array(self._under(recording, span), int), _MOST_ASKED)
        return self._labels[self._learner.scores(frames).sum(axis=0).argmax()]

    def next(self, count: int, skipped: Sequence[Stretch] = ()) -> list[Stretch]:
        """The stretches most worth a look, best first. A fifth may be disputed labels, or one."""
        chosen: list[Stretch] = []
        for dispute in (*self._disputes_of_model(), *self._disputes()):
            is_new = not any(_overlap(dispute, other) for other in (*skipped, *chosen))
            if is_new and len(chosen) < count / 5:
                chosen.append(dispute)

        candidates = self._candidates
        taken, seen = np.zeros(len(candidates.names), bool), self._given != NO_ANSWER
        for name, span in self._taught:
            taken[candidates.touching(name, span.start_s, span.end_s)] = True
        for stretch in (*skipped, *chosen):
            taken[candidates.touching(stretch.recording, stretch.start_s, stretch.end_s)] = True
            seen[self._under(stretch.recording, stretch)] = True
        points = self._frames.points[spread(np.flatnonzero(seen), _MOST_SEEN)]
        order = candidates.best_first(points, taken, self._doubt())
        return chosen + [self._stretch(n) for n in islice(order, max(count - len(chosen), 0))]

    def _under(self, recording: str, span: Span | Stretch) -> range:
        return self._frames.within(recording, *reach_of(span))

    def _pauses(self) -> Iterator[Lesson]:
        """The time that a person left out between two bouts, which teaches what has no label."""
        for (name, before), (other, after) in pairwise(self._taught):
            lengths_s = [span.end_s - span.start_s for span in (before, after)]
            if name != other or np.isclose(lengths_s, STRETCH_S, atol=0.01).any():
                continue
            frames = range(self._under(name, before).stop, self._under(name, after).start)
            if frames and after.start_s - before.end_s <= _LONGEST_PAUSE_S:
                yield Lesson(frames, 0)

    def _holds_a_class(self, pause: Lesson) -> bool:
        """Time that looks like labelled movement has only not been labelled yet."""
        scores = self._learner.scores(
            spread(np.arange(pause.frames.start, pause.frames.stop), _PROBES)
        )
        return bool(np.mean(scores.max(axis=1) - scores[:, 0] > _LEAD) > _MUCH)

    def _found(self, recording: str) -> list[Span]:
        answer = self._answers.get(recording)
        if answer and not self._taught:
            return list(answer.spans)
        bouts = [bout for piece in self._frames.pieces(recording) for bout in self._bouts(piece)]
        if not answer or not answer.are_events:
            return bouts
        firings = [replace(span, label=self.label_of(recording, span)) for span in answer.spans]
        firings = [span for span in firings if span.label != REFUSED]
        new = [bout for bout in bouts if bout.label not in self._known]
        return sorted([*firings, *(part for bout in new for part in uncovered(bout, firings))])

    def _bouts(self, piece: slice) -> Iterator[Span]:
        scores = self._learner.scores(np.arange(piece.start, piece.stop))
        given = self._given[piece]
        scores[given != NO_ANSWER] = 2 * np.eye(len(self._labels))[given[given != NO_ANSWER]]
        codes = decode(scores * self._frames.frame_s, self._costs)
        start_s, end_s = self._frames.start_s[piece], self._frames.end_s[piece]
        for first, stop in zip(*runs_of(codes), strict=True):
            label = self._labels[codes[first]]
            from_s, to_s = float(start_s[first]), float(end_s[stop - 1])
            if label and label in self._lasting:
                yield Span(from_s, to_s, label, by_model=True)
            elif label and (given[first:stop] == NO_ANSWER).all():
                yield Span((from_s + to_s) / 2, (from_s + to_s) / 2, label, by_model=True)

    def _doubt(self) -> np.ndarray:
        """Of each stretch in the pool: how little its best class leads by."""
        middles = self._candidates.frames[self._candidates.pool].sum(axis=1) // 2
        if self.waiting_for or len(self._labels) < 2:
            return np.ones(len(middles))
        second, best = np.sort(self._learner.scores(middles, or_none=False))[:, -2:].T
        return (1 - (best - second)).clip(0.05, 1) ** _DOUBT

    def _stretch(self, number: int) -> Stretch:
        candidates = self._candidates
        times_s = float(candidates.start_s[number]), float(candidates.end_s[number])
        label, why = "", "It is unlike anything labelled so far."
        scores = self._learner.scores(np.arange(*candidates.frames[number])).mean(axis=0)
        if not self._taught and not self._answers:
            why = "Much of the data looks like it."
        elif not self.waiting_for and scores.argmax():
            label, why = self._labels[scores.argmax()], "The model is unsure of movement like it."
        return Stretch(candidates.names[number], *times_s, label, why)

    def _disputes(self) -> list[Stretch]:
        """The plainest first. A class needs other spans before one of them can be judged."""
        spans_of, found = Counter(span.label for _, span in self._taught), []
        for number, scores in self._learner.held_out():
            if number >= len(self._taught):
                break
            name, span = self._taught[number]
            label = self._labels[scores.argmax()]
            lead = scores.max() - scores[self._labels.index(span.label)]
            if label and span.label and lead > _DISPUTED and spans_of[span.label] > _ENOUGH:
                found.append((lead, self._dispute(name, span, label)))
        return [stretch for _, stretch in sorted(found, key=lambda pair: -pair[0])]

    def _disputes_of_model(self) -> Iterator[Stretch]:
        """Those whose label has not been changed since."""
        for name, answer in self._answers.items():
            for span, likely in answer.disputed:
                frames = self._under(name, span)
                code = self._given[frames[len(frames) // 2]] if frames else NO_ANSWER
                if code != NO_ANSWER and self._labels[code] == span.label:
                    yield self._dispute(name, span, likely)

    def _dispute(self, recording: str, span: Span, likely: str) -> Stretch:
        why = f"It is labelled {span.label}, but looks like {likely}."
        times_s = around(self._recordings[recording], (span.start_s + span.end_s) / 2)
        return Stretch(recording, *times_s, likely, why)


def reach_of(span: Span | Stretch) -> tuple[float, float]:
    """The start and end of the time that a span speaks of."""
    margin_s = _INSTANT_S / 2 if span.start_s == span.end_s else 0
    return span.start_s - margin_s, span.end_s + margin_s


def _overlap(one: Stretch, other: Stretch) -> bool:
    shared_s = min(one.end_s, other.end_s) - max(one.start_s, other.start_s)
    return one.recording == other.recording and shared_s > 0
