"""Folders as people have them: other files, bad files, and a file for each sensor."""

import unicodedata
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn._notices import collecting
from wearattn.api._resuming import recall, remember
from wearattn.data.grid import check_fits
from wearattn.run.options import TrainConfig
from wearattn.run.records import Resume
from wearattn.tasks.resampling import resampled

WALK = plain_table("a", seconds=4).query("label == 'walk'")[["time_s", *CHANNELS]]
ACC, GYRO = WALK[["time_s", *CHANNELS[:3]]], WALK[["time_s", *CHANNELS[3:]]]
BROKEN = WALK.astype(object).assign(acc_y=lambda t: t.acc_y.where(t.time_s != 2, "oops"))


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            text = content if isinstance(content, str) else content.to_csv(index=False)
            (tmp_path / name).write_text(text, "utf-8")
        return list(files)

    return write


def names(dataset):
    return [recording.name for recording in dataset.recordings]


def later(table, seconds):
    return table.assign(time_s=table.time_s + seconds)


@pytest.mark.parametrize("one_by_one", [False, True])
def test_other_files_are_left_out_in_one_warning(write, one_by_one):
    clock = {"time_s": np.arange(20.0)}
    features = {f"acc_{a}_{s}": np.arange(20.0) for a in "xyz" for s in ("mean", "std")}
    others = {
        "d/README.txt": "Columns 1 2 3\n4 5 6\n",
        "d/photo.jpg": "",
        "d/gps.csv": pd.DataFrame({**clock, "lat": 52.1, "lon": 4.3}),
        "d/battery.csv": "time_s,voltage\n0,3.9\n60,3.8\n120,low\n180,3.7\n",
        "d/pulse.csv": pd.DataFrame({**clock, "heart_rate": 60}),
        "d/orientation.csv": pd.DataFrame({**clock, "x": 0.1, "y": 0.2, "z": 0.3}),
        "d/features.csv": pd.DataFrame(features),
        "d/intervals.csv": "start,end,label\n0,2,walk\n2,4,sit\n",
        "d/people.csv": "subject,age,height,weight\n1,30,170,70\n2,40,180,80\n",
    }
    paths = write({"d/walk.csv": WALK, **others})
    dataset = wearattn.load(paths if one_by_one else "d")
    assert (names(dataset), dataset.channels, dataset.rows) == (["walk"], CHANNELS, 100)
    assert {f"d/{name}" for name in dataset.skipped} == set(others)
    assert len(dataset.warnings) == 1
    assert all(name in dataset.warnings[0] for name in dataset.skipped if name.endswith(".csv"))


def test_a_saved_model_beside_recordings_is_left_out(write):
    write({"d/walk.csv": WALK})
    h5py.File("d/model.h5", "w").close()
    assert list(wearattn.load("d").skipped) == ["model.h5"]
    with pytest.raises(InputError, match="another kind of HDF5"):
        wearattn.load("d/model.h5")


def test_data_with_no_motion_still_reads_and_so_does_an_odd_suffix(write):
    write({"a/emg.csv": WALK[["time_s"]].assign(emg=WALK.acc_x), "b/w.rec": WALK, "b/w.png": ""})
    assert wearattn.load("a").channels == ["emg"]
    assert wearattn.load("b").channels == CHANNELS


def test_bad_files_are_reported_at_once_and_can_be_skipped(write):
    write({"d/a.csv": BROKEN, "d/b.csv": WALK, "d/c.zip": "cut", "d/d.csv": WALK.assign(time_s=1)})
    with pytest.raises(InputError, match=r"(?s)c\.zip.*a\.csv, line 52.*d\.csv.*skip_bad=True"):
        wearattn.load("d")
    dataset = wearattn.load("d", skip_bad=True)
    assert (names(dataset), dataset.rows) == (["b"], 100)
    assert list(dataset.skipped) == ["d/c.zip", "a.csv", "d.csv"]
    assert all(warning.code == "bad-file" for warning in dataset.warnings)
    with pytest.raises(InputError, match="line 52"):
        wearattn.load("d/a.csv", skip_bad=True)


@pytest.mark.parametrize(
    ("glob", "left"),
    [
        ("walk.csv", ["s1/sit[1]", "s2/test/run"]),
        ("s1/w*", ["s1/sit[1]", "s2/walk", "s2/test/run"]),
        ("s2/", ["s1/sit[1]", "s1/walk"]),
        ("**/test/**", ["s1/sit[1]", "s1/walk", "s2/walk"]),
        (["sit[1].csv", "./d/s2"], ["s1/walk"]),
    ],
)
def test_exclude(write, glob, left):
    paths = ["d/s1/walk.csv", "d/s1/sit[1].csv", "d/s2/walk.csv", "d/s2/test/run.csv"]
    write(dict.fromkeys(paths, WALK))
    dataset = wearattn.load("d", exclude=glob)
    assert (names(dataset), dataset.warnings) == (left, ())


def test_an_encoding_reaches_the_data_and_the_labels(write, tmp_path):
    write({})
    WALK.assign(subject="Юра").to_csv("d.csv", index=False, encoding="koi8_r")
    (tmp_path / "l.csv").write_text("start_s,end_s,label\n0,4,бег\n", "koi8_r")
    dataset = wearattn.load("d.csv", labels="l.csv", encoding="koi8_r")
    assert (dataset.subjects, dataset.labels) == (["Юра"], ["бег"])
    for name in ("klingon", "base64"):
        with pytest.raises(InputError, match=r"^encoding: expected"):
            wearattn.load("d.csv", encoding=name)


@pytest.mark.parametrize(
    ("data", "flags", "idle"),
    [
        ("d.csv", {"units": "mag=uT,acc=m/s^2"}, 'units={"mag": "uT"}'),
        ("d.csv", {"units": "date=dmy"}, 'units={"date": "dmy"}'),
        ("d.csv", {"input_rate_hz": 25}, "`input_rate_hz`"),
        ("d.csv", {"exclude": "nothing*"}, 'exclude="nothing*"'),
        ("d.h5", {"units": "acc=g"}, 'units={"acc": "g"}'),
        ("d.h5", {"pattern": "{label}.h5"}, "`pattern`"),
        ("d.h5", {"encoding": "cp1251"}, "`encoding`"),
        ("no_clock.csv", {"input_rate_hz": 25, "units": "time=ms"}, 'units={"time": "ms"}'),
    ],
)
def test_a_flag_that_changes_nothing_is_named(write, data, flags, idle):
    write({"d.csv": WALK, "no_clock.csv": WALK[CHANNELS]})
    wearattn.import_data("d.csv", "d.h5")
    (warning,) = wearattn.load(data, **flags).warnings
    assert warning.code == "idle-option" and warning.startswith(idle)


@pytest.mark.parametrize(
    ("acc", "gyro", "data", "name"),
    [
        ("d/walk_acc.csv", "d/walk_gyro.csv", None, "walk"),
        ("d/walk _acc.csv", "d/walk_gyro.csv", "d", "walk"),
        ("s1/acc.csv", "s1/gyro.csv", None, "s1"),
        ("d/acc/walk.csv", "d/gyro/walk.csv", "d", "walk"),
        ("d/acc/walk.csv", "d/gyro/walk.csv", ["d/acc", "d/gyro"], "walk"),
        ("d/acc/walk.csv", "d/gyro/walk.csv", None, "walk"),
        ("d/p/accel/s1/a_accel.csv", "d/p/gyro/s1/a_gyro.csv", "d", "p/s1/a"),
    ],
)
def test_the_files_of_one_recording_are_joined(write, acc, gyro, data, name):
    bare = ["time_s", "x", "y", "z"]
    paths = write({acc: ACC.set_axis(bare, axis=1), gyro: GYRO.set_axis(bare, axis=1)})
    dataset = wearattn.load(data or paths, units="gyro=rad/s")
    assert (names(dataset), dataset.channels) == ([name], CHANNELS)
    assert_allclose(dataset.recordings[0].values[:], WALK[CHANNELS], atol=1e-5)


def test_files_of_different_recordings_are_not_joined(write):
    paths = write({"ann/walk.csv": ACC, "bob/walk.csv": GYRO})
    for data in (paths, ["ann", "bob"]):
        assert [len(r.channels) for r in wearattn.load(data).recordings] == [3, 3]
    write({"d/walk_acc.csv": ACC, "d/walk_gyro.csv": later(GYRO, 100)})
    dataset = wearattn.load("d")
    assert [len(r.channels) for r in dataset.recordings] == [3, 3]
    assert dataset.warnings[0].code == "not-joined"


def test_namesakes_are_paired_by_their_clocks(write):
    negated = GYRO.assign(gyro_x=-GYRO.gyro_x)
    files = (ACC, later(ACC, 100), later(negated, 100), GYRO)
    write({f"d/{number}.csv": table.assign(recording="r") for number, table in enumerate(files)})
    first, second = wearattn.load("d").recordings
    assert_allclose(first.values[:][:, 3], GYRO.gyro_x, atol=1e-5)
    assert_allclose(second.values[:][:, 3], -GYRO.gyro_x, atol=1e-5)


def test_side_files_inform_a_file_that_is_named_alone(write):
    rows = ACC.set_axis(["seconds_elapsed", "x", "y", "z"], axis=1)
    rows.insert(0, "time", (1.7e18 + rows.seconds_elapsed * 1e9).astype("int64"))
    write({"s/Gravity.csv": rows, "s/Metadata.csv": "version,platform\n2,ios\n"})
    assert wearattn.load("s/Gravity.csv").first_sample["gravity_z"] == -ACC.acc_z.iloc[0]


@pytest.mark.parametrize("lone", [ACC, GYRO])
def test_a_file_without_its_twin_is_named_and_can_be_left_out(write, lone):
    twins = {f"d/{n}_{s}.csv": t for n in "ab" for s, t in (("acc", ACC), ("gyro", GYRO))}
    write({**twins, "d/c.csv": lone})
    dataset = wearattn.load("d", pattern="{label}*.csv")
    assert any(w.code == "missing-twin" and "c.csv" in w for w in dataset.warnings)
    with collecting() as warnings:
        resampled(dataset, TrainConfig())
    assert warnings[0].endswith('exclude="d/c.csv"')
    with pytest.raises(InputError, match=r'exclude="d/c\.csv"$'):
        check_fits(dataset, CHANNELS, 25)
    check_fits(wearattn.load("d", exclude="d/c.csv"), CHANNELS, 25)


def test_names_that_differ_in_form_or_spaces_are_one(write, tmp_path):
    split = unicodedata.normalize("NFD", "José")
    write({f"d/{split}/stairs\u00a0up_1.csv": WALK, "d/José /stairs  up_2.csv": WALK})
    with zipfile.ZipFile("d/mac.zip", "w") as archive:
        archive.writestr("Jos??/stairs up_3.csv", WALK.to_csv(index=False))
    packed = tmp_path / "d/mac.zip"
    packed.write_bytes(packed.read_bytes().replace(b"Jos??", "José".encode()))
    dataset = wearattn.load("d", pattern="{subject}/{label}_*.csv")
    assert (dataset.subjects, dataset.labels, len(names(dataset))) == (["José"], ["stairs up"], 3)


@pytest.mark.parametrize("layout", ["files", "empty cells", "held cells"])
def test_a_slow_sensor_has_its_own_rate_and_a_note(write, layout):
    table = WALK.copy()
    table.loc[np.arange(len(table)) % 5 > 0, CHANNELS[3:]] = np.nan
    if layout == "files":
        write({"d/w_acc.csv": ACC, "d/w_gyro.csv": GYRO[::5]})
    else:
        write({"d/w.csv": table.ffill() if layout == "held cells" else table})
    summary = wearattn.inspect("d")
    rates = {d["sensor"]: d["rate_hz"] for d in summary.decisions if d["sensor"] != "time"}
    assert rates == pytest.approx({"acc": 25, "gyro": 5})
    assert any(w.code == "slow-sensor" and " 5 Hz" in w and "25 Hz" in w for w in summary.notes)


def test_resume_remembers_the_flags_and_opens_an_older_record(write, tmp_path):
    class Unfinished:
        path = tmp_path

    write({"d.csv": WALK})
    given = dict.fromkeys(("labels", "input_rate_hz", "map", "units", "pattern"))
    given |= {"exclude": "x*", "skip_bad": True, "encoding": "cp1251"}
    record = remember(tmp_path, "d.csv", given | {"background_data": None})
    record.write(tmp_path / "resume.json")
    options = recall(tmp_path, Unfinished)[1]
    assert (options["exclude"], options["skip_bad"], options["encoding"]) == (
        ["x*"],
        True,
        "cp1251",
    )
    older = record.as_json()
    for key in ("exclude", "skip_bad", "encoding"):
        del older["reading"][key]
    assert not Resume.parse(older, "resume.json").reading.skip_bad


def test_a_pattern_takes_labels_from_the_titles_of_sheets(write):
    write({})
    with pd.ExcelWriter("ann.xlsx", engine="xlsxwriter") as workbook:
        for title in ("walk_1", "sit_1", "spare"):
            WALK.to_excel(workbook, sheet_name=title, index=False)
    dataset = wearattn.load("ann.xlsx", pattern="{subject}.xlsx/{label}_1")
    assert (dataset.subjects, dataset.labels, dataset.rows) == (["ann"], ["sit", "walk"], 200)
