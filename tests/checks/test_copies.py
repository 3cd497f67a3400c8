import dataclasses

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, QUICK, plain_table
from wearattn import InputError
from wearattn._notices import codes_of, collecting
from wearattn.api._study import load_study
from wearattn.checks.copies.search import Copy, CopySearch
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
    assert data.split.subjects == {"train": ["a", "b"], "val": [], "test": ["c"]}
    assert f"copy of a_run (subject {name}) = a_run (subject a)" in warnings["copied-recordings"]
    assert f"Subject {name} holds only copies of subject a, b" in warnings["copied-wearer"]


def test_holding_out_a_copy_is_refused(tmp_path):
    table = plain_table("abc")
    table = pd.concat([table, renamed(table, "a_run", "d", "d_run")])
    with pytest.raises(InputError, match=r"d holds only copies.*d_run \(subject d\) = a_run"):
        wearattn.train(table, test_subjects="d", out=tmp_path / "run", **QUICK)


@pytest.mark.parametrize("label", ["sit", "run"])
def test_a_part_of_another_wearer_is_cut_out(label):
    table = plain_table("abc", seconds=30)
    source, host = (table.index[table.recording == f"{name}_{label}"] for name in "ac")
    table.loc[host[100:350], CHANNELS] = table.loc[source[400:650], CHANNELS].to_numpy()
    data, warnings = prepared(table, test_subjects="c")
    assert not rows_of(data, "train") & rows_of(data, "test")
    assert np.diff(data.split.spans["test"]).sum() == 3 * 750 - 250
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
    assert data.split.by == ("time" if one_recording else "recording")
    assert len(data.grid.codes) == len(table)
    assert "repeated-samples" in warnings
    assert " 12 s " in warnings["copies-across-split"]
    assert not rows_of(data, "train") & rows_of(data, "test")


def test_a_spliced_order_that_repeats_training_rows_is_not_tested(tmp_path):
    table = plain_table("abcde").assign(subject="a")
    source, host = (table.index[table.recording == f"{name}_walk"] for name in "ae")
    table.loc[host[:150], CHANNELS] = table.loc[source[100:250], CHANNELS].to_numpy()
    data, _ = prepared(table, model="ran", window_s=None)
    assert [data.grid.recordings[e.owner].name for e in data.examples["test"]] == ["e_run", "e_sit"]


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
    assert CopySearch(data.recordings).copies([0, 1, 2]) == []


def test_a_loop_is_compared_once_and_not_at_every_shift():
    one = wearattn.load(plain_table("a")).recordings[0]
    looped = dataclasses.replace(one, values=np.tile(one.values[:], (500, 1)))
    assert CopySearch([looped]).copies([0]) == [Copy(0, 300, 499 * 300, 0, 0)]
