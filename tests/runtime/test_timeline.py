"""`predict` with `--segments`, `--count`, `--min-duration-s` and `--plot`."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, FROZEN, cli_json, plain_table, signal
from wearattn import InputError
from wearattn._notices import collecting
from wearattn.cli._intervals import WritesIntervals
from wearattn.counting.table import count_segments
from wearattn.report.intervals import interval_rows
from wearattn.report.predicted import Plot
from wearattn.tasks.orders.erased import RUN, warn_if_erased
from wearattn.tasks.predictions import Predictions


def timeline(*parts):
    """One recording of `(label, seconds)` in turn."""
    rng = np.random.default_rng(0)
    values = np.concatenate([signal(label, np.arange(s * 25) / 25, rng) for label, s in parts])
    return pd.DataFrame(values, columns=CHANNELS).assign(time_s=np.arange(len(values)) / 25)


WORKOUT = timeline(("sit", 10), ("walk", 10), ("sit", 10), ("run", 10), ("sit", 10))


def test_a_workout_becomes_a_table_of_counts_and_a_plot(exported, tmp_path):
    WORKOUT.to_csv(data := tmp_path / "$gym$.csv", index=False)
    plot = tmp_path / "gym.svg"
    found = cli_json("predict", exported.tflite, data, "--segments", "--count", "--plot", plot)
    rows = found["predictions"]
    assert [row["label"] for row in rows] == ["sit", "walk", "sit", "run", "sit"]
    assert [row["count"] for row in rows] == pytest.approx([0, 12, 0, 30, 0], abs=1)
    assert f"×{rows[1]['count']}" in plot.read_text()


def test_background_and_unknown_get_no_count(exported):
    data = wearattn.load(WORKOUT)
    segments = wearattn.predict(exported, data, segments=True)
    segments.label[3] = "unknown"
    counts = [row["count"] for row in interval_rows(count_segments(data, segments, "sit"))]
    assert counts == [None, pytest.approx(12, abs=1), None, None, None]


def test_the_repetitions_of_each_exercise_are_summed(exported, capsys):
    sets = dataclasses.replace(
        wearattn.predict(exported, WORKOUT, segments=True, count=True),
        label=np.array(["squat", "rest", "curl", "rest", "squat"]),
        count=np.array([10, np.nan, 8, np.nan, 9]),
        doubt=np.array(["", "", "faint rhythm", "", ""]),
    )
    WritesIntervals().show(sets)
    assert "Repetitions: squat 19, curl 8?\n" in capsys.readouterr().err


def test_erased_runs_are_reported_and_a_lower_least_duration_keeps_them(exported):
    bursts = timeline(*[("sit", 5), ("run", 1)] * 8, ("sit", 5))
    smooth = wearattn.predict(exported, bursts, segments=True, min_duration_s=8)
    assert list(smooth.label) == ["sit"]
    assert re.search(r"erased \d+ short runs of run.*min_duration_s.*events=True", *smooth.warnings)
    brief = wearattn.predict(exported, bursts, segments=True, min_duration_s=0.6)
    assert (list(brief.label).count("run"), brief.warnings) == (8, [])
    assert (brief.end_s - brief.start_s).min() > 0.599


def test_flicker_is_not_reported_but_a_class_that_is_always_erased_is():
    def warnings(*groups):
        runs = np.array([run for run, times in groups for _ in range(times)], RUN)
        with collecting() as given:
            warn_if_erased(runs, ["rest", "walk", "knock"], "rest", 2)
        return given

    walks, rests = ((1, 0.95, True), 20), ((0, 0.95, True), 20)
    assert warnings(walks, rests, ((2, 0.75, False), 9)) == []
    assert "9 short runs of knock" in warnings(walks, rests, ((2, 0.95, False), 9))[0]
    assert "30 short runs of rest" in warnings(walks, rests, ((0, 0.75, False), 30))[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": True}, "count: expected segments=True"),
        ({"min_duration_s": 1}, "min_duration_s: expected segments=True"),
        ({"segments": True, "min_duration_s": 0}, "expected a number from 0.1"),
        ({"segments": True, "min_duration_s": float("nan")}, "expected a number from 0.1"),
        ({"plot": "a.gif"}, "^plot: expected a file ending in"),
        ({"plot": "a.png", "out": "a.png"}, "`out` and `plot` to differ"),
    ],
)
def test_flags_that_do_not_fit_are_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        wearattn.predict(FROZEN / "attn-conv", WORKOUT, **options)
    assert list(tmp_path.iterdir()) == []


def marks(data, found, marker):
    """The times of one kind of mark in each strip."""
    (page,) = Plot(data, found, CHANNELS, None, one_page=True).pages()
    return [n.get_xdata() for axes in page.axes for n in axes.lines if n.get_marker() == marker]


def test_a_long_recording_runs_over_strips_with_a_tick_for_each_repetition(exported):
    long = timeline(("walk", 300))
    data = wearattn.load(long.assign(time_s=long.time_s + 1.7e9))
    found = wearattn.predict(exported, data, segments=True, count=True)
    first, second = marks(data, found, "|")
    assert len(first) + len(second) == found.count[0] == pytest.approx(360, abs=1)
    assert 0 < first.min() < first.max() <= 150 <= second.min()


def test_a_subclass_adds_its_column_and_its_marks(exported):
    @dataclasses.dataclass(frozen=True, eq=False)
    class Fired(Predictions):
        columns, entries = ("confidence", "fired_s"), "events"
        fired_s: np.ndarray

    data = wearattn.load(WORKOUT)
    windows = wearattn.predict(exported, data)
    found = Fired(**vars(windows), fired_s=windows.end_s - 0.25)
    assert list(next(interval_rows(found)).items())[-1] == ("fired_s", 0.71)
    assert marks(data, found, "^")[0] == pytest.approx(found.fired_s)


def test_a_picture_says_which_recordings_it_leaves_out(exported):
    data = wearattn.load(plain_table("abcdefg", seconds=2))
    found = wearattn.predict(exported, data)
    with collecting() as warnings:
        Plot(data, found, CHANNELS, None, one_page=True)
    assert warnings[0].code == "partial-plot"
    assert "first 20 of 21" in warnings[0]
    pages = Plot(data, found, CHANNELS, None, one_page=False).pages()
    assert sum(len(page.axes) for page in pages) == 21
