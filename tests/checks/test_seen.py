"""What `predict` scores: never the model's own wearers as new ones, nor `unknown` as a hit."""

import numpy as np
import pytest
from sklearn.metrics import f1_score

import wearattn
from tests.helpers import FROZEN, plain_table
from wearattn._score_text import score_line
from wearattn.checks.people import is_new, marks_of
from wearattn.runtime import Classifier


def by_code(result):
    return {warning.code: warning for warning in result.warnings}


@pytest.fixture(params=["run", "file"])
def model(request, trained, exported):
    return trained.run if request.param == "run" else exported.tflite


def test_a_score_on_seen_wearers_says_so_and_has_no_interval(model):
    found = wearattn.predict(model, plain_table("Ab", seed=1))
    assert "subject A, b" in by_code(found)["seen-wearers"]
    assert found.scores["new_wearers"] is False
    assert "interval" not in found.scores
    assert score_line(found.scores).endswith("not a score for new wearers")


@pytest.mark.parametrize("segments", [False, True])
def test_only_new_wearers_are_scored_beside_seen_ones(model, segments):
    table = plain_table("az", seed=1)
    found = wearattn.predict(model, table, segments=segments)
    alone = wearattn.predict(model, table.query("subject == 'z'"), segments=segments)
    assert "subject a," in by_code(found)["seen-wearers"]
    assert "seen-wearers" not in by_code(alone)
    assert found.scores == alone.scores
    assert "interval" in found.scores
    assert "a_run" in found.recording


def test_recordings_with_no_subject_may_have_been_seen(model):
    found = wearattn.predict(model, plain_table("a").drop(columns="subject"))
    assert "a_run" in by_code(found)["maybe-seen"]
    assert "interval" not in found.scores


def test_a_run_knows_its_samples_under_another_name(trained, exported):
    found = wearattn.predict(trained.run, plain_table("a").assign(subject="z"))
    assert "subject z," in by_code(found)["seen-wearers"]


def test_an_export_names_nobody(exported):
    marks = marks_of(["ana", "Ben 03"], "salt")
    assert [is_new(name, marks) for name in ("Ana", "ben3", "cleo")] == [False, False, True]
    assert "ana" not in marks
    assert marks[3:] != marks_of(["ana", "Ben 03"], "other")[3:]
    assert not is_new("ana", marks_of([], "salt"))
    assert len(Classifier(exported.tflite).description["learnt_from"]) <= 18


def test_an_older_export_answers_as_it_did():
    found = wearattn.predict(FROZEN / "attn-conv/export/model.tflite", FROZEN / "store.h5")
    assert "interval" in found.scores
    assert not {"seen-wearers", "maybe-seen"} & set(by_code(found))


@pytest.mark.parametrize("share", [0.3, 1])
def test_unknown_answers_count_as_misses(exported, share):
    table = plain_table("z", seed=1)
    sure = wearattn.predict(exported, table)
    threshold = 1 if share == 1 else float(np.quantile(sure.confidence, share))
    found = wearattn.predict(exported, table, unknown_below=threshold)
    truth = np.array([name.removeprefix("z_") for name in found.recording])
    f1 = f1_score(truth, found.label, labels=found.labels, average="macro", zero_division=0)
    assert found.scores["macro_f1"] == pytest.approx(f1)
    assert found.scores["accuracy"] == (found.label == truth).mean() < sure.scores["accuracy"]
    assert found.scores["unknown_share"] == (found.label == "unknown").mean()
    assert f"{found.scores['unknown_share']:.1%} answered unknown" in score_line(found.scores)
