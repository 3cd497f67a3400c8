import dataclasses
import re
from unittest import mock

import numpy as np
import pytest

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn._arguments import descriptions_of
from wearattn._notices import collecting
from wearattn.api._study import load_study
from wearattn.api._training import Asked, TrainArguments
from wearattn.data.recording import with_only

ACC, GYRO = CHANNELS[:3], CHANNELS[3:]


def only_warning(table, code):
    (warning,) = wearattn.inspect(table).warnings
    assert warning.code == code
    return warning


def test_the_sample_is_a_clean_study():
    assert wearattn.inspect().warnings == []


def test_a_class_of_one_wearer():
    table = plain_table("abc")
    table = table[(table.label != "run") | (table.subject == "b")]
    warning = only_warning(table, "class-of-one-wearer")
    assert "run (b)" in warning
    with collecting() as warnings:
        load_study(table, False, None)
    assert warnings == [warning]


def test_a_class_of_one_recording():
    table = plain_table("ab").assign(subject="a")
    warning = only_warning(table[table.recording != "b_sit"], "class-of-one-recording")
    assert "sit (a_sit)" in warning


def test_a_class_that_one_wearer_lacks_needs_no_warning():
    table = plain_table("abc")
    assert wearattn.inspect(table[table.recording != "c_sit"]).warnings == []


@pytest.fixture(scope="module")
def sample():
    return wearattn.load()


@pytest.mark.parametrize(
    ("columns", "change", "words"),
    [
        (["acc_y", "acc_z", "gyro_y", "gyro_z"], -1, 'turned round.*map={"axes": "x,-y,-z"}'),
        (ACC, 1 / 9.80665, '9.81 times too small.*units={"acc": "g"}'),
        (GYRO, 57.296, '57.3 times too large.*units={"gyro": "deg/s"}'),
    ],
)
@pytest.mark.parametrize("wearers", [["1", "2"], ["1", "2", "3"]])
def test_a_wearer_who_differs_from_the_others(sample, wearers, columns, change, words):
    factors = np.where(np.isin(CHANNELS, columns), change, 1).astype("f4")
    recordings = [
        dataclasses.replace(r, values=r.values[:] * factors) if r.subject == "2" else r
        for r in sample.recordings
        if r.subject in wearers
    ]
    warning = only_warning(with_only(sample, recordings), "odd-wearer")
    assert re.match(f"Subject 2 differs from 1.*{words}", warning)


@pytest.mark.parametrize(
    ("settings", "warns"),
    [
        ({"rotation_deg": 60}, True),
        ({"rotation_deg": "180"}, False),
        ({"orientation": "any"}, False),
    ],
)
def test_a_turned_wearer_is_no_fault_for_a_model_worn_any_way_round(
    sample, settings, warns, tmp_path
):
    turn = np.array([1, -1, -1, 1, -1, -1], "f4")
    recordings = [
        dataclasses.replace(r, values=r.values[:] * turn) if r.subject == "2" else r
        for r in sample.recordings
        if r.subject in ("1", "2")
    ]
    options = dict.fromkeys(descriptions_of(TrainArguments)) | {"settings": settings}
    with collecting() as warnings:
        Asked.of(with_only(sample, recordings), options).new_training()
    assert ("odd-wearer" in [warning.code for warning in warnings]) == warns

    no_fits = mock.patch("wearattn.api.evaluate.evaluate_dataset", side_effect=InputError("Read."))
    with no_fits, collecting() as warnings, pytest.raises(InputError, match="Read"):
        wearattn.evaluate(with_only(sample, recordings), settings=settings, out=tmp_path)
    assert ("odd-wearer" in [warning.code for warning in warnings]) == warns
