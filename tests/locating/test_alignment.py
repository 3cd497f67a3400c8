import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wearattn.tasks.orders.alignment import Durations, align, decode, occupancy, paint


def scores_of(seed, frames=7):
    return np.random.default_rng(seed).normal(size=(frames, 3))


def paths(frames):
    """Every labelling of the frames, with its runs; class 2 is the background."""
    for path in itertools.product(range(3), repeat=frames):
        yield np.array(path), [(code, len(list(run))) for code, run in itertools.groupby(path)]


def total(scores, path):
    return scores[np.arange(len(path)), path].sum()


@given(st.integers(0, 999), st.sampled_from([[0], [0, 1], [1, 1], []]))
def test_alignment_agrees_with_trying_every_path(seed, order):
    scores = scores_of(seed, 6)
    allowed = [p for p, runs in paths(6) if [code for code, _ in runs if code != 2] == order]
    totals = np.array([total(scores, path) for path in allowed])
    found = align(scores, order, Durations(1, 1))
    assert found[:, 2].tolist() == order
    assert total(scores, paint(found, 6, 2)) == pytest.approx(totals.max())
    chances = np.exp(totals) / np.exp(totals).sum()
    expected = np.tensordot(chances, np.eye(3)[allowed], 1)
    assert_allclose(occupancy(scores, order, Durations(1, 1)), expected, atol=1e-9)


@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 2), st.sampled_from([0.1, 2]))
def test_decoding_agrees_with_trying_every_path(seed, activity, pause, cost):
    scores = scores_of(seed, 6)

    def merit(path):
        codes = [2, *(code for code, _ in itertools.groupby(path))]
        fees = [cost if a == 2 else 2 * cost for a, b in itertools.pairwise(codes) if b != 2]
        return total(scores, path) - sum(fees)

    best = max(
        merit(path)
        for path, runs in paths(6)
        if all(length >= (pause if code == 2 else activity) for code, length in runs)
    )
    found = decode(scores, Durations(activity, pause), cost, 2 * cost)
    assert merit(paint(found, 6, 2)) == pytest.approx(best)


def test_a_very_long_order_is_aligned_in_pieces():
    rng = np.random.default_rng(0)
    order = np.cumsum(rng.integers(1, 4, 900)) % 4
    edges = np.cumsum([0, *rng.integers(5, 60, 900)])
    truth = np.column_stack([edges[:-1], edges[1:], order])
    scores = 5.0 * np.eye(5)[paint(truth, edges[-1], 4)]
    assert np.array_equal(align(scores, order.tolist(), Durations(4, 2)), truth)


@pytest.mark.parametrize("count", [3, 2300])
def test_an_order_fits_with_one_frame_for_each_activity(count):
    found = align(np.zeros((count, 2)), [0] * count, Durations(12, 6))
    assert found[:, 0].tolist() == list(range(count))
