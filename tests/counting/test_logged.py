"""`locate` with a workout log."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, FROZEN, run_json, signal
from wearattn._notices import codes_of
from wearattn.counting.table import is_far_off

RUN = FROZEN / "ran"


@pytest.fixture
def files(tmp_path):
    """Each recording has 12 swings of walking, a rest, and 30 of running."""
    rng, time_s = np.random.default_rng(0), np.arange(750) / 25
    values = np.concatenate([signal(name, time_s[:250], rng) for name in ("walk", "sit", "run")])
    table = pd.DataFrame(values, columns=CHANNELS).assign(time_s=time_s)

    def files(log, names="a", rows=slice(None)):
        parts = [table.iloc[rows].assign(recording=name) for name in names]
        pd.concat(parts).to_csv(tmp_path / "data.csv", index=False)
        (tmp_path / "log.csv").write_text("recording,activities,start_s,end_s\n" + log)
        return tmp_path / "data.csv", tmp_path / "log.csv"

    return files


def test_far_off_is_more_than_two_and_more_than_a_fifth():
    logged, found = np.array([[10, 12], [10, 7], [1, 0], [50, 40], [50, 61], [9, np.nan]]).T
    assert is_far_off(logged, found).tolist() == [False, True, False, False, True, False]


def test_each_logged_set_gets_its_count_and_a_wrong_one_is_flagged(files, tmp_path):
    data, log = files("a,walk*12;sit;run*30\nb,walk*12;sit;run*15\n", "abc")
    outputs = "--out", tmp_path / "sets.csv", "--plot", tmp_path / "sets.svg"
    found = run_json("locate", RUN, data, "--labels", log, *outputs)
    assert (found["logged_sets"], found["far_off"], list(found["flagged"])) == (4, 1, ["b"])
    assert "where the log says 15" in found["flagged"]["b"]
    rows = pd.read_csv(tmp_path / "sets.csv")
    assert list(rows)[4:] == ["confidence", "logged_count", "count", "far_off", "doubt"]
    assert_allclose(rows["logged_count"], [12, np.nan, 30, 12, np.nan, 15, *[np.nan] * 3])
    assert_allclose(rows["count"], [12, np.nan, 30] * 2 + [np.nan] * 3, atol=1)
    assert np.flatnonzero(rows["far_off"]).tolist() == [5]
    assert " of 15" in (tmp_path / "sets.svg").read_text()
    assert wearattn.load(data, labels=tmp_path / "sets.csv").labels == ["run", "sit", "walk"]


def test_counts_move_no_segment_and_an_order_without_them_gets_no_columns(files):
    plain, logged = (
        wearattn.locate(RUN, data, labels=log)
        for data, log in map(files, ["a,walk;sit;run", "a,walk*99;sit;run"])
    )
    assert (plain.columns, plain.flagged) == (("confidence",), {})
    assert (logged.end_s.tolist(), list(logged.flagged)) == (plain.end_s.tolist(), ["a"])


def test_a_logged_set_in_a_gap_is_not_passed_over(files):
    data, log = files("a,walk*12,0,10\na,run*5,12,18", rows=np.r_[:250, 500:750])
    found = wearattn.locate(RUN, data, labels=log)
    assert found.logged_count.tolist() == [12]
    assert "unchecked-sets" in codes_of(found.warnings)
