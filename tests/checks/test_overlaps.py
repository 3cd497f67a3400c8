import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn._notices import codes_of, collecting
from wearattn.checks.copies import splitting
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data.grid import build_grid
from wearattn.data.splits import Split

LENGTH, COUNT = 48, 40


def windows(hop, shuffled=False):
    whole = plain_table("a", seconds=80).query("label == 'walk'")
    starts = np.arange(COUNT) * hop
    if shuffled:
        np.random.default_rng(0).shuffle(starts)
    return pd.concat(
        whole[at : at + LENGTH].assign(recording=f"w{n}") for n, at in enumerate(starts)
    )


def grid_of(table):
    return build_grid(wearattn.load(table), CHANNELS, 25)


def middle_held_out(grid):
    spans = np.arange(COUNT)[:, None] * LENGTH + [0, LENGTH]
    parts = {"train": np.delete(spans, range(16, 24), 0), "val": spans[:0], "test": spans[16:24]}
    return Split("recording", {}, parts)


def samples(grid, spans):
    return {row.tobytes() for a, b in spans for row in grid.values[a:b]}


@pytest.mark.parametrize("layout", ["recordings", "gaps"])
@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("hop", [6, 24, 44])
def test_overlapping_windows_stay_on_one_side_in_blocks(hop, shuffled, layout):
    table = windows(hop, shuffled)
    if layout == "gaps":
        rows = np.arange(len(table))
        table = table.assign(recording="all", time_s=rows / 25 + rows // LENGTH)
    grid = grid_of(table)
    given = middle_held_out(grid)
    with collecting() as warnings:
        spans = kept_apart(grid, given).spans
    assert codes_of(warnings) == ["overlapping-windows"]
    assert np.diff(spans["test"]).tolist() == [[LENGTH]] * 8
    tested = samples(grid, spans["test"])
    assert len(tested) == 7 * hop + LENGTH
    assert samples(grid, spans["train"]) == samples(grid, grid.stretches) - tested
    assert samples(grid, given.spans["train"]) & tested


def test_windows_that_follow_without_a_gap_stay_on_one_side():
    table = windows(12)
    grid = grid_of(table.assign(recording="all", time_s=np.arange(len(table)) / 25))
    with collecting():
        spans = kept_apart(grid, middle_held_out(grid)).spans
    assert len(spans["test"])
    assert not samples(grid, spans["train"]) & samples(grid, spans["test"])


def test_windows_that_share_nothing_lose_nothing_and_are_searched_once(monkeypatch):
    grid = grid_of(windows(LENGTH))
    given = middle_held_out(grid)
    assert kept_apart(grid, given) is given
    monkeypatch.delattr(splitting, "CopySearch")
    assert kept_apart(grid, given) is given
