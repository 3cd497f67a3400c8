"""Which columns are inputs, what a path says, other names for classes, and how much is said."""

import numpy as np
import pytest

import wearattn
from tests.reading.motion import ACC, GYRO, TIME, refusal, save, table, warns
from wearattn import InputError
from wearattn.api._for_model import check_relabel, load_for
from wearattn.data.channels import axes_of

PLAIN = table("time_s,acc_x,acc_y,acc_z", TIME, ACC)
LABELLED = PLAIN.assign(label=np.repeat(["walk", "stroll", "sit", "other", "walk"], 100))
JITTER = np.random.default_rng(0).uniform(0, 0.05, 500)
WIDE = LABELLED.assign(
    **{"Weight (kg)": 60.0}, host=TIME + JITTER, is_walk=TIME // 5, heart_rate=70, emg1=JITTER
)


def test_only_sensors_and_body_signals_are_read_unasked():
    summary = wearattn.inspect(WIDE)
    assert summary.channels == [*axes_of("acc"), "emg1", "heart_rate"]
    assert summary.other_columns == ["weight", "host", "is_walk"]
    assert [warning.code for warning in summary.warnings] == ["other-columns"]


@pytest.mark.parametrize("name", ["weight", "Weight (kg)"])
def test_channels_keeps_what_it_names_and_answers_the_warning(tmp_path, name):
    summary = wearattn.import_data(WIDE, tmp_path / "a.h5", channels=["acc", name])
    assert (summary.channels, summary.warnings) == ([*axes_of("acc"), "weight"], [])
    (recording,) = wearattn.load(tmp_path / "a.h5").recordings
    np.testing.assert_allclose(recording.values[:], np.column_stack([ACC, 0 * TIME + 60]), 1e-6)
    assert wearattn.load(tmp_path / "a.h5", channels="acc_y").channels == ["acc_y"]


def test_a_models_own_channels_are_found():
    assert "is_walk" in load_for([*axes_of("acc"), "is_walk"], ["walk"], WIDE, {}).channels


def test_a_store_of_an_earlier_release_hides_what_was_never_asked_for(tmp_path, monkeypatch):
    from wearattn.data import store

    with monkeypatch.context() as patch:
        dump = store._Report.model_dump
        patch.setattr(
            store._Report, "model_dump", lambda self: dump(self, exclude={"other_columns"})
        )
        wearattn.import_data(WIDE, tmp_path / "a.h5", channels="acc,weight")
    summary = wearattn.inspect(tmp_path / "a.h5")
    assert (summary.channels, summary.other_columns) == (axes_of("acc"), ["weight"])
    assert "weight" in wearattn.load(tmp_path / "a.h5", channels="acc,weight").channels


def test_a_column_named_id_gets_advice():
    assert warns(wearattn.load(PLAIN.assign(ID=7)), "unread-id", '"subject": "ID"')
    assert wearattn.load(PLAIN.assign(ID=7), map="subject=ID").subjects == ["7"]
    assert not wearattn.load(PLAIN.assign(ID=range(500))).warnings


def test_a_store_does_not_repeat_its_warnings(tmp_path):
    (warning,) = wearattn.import_data(WIDE, tmp_path / "a.h5").warnings
    summary = wearattn.inspect(tmp_path / "a.h5")
    assert (summary.warnings, summary.notes) == ([], [warning])


def test_a_clean_study_in_other_units_says_only_what_it_cannot_know(tmp_path):
    for name in "abc":
        save(
            tmp_path / f"{name}.csv",
            table("ms,ax,ay,az,gx,gy,gz", TIME * 1e3, ACC / 9.81, GYRO * 57.3),
        )
    (tmp_path / "README.md").write_text("Three takes.")
    assert [warning.code for warning in wearattn.load(tmp_path).warnings] == ["sign-unknown"]
    assert wearattn.load(tmp_path, units="acc=g").warnings == ()


@pytest.mark.parametrize("stored", [False, True])
def test_relabel_merges_renames_and_drops(tmp_path, stored):
    wearattn.import_data(LABELLED, tmp_path / "a.h5")
    data = tmp_path / "a.h5" if stored else LABELLED
    summary = wearattn.inspect(data, relabel="stroll=walk,sit=rest,other=")
    assert summary.seconds["label"] == {"rest": 2, "walk": 6, "": 2}
    swapped = wearattn.inspect(data, relabel={"walk": "sit", "sit": "walk", "Other": None})
    assert (swapped.seconds["label"]["sit"], swapped.seconds["label"]["walk"]) == (4, 2)
    assert warns(swapped, "idle-option", "Other")


def test_relabel_keeps_the_counts_of_an_order(tmp_path):
    (tmp_path / "l.csv").write_text("recording,activities\ntable,rest;squats*10;lunge*8\n")
    dataset = wearattn.load(PLAIN, labels=tmp_path / "l.csv", relabel="rest=,squats=squat")
    (order,) = dataset.recordings[0].orders
    assert (order.labels, order.counts) == (("squat", "lunge"), (10, 8))


def test_a_class_that_the_model_answers_cannot_be_renamed_for_its_score():
    check_relabel(["walk", "sit"], {"relabel": "stroll=walk,sit="})
    with pytest.raises(InputError, match="still answers stroll"):
        check_relabel(["walk", "stroll"], {"relabel": "stroll=walk"})


@pytest.fixture
def study(tmp_path):
    def study(*names):
        for name in names:
            save(tmp_path / f"{name}.csv", PLAIN[:50])
        return tmp_path

    return study


@pytest.mark.parametrize(
    ("pattern", "names", "labels", "subjects"),
    [
        (
            "{subject}/{label}_*.csv",
            ["a/walking_1", "a/walking_up_1"],
            ["walking", "walking_up"],
            ["a"],
        ),
        ("{label}_*.csv", ["walk_2024_05_14", "sit_2024_05_15"], ["sit", "walk"], []),
        (
            "*_{label}_{subject}_*.csv",
            ["1_walk_12_2024_10", "2_eat_16_2024_11"],
            ["eat", "walk"],
            ["12", "16"],
        ),
        ("*_{label}.csv", ["ana_1_walk", "ana_2_sit"], ["sit", "walk"], []),
        ("{label}[0-9]*.csv", ["walk12", "sit3"], ["sit", "walk"], []),
        (
            "{subject}/**/{label}.csv",
            ["ana/may/14/walk", "ben/sit"],
            ["sit", "walk"],
            ["ana", "ben"],
        ),
    ],
)
def test_a_pattern_that_fits_in_several_ways_is_settled(study, pattern, names, labels, subjects):
    dataset = wearattn.load(study(*names), pattern=pattern)
    assert (dataset.labels, dataset.subjects) == (labels, subjects)


@pytest.mark.parametrize(
    ("names", "long", "short"),
    [
        (["stairs_up_1", "stairs_down_1"], ["stairs_down", "stairs_up"], ["stairs"]),
        (["act_1_1", "act_2_1"], ["act_1", "act_2"], ["act"]),
    ],
)
def test_a_pattern_that_the_names_leave_open_is_asked(study, names, long, short):
    message = refusal(study(*names), pattern="{label}_*.csv")
    for pattern, labels in (("{label:long}_*.csv", long), ("{label:short}_*.csv", short)):
        assert pattern in message
        assert wearattn.load(study(), pattern=pattern).labels == labels


def test_a_study_with_mirrored_and_plain_axes_is_refused(tmp_path):
    sketch = table("aX,aY,aZ,gX,gY,gZ", ACC / 9.81, GYRO * 57.3)
    save(tmp_path / "punch.csv", sketch)
    assert wearattn.load(tmp_path).recordings[0].axes["gyro"] == ("-x", "y", "z")
    assert wearattn.load(tmp_path, map="axes=-x,y,z").recordings[0].axes == {}
    save(tmp_path / "rest.csv", PLAIN.assign(label="rest", acc_x=ACC[::-1, 0], acc_y=1 + TIME))
    with pytest.raises(InputError, match="mirrored"):
        wearattn.windows(tmp_path)
