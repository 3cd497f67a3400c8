"""Who labelled each span is read, and kept by every step up to the store."""

import csv
import json

import h5py
import pytest

import wearattn
from tests.helpers import plain_table
from wearattn import InputError
from wearattn._notices import codes_of
from wearattn._text import to_cell

HEADER = "recording,start_s,end_s,label,labelled_by\n"
MIXED = HEADER + "a_run,1,9,run,model\na_run,3,4,run,person\na_run,8,11,sit,person\n"
MIXED_SPANS = [
    (1, 3, "run", True),
    (3, 4, "run", False),
    (4, 8, "run", True),
    (8, 11, "sit", False),
]


@pytest.fixture
def load(tmp_path):
    def load(text, table=None, name="labels.csv", **options):
        (tmp_path / name).write_text(text)
        table = plain_table("a").drop(columns="label") if table is None else table
        return wearattn.load(table, labels=tmp_path / name, **options)

    return load


def spans(dataset, number=0):
    found = dataset.recordings[number].labels
    return list(zip(found.start_s, found.end_s, found.labels(), found.by_model, strict=True))


def test_a_persons_span_wins_over_a_models_and_is_not_joined_to_it(load):
    found = load(MIXED + "a_run,9.5,10,covered,model\n")
    assert (spans(found), found.labels) == (MIXED_SPANS, ["run", "sit"])
    assert not found.warnings and not found.model_labelled


def test_a_row_of_units_may_repeat_those_of_the_header(load):
    assert spans(load(MIXED.replace(HEADER, HEADER + ",s,s,,\n"))) == MIXED_SPANS


def test_a_frame_keeps_a_models_labels_out_of_the_truth(load):
    frame = load(MIXED).to_frame()
    assert spans(wearattn.load(frame)) == [span for span in MIXED_SPANS if not span[3]]
    assert (frame.model_label == "run").sum() == 6 * 25


def test_relabelling_keeps_who_labelled(load):
    assert spans(load(MIXED, relabel="run=go,sit=")) == [
        (1, 3, "go", True),
        (3, 4, "go", False),
        (4, 8, "go", True),
    ]


def test_any_text_is_a_label_and_an_instant_is_one_sample(load, tmp_path):
    labels = ["a, b", 'a "b"', "=1+1", "+x", "-x", "@x", "'=x", "007", "-1", "NA", "a;b", "unknown"]
    with (tmp_path / "rows.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            ("a_run", n, n, to_cell(label), "model") for n, label in enumerate(labels)
        )
    found = load(HEADER + (tmp_path / "rows.csv").read_text())
    assert spans(found) == [(n, pytest.approx(n + 0.04), t, True) for n, t in enumerate(labels)]


def test_a_table_with_only_its_header_changes_nothing(load):
    assert load(HEADER).labels == []
    assert load(HEADER, plain_table("a")).digest == wearattn.load(plain_table("a")).digest


def test_recordings_that_share_a_name_are_told_apart_by_time(load):
    table = plain_table("ab").query("label == 'run'").drop(columns="label").assign(recording="day")
    table.loc[table.subject == "b", "time_s"] += 100
    found = load(HEADER + "day,1,2,run,person\nday,101,102,sit,model\n", table)
    assert [spans(found, n) for n in (0, 1)] == [[(1, 2, "run", False)], [(101, 102, "sit", True)]]


def test_a_row_of_predict_is_a_models_until_a_person_signs_it(load):
    header = "recording,start_s,end_s,label,confidence,labelled_by\n"
    rows = "a_run,1,2,run,0.9,\na_run,2,3,unknown,0.2,\na_run,3,4,unknown,0.2,Person\n"
    assert spans(load(header + rows)) == [(1, 2, "run", True), (3, 4, "unknown", False)]


def test_another_name_is_a_persons_with_a_warning(load):
    found = load(HEADER + "a_run,1,2,run,cnn\n")
    assert (spans(found), codes_of(found.warnings)) == ([(1, 2, "run", False)], ["other-labeller"])


def test_the_json_of_predict_is_a_models(load):
    rows = [{"recording": "a_run", "start_s": 1, "end_s": 2, "label": "=x", "confidence": 0.9}]
    found = load(json.dumps({"labelled_by": "model", "predictions": rows}), name="labels.json")
    assert spans(found) == [(1, 2, "=x", True)] and found.model_labelled
    with pytest.raises(InputError, match="wrote them to a table"):
        load(json.dumps({"labelled_by": "model", "predictions": None}), name="labels.json")


@pytest.mark.parametrize(
    ("text", "version"),
    [
        (MIXED, 2),
        (MIXED.replace("model", "person"), 1),
        ("recording,activities,labelled_by\na_run,run;sit,model\n", 2),
    ],
)
def test_a_store_keeps_who_labelled_and_only_then_is_new(load, tmp_path, text, version):
    found = load(text)
    wearattn.import_data(found, out=tmp_path / "store.h5")
    stored = wearattn.load(tmp_path / "store.h5")
    assert (stored.digest, spans(stored)) == (found.digest, spans(found))
    with h5py.File(tmp_path / "store.h5") as file:
        assert file.attrs["format_version"] == version


def test_the_digest_follows_who_labelled(load):
    rows = "a_run,1,2,run,{}\na_run,3,4,sit,{}\n"
    makers = [("person", "person"), ("person", "model"), ("model", "person")]
    digests = [load(HEADER + rows.format(*each)).digest for each in makers]
    assert len(set(digests)) == 3
    assert digests[0] == load("recording,start,end,label\na_run,1,2,run\na_run,3,4,sit\n").digest
