"""Delimited text and Parquet, however they are saved."""

import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, plain_table
from tests.reading.motion import decided
from wearattn import InputError
from wearattn.data.channels import GRAVITY
from wearattn.reading import files

TABLE = plain_table("a", seconds=4).query("label == 'walk'").reset_index(drop=True)
SIGNAL = TABLE[["time_s", *CHANNELS]]
EPOCH = 1717164187  # 2024-05-31 14:03:07 UTC


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(content, name="data.csv", **options):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return wearattn.load(folder / name, **options)

    return read


def check(dataset, start_s=0):
    (recording,) = dataset.recordings
    assert list(recording.channels) == CHANNELS
    assert_allclose(recording.values[:], TABLE[CHANNELS], atol=1e-4)
    assert_allclose(recording.time_s[:], TABLE.time_s + start_s, rtol=0, atol=1e-5)


@given(
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Exported by Logger 2.1", ""], ["# rate: 25, range: 8"]]),
    order=st.permutations(list(TABLE)),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    blank=st.sets(st.integers(1, 100), max_size=3),
    trailing=st.booleans(),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
)
def test_any_dialect_gives_the_same_recording(
    read, separator, decimal, encoding, newline, title, order, case, blank, trailing, pack
):
    table = TABLE.assign(label="gehen, zügig")[order].rename(columns=case)
    lines = table.to_csv(sep=separator, decimal=decimal, index=False).splitlines()
    lines = [line + separator * trailing + newline * (n in blank) for n, line in enumerate(lines)]
    dataset = read(pack(newline.join([*title, *lines]).encode(encoding)))
    check(dataset)
    assert (dataset.labels, dataset.subjects) == (["gehen, zügig"], ["a"])


@given(st.binary(max_size=40), st.integers(0, 3000), st.integers(0, 200))
def test_damage_is_read_or_refused_but_never_crashes(read, junk, at, length):
    content = TABLE.to_csv(index=False).encode()
    try:
        dataset = read(content[:at] + junk + content[at + length :])
    except InputError as error:
        assert "data.csv" in str(error)
    else:
        assert all((np.diff(r.time_s[:]) > 0).all() for r in dataset.recordings)


def test_the_size_of_blocks_does_not_matter(read, monkeypatch):
    monkeypatch.setattr(files.File.line_blocks, "__defaults__", (97,))
    dataset = read("title\n" * 30 + TABLE.assign(label="two\nlines").to_csv(index=False))
    check(dataset)
    assert dataset.labels == ["two\nlines"]


DEG = 180 / np.pi


@pytest.mark.parametrize(
    ("acc", "gyro", "acc_factor", "gyro_factor"),
    [
        ("Accel {A} (g)", "Gyro {A} [deg/s]", 1 / GRAVITY, DEG),
        ("a{a}", "g{a}", 1, DEG),
        ("Acceleration{A} (m/s²)", "AngularVelocity{A} (°/s)", 1, DEG),
        ("{a}_acc_mg", "{a}_gyro_dps", 1000 / GRAVITY, DEG),
        ("accelerometer.{a}", "gyroscope.{a} (rad/s)", 1000 / GRAVITY, 1),
        ("{a}acc", "w{a} / rad/s", 1 / GRAVITY, 1),
        ("acc_{a}", "gyro_{a}", 1 / GRAVITY, 1),
    ],
)
def test_usual_names_and_units(read, acc, gyro, acc_factor, gyro_factor):
    names = [form.format(a=a, A=a.upper()) for form in (acc, gyro) for a in "xyz"]
    table = SIGNAL * [1, *[acc_factor] * 3, *[gyro_factor] * 3]
    if "g{a}" in gyro:
        table.iloc[:2, 4] *= 2  # Faster than any gyroscope reads in rad/s.
    dataset = read(table.set_axis(["Time (s)", *names], axis=1))
    assert_allclose(dataset.recordings[0].values[:][2:], TABLE[CHANNELS][2:], atol=1e-4)
    assert {warning.code for warning in dataset.warnings} <= {"sign-unknown"}


@pytest.mark.parametrize("factor", [1, DEG])
def test_a_gyroscopes_unit_is_told_from_how_gravity_turns(read, factor):
    time = np.arange(1000) / 50
    angle, speed = 0.2 * np.sin(2 * time), 0.4 * np.cos(2 * time)
    columns = {"t": time, "ax": 0, "ay": 9.81 * np.sin(angle), "az": 9.81 * np.cos(angle)}
    table = pd.DataFrame(
        {**columns, "gx": speed * factor * (1 if factor > 1 else 2), "gy": 0, "gz": 0}
    )
    assert read(table).first_sample["gyro_x"] == pytest.approx(0.4 if factor > 1 else 0.8)


def test_positions_other_channels_and_row_numbers(read):
    names = ["t", *(f"acc_left_wrist_{a}" for a in "xyz"), *(f"ankle_gyro_{a}" for a in "xyz")]
    table = SIGNAL.set_axis(names, axis=1).assign(**{"Heart Rate": 70, "note": "text"})
    assert read(table.to_csv()).channels == [
        *(f"ankle_gyro_{a}" for a in "xyz"),
        *(f"left_wrist_acc_{a}" for a in "xyz"),
        "heart_rate",
    ]


@pytest.mark.parametrize("start", [0, EPOCH])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_the_unit_of_time_is_found_and_shown(read, start, per_second):
    time = start * per_second + (TABLE.time_s * per_second).astype(
        float if per_second == 1 else int
    )
    dataset = read(TABLE[CHANNELS].assign(timestamp=time))
    check(dataset, start)
    assert decided(dataset, "time") == {{1: "s", 10**3: "ms", 10**6: "us", 10**9: "ns"}[per_second]}


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", EPOCH),
        ("%Y-%m-%dT%H:%M:%S.%f+02:00", EPOCH - 7200),
        ("%d.%m.%Y %H:%M:%S,%f", EPOCH),
        ("%m/%d/%Y %I:%M:%S.%f %p", EPOCH),
        ("%d %b %Y %H:%M:%S.%f UTC", EPOCH),
        ("%H:%M:%S.%f", 50587),
    ],
)
def test_dates(read, form, start):
    stamps = pd.to_datetime(EPOCH * 1000 + (TABLE.time_s * 1000).round().astype(int), unit="ms")
    check(read(TABLE[CHANNELS].assign(time=stamps.dt.strftime(form))), start)


def test_a_date_column_midnight_and_ambiguous_days(read):
    stamps = pd.Timestamp("2024-02-01 23:59:58") + pd.to_timedelta(np.arange(100) * 40, unit="ms")
    table = TABLE[CHANNELS].assign(Time=stamps.strftime("%H:%M:%S.%f"))
    check(read(table), 86398)
    table["Date"] = stamps.strftime("%d/%m/%Y")
    with pytest.raises(InputError, match=r"(?s)line 2.*units='date=dmy'"):
        read(table)
    check(read(table, units="date=dmy"), stamps[0].timestamp())


def test_parquet_with_a_date_index(read):
    stamps = pd.Timestamp(EPOCH, unit="s") + pd.to_timedelta(np.arange(100) * 40, unit="ms")
    content = TABLE[CHANNELS].assign(subject=7.0).set_index(stamps).to_parquet()
    check(dataset := read(content, "data.parquet"), EPOCH)
    assert dataset.subjects == ["7"]
    with pytest.raises(InputError, match="Parquet"):
        read(content[:-20], "data.parquet")


RAW = SIGNAL * [1, *[16384 / GRAVITY] * 3, 1, 1, 1]


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (TABLE[CHANNELS], "input_rate_hz=R", {"input_rate_hz": 25}),
        (TABLE[CHANNELS].assign(t=range(100)), "input_rate_hz=R", {"input_rate_hz": 25}),
        (SIGNAL.assign(time_s=TABLE.time_s * 1000), "units='time=ms'", {"units": "time=ms"}),
        (RAW, "units='acc=", {"units": {"acc": "1/16384g"}}),
        (SIGNAL.assign(accel_x=0.0), "map='acc_x=2", {"map": "acc_x=acc_x"}),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(read, content, flag, options):
    with pytest.raises(InputError, match=flag):
        read(content)
    check(read(content, **options))


def test_the_one_recording_of_a_table_that_lacks_gravity_is_named(read):
    whole = SIGNAL.iloc[:, :4]
    takes = {"first": whole, "second": whole - [0, 0, 0, 9.81], "third": whole + 0.01}
    dataset = read(pd.concat(table.assign(recording=name) for name, table in takes.items()))
    (warning,) = (each for each in dataset.warnings if each.code == "no-gravity")
    assert "recording second: acc shows no gravity" in warning and "first" not in warning


def test_acceleration_without_gravity_is_not_taken_for_g(read):
    table = SIGNAL.iloc[:, :4] - [0, 0, 0, 9.81]
    dataset = read(table)
    assert dataset.first_sample["acc_y"] == table.acc_y[0]
    assert dataset.warnings[0].code == "no-gravity"
    assert read(table, map="linacc=acc").channels[0] == "linacc_x"
    with pytest.raises(InputError, match="units='acc="):
        read(table.set_axis(["time", "ax", "ay", "az"], axis=1))


def test_an_unknown_platform_is_warned_of_and_not_flipped(read):
    table = SIGNAL.iloc[:, :4].set_axis(["time", "x", "y", "z"], axis=1)
    dataset = read(table)
    assert dataset.first_sample["acc_z"] == table.z[0]
    assert any(warning.code == "sign-unknown" for warning in dataset.warnings)
    assert read(table, units="acc=-m/s^2").first_sample["acc_z"] == -table.z[0]


def test_one_row_per_sensor_reading(read):
    parts = [
        TABLE[["time_s", *names]].set_axis(["time_s", *"xyz"], axis=1).assign(sensor=sensor)
        for sensor, names in (("ACCELEROMETER", CHANNELS[:3]), ("Gyroscope", CHANNELS[3:]))
    ]
    check(read(pd.concat(parts).sort_values("time_s", kind="stable"), units="gyro=rad/s"))


def test_one_name_written_two_ways_is_one_subject_or_label(read):
    table = SIGNAL.assign(subject=["7", "7.0"] * 50, label=["caf\u00e9", "cafe\u0301 "] * 50)
    dataset = read(table)
    assert (dataset.subjects, dataset.labels) == (["7"], ["café"])


def test_rows_of_bare_separators_are_not_samples(read):
    check(read(TABLE[CHANNELS].to_csv(index=False) + ",,,,,\n" * 2, input_rate_hz=25))


def test_subjects_and_labels_stay_text(read):
    table = pd.concat([SIGNAL.assign(subject=s, label=n) for s, n in (("01", "NA"), ("1", "007"))])
    dataset = read(table)
    assert (dataset.subjects, dataset.labels) == (["01", "1"], ["007", "NA"])
    assert [r.name for r in dataset.recordings] == ["01/data", "1/data"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.2,0,oops,9.8,0,0,0", 'line 32: expected a number in column "acc_y"; received "oops"'),
        ("1.2,0,0", "line 32: expected 7 cells; received 3"),
        ("1.2,0,0,9.8,0,0,0,5", "line 32: expected 7 cells; received 8"),
        ("time_s,acc_y,acc_x,acc_z,gyro_x,gyro_y,gyro_z", "line 32: expected the columns to keep"),
        ("1," + "9" * 2**21, "line 32: expected a line of at most 1 MB"),
    ],
    ids=["text", "short", "long", "header", "huge"],
)
def test_a_bad_line_is_named(read, line, message):
    lines = SIGNAL.to_csv(index=False).splitlines()
    with pytest.raises(InputError, match=message):
        read("\n".join([*lines[:31], line, *lines[32:]]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time_s,acc_x,acc_y,acc_z\n", "rows of numbers"),
        (",".join(["1"] * 5000), "at most 4096 columns"),
        (b"PK\x03\x04rest", "Copy it again"),
        ('{"some": "json"}', "holds none"),
        (gzip.compress(b"time_s,acc_x\n" + b"1,2\n" * 9)[:-9], "cannot be read to its end"),
    ],
    ids=["empty", "header", "wide", "sheet", "json", "cut"],
)
def test_other_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
