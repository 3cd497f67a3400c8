"""Recordings of several activities, spliced from the bundled sample, and tables of their order."""

import dataclasses
from collections.abc import Sequence

import numpy as np

import wearattn
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Order, Recording


def splice(
    orders: Sequence[Sequence[str]], subjects: Sequence[int], count: int, seconds: float, seed: int
) -> list[Recording]:
    """Each is one wearer's one arm, with exact labels. Durations differ by up to 3 to 1."""
    sample, rng = {r.name: r for r in wearattn.load().recordings}, np.random.default_rng(seed)
    recordings = []
    for number in range(count):
        order, subject = orders[number % len(orders)], rng.choice(subjects)
        side, shares = rng.choice(["left", "right"]), rng.uniform(1, 3, len(order))
        pieces = []
        for label, share in zip(order, shares / shares.sum(), strict=True):
            source = sample[f"s{subject}/{label}_{side}"]
            rows = min(int(share * seconds * source.rate_hz), len(source.values))
            start = int(rng.integers(len(source.values) - rows + 1))
            pieces.append(source.values[start : start + rows])
        edges = np.cumsum([0, *map(len, pieces)]) / source.rate_hz
        values = np.concatenate(pieces)
        recordings.append(
            dataclasses.replace(
                source,
                name=f"s{subject}/{seed}-{number}",
                time_s=np.arange(len(values)) / source.rate_hz,
                values=values,
                labels=Intervals.of(edges[:-1], edges[1:], order),
            )
        )
    return recordings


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
