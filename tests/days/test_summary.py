"""`predict --summary`: time that adds up."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import cli, cli_json
from tests.runtime.streams import done, shaken, still, table_of
from wearattn.days.calendar import Calendar
from wearattn.days.wear import not_worn, presence_of

pytestmark = pytest.mark.xdist_group("moving")


def unix(text):
    return datetime.datetime.fromisoformat(text).timestamp()


def at(text, *pieces, **columns):
    return table_of(*pieces, start_s=unix(text)).assign(**columns)


def frame_of(found):
    return pd.DataFrame(
        {key: getattr(found, key) for key in ("subject", "start", "label", "seconds")}
    )


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """Two files of one wearer, with 100 minutes on a table across both."""
    folder = tmp_path_factory.mktemp("days") / "ana"
    folder.mkdir()
    first = at("2026-06-01T07:50:00+02:00", done("walk", 900), shaken(60), still(3000))
    second = at("2026-06-01T08:56:00+02:00", still(3000), done("run", 300), still(600))
    first.to_csv(folder / "1.csv", index=False)
    second.to_csv(folder / "2.csv", index=False)
    return folder


def test_every_hour_adds_up(moving_export, morning, tmp_path):
    flags = ("--time-zone", "Europe/Berlin", "--pattern", "{subject}/*.csv")
    plot = ("--plot", tmp_path / "day.svg")
    said = cli("predict", moving_export.tflite, morning.parent, "--summary", "hour", *flags, *plot)
    assert said.stdout.startswith("subject,start,label,seconds\nana,2026-06-01T07:00:00+02:00,")
    table = pd.read_csv(io.StringIO(said.stdout))
    assert table.groupby("start").seconds.sum().tolist() == pytest.approx([3600] * 4, abs=1e-6)
    expected = {"walk": 900, "run": 300, "unknown": 660, "(not worn)": 6000, "(no data)": 6540}
    assert table.groupby("label").seconds.sum().to_dict() == pytest.approx(expected, abs=2)
    assert "Totals of ana: (no data) 1:49:00, (not worn) 1:40:00, walk 0:15:00" in said.stderr
    assert "Mon 2026-06-01" in (tmp_path / "day.svg").read_text()


@pytest.mark.parametrize(
    ("day", "hours", "starts"),
    [
        ("2026-03-29", 23, ["01:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00"]),
        ("2026-10-25", 25, ["02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]),
    ],
)
def test_daylight_saving(moving_export, day, hours, starts):
    table = pd.concat(at(f"{day}T0{hour}:59:00Z", done("walk", 120)) for hour in (0, 1))
    by_hour, by_day = (
        frame_of(wearattn.predict(moving_export, table, summary=period, time_zone="Europe/Berlin"))
        for period in ("hour", "day")
    )
    walked = by_hour[by_hour.label == "walk"]
    assert walked.start.tolist() == [f"{day}T{start}" for start in starts]
    assert walked.seconds.tolist() == [60, 120, 60]
    assert by_day.seconds.tolist() == [240, hours * 3600 - 240]


@pytest.mark.parametrize(
    ("zone", "day", "first", "hours"),
    [
        ("Asia/Kathmandu", "2026-06-01", "00:00:00+05:45", 24),
        ("America/Santiago", "2026-09-06", "01:00:00-03:00", 23),
        ("Australia/Lord_Howe", "2026-04-05", "00:00:00+11:00", 24.5),
    ],
)
def test_odd_calendars(zone, day, first, hours):
    calendar, start_s = Calendar(zone), unix(f"{day}T{first}")
    edges_s = calendar.edges_s(start_s + 5, start_s + 70_000, "day")
    assert (edges_s - start_s).tolist() == [0, hours * 3600]
    assert calendar.moment(edges_s[0]).isoformat() == f"{day}T{first}"


@pytest.mark.parametrize(("zone", "offset"), [(None, ""), ("America/New_York", "-04:00")])
def test_local_times_keep_their_hour(moving_export, tmp_path, zone, offset):
    table = at("2026-06-01T23:59:00Z", done("run", 90))
    table["time_s"] = pd.to_datetime(table.time_s, unit="s").dt.strftime("%Y-%m-%d %H:%M:%S.%f")
    table.rename(columns={"time_s": "time"}).to_csv(tmp_path / "day.csv", index=False)
    wearattn.import_data(tmp_path / "day.csv", out=tmp_path / "day.h5")
    for name in ("day.csv", "day.h5"):
        found = wearattn.predict(moving_export, tmp_path / name, summary="day", time_zone=zone)
        ran = frame_of(found).query("label == 'run'")
        assert ran.start.tolist() == [f"2026-06-0{day}T00:00:00{offset}" for day in (1, 2)]
        assert ran.seconds.tolist() == pytest.approx([60, 30], abs=0.01)


@pytest.mark.parametrize("segments", [False, True])
def test_errors_and_totals_are_for_each_wearer(moving_export, tmp_path, segments):
    start, pieces = "2026-06-01T10:00:00Z", (done("walk", 120), done("run", 60))
    # Ben's diary misses that he ran, and Cy's covers only the first minute.
    ben = at(start, *pieces, subject="ben", label="walk")
    cy = at(start, *pieces, subject="cy", label=["walk"] * 1500 + [""] * 3000)
    pd.concat([ben, cy]).to_csv(tmp_path / "two.csv", index=False)
    flags = ["--summary", "day", *["--segments"] * segments]
    found = cli_json("predict", moving_export.tflite, tmp_path / "two.csv", *flags)
    errors = {(row["subject"], row["label"]): row["error_min"] for row in found["errors"]}
    errors.pop(("ben", "unknown"), None)
    expected = {("ben", "run"): 1, ("ben", "walk"): -1, ("cy", "walk"): 0}
    assert errors == pytest.approx(expected, abs=0.03)
    assert found["totals_by_wearer_s"]["cy"]["run"] == pytest.approx(60, abs=1)
    assert found["summary"][0]["start"] == "2026-06-01T00:00:00+00:00"
    assert "utc-calendar" in found["warning_codes"]


def test_the_totals_of_segments_are_for_each_wearer_too(moving_export):
    table = pd.concat(table_of(done("walk", s)).assign(subject=n) for n, s in (("a", 9), ("b", 20)))
    found = wearattn.predict(moving_export, table, segments=True)
    assert found.totals_by_wearer_s == {
        n: {"walk": pytest.approx(s)} for n, s in (("a", 9), ("b", 20))
    }


def test_time_that_two_recordings_share_counts_once_or_is_refused(moving_export):
    walk = at("2026-06-01T10:00:00Z", done("walk", 120), recording="a")
    table = pd.concat([walk, at("2026-06-01T10:01:00Z", done("run", 120), recording="b")])
    with pytest.raises(wearattn.InputError, match="overlap in time, and name no wearer"):
        wearattn.predict(moving_export, table, summary="hour")
    found = wearattn.predict(moving_export, table.assign(subject="ana"), summary="hour")
    assert found.totals_by_wearer_s == {"ana": {"(no data)": 3420, "walk": 120, "run": 60}}
    assert "overlapping-recordings" in [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"summary": "hour"}, "expected a clock that tells the date"),
        ({"summary": "week"}, "expected hour or day"),
        ({"summary": "day", "events": True}, "it adds up time"),
    ],
)
def test_refusals(moving_export, options, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.predict(moving_export, table_of(done("walk", 9)), **options)


@pytest.mark.parametrize(
    ("pieces", "minutes"),
    [
        ([still(89 * 60)], []),
        ([done("walk", 60), still(91 * 60, noise=0.12)], [91]),
        ([still(100 * 60, noise=0.17)], []),
        ([still(50 * 60), done("walk", 5), still(50 * 60)], []),
    ],
)
def test_only_ninety_unbroken_minutes_under_15_mg_are_not_worn(pieces, minutes):
    (recording,) = wearattn.load(at("2026-06-01T10:00:00Z", *pieces)).recordings
    (spans,) = not_worn([presence_of(recording, recording.channels, 25, "UTC")])
    assert (np.diff(spans).ravel() / 60).tolist() == pytest.approx(minutes)


def test_a_long_recording_is_drawn_against_the_time_of_day(moving_export, morning, tmp_path):
    plot = tmp_path / "plot.svg"
    wearattn.predict(moving_export, morning / "1.csv", segments=True, plot=plot, time_zone="+02:00")
    assert "07:52:00" in plot.read_text()
    assert "seconds from" not in plot.read_text()
