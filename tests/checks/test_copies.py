import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import wearattn
from tests.events import gestures
from tests.helpers import CHANNELS, SMALL, plain_table
from wearattn import InputError
from wearattn._notices import codes_of, collecting
from wearattn.api._checks import counted_once
from wearattn.api._study import load_study
from wearattn.checks.copies.search import Copy, CopySearch
from wearattn.checks.people import same_person
from wearattn.run.options import TrainConfig
from wearattn.training.train_run import Training


def renamed(table, recording, subject, name):
    return table[table.recording == recording].assign(subject=subject, recording=name)


def prepared(table, **options):
    """What a fit would read, and the warnings about it by their codes."""
    with collecting() as warnings:
        dataset = load_study(table, False, None)
        training = Training.of(dataset, TrainConfig.merged({"window_s": 0.96, **options}))
    return training.data, by_code(warnings)


def by_code(warnings):
    return dict(zip(codes_of(warnings), warnings, strict=True))


def inspected(data):
    return by_code(wearattn.inspect(data).warnings)


def rows_of(data, part):
    return {row.tobytes() for a, b in data.split.spans[part] for row in data.grid.values[a:b]}


def test_a_clean_study_has_none():
    assert wearattn.inspect(plain_table()).warnings == []


@pytest.mark.parametrize("name", ["0", "z"])
def test_a_wearer_made_of_two_others_is_the_copy_whatever_the_name(name):
    table = plain_table("abc")
    parts = [renamed(table, r, name, f"copy of {r}") for r in ("a_run", "b_walk", "b_sit")]
    data, warnings = prepared(pd.concat([table, *parts]))
    assert data.split.subjects == {"train": ["a", "b", "c"], "val": [], "test": []}
    assert f"copy of a_run (subject {name}) = a_run (subject a)" in warnings["copied-recordings"]
    assert f"Subject {name} holds only copies of subject a, b" in warnings["copied-wearer"]


def test_holding_out_a_copy_is_refused(tmp_path):
    table = plain_table("abc")
    table = pd.concat([table, renamed(table, "a_run", "d", "d_run")])
    with pytest.raises(InputError, match=r"d holds only copies.*d_run \(subject d\) = a_run"):
        wearattn.train(table, test_subjects="d", out=tmp_path / "run", **SMALL)


@pytest.mark.parametrize("label", ["sit", "run"])
def test_a_part_of_another_wearer_is_cut_out(label):
    table = plain_table("abc", seconds=30)
    source, host = (table.index[table.recording == f"{name}_{label}"] for name in "ac")
    table.loc[host[100:350], CHANNELS] = table.loc[source[400:650], CHANNELS].to_numpy()
    data, warnings = prepared(table)
    assert np.diff(data.split.spans["train"]).sum() == 9 * 750 - 250
    assert [fold.split.subjects["test"] for fold in data.folds(2)] == [["a", "c"], ["b"]]
    places = f"c_{label} (subject c, 4.0 to 14.0 s) = a_{label} (subject a, 16.0 to 26.0 s)"
    assert places in warnings["copied-samples"]


def test_another_clock_unit_and_rounding_hide_nothing(tmp_path):
    table = plain_table("a")
    table.to_csv(tmp_path / "first.csv", index=False)
    again = renamed(table, "a_walk", "b", "again")
    again["time_s"] = 1000 + again.time_s / 2
    again[CHANNELS[:3]] = (again[CHANNELS[:3]] / 9.80665).round(4)
    again.to_csv(tmp_path / "second.csv", index=False)
    assert "again (subject b) = " in inspected(tmp_path)["copied-recordings"]


def test_a_store_beside_its_csv_counts_once(tmp_path):
    plain_table("ab").to_csv(tmp_path / "all.csv", index=False)
    alone = wearattn.import_data(tmp_path, tmp_path / "all.h5")
    both = wearattn.inspect(tmp_path)
    assert (both.recordings, both.rows, both.seconds) == (6, alone.rows, alone.seconds)
    assert by_code(both.warnings)["copied-recordings"].startswith("6 ")


def test_a_copy_under_another_label_is_named():
    table = plain_table("ab")
    table = pd.concat([table, renamed(table, "a_run", "a", "again").assign(label="walk")])
    assert "relabelled-copies" in inspected(table)


@pytest.mark.parametrize("one_recording", [False, True])
def test_one_wearers_repeated_pieces_are_kept_on_one_side(one_recording):
    table = plain_table("abcde", seconds=20).assign(subject="a")
    source, host = (table.index[table.recording == f"{name}_walk"] for name in "ae")
    table.loc[host[100:400], CHANNELS] = table.loc[source[:300], CHANNELS].to_numpy()
    if one_recording:
        table = table.assign(recording="all", time_s=np.arange(len(table)) / 25)
    data, warnings = prepared(table)
    with collecting() as of_folds:
        folds = data.folds(5)
    assert {fold.split.by for fold in folds} == {"time" if one_recording else "recording"}
    assert len(data.grid.codes) == len(table)
    assert "repeated-samples" in warnings
    assert " 12 s " in by_code(of_folds)["copies-across-split"]
    assert not any(rows_of(fold, "train") & rows_of(fold, "test") for fold in folds)


def test_a_spliced_order_that_repeats_training_rows_is_not_tested(tmp_path):
    table = plain_table("abcde").assign(subject="a")
    source, host = (table.index[table.recording == f"{name}_walk"] for name in "ae")
    table.loc[host[:150], CHANNELS] = table.loc[source[100:250], CHANNELS].to_numpy()
    data, _ = prepared(table, model="ran", window_s=None)
    tested = data.folds(5)[-1].examples["test"]
    assert [data.grid.recordings[e.owner].name for e in tested] == ["e_run", "e_sit"]


@pytest.mark.parametrize("flicker", [0, 0.04])
def test_a_device_at_rest_is_no_copy(flicker):
    table = plain_table("ab", seconds=60)
    resting = table.label == "sit"
    noise = np.tile(np.random.default_rng(0).integers(2, size=(1500, 6)), (2, 1))
    table.loc[resting, CHANNELS] = [0, 0, 9.81, 0, 0, 0] + flicker * noise
    assert not {"copied-recordings", "copied-samples", "repeated-samples"} & set(inspected(table))


def test_a_made_up_wave_is_no_copy():
    time_s = np.arange(6000) / 50
    swing = np.sin(2 * np.pi * time_s * np.where(time_s % 20 < 10, 1, 3))
    values = np.column_stack([swing, swing / 2, swing + 9.81])
    data = wearattn.from_arrays(values, channels=CHANNELS[:3], rate_hz=50, subjects=time_s // 40)
    assert CopySearch(data.recordings).all_copies([0, 1, 2]) == []


def test_a_loop_is_compared_once_and_not_at_every_shift():
    one = wearattn.load(plain_table("a")).recordings[0]
    looped = dataclasses.replace(one, values=np.tile(one.values[:], (500, 1)))
    assert CopySearch([looped]).copies([0]) == [Copy(0, 300, 499 * 300, 0, 0)]


@pytest.mark.parametrize(
    "names",
    [("03", "3"), ("Ana", "ana"), ("S3", "s 03"), ("Jos\u00e9", "ＪＯＳＥ")],
)
def test_two_names_that_are_alike_are_one_person(names):
    table = plain_table([*names, "30", "anna"], seconds=4)
    assert list(map(set, counted_once(wearattn.load(table)).same_person)) == [set(names)]
    assert "share a fold" in inspected(table)["one-person-two-names"]


def test_names_that_differ_are_different_people():
    names = ["1-12", "11-2", "112", "s1", "p1", "s10", "s100", "0", "राम", "रमा"]
    assert same_person(names, []) == ()


def test_wearers_are_grouped_through_copies_and_names():
    table = plain_table(["a", "b", "B", "c", "d"])
    parts = [renamed(table, "a_run", "b", "b_again"), renamed(table, "c_run", "z", "z_run")]
    with collecting() as warnings:
        left = counted_once(wearattn.load(pd.concat([table, *parts])))
    assert left.same_person == (("B", "a", "b"),)
    assert "share a fold" in by_code(warnings)["shared-wearer"]


def test_shared_background_data_groups_nobody():
    day = gestures.daily_life(40)
    days = pd.concat(day.assign(subject=name, recording=f"day of {name}") for name in "abc")
    study = load_study(gestures.clips("abc", each=2), True, days)
    assert (len(study.recordings), study.same_person) == (3 * 4 + 1, ())


def moving(subject, seconds=30):
    """Movement that never repeats, at 50 Hz."""
    rng = np.random.default_rng(list(subject.encode()))
    values = gaussian_filter1d(rng.normal(0, 8, (50 * seconds, 6)), 4, axis=0)
    values += gestures.REST + rng.normal(0, 0.1, values.shape)
    return gestures.table(values, 50, subject=subject, recording=subject, label="wave")


def changed(change):
    return lambda table: table.assign(**{name: change(table[name]) for name in CHANNELS})


def at_30_hz(table):
    time_s = np.arange(0, table.time_s.max(), 1 / 30)
    columns = {name: np.interp(time_s, table.time_s, table[name]) for name in CHANNELS}
    return pd.DataFrame({"time_s": time_s, **columns})


def test_a_clock_that_leaps_costs_the_search_nothing():
    table = moving("a")
    table.loc[1400:, "time_s"] += 1e12
    copy = DISGUISES["smoothed"](table).assign(subject="b", recording="b")
    assert {"copied-recordings", "copied-samples"} & inspected(pd.concat([table, copy])).keys()


DISGUISES = {
    "smoothed": changed(lambda values: values.rolling(3, center=True, min_periods=1).mean()),
    "smoothed with a lag": changed(lambda values: values.ewm(alpha=0.5).mean()),
    "rounded": changed(lambda values: (values / 0.0981).round() * 0.0981),
    "rescaled": changed(lambda values: values * 1.05),
    "noisy": changed(lambda values: values + np.random.default_rng(0).normal(0, 0.05, len(values))),
    "half the rate": lambda table: table[1::2],
    "30 Hz": at_30_hz,
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_copy_is_left_out(disguise):
    copy = DISGUISES[disguise](moving("a")).assign(subject="z", recording="z", label="wave")
    with collecting() as warnings:
        left = counted_once(wearattn.load(pd.concat([moving("a"), moving("b"), copy])))
    assert left.subjects == ["a", "b"]
    assert "z (subject z) = a (subject a)" in by_code(warnings)["copied-recordings"]


def test_a_disguised_part_is_cut_out_and_its_wearers_are_one_person():
    source, host = moving("a", 90), moving("z", 60)
    host.loc[1000:1749, CHANNELS] = DISGUISES["smoothed"](source)[CHANNELS][300:1050].values
    left = counted_once(wearattn.load(pd.concat([source, moving("b"), host])))
    assert left.same_person == (("a", "z"),)
    is_cut = np.isnan(left.recordings[2].values[:]).all(axis=1)
    assert is_cut[1075:1675].all()
    assert is_cut.sum() <= 750 + 2 * 75


@pytest.mark.parametrize("rate_hz", [25, 50])
def test_repeated_gestures_are_no_copies(rate_hz):
    recordings = wearattn.load(gestures.clips(each=10, rate_hz=rate_hz)).recordings
    assert CopySearch(recordings).all_copies(range(len(recordings))) == []


def test_the_same_steps_with_other_noise_are_no_copies():
    time_s = np.arange(4 * 750) / 25
    steps = np.exp(-30 * (time_s % 30 % 0.55))[:, None] * [2, 3, 8] + [0, 0, 9.81]
    values = steps + np.random.default_rng(0).normal(0, 0.05, steps.shape)
    data = wearattn.from_arrays(values, channels=CHANNELS[:3], rate_hz=25, subjects=time_s // 30)
    assert CopySearch(data.recordings).all_copies(range(4)) == []


@pytest.mark.parametrize("noise", [0.01, 0.05])
def test_the_same_script_with_other_noise_is_no_copy(noise):
    time_s = np.arange(3 * 1500) / 25
    hz = np.array([3.0, 0, 1.2])[(time_s // 20 % 3).astype(int), None]
    values = hz * np.sin(2 * np.pi * hz * time_s[:, None] + [1, 2, 3]) + [0, 0, 9.81]
    values += np.random.default_rng(0).normal(0, noise, values.shape)
    data = wearattn.from_arrays(values, channels=CHANNELS[:3], rate_hz=25, subjects=time_s // 60)
    assert CopySearch(data.recordings).all_copies(range(3)) == []
