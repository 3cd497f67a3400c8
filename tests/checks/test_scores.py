import numpy as np
import pytest
from scipy.stats import binomtest

import wearattn
from tests.helpers import plain_table
from wearattn._score_text import score_line
from wearattn.metrics import confusion_scores, own_classes_f1
from wearattn.run.folder import Run
from wearattn.runtime.certainty import interval_of, score_warnings


def test_the_interval_is_wilsons_or_that_between_wearers():
    wilson = binomtest(18, 20).proportion_ci(method="wilson")
    assert interval_of(0.9, 20) == pytest.approx([wilson.low, wilson.high], abs=1e-4)
    assert interval_of(0.9, 20, [0.9] * 3) == interval_of(0.9, 20)
    # Student's t for two degrees of freedom is 4.303.
    assert interval_of(0.7, 1000, [0.6, 0.7, 0.8]) == pytest.approx([0.4516, 0.9484], abs=1e-4)


def test_a_headline_has_its_wearers_windows_and_interval(trained, exported):
    test = trained.test
    assert (test["wearers"], test["trials"], list(test["by_wearer"])) == (1, 3, ["e"])
    assert test["interval"] == interval_of(test["macro_f1"], 3)
    assert f"({test['windows']} windows, 1 wearer; 95% interval of macro F1 0." in score_line(test)
    assert exported.test["interval"] == interval_of(exported.test["macro_f1"], 3)


def test_a_wearer_of_some_classes_is_not_given_zeros_for_the_rest():
    counts = np.array([[48, 1, 1], [0, 0, 0], [0, 0, 0]])
    assert confusion_scores(counts, "abc")["macro_f1"] == pytest.approx(96 / 98 / 3)
    assert own_classes_f1(counts) == pytest.approx(96 / 98)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([[5, 0], [0, 5]], "only 10 windows"),
        ([[50, 0], [0, 2]], "handful of windows of b (2)"),
        ([[50, 0], [48, 2]], "nearly one answer for everything: a for 98%"),
        ([[950, 0], [50, 0]], "nearly one answer"),
    ],
)
def test_a_doubtful_score_is_named(counts, words):
    (warning,) = score_warnings(counts, "ab")
    assert words in warning


@pytest.mark.parametrize("counts", [[[950, 0], [5, 45]], [[100, 0], [0, 0]], [[20, 9], [8, 20]]])
def test_a_rare_class_or_a_single_one_is_no_doubt(counts):
    assert score_warnings(counts, "ab") == []


def test_labels_in_another_case_are_matched(exported):
    table = plain_table("z", seed=3)
    found = wearattn.predict(exported, table.replace({"label": {"walk": "WALK"}}))
    assert found.scores == wearattn.predict(exported, table).scores
    assert found.warnings == ['Took the label "WALK" as "walk", as the model spells it.']


@pytest.mark.parametrize("segments", [False, True])
def test_an_unknown_label_is_named(exported, segments):
    table = plain_table("z", seed=3).replace({"label": {"walk": "stroll"}})
    warnings = wearattn.predict(exported, table, segments=segments).warnings
    assert any(each.code == "unknown-label" and "stroll" in each for each in warnings)


def test_no_known_label_gives_no_score_and_says_so(exported):
    found = wearattn.predict(exported, plain_table("z", seed=3).assign(label="other"))
    assert found.scores is None
    assert found.warnings[0].endswith("So there is no score.")


def test_finetuning_never_calls_a_trained_wearer_new(trained, tmp_path):
    short = {"settings": {"steps": 10}}
    table = plain_table("ay", seconds=3, seed=4)
    first = wearattn.finetune(trained, table, test_subjects="a", out=tmp_path / "first", **short)
    assert first.split_by == "known wearer"
    assert any(each.code == "known-wearer" and "subject a" in each for each in first.warnings)
    assert Run.open(first).metrics.seen_subjects == [*"abcd", "y"]
