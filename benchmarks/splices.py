"""Recordings of several activities, spliced from shorter ones, and tables of their order."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

import wearattn
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Order, Recording
from wearattn.tasks.predictions import labelled_segments


def splice(
    orders: Sequence[Sequence[str]], subjects: Sequence[int], count: int, seconds: float, seed: int
) -> list[Recording]:
    """From the sample. Each is one wearer's one arm, with exact labels."""
    sample, rng = {r.name: r for r in wearattn.load().recordings}, np.random.default_rng(seed)
    recordings = []
    for number in range(count):
        order, subject = orders[number % len(orders)], rng.choice(subjects)
        side = rng.choice(["left", "right"])
        sources = [sample[f"s{subject}/{label}_{side}"] for label in order]
        recordings.append(_spliced(f"s{subject}/{seed}-{number}", sources, seconds, rng))
    return recordings


def splice_trials(
    trials: Sequence[Recording], orders: Sequence[Sequence[str]], count: int, seconds: float
) -> list[Recording]:
    """From recordings of one activity each. Each is one wearer's, with exact labels."""
    rng, recordings = np.random.default_rng(0), []
    subjects = sorted({trial.subject for trial in trials})
    for number in range(count):
        subject, sources = rng.choice(subjects), []
        for label in orders[number % len(orders)]:
            own = [t for t in trials if t.subject == subject and t.labels.labels() == [label]]
            sources.append(own[rng.integers(len(own))])
        recordings.append(_spliced(f"{subject}/{number}", sources, seconds, rng))
    return recordings


def splice_bouts(
    recordings: Sequence[Recording],
    orders: Sequence[Sequence[str]],
    count: int,
    seconds: tuple[float, float] = (3, 8),
) -> list[Recording]:
    """From any labelled recordings, in bouts of the least to the most `seconds`."""
    rng, bouts = np.random.default_rng(0), dict[str, dict[str, list]]()
    for r in recordings:
        for start, end, label in labelled_segments(r):
            if end - start > seconds[1]:
                bouts.setdefault(r.subject, {}).setdefault(label, []).append((r, start, end))
    subjects, spliced = [s for s, own in bouts.items() if set().union(*orders) <= set(own)], []
    for number in range(count):
        subject, order, pieces = subjects[number % len(subjects)], orders[number % len(orders)], []
        for label in order:
            source, start, end = bouts[subject][label][rng.integers(len(bouts[subject][label]))]
            length = rng.uniform(*seconds)
            first = int(np.searchsorted(source.time_s[:], rng.uniform(start, end - length)))
            pieces.append(source.values[first : first + int(length * source.rate_hz)])
        spliced.append(_joined(f"{subject}/{number}", source, pieces, order))
    return spliced


def _spliced(
    name: str, sources: Sequence[Recording], seconds: float, rng: np.random.Generator
) -> Recording:
    """A piece of each source. Durations differ by up to 3 to 1."""
    shares, pieces = rng.uniform(1, 3, len(sources)), []
    for source, share in zip(sources, shares / shares.sum(), strict=True):
        rows = min(int(share * seconds * source.rate_hz), len(source.values))
        start = int(rng.integers(len(source.values) - rows + 1))
        pieces.append(source.values[start : start + rows])
    return _joined(name, source, pieces, [source.labels.labels()[0] for source in sources])


def _joined(
    name: str, source: Recording, pieces: Sequence[np.ndarray], order: Sequence[str]
) -> Recording:
    edges = np.cumsum([0, *map(len, pieces)]) / source.rate_hz
    values, labels = np.concatenate(pieces), Intervals.of(edges[:-1], edges[1:], order)
    time_s = np.arange(len(values)) / source.rate_hz
    return dataclasses.replace(source, name=name, time_s=time_s, values=values, labels=labels)


def triples(labels: Sequence[str]) -> tuple[list[list[str]], list[list[str]]]:
    """Orders of three activities: five sevenths to train on, and the others to test."""
    orders = list(map(list, itertools.permutations(labels, 3)))
    np.random.default_rng(0).shuffle(orders)
    return orders[: len(orders) * 5 // 7], orders[len(orders) * 5 // 7 :]


def order_only(recordings: Sequence[Recording]) -> Dataset:
    """The same recordings with their times forgotten."""
    return Dataset(
        tuple(
            dataclasses.replace(
                r, labels=Intervals(), orders=(Order(tuple(r.labels.labels()), *r.span_s),)
            )
            for r in recordings
        ),
        "splices",
    )


def with_first_round_timed(recording: Recording) -> Dataset:
    """The order alone, but for the times of the activities up to the first that comes again."""
    segments = labelled_segments(recording)
    timed = [Order((label,), a, b) for a, b, label in segments[: len({s[2] for s in segments})]]
    later = tuple(label for *_, label in segments[len(timed) :])
    orders = (*timed, Order(later, timed[-1].end_s, recording.span_s[1]))
    return Dataset((dataclasses.replace(recording, labels=Intervals(), orders=orders),), "splices")
