"""Loggers' binary files, and the text of Xsens, x-IMU3, Polar, MATLAB Mobile and MetaWear."""

import gzip
import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.reading import device_files as made
from tests.reading.device_files import ACC, GYRO, MAG, START_S, TIME_S
from wearattn import InputError
from wearattn.reading.readers.devices import actigraph, axivity

needs_cwa = pytest.mark.skipif(not made.has_library("cwa_reader_rs"), reason="no cwa-reader-rs")


@pytest.fixture
def load(tmp_path):
    return lambda files, **flags: wearattn.load(made.write(tmp_path, files), **flags)


def only(dataset):
    (recording,) = dataset.recordings
    return recording


@needs_cwa
@pytest.mark.parametrize("layout", ["packed", "plain", "ax6"])
def test_cwa_gives_every_sample_whatever_the_pieces(load, monkeypatch, layout):
    monkeypatch.setattr(axivity, "_PIECE_BYTES", 1536)
    recording = only(load({"a.cwa": made.cwa(layout)}))
    assert_allclose(recording.time_s[:] - START_S, TIME_S, atol=1e-4)
    expected = np.hstack([ACC, GYRO]) if layout == "ax6" else ACC
    assert_allclose(recording.values[:], expected, atol=1e-3)


@needs_cwa
def test_cwa_leaves_out_damaged_and_cut_sectors(load):
    content = bytearray(made.cwa()[:-100])
    content[1024 + 512 + 200] ^= 0x40
    dataset = load({"a.cwa.gz": gzip.compress(content)})
    kept = np.r_[0:120, 240:480]
    assert_allclose(only(dataset).time_s[:] - START_S, TIME_S[kept], atol=1e-4)
    assert_allclose(only(dataset).values[:], ACC[kept], atol=1e-3)
    assert dataset.repairs["damaged_blocks"] == 2


@needs_cwa
def test_cwa_whose_clock_was_set_back_is_two_recordings(load):
    sectors = [made.cwa_sector(first, "packed", -3600) for first in range(0, 600, 120)]
    dataset = load({"a.cwa": made.cwa() + b"".join(sectors)})
    assert [round(recording.rate_hz) for recording in dataset.recordings] == [50, 50]


def test_a_library_that_is_absent_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "cwa_reader_rs", None)
    with pytest.raises(InputError, match=r"pip install cwa-reader-rs.*OmGui"):
        load({"a.cwa": made.cwa()})


def test_geneactiv_is_calibrated(load):
    recording = only(load({"a.bin": made.geneactiv()}))
    assert_allclose(recording.time_s[:] - START_S, TIME_S, atol=1e-4)
    assert_allclose(recording.values[:], ACC, atol=1e-4)


def test_geneactiv_pages_that_overlap_keep_their_order(load):
    assert_allclose(only(load({"a.bin": made.geneactiv(-0.5)})).values[:], ACC, atol=1e-4)


def test_geneactiv_page_that_lost_a_digit_is_left_out(load):
    content = made.geneactiv()
    dataset = load({"a.bin": content[:-900] + content[-899:]})
    assert_allclose(only(dataset).values[:], ACC[:300], atol=1e-4)
    assert dataset.repairs["damaged_blocks"] == 1


def test_geneactiv_that_is_cut_keeps_its_whole_samples(load):
    assert_allclose(only(load({"a.bin": made.geneactiv()[:-20]})).values[:], ACC[:598], atol=1e-4)


def test_geneactiv_without_its_calibration_is_refused(load):
    with pytest.raises(InputError, match="x gain"):
        load({"a.bin": made.geneactiv().replace(b"y gain", b"y ga")})


@pytest.mark.parametrize("type", [0, 26, 27])
def test_gt3x_sleep_is_a_gap(load, monkeypatch, type):
    monkeypatch.setattr(actigraph, "_PIECE_BYTES", 90)
    dataset = load({"a.gt3x": made.gt3x({"log.bin": made.gt3x_log(type, [0, 1, 2, 8, 9])})})
    kept = np.r_[0:150, 400:500]
    assert_allclose(only(dataset).time_s[:] - START_S, TIME_S[kept], atol=1e-4)
    assert_allclose(only(dataset).values[:], ACC[kept], atol=1e-4)
    assert dataset.repairs["gaps"] == 1 and "damaged_blocks" not in dataset.repairs


def test_gt3x_of_the_first_generation(load, monkeypatch):
    monkeypatch.setattr(actigraph, "_PIECE_BYTES", 90)
    packed = made.twelve_bits(np.round(made.G[:599, [1, 0, 2]] * 341).astype(int))
    recording = only(load({"a.gt3x": made.gt3x({"activity.bin": packed}, "", "NEO1")}))
    assert_allclose(recording.time_s[:] - START_S, TIME_S[:599], atol=1e-4)
    assert_allclose(recording.values[:], ACC[:599], atol=0.02)


def test_gt3x_scale_comes_from_the_log_or_the_serial_number(load):
    # 256 is a half times two to the ninth.
    parameters = made.gt3x_record(21, 0, struct.pack("<HHI", 0, 55, 9 << 24 | 1 << 22))
    for log, serial in ((parameters, "NEO1"), (b"", "MOS2")):
        content = made.gt3x({"log.bin": log + made.gt3x_log(0)}, "", serial)
        assert_allclose(only(load({"a.gt3x": content})).values[:], ACC, atol=1e-4)
    with pytest.raises(InputError, match="Acceleration Scale"):
        load({"a.gt3x": made.gt3x({"log.bin": made.gt3x_log(0)}, "", "XYZ1")})


def test_gt3x_goes_on_after_a_damaged_record(load):
    log = bytearray(made.gt3x_log(26).replace(b"\0\0\x1e\x1a", b"\x1e\x1a"))
    log[400] ^= 1
    dataset = load({"a.gt3x": made.gt3x({"log.bin": bytes(log)})})
    assert_allclose(only(dataset).values[:], ACC[np.r_[0:50, 100:600]], atol=1e-4)
    assert dataset.repairs["damaged_blocks"] == 1


def test_gt3x_has_the_limits_of_an_archive(load):
    with pytest.raises(InputError, match="unpack to at most"):
        load({"a.gt3x": made.gt3x({"log.bin": bytes(65 << 20)})})


def test_xsens_counter_wraps_and_shows_lost_packets(load):
    kept = np.r_[0:90, 95:200]
    recording = only(load({"a.txt": made.xsens(rows=kept)}))
    assert_allclose(recording.time_s[:], TIME_S[kept], atol=1e-6)
    assert_allclose(recording.values[:], np.hstack([ACC, GYRO])[kept], atol=1e-5)


def test_xsens_with_ticks_is_not_movella_dot(load):
    dataset = load({"a.txt": made.xsens("// Coordinate system: ENU", ticks=lambda n: 200 * n)})
    assert dataset.format == "xsens" and only(dataset).rate_hz == 50
    assert_allclose(only(dataset).values[:][:, 3:], GYRO[:200], atol=1e-5)


def test_xsens_without_a_rate_asks_for_it(load):
    files = {"a.txt": made.xsens("// Coordinate system: ENU", ticks=lambda n: "NaN")}
    with pytest.raises(InputError, match="input_rate_hz=R"):
        load(files)
    assert only(load(files, input_rate_hz=40)).rate_hz == 40


def test_xsens_sensors_of_a_trial_are_positions(load):
    files = {
        "MT_01_000_00B4AAAA.txt": made.xsens(first=65_534),
        "MT_01_000_00B4BBBB.txt": made.xsens(first=65_534, rows=range(3, 200)),
    }
    recording = only(load(files))
    assert recording.name == "MT_01_000"
    assert recording.channels[::6] == ("00b4aaaa_acc_x", "00b4bbbb_acc_x")
    assert_allclose(recording.values[3:200][:, 6:9], ACC[3:200], atol=1e-4)
    renamed = load(files, map="thigh_acc=00b4aaaa_acc")
    assert renamed.channels[0] == "thigh_acc_x"


def test_ximu3_folder_is_one_recording(load):
    dataset = load(made.ximu3("left") | made.ximu3("right"))
    assert [recording.name for recording in dataset.recordings] == ["left", "right"]
    expected = np.hstack([ACC, GYRO, MAG / 80])[:198]
    assert_allclose(dataset.recordings[0].values[:198], expected, atol=1e-3)
    assert "Battery.csv" in str(dataset.warnings) and "not in uT" in str(dataset.warnings)


def test_polar_streams_are_aligned_on_the_sensors_clock(load):
    first, second = load(made.polar() | made.polar("103000", "103000", 600)).recordings
    assert first.name == "Polar_Sense_0A1B2C3D_20240514_102000"
    assert second.channels == first.channels
    assert_allclose(first.time_s[:] - START_S, TIME_S[:200], atol=1e-4)
    expected = np.hstack([ACC, GYRO, MAG])[:200]
    assert_allclose(first.values[:], expected, atol=1e-3)


def test_matlab_mobile_csv(load):
    recording = only(load(made.mobile_csv()))
    assert recording.name == "sensorlog_20240514_102000"
    assert_allclose(recording.values[:], np.hstack([ACC, GYRO, MAG])[:200], atol=1e-4)


def test_metawear_versions_are_not_paired_crosswise(load):
    assert only(load(made.metawear("1.4.4"))).name == "a_MetaWear"
    dataset = load(made.metawear("1.4.41", 86_400))
    assert [(r.name, len(r.channels)) for r in dataset.recordings] == [
        ("a_MetaWear_1.4.4", 6),
        ("a_MetaWear_1.4.41", 6),
    ]
