"""Counts in made-up signals, whose right count is known."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from typer.testing import CliRunner

import wearattn
from tests.helpers import plain_table, python
from wearattn import InputError
from wearattn._notices import codes_of
from wearattn.cli import app

AXES = ["acc_x", "acc_y", "acc_z"]


def exercise(lengths_s, rests_s=0, rate_hz=50, lead_s=0, size=1):
    """A table with a repetition of each length, each followed by its rest; and their middles."""
    lengths_s = np.asarray(lengths_s, float)
    ends_s = lead_s + np.cumsum(lengths_s + rests_s)
    starts_s = ends_s - lengths_s - rests_s
    time_s = np.arange(round(ends_s[-1] * rate_hz)) / rate_hz
    number = np.maximum(np.searchsorted(starts_s, time_s, "right") - 1, 0)
    turn = 2 * np.pi * np.clip((time_s - starts_s[number]) / lengths_s[number], 0, 1)
    shape = [3 * np.sin(turn), 2 - 2 * np.cos(turn), np.sin(2 * turn)]
    noise = np.random.default_rng(0).normal([0, 0, 9.81], 0.05, (len(time_s), 3))
    table = pd.DataFrame(size * np.column_stack(shape) + noise, columns=AXES)
    return table.assign(time_s=time_s), starts_s + lengths_s / 2


def counted(table, **options):
    found = wearattn.count(table, **options)
    return list(zip(found.count, found.doubt, strict=True))


def of_values(values, rate_hz=50):
    return wearattn.from_arrays(values + np.array([0, 0, 9.81]), channels=AXES, rate_hz=rate_hz)


SETS = {
    "even": ([2] * 12, {}),
    "three": ([2] * 3, {}),
    "fast": ([0.35] * 61, {}),
    "slow and slight": ([11] * 6, {"size": 0.3}),
    "tiring": (np.linspace(1.5, 3, 14), {}),
    "uneven": (np.random.default_rng(0).uniform(1.6, 2.4, 17), {}),
    "rest at the ends": ([1.5] * 7, {"lead_s": 20, "rests_s": [0] * 6 + [30]}),
    "three runs": ([1] * 15, {"rests_s": [0, 0, 0, 0, 6] * 3}),
    "singles": ([1.5] * 8, {"lead_s": 2, "rests_s": [3, 7, 4, 9, 5, 3, 6, 2]}),
    "10 Hz": ([2] * 9, {"rate_hz": 10}),
    "833 Hz": ([2] * 9, {"rate_hz": 833}),
}


@pytest.mark.parametrize("name", SETS)
def test_each_repetition_is_found_where_it_is(name):
    lengths_s, options = SETS[name]
    table, middles_s = exercise(lengths_s, **options)
    found = wearattn.count(table.assign(time_s=table.time_s + 1.7e9))
    assert (found.count[0], found.doubt[0], found.warnings) == (len(lengths_s), "", [])
    assert (np.abs(found.repetitions_s[0] - 1.7e9 - middles_s) < 0.5 * np.array(lengths_s)).all()


def test_blocks_join_with_no_repetition_lost_or_doubled():
    lengths_s = np.random.default_rng(1).uniform(2.1, 2.5, 800)
    assert counted(exercise(lengths_s, rate_hz=20)[0]) == [(800, "")]


def test_any_motion_sensor_will_do_and_other_channels_are_ignored():
    table, _ = exercise([2] * 8)
    pulse = 70 + 30 * np.sin(9 * table.time_s)
    gyroscope = table.rename(columns=lambda name: name.replace("acc", "gyro")).assign(pulse=pulse)
    assert counted(gyroscope, units="gyro=rad/s") == [(8, "")]
    still = exercise([2] * 8, size=0)[0][AXES]
    devices = [
        still.add_prefix("hip_"),
        still.add_prefix("ankle_"),
        table[AXES].add_prefix("wrist_"),
    ]
    several = pd.concat([table.time_s, *devices], axis=1)
    several.loc[200:500, ["hip_acc_x", "hip_acc_y", "hip_acc_z"]] = np.nan
    assert counted(several) == [(8, "")]
    with pytest.raises(InputError, match=r"expected a motion sensor.*`map`"):
        wearattn.count(
            wearattn.from_arrays(pulse.to_numpy()[:, None], channels=["pulse"], rate_hz=50)
        )


def test_stillness_counts_nothing_and_noise_is_never_trusted():
    noise = np.random.default_rng(0).normal(size=(2000, 3))
    assert counted(of_values(0.03 * noise)) == [(0, "")]
    assert counted(of_values(2 * noise)) == [(0, "movement with no rhythm")]
    for hz in (0.5, 1, 2):
        smooth = signal.sosfilt(signal.butter(2, hz, fs=50, output="sos"), noise, axis=0)
        assert counted(of_values(8 * smooth))[0][1]


def test_what_may_be_wrong_is_doubted():
    table, _ = exercise([2] * 12)
    assert counted(table[~table.time_s.between(5, 5.4)]) == [(12, "")]
    assert counted(table[~table.time_s.between(8, 14)]) == [(9, "samples are missing")]
    assert "too few samples a second" in counted(exercise([1.1] * 60, rate_hz=1)[0])[0][1]
    assert "too fast" in counted(exercise([0.125] * 200, rate_hz=200)[0])[0][1]
    assert "several rhythms" in counted(exercise([1] * 240 + [3] * 100, rate_hz=20)[0])[0][1]
    labelled = table[~table.time_s.between(8, 10)].assign(label="squat")
    assert counted(labelled) == [(11, "samples are missing")]
    other = exercise([0.8] * 30)[0].rename(columns={"acc_x": "acc_y", "acc_y": "acc_x"})
    assert counted(pd.concat([table, other.assign(time_s=other.time_s + 24)]))[0][1]
    sides = table.assign(acc_z=table.acc_z + 2 * np.sin(np.pi * table.time_s / 2))
    assert counted(sides) == [(12, "may be half or double")]


def test_each_labelled_interval_is_counted_and_the_table_reads_back(tmp_path):
    gym, _ = exercise([2] * 5 + [1] * 8, rests_s=[0] * 4 + [5] + [0] * 8)
    table = pd.concat([gym.assign(recording="gym"), exercise([3] * 4)[0].assign(recording="whole")])
    labels, out = tmp_path / "labels.csv", tmp_path / "counts.csv"
    labels.write_text(
        "recording,start_s,end_s,label\ngym,0,10,=squat\ngym,11,14,rest\ngym,14.5,14.51,blink\n"
        "gym,15,23,curl\ngym,90,99,curl\n"
    )
    found = wearattn.count(table, labels=labels, out=out)
    assert out.read_text().splitlines() == [
        "recording,start_s,end_s,label,count,doubt",
        "gym,0.0,10.0,'=squat,5,",
        "gym,11.0,14.0,rest,0,",
        "gym,14.5,14.51,blink,0,",
        "gym,15.0,23.0,curl,8,",
        "gym,90.0,99.0,curl,,no samples",
        "whole,0.0,12.0,,4,",
    ]
    (warning,) = [each for each in found.warnings if codes_of([each]) == ["doubtful-counts"]]
    assert "1 of 6" in warning
    wearattn.count(table, labels=out, out=tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == out.read_text()
    with pytest.raises(InputError, match="force=True"):
        wearattn.count(table, out=out)
    with pytest.raises(InputError, match="input"):
        wearattn.count(table, labels=labels, out=labels, force=True)


def test_the_command_needs_no_tensorflow(tmp_path):
    plain_table("a", seconds=10).to_csv(tmp_path / "a.csv", index=False)
    code = "import sys, wearattn.cli; wearattn.cli.app(['count', 'a.csv'], standalone_mode=False)"
    printed = python(f"{code}; assert 'tensorflow' not in sys.modules", tmp_path)
    assert pd.read_csv(io.StringIO(printed))["count"].tolist() == [30, 0, 12]
    found = json.loads(CliRunner().invoke(app, ["count", f"{tmp_path}/a.csv", "--json"]).stdout)
    assert [row["count"] for row in found["predictions"]] == [30, 0, 12]
    assert (found["intervals"], found["doubtful"], found["warnings"]) == (3, 0, [])


@pytest.mark.parametrize(("sideways", "doubted"), [(2, True), (3.5, True), (0, False)])
def test_left_and_right_in_turn_are_counted_singly_or_doubted(sideways, doubted):
    time_s = np.arange(2000) / 50
    swing, bob = np.sin(np.pi * time_s / 2), np.sin(np.pi * time_s)
    values = np.c_[sideways * swing, bob / 2, 9.81 + 2 * bob]
    values += np.random.default_rng(0).normal(0, 0.1, values.shape)
    found = wearattn.count(
        pd.DataFrame(values, columns=["acc_x", "acc_y", "acc_z"]).assign(time_s=time_s)
    )
    assert found.doubt[0] == "may be half or double" * doubted
    assert found.count[0] in ((10, 20) if doubted else (20,))
