import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from wearattn.data.resample import max_gap_s, resample


def run(time, values, rate, cuts=()):
    chunks = zip(np.split(time, cuts), np.split(values.astype("f4"), cuts), strict=True)
    found = list(resample(chunks, rate))
    times = [b.origin_s + (b.first + np.arange(len(b.values))) / rate for b in found]
    return np.concatenate(times), np.concatenate([b.values for b in found])


def by_the_docs(time, values, rate):
    """docs/formats.md, word for word."""
    rows = []
    for part in np.split(np.arange(len(time)), np.flatnonzero(np.diff(time) > max_gap_s(rate)) + 1):
        u, x = (time[part] - time[part[0]]) * rate, values[part]
        u = np.where(np.abs(u - np.rint(u)) <= 0.01, np.rint(u), u)
        for k in range(int(u[-1]) + 1):
            a = np.flatnonzero(u <= k)[-1]
            if a + 1 < len(u) and u[a + 1] - u[a] >= 1:
                rows.append(x[a] + (x[a + 1] - x[a]) * (k - u[a]) / (u[a + 1] - u[a]))
            else:
                rows.append(np.average(x, axis=0, weights=np.maximum(1 - np.abs(u - k), 0)))
    return np.array(rows)


steps = st.lists(
    st.sampled_from([1e-4, 0.005, 0.01, 0.02, 0.02, 0.1, 0.3, 9.0]) | st.floats(1e-3, 0.05),
    min_size=1,
    max_size=120,
)


@given(steps, st.sampled_from([5, 32, 50, 200]), st.lists(st.integers(0, 120), max_size=12))
def test_any_chunks_give_the_documented_rows(steps, rate, cuts):
    time = 1000 + np.cumsum(steps)
    values = np.random.default_rng(0).normal(size=(len(time), 2))
    whole = run(time, values, rate)
    assert_allclose(whole[1], by_the_docs(time, values, rate), atol=1e-5)
    for expected, found in zip(whole, run(time, values, rate, sorted(cuts)), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("start", [0, 1.7e9 + 0.123])
@pytest.mark.parametrize("rate", [30, 50, 64])
def test_data_on_the_grid_is_unchanged(start, rate):
    values = np.random.default_rng(0).normal(size=(500, 3)).astype("f4")
    assert_array_equal(run(start + (np.arange(500) / rate).round(4), values, rate)[1], values)


def test_keeps_slow_motion_and_damps_what_would_alias():
    time = np.arange(4000) / 200 + np.random.default_rng(0).uniform(-4e-4, 4e-4, 4000)
    grid, found = run(time, np.sin(2 * np.pi * time[:, None] * [2, 45]), 50)
    assert np.abs(found[:, 0] - np.sin(2 * np.pi * 2 * grid))[1:-1].max() < 0.02
    assert np.abs(found[1:-1, 1]).max() < 0.12


def test_grid_starts_anew_after_a_gap_and_ignores_stale_samples():
    time = np.array([0, 0.1, 0.1, 0.05, 0.2, 5.03, 5.13])
    grid, found = run(time, np.arange(7.0)[:, None], 10)
    assert_allclose(grid, [0, 0.1, 0.2, 5.03, 5.13])
    assert found.ravel().tolist() == [0, 1, 4, 5, 6]
