"""Clocks of other kinds, time zones, diaries, and gaps."""

import json

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.reading import device_files as made
from tests.reading.motion import ACC, TIME, assert_reads, refusal, save, table, warns

XYZ = table("acc_x,acc_y,acc_z", ACC)
HOURS = np.arange(6) * 3600


def unix(text):
    return pd.Timestamp(text).timestamp()


def hourly(start, form):
    """Ten seconds at the start of each of six hours."""
    stamps = pd.Timestamp(start) + pd.to_timedelta(np.add.outer(HOURS, TIME).ravel(), "s")
    return pd.concat([XYZ] * len(HOURS), ignore_index=True).assign(time=list(map(form, stamps)))


@pytest.fixture
def start_of(tmp_path):
    def start_of(data, diary, **flags):
        """Where the first label lands, in seconds from the recording's start."""
        (tmp_path / "diary.csv").write_text(diary)
        (recording,) = wearattn.load(data, labels=tmp_path / "diary.csv", **flags).recordings
        return round(recording.labels.start_s[0] - recording.span_s[0], 2)

    return start_of


@pytest.mark.parametrize("epoch", [25569, 719529])
def test_serial_days(epoch):
    dataset = wearattn.load(XYZ.assign(Time=epoch + (made.START_S + TIME) / 86400))
    assert_reads(dataset, acc=ACC)
    assert dataset.recordings[0].span_s[0] == pytest.approx(made.START_S, abs=1e-3)


@pytest.mark.parametrize(
    "stamps",
    [
        (2**32 - 4e6 + TIME * 1e6) % 2**32,
        (2**31 - 4e6 + TIME * 1e6) % 2**31,
        (2**32 - 4e6 + TIME * 1e6) % 2**32 - 2**31,
        (2**32 - 4e6 + TIME * 1e6) % 2**32 / 1e6,
        (62_000 + TIME * 1e3) % 2**16,
    ],
)
def test_a_counter_that_wraps_goes_on(stamps):
    (recording,) = wearattn.load(XYZ.assign(t=stamps)).recordings
    np.testing.assert_allclose(recording.time_s[:] - recording.span_s[0], TIME, atol=1e-5)


def test_a_clock_that_starts_again_is_no_wrap():
    assert len(wearattn.load(XYZ.assign(t=(5e4 + TIME * 1e3) % 55_000)).recordings) == 2


def test_a_stamp_on_a_line_of_its_own(tmp_path):
    lines = (
        f"{made.moment(n):%Y-%m-%d %H:%M:%S.%f}\nAcceleration: {x}, {y}, {z}\n"
        for n, (x, y, z) in enumerate(ACC)
    )
    (tmp_path / "a.txt").write_text("".join(lines))
    dataset = wearattn.load(tmp_path / "a.txt")
    assert_reads(dataset, acc=ACC)
    assert dataset.recordings[0].span_s[0] == made.START_S


LOCAL = "start,end,label\n2024-05-14 12:00:02,2024-05-14 12:00:08,walk\n"


@pytest.mark.parametrize("diary", [LOCAL, LOCAL.replace("2024-05-14 ", "")])
def test_a_local_diary_takes_the_zone_that_the_samples_state(start_of, diary):
    assert start_of(hourly("2024-05-14 09:00+02:00", pd.Timestamp.isoformat), diary) == 3 * 3600 + 2


def test_a_local_diary_beside_unix_time_needs_its_zone(start_of):
    data = hourly("2024-05-14 09:00Z", pd.Timestamp.timestamp)
    with pytest.raises(wearattn.InputError, match="time_zone=ZONE"):
        start_of(data, LOCAL)
    assert start_of(data, LOCAL, time_zone="Europe/Berlin") == 3600 + 2
    assert start_of(data, LOCAL, time_zone="UTC") == 3 * 3600 + 2
    assert start_of(data[:500], LOCAL) == 2, "only one zone fits a short recording"
    assert "Europe/Berlin" in refusal(data, time_zone="Berlin")


def test_a_diary_with_a_zone_beside_local_samples(start_of):
    data = hourly("2024-05-14 09:00", str)
    assert (
        start_of(data, LOCAL.replace(":02,", ":02-04:00,").replace(":08,", ":08-04:00,")) == 10802
    )
    in_utc = LOCAL.replace(":02,", ":02Z,").replace(":08,", ":08Z,")
    assert start_of(data, in_utc, time_zone="+01:00") == 4 * 3600 + 2


def test_a_diarys_date_column_chooses_the_day(start_of):
    data = pd.concat([hourly(f"2024-09-{day} 08:00", str) for day in (19, 20)])
    diary = "date;activity;start;end\n20/09/2024;sit;10:00:05;10:00:08\n;walk;11:00:00;11:00:05\n"
    assert start_of(data, diary) == 26 * 3600 + 5
    with pytest.raises(wearattn.InputError, match="no date"):
        start_of(data, "activity;start;end\nsit;10:00:05;10:00:08\n")


def test_a_date_beside_a_stopwatch_is_only_a_remark(start_of):
    data = XYZ.assign(time_s=unix("2024-09-19 09:59:58Z") + TIME)
    assert start_of(data, "date,start,end,label\n19/09/2024,0:03,0:08,sit\n") == 3


def test_local_samples_become_unix_time_across_the_end_of_daylight_saving():
    stamps = pd.date_range("2024-10-27 00:59:55Z", periods=500, freq="20ms")
    data = XYZ.assign(time=stamps.tz_convert("Europe/Berlin").tz_localize(None).astype(str))
    (recording,) = wearattn.load(data, time_zone="Europe/Berlin").recordings
    np.testing.assert_allclose(recording.time_s[:], unix(stamps[0]) + TIME, rtol=0, atol=1e-5)


def diary_at(hours, zone=""):
    """Its rows reach far beyond the recording, so several zones would fit them."""
    times = (made.moment(100, 3600 * (hours + later)).isoformat() + zone for later in (-8, 0, 8))
    early, start, end = times
    return f"start,end,label\n{start},{end},walk\n{early},{start},\n"


def test_a_gt3x_in_utc_has_its_wearers_zone(tmp_path, start_of):
    notes = [
        {"MetadataType": "LocalTimeLog", "UsedUtc": True},
        {"MetadataType": "SubjectTimeLog", "UtcOffset": "-05:00:00"},
    ]
    metadata = b"".join(made.gt3x_record(6, 0, json.dumps(note).encode()) for note in notes)
    made.write(tmp_path, {"a.gt3x": made.gt3x({"log.bin": metadata + made.gt3x_log(26)})})
    assert start_of(tmp_path / "a.gt3x", diary_at(-5)) == 2
    assert start_of(tmp_path / "a.gt3x", diary_at(0, "Z")) == 2


@pytest.mark.parametrize("name", ["a.gt3x", "a.bin"])
def test_a_local_logger_has_the_zone_of_its_header(tmp_path, start_of, name):
    gt3x = made.gt3x({"log.bin": made.gt3x_log(26)}, "TimeZone: -04:00:00")
    geneactiv = made.geneactiv().replace(
        b"Calibration Data", b"Time Zone:GMT -04:00\r\nCalibration"
    )
    made.write(tmp_path, {"a.gt3x": gt3x, "a.bin": geneactiv})
    wearattn.import_data(tmp_path / name, tmp_path / "a.h5")
    for data in (tmp_path / name, tmp_path / "a.h5"):
        assert start_of(data, diary_at(0)) == start_of(data, diary_at(4, "Z")) == 2
    assert wearattn.load(tmp_path / name).recordings[0].span_s[0] == made.START_S


def test_idle_sleep_is_still_time_and_other_silence_a_gap(tmp_path):
    sleep = made.gt3x_record(3, 3, b"\x08") + made.gt3x_record(3, 6, b"\x09")
    log = made.gt3x_log(26, range(3)) + sleep + made.gt3x_log(26, [6, 7, 10, 11])
    summary = wearattn.inspect(made.write(tmp_path, {"a.gt3x": made.gt3x({"log.bin": log})}))
    assert [(gap["start_s"] - made.START_S, gap["seconds"]) for gap in summary.gaps] == [
        (8, {"": 2})
    ]
    values = wearattn.load(tmp_path).recordings[0].values[:]
    np.testing.assert_allclose(values[150:300], np.tile(made.ACC[149], (150, 1)), 1e-6)
    np.testing.assert_allclose(values[300], made.ACC[300], 1e-6)


def test_an_uncalibrated_file_gets_its_calibration(tmp_path):
    stored = {"isCalibrated": False, "calibrationMethod": 2, "offsetX_50": 90, "offsetY_50": 0}
    stored |= {"offsetZ_50": -20, "sensitivityXY_50": 0, "sensitivityXZ_50": 0}
    stored |= {"sensitivityYZ_50": 5000, "sensitivityXX_50": 20_000}
    stored |= {"sensitivityYY_50": 25_000, "sensitivityZZ_50": 25_000}
    members = {"log.bin": made.gt3x_log(26), "calibration.json": json.dumps(stored)}
    made.write(tmp_path, {"a.agdc": made.gt3x(members, "Acceleration Scale: 1")})
    x, y, z = (made.COUNTS - [90, 0, -20]).T
    in_g = np.column_stack([x / 200, y / 250 - z / 1500, z / 250 - y / 1500])
    assert_reads(wearattn.load(tmp_path), acc=in_g * 9.80665)


def test_a_late_stamp_does_not_split_geneactivs_pages(tmp_path):
    dataset = wearattn.load(made.write(tmp_path, {"a.bin": made.geneactiv(0.5)}))
    assert "gaps" not in dataset.repairs


def test_a_stretch_at_far_too_low_a_rate_is_a_gap_with_its_cost():
    data = XYZ.assign(time_s=TIME, label=np.where(TIME < 8, "walk", "sit"))
    summary = wearattn.inspect(data[(TIME < 2) | (TIME >= 6) | (np.arange(500) % 10 == 0)])
    assert summary.gap_seconds == {"walk": 4}
    assert warns(summary, "gaps", "4.0 s of walk") and summary.repairs["slow_seconds"] == 4


def test_a_gap_is_shared_among_the_labels_that_it_lies_in(tmp_path):
    (tmp_path / "l.csv").write_text("start_s,end_s,label\n0,3,walk\n3.5,10,sit\n")
    data = save(tmp_path / "a.csv", XYZ.assign(time_s=TIME)[(TIME < 2) | (TIME >= 6)])
    summary = wearattn.inspect(data, labels=tmp_path / "l.csv")
    assert summary.gap_seconds == {"sit": 2.5, "walk": 1, "": 0.5}
