"""Excel workbooks and MATLAB files."""

import datetime
import functools
import io
import os
import time
from pathlib import PurePosixPath

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import cli
from tests.reading import device_files as made
from tests.reading.device_files import ACC, GYRO, MAG, START_S, TIME_S, G, moment, sheet
from wearattn import InputError
from wearattn._process import ChildCrashed
from wearattn.data import limits
from wearattn.reading.files import File
from wearattn.reading.readers.containers import sheets

# These share one process for the libraries.
pytestmark = pytest.mark.xdist_group("containers")
needs_mat = pytest.mark.skipif(not made.has_library("matio"), reason="mat-io is absent")

AXES = ["Accel X (g)", "Accel Y (g)", "Accel Z (g)"]
OF_DAY_S = START_S % 86_400
CLOCKS = {
    "date and time": (["Timestamp"], lambda n: [moment(n)], START_S),
    "apart": (["Date", "Time"], lambda n: [moment(n).date(), moment(n).time()], START_S),
    "time of day": (["Time"], lambda n: [moment(n).time()], OF_DAY_S),
    "duration": (["Time"], lambda n: [datetime.timedelta(seconds=3599 + n / 50)], 3599),
    "nanoseconds": (["Time"], lambda n: [(START_S + n / 50) * 1e9], START_S),
}


@pytest.fixture
def load(tmp_path):
    return lambda files, **flags: wearattn.load(made.write(tmp_path, files), **flags)


def walk(count=100):
    return sheet(["time_s", *AXES], lambda n: [n / 50, *G[n]], count)


@pytest.mark.parametrize("clock", CLOCKS)
def test_cells_of_time_under_a_title(load, clock):
    names, cells, start_s = CLOCKS[clock]
    rows = sheet([None, *names, *AXES, "label"], lambda n: [None, *cells(n), *G[n], 'a "b"; c'])
    content = made.xlsx({"Sheet1": [[], [None, "Trial 3,\nleft wrist"], [], *rows], "Sheet2": []})
    dataset = load({"walk.xlsx": content})
    (recording,) = dataset.recordings
    assert (dataset.format, recording.name, dataset.labels) == ("excel", "walk", ['a "b"; c'])
    assert_allclose(recording.time_s[:] - start_s, TIME_S[:100], atol=1e-4)
    assert_allclose(recording.values[:], ACC[:100], atol=1e-5)


@pytest.mark.parametrize("save", [made.xls, made.xlsx])
def test_phyphox_sheets_are_one_recording(load, save):
    dataset = load({"run 1.xls": save(made.phyphox_sheets())})
    (recording,) = dataset.recordings
    assert (dataset.format, recording.name) == ("phyphox", "run 1")
    assert_allclose(recording.values[:], np.hstack([ACC, GYRO])[:100], atol=1e-5)


def test_the_command_ends_quietly(tmp_path):
    made.write(tmp_path, {"a.xls": made.xls(made.phyphox_sheets())})
    assert cli("data", "inspect", tmp_path / "a.xls").stderr == ""


def test_other_sheets_are_recordings_and_notes_are_named(load):
    notes = [["", "acc_x", "acc_y", "acc_z"], ["mean", 1, 2, 3], ["sd", 0.1, 0.2, 0.3]]
    others = {
        "Results": notes,
        "Pulse": sheet(["time_s", "bpm"], lambda n: [n, 80]),
        "People": sheet(["name", "age"], lambda n: [f"p{n}", 30]),
    }
    dataset = load({"ann.xlsx": made.xlsx({"walk": walk(), "run 1.5": walk(), **others})})
    assert [recording.name for recording in dataset.recordings] == ["ann/walk", "ann/run 1.5"]
    (left_out,) = (warning for warning in dataset.warnings if "left out" in warning)
    assert all(f'ann.xlsx, "{title}"' in left_out for title in others)


def test_workbooks_of_two_sensors_are_joined(load):
    def book(unit, values):
        header = ["t", *(f"{axis} ({unit})" for axis in "xyz")]
        return made.xlsx({"Sheet1": sheet(header, lambda n: [n / 50, *values[n]])})

    dataset = load({"a_acc.xlsx": book("g", G), "a_gyro.xlsx": book("rad/s", GYRO)})
    assert [(r.name, len(r.channels)) for r in dataset.recordings] == [("a", 6)]


def test_lines_in_one_column_are_split(load):
    lines = [[";".join(map(str, row)).replace(".", ",")] for row in walk()]
    dataset = load({"a.xlsx": made.xlsx({"Sheet1": lines})})
    assert_allclose(dataset.recordings[0].values[:], ACC[:100], atol=1e-5)


def test_a_bad_cell_is_named_by_sheet_and_row(load):
    rows = [[], [], *walk(300)]
    rows[280][2] = "oops"
    with pytest.raises(InputError, match=r'a\.xlsx, "two", line 281'):
        load({"a.xlsx": made.xlsx({"one": walk(), "two": rows})})


def test_damaged_and_swollen_workbooks_are_refused(load):
    with pytest.raises(InputError, match="expected a whole workbook"):
        load({"a.xls": made.xls({"a": walk()})[:3000]})
    with pytest.raises(InputError, match="unpack to at most"):
        load({"a.xls": made.zipped({"xl/sharedStrings.xml": bytes(65 << 20)})})


@needs_mat
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_mobile(load, version):
    dataset = load({"walk.mat": made.mat(made.mobile_timetables(), version)})
    (recording,) = dataset.recordings
    assert (dataset.format, recording.name) == ("matlab_mobile", "walk")
    assert_allclose(recording.time_s[:] - START_S, TIME_S[:100], atol=1e-4)
    assert_allclose(recording.values[:], np.hstack([ACC, GYRO, MAG])[:100], atol=1e-4)


@needs_mat
def test_matlab_arrays_of_one_length_are_a_table(load):
    from scipy.io import savemat

    content = io.BytesIO()
    savemat(content, {"trial": {"t": TIME_S, "acc": ACC, "gyro": GYRO.T, "fs": 50}})
    (recording,) = load({"a.mat": content.getvalue()}).recordings
    assert_allclose(recording.values[:], np.hstack([ACC, GYRO]), atol=1e-5)


@needs_mat
def test_a_cut_matlab_file_is_refused(load):
    with pytest.raises(InputError, match="expected a whole MATLAB file"):
        load({"a.mat": made.mat(made.mobile_timetables())[:2000]})


def test_a_library_that_crashes_or_swells_takes_only_its_own_process(tmp_path, monkeypatch, capfd):
    file = File(made.write(tmp_path, {"a.xls": b"a"}) / "a.xls", PurePosixPath("a.xls"), "a.xls")
    with pytest.raises(ChildCrashed, match="crashed"):
        sheets.decode_apart(file, os.abort)
    monkeypatch.setattr(limits, "DECODING_FREE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="MB of memory"):
        sheets.decode_apart(file, functools.partial(time.sleep, 30))
    assert capfd.readouterr().err == ""
