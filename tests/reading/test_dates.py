"""Stamps as loggers write them."""

import numpy as np
import pyarrow as pa
import pytest

from wearattn import InputError
from wearattn.reading.faults import Question
from wearattn.reading.report import Report
from wearattn.reading.tables.dates import DateParser

DAY, TIME = 1715644800, 37200.123  # 14 May 2024, 10:20:00.123


def parse(*cells, order=None, report=None):
    return DateParser((report or Report()).about("a.csv"), order)(
        pa.array(cells), np.arange(len(cells)) + 2
    )


@pytest.mark.parametrize(
    "text",
    [
        "2024-05-14T10:20:00.123Z",
        "2024-05-14 11:20:00.123+0100 [Europe/London]",
        "2024-05-14T10:20:00.123Z[UTC]",
        "2024-05-14 15:50:00.123 +5:30",
        "2024-05-14 06:20:00.123 -0400 EDT",
        "2024-05-14 07:20:00.123 GMT-3",
        "2024-05-14 10:20:00:123",
        "2024-05-14 10:20:00:123000",
        "2024-05-14 10:20:00_123",
        "2024-05-14 10:20:00-123",
        "2024-05-14:10:20:00.123",
        "2024-05-14_10-20-00.123",
        "2024-05-14-10-20-00-123",
        "2024_05_14_10_20_00_123",
        "2024.05.14 10.20.00.123",
        "2024-05-14-10:20:00.123",
        "2024:05:14 10:20:00.123",
        "20240514_102000123",
        "20240514T102000.123",
        "2024年5月14日 10:20:00.123",
        "[2024/5/14 10:20:0.123]",
        "14-05-2024 10:20:00,123",
        "14. 5. 2024 10:20:00,123",
        "5/14/24, 10:20:00.123 a.m.",
        "14-May-2024 10:20:00.123",
        "May 14, 2024 at 10:20:00.123\u202fAM",
        "Tue May 14 12:20:00.123 GMT+02:00 2024",
        "Tue May 14 2024 11:20:00.123 GMT+0100 (British Summer Time)",
        "10:20:00.123 14/05/2024",
    ],
)
def test_forms_of_one_moment(text):
    assert parse(text, text) == pytest.approx([DAY + TIME] * 2, abs=1e-5, rel=0)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("05-14 10:20:00.123", TIME),
        ("1 days 10:20:00.123000", 86400 + TIME),
        ("10:20:00:5", 37200.005),
        ("25:00:01", 90001),
        ("75:30.5", 4530.5),
        ("12:05 AM", 300),
    ],
)
def test_times_without_a_day(text, seconds):
    assert parse(text, text)[0] == pytest.approx(seconds, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "25:61:00",
        "10:20:61",
        "2024-05-14 25:00:00",
        "2024-02-30 10:00:00",
        "2024-05-14 10:00:00+99",
        "2024-05-14 10:00:00 [Europe/London]",
        "now 10:00:00",
        "05-14 10:20",
        "May 2024 10:00:00",
    ],
)
def test_impossible_times_are_refused(text):
    with pytest.raises(InputError, match="line 2: expected a time"):
        parse(text, text)


@pytest.mark.parametrize(
    ("day", "orders"),
    [
        ("24-05-14", ["dmy", "ymd"]),
        ("24/03/05", ["dmy", "ymd"]),
        ("03/05/2024", ["dmy", "mdy"]),
        ("03/05/24", ["dmy", "mdy", "ymd"]),
    ],
)
def test_each_order_that_fits_is_an_answer(day, orders):
    with pytest.raises(Question) as asked:
        parse(f"{day} 10:20:00")
    assert [answer.units["date"] for answer in asked.value.answers] == orders


def test_a_short_year():
    assert parse("24-05-14 00:00:00", order="ymd")[0] == DAY
    assert parse("14/05/24 00:00:00", report=(report := Report()))[0] == DAY
    assert report.warnings()[0].code == "date-order-guessed"
