import io
from types import SimpleNamespace

import numpy as np
import pytest

import wearattn
from tests.helpers import plain_table
from wearattn import InputError
from wearattn.report.intervals import write_intervals

HEADER = "recording,start_s,end_s,label\n"


@pytest.fixture
def load(tmp_path):
    table = plain_table("a").drop(columns="label")
    table["time_s"] += 100

    def load(text):
        (tmp_path / "labels.csv").write_text(text)
        return wearattn.load(table, labels=tmp_path / "labels.csv")

    return load


def spans(dataset):
    found = dataset.recordings[0].labels
    return list(zip(found.start_s, found.end_s, found.labels(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "a_run,104.5,108,b\na_run,100,102,a\n",
        "Notes\n\nLabel;Start;End;File;\r\nb;104,5;108;a_run.csv;\r\n\r\na;100;102;a_run.csv;",
    ],
)
def test_intervals_are_on_the_recordings_own_clock(load, text):
    assert spans(load(text)) == [(100, 102, "a"), (104.5, 108, "b")]


def test_overlaps_go_to_the_nearest_middle(load):
    data = load(HEADER + "a_run,100,104,a\na_run,102,106,b\nnobody,0,1,a")
    assert spans(data) == [(100, 103, "a"), (103, 106, "b")]
    assert "nobody" in data.warnings[0]
    assert data.warnings[1].code == "overlapping-labels"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "expected the columns"),
        (HEADER + "a_run,105,101,a", "line 2: expected start_s and a later end_s"),
        (HEADER + "a_run,soon,101,a", "line 2"),
        (HEADER + "other,100,101,a", "such as a_run"),
        (HEADER + "a_run,50,55,a", "runs from 100.00 to 112.00"),
    ],
)
def test_bad_tables_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_formulas_stay_text_and_read_back(load):
    labels = ["=1+1", "@x", "-1", "'=kept", 'a,"b"']
    start = np.arange(100.0, 105)
    found = SimpleNamespace(
        recording=["a_run"] * 5, start_s=start, end_s=start + 1, label=labels, confidence=start * 0
    )
    found.columns = ["confidence"]
    write_intervals(file := io.StringIO(), found)
    assert "a_run,100.0,101.0,'=1+1," in file.getvalue()
    assert [label for *_, label in spans(load(file.getvalue()))] == labels
