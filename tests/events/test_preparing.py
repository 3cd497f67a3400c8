"""Marks, splits, rates and refusals, without a fit."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.events.gestures import SECONDS, clips, daily_life, series
from tests.helpers import plain_table
from wearattn._notices import codes_of, collecting
from wearattn.api._study import load_study
from wearattn.run.options import TrainConfig
from wearattn.tasks.events.checks import warn_of_event_scores
from wearattn.tasks.events.scenes import Scenes
from wearattn.tasks.recipe import Recipe
from wearattn.training.train_run import Training


def prepared(data, background=None, labels=None, **options):
    dataset = load_study(data, True, background, labels=labels)
    return Training.of(dataset, TrainConfig.merged({"events": True, **options})).data


def events_in(data, part):
    return len(data.marks.within(data.split.spans[part]))


def subjects_in(data, part):
    return {data.grid.recordings[owner].subject for owner in data.owners(part)}


@pytest.mark.parametrize("rate_hz", [10, 50, 119])
def test_rest_in_a_clip_is_not_part_of_the_event(rate_hz):
    data = prepared(clips(rate_hz=rate_hz), test_subjects="c,d")
    assert data.inputs.rate_hz == min(rate_hz, 25)
    assert data.rule.durations_s == pytest.approx([*SECONDS.values(), 0], abs=0.4)
    assert data.inputs.window_samples / data.inputs.rate_hz > max(SECONDS.values())


@pytest.mark.parametrize("column", ["start_s", "end_s"])
def test_a_mark_of_one_sample_grows_to_its_movement(tmp_path, column):
    table, truth = series(["circle", "flick"] * 10, rate_hz=100)
    truth.assign(start_s=truth[column], end_s=truth[column]).to_csv(tmp_path / "l.csv", index=False)
    data = prepared(table, labels=tmp_path / "l.csv")
    assert data.movements.starts / 25 == pytest.approx(truth.start_s, abs=0.4)
    assert data.movements.stops / 25 == pytest.approx(truth.end_s, abs=0.4)


def test_one_wearers_folds_test_each_row_once_and_each_has_events(tmp_path):
    table, truth = series(["circle"] * 20 + ["flick"] * 20)
    truth.to_csv(tmp_path / "l.csv", index=False)
    data = prepared(table, daily_life(), labels=tmp_path / "l.csv")
    folds, everything = data.folds(5), list(range(len(data.grid.codes)))
    assert [(events_in(fold, "train"), events_in(fold, "test")) for fold in folds] == [(32, 8)] * 5

    def rows_of(spans):
        return sorted(row for span in np.concatenate(spans) for row in range(*span))

    assert rows_of([fold.split.spans["test"] for fold in folds]) == everything
    assert all(rows_of(list(fold.split.spans.values())) == everything for fold in folds)


def days_of(names):
    return pd.concat([daily_life(20, seed=ord(n), name=n).assign(subject=n) for n in names])


def test_wearers_with_no_events_are_never_a_whole_fold():
    data = prepared(pd.concat([clips("wxyz"), days_of("abcde")]))
    assert data.people() == [(name,) for name in "wxyz"]
    assert ["".join(fold.split.subjects["test"]) for fold in data.folds(4)] == [
        "aew",
        "bx",
        "cy",
        "dz",
    ]


def test_a_test_wearers_background_stays_in_the_test():
    data = prepared(clips(), days_of("adxyz"), test_subjects="a", val_subjects="d")
    parts = [subjects_in(data, part) for part in ("train", "val", "test")]
    assert parts == [{*"bcx"}, {*"dy"}, {*"az"}]


@pytest.mark.parametrize(
    ("others", "tested"), [("axy", [{*"ax"}, {*"by"}]), ("ax", [{*"ax"}, {*"bx"}])]
)
def test_every_fold_is_tested_on_background_and_a_wearers_own_goes_with_them(others, tested):
    folds = prepared(clips("ab"), days_of(others)).folds(2)
    assert [subjects_in(fold, "test") for fold in folds] == tested
    assert "a" not in subjects_in(folds[0], "train")


def test_slow_background_lowers_the_rate_and_lacking_channels_are_left_out():
    slow = daily_life(rate_hz=20).drop(columns=["gyro_x", "gyro_y", "gyro_z"])
    with collecting() as warnings:
        data = prepared(clips(), slow)
    assert (data.inputs.rate_hz, data.inputs.channels) == (20, ("acc_x", "acc_y", "acc_z"))
    by_code = {warning.code: warning for warning in warnings}
    assert "lowered-rate" in by_code
    assert "gyro_x" in by_code["channels-left-out"]


def test_only_a_study_without_background_is_told_what_to_record():
    def told(*data):
        with collecting() as warnings:
            prepared(*data)
        return "no-background" in codes_of(warnings)

    assert (told(clips()), told(clips(), daily_life())) == (True, False)


def test_a_class_of_rest_can_be_the_background():
    sitting = plain_table("abcd", seconds=20, rate_hz=50).query("label == 'sit'")
    dataset = wearattn.load(pd.concat([clips(), sitting]))
    data = Training.of(dataset, TrainConfig(events=True, background="sit")).data
    assert (data.inputs.labels, len(data.marks)) == (("circle", "flick", "sit"), 64)


def test_held_edges_are_as_common_in_other_movement_as_in_events():
    data = prepared(clips(), daily_life(1800))
    scenes = data.batch_source(Recipe(), 0)
    assert isinstance(scenes, Scenes)
    rng = np.random.default_rng(0)
    values, codes = scenes.mixed(4000, rng)

    def held(windows):
        """No sensor ever repeats itself exactly."""
        return (np.abs(np.diff(windows, axis=1)).max(axis=2) < 1e-6).any(axis=1).mean()

    events = held(values[codes != data.rule.background])
    assert events > 0.05
    assert 0.7 * events < held(scenes.others(2000, rng)) < 2 * events


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: {"data": plain_table(seconds=20)}, r"at most 10 s; received run \(20 s\)"),
        (lambda: {"data": clips("ab", each=2)}, r"at least 5 examples.*circle \(4\)"),
        (lambda: {"data": clips(rate_hz=5)}, "at least 10 Hz; received 5 Hz"),
        (lambda: {"data": clips(), "model": "attn-conv"}, "expected the model attn-evidence"),
        (lambda: {"data": clips(), "hop_s": 1}, "at most 0.5 s for events"),
        (
            lambda: {"data": clips(), "events": False, "background_data": daily_life()},
            "expected events=True beside it",
        ),
    ],
)
def test_refusals_say_why_and_leave_nothing(tmp_path, arguments, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.train(**{"events": True, "out": tmp_path / "run", **arguments()})
    assert list(tmp_path.iterdir()) == []


def test_background_in_another_unit_is_refused():
    day = wearattn.load(daily_life())
    scaled = [dataclasses.replace(r, values=r.values[:] / 9.81) for r in day.recordings]
    with pytest.raises(wearattn.InputError, match="to have one unit"):
        prepared(clips(), dataclasses.replace(day, recordings=tuple(scaled)))


def test_a_file_cannot_be_both_data_and_background(tmp_path):
    clips().to_csv(tmp_path / "clips.csv", index=False)
    with pytest.raises(wearattn.InputError, match=r"both hold clips\.csv"):
        prepared(tmp_path, tmp_path / "clips.csv")


def test_a_class_that_is_never_found_is_named():
    per_class = {
        "knock": {"events": 4, "recall": 0},
        "wave": {"events": 4, "recall": 0.25},
        "untested": {"events": 0, "recall": 0},
    }
    scores = {"events": {"hits": 1, "true_events": 8}, "per_class": per_class}
    with collecting() as warnings:
        warn_of_event_scores(scores, "subject")
    assert warnings[0].code == "event-never-found"
    assert " of knock was " in warnings[0]
