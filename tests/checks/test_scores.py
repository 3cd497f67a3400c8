import numpy as np
import pytest
from scipy.stats import binomtest

import wearattn
from tests.helpers import plain_table
from wearattn._score_text import score_line
from wearattn.metrics import confusion_scores, own_classes_f1
from wearattn.run.folder import Run
from wearattn.runtime.certainty import interval_of, score_warnings


def test_the_interval_is_wilsons_with_no_wearers_and_never_narrower():
    wilson = binomtest(18, 20).proportion_ci(method="wilson")
    assert interval_of(0.9, 20) == pytest.approx([wilson.low, wilson.high], abs=1e-4)
    assert interval_of(0.9, 20, [0.9] * 30)[0] == interval_of(0.9, 20)[0]


@pytest.mark.parametrize("count", [1, 2, 5, 20])
@pytest.mark.parametrize("spread", [0.07, 0.1])
def test_the_interval_holds_the_score_of_other_wearers(count, spread):
    scores = np.random.default_rng(0).normal(0.75, spread, (500, count + 4)).clip(0, 1)
    low, high = np.array([interval_of(own.mean(), 1e6, own) for own in scores[:, :count]]).T
    others = scores[:, count:].mean(axis=1)
    assert np.mean((low <= others) & (others <= high)) >= 0.9
    assert np.median(high - low) < 1.7 * 3.92 * spread * np.sqrt(1 / count + 1 / 4)


def test_the_interval_of_folds_allows_for_a_better_model_of_everyone():
    plain, folds = (interval_of(0.6, 1000, [0.55, 0.65], by_folds) for by_folds in (False, True))
    assert folds[1] - plain[1] > plain[0] - folds[0] > 0


def test_a_headline_has_its_wearers_windows_and_interval(trained, exported):
    test = trained.test
    assert (test["wearers"], test["trials"], list(test["by_wearer"])) == (1, 3, ["e"])
    assert test["interval"] == interval_of(test["macro_f1"], 3, [test["by_wearer"]["e"]])
    assert f"({test['windows']} windows, 1 wearer; 95% interval of macro F1 0." in score_line(test)
    assert exported.test["interval"] == pytest.approx(test["interval"], abs=0.02)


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
