"""The C library skips the network while nothing moves, and still gives the file's labels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.firmware.tools import GCC, activities, event_rule, library_of, windows_of
from tests.runtime.streams import still
from wearattn.firmware.play import build_for_host
from wearattn.runtime.interpreter import Session
from wearattn.runtime.trigger import Trigger

SITTING = library_of().description.labels.index("sit")


def built(folder, **changes):
    return build_for_host(library_of(**{"hop_samples": 6} | changes), folder, GCC)


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    return built(tmp_path_factory.mktemp("c"))


def answers(player, rows):
    """The library's results, the file's probabilities, and which results repeat the last."""
    results = player.play(rows).results
    expected = Session(player.library.content).run(windows_of(player.library, rows))
    repeats = ~np.diff(results["probabilities"], axis=0, prepend=-1).any(axis=1)
    return results, expected["probabilities"], repeats


@pytest.mark.parametrize("hop", [6, 7, 31])
def test_it_sleeps_while_still_and_wakes_for_movement(hop, tmp_path):
    rows = np.concatenate([still(60), activities(4), still(10, noise=0)])
    results, expected, repeats = answers(built(tmp_path, hop_samples=hop), rows)
    before = results["rows"] <= 1500
    # With several lanes, each repeats its own answer.
    assert len(np.unique(results["probabilities"][before], axis=0)) < 0.4 * before.sum()
    assert_allclose(results["probabilities"], expected, atol=0.1)
    assert_array_equal(results["label"], expected.argmax(axis=1))
    assert repeats[-1]


@pytest.mark.parametrize("change", ["tilt", "noise"])
def test_a_slow_change_wakes_it_and_a_close_call_keeps_it_awake(player, change):
    rows, progress = still(1200), np.linspace(-0.2, 1, 30_000).clip(0)
    if change == "tilt":
        angle = np.pi * progress
        rows[:, [0, 2]] += 9.81 * np.column_stack([np.sin(angle), np.cos(angle) - 1])
    else:
        rows += (rows - rows.mean(axis=0)) * (0.1 * 1000 ** progress[:, None] - 1)
    results, expected, repeats = answers(player, rows)
    assert repeats[:800].mean() > 0.5
    are_close_calls = results["confidence"] < 0.8
    assert are_close_calls.any()
    assert not repeats[are_close_calls].any()
    assert np.ptp(expected, axis=0).max() > 0.3
    assert np.abs(results["probabilities"] - expected).mean() < 0.005
    assert np.mean(results["label"] == expected.argmax(axis=1)) >= 0.998


def test_an_event_after_a_sleep_fires_as_it_would_have(tmp_path):
    player = built(tmp_path, events=event_rule(background=SITTING))
    pieces = [piece for seed in range(8) for piece in (still(8), activities(1, seed=seed))]
    rows = np.concatenate(pieces)
    results = player.play(rows).results
    assert (~np.diff(results["probabilities"], axis=0).any(axis=1)).mean() > 0.3
    # The first row stands for those before it.
    windows = windows_of(player.library, np.pad(rows, ((18, 0), (0, 0)), "edge"))
    probabilities = Session(player.library.content).run(windows)["probabilities"]
    firings = Trigger(player.library.description.events).push(probabilities)
    fired = np.flatnonzero(results["event"] >= 0)
    assert len(fired) >= 3
    assert results["event"][fired].tolist() == [firing.code for firing in firings]
    assert_allclose(fired, [firing.hop for firing in firings], atol=1)
