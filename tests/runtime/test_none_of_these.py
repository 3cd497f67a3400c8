"""`unknown` by default, for a still device and for movement unlike all classes."""

import json
import shutil
import subprocess
from unittest import mock

import numpy as np
import pytest

import wearattn
from tests.firmware.tools import GCC
from tests.helpers import CHANNELS, FROZEN, QUICK, cli, plain_table
from tests.runtime.streams import done, shaken, still, table_of
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.rules import UnknownRule, whitening_matrix
from wearattn.tasks.windows.steadiness import delays_of, steady_rule
from wearattn.tasks.windows.unknown import likeness_of, limit_of

pytestmark = pytest.mark.xdist_group("moving")
HEADER_PROGRAM = """
#include <stdio.h>
#include "model.h"
int main(void) {
  float window[WEARATTN_WINDOW_SAMPLES * WEARATTN_CHANNEL_COUNT];
  while (fread(window, sizeof window, 1, stdin)) putchar('0' + wearattn_is_strange(window));
  return WEARATTN_NONE_OF_THESE + 1;
}
"""


def labels_of(model, values, **options):
    return set(wearattn.predict(model, table_of(values), **options).label)


@pytest.mark.parametrize("segments", [False, True])
@pytest.mark.parametrize("values", [still(20), still(20, noise=0), shaken(20)])
def test_it_is_unknown_unless_that_is_turned_off(moving_export, values, segments):
    assert labels_of(moving_export, values, segments=segments) == {"unknown"}
    assert labels_of(moving_export, values, segments=segments, no_unknown=True) <= {"walk", "run"}


def test_an_export_may_leave_it_out_and_has_the_same_probabilities(moving, moving_export, tmp_path):
    plain = wearattn.export(moving, out=tmp_path, quantize="float32", no_unknown=True)
    assert (moving_export.unknown, plain.unknown) == ("unknown", None)
    assert "unknown_share" not in plain.test
    careful, found = (wearattn.predict(m, table_of(still(5))) for m in (moving_export, plain))
    assert "unknown" not in found.label
    assert np.array_equal(careful.probabilities, found.probabilities)


def test_a_still_class_is_kept_however_it_lies_and_however_quiet(exported):
    upside_down = still(20, noise=0.003) * [1, 1, -1, 1, 1, 1]
    assert "unknown" not in labels_of(exported, upside_down)
    assert labels_of(exported, still(20, noise=0.003)) == {"sit"}
    assert labels_of(exported, shaken(20)) == {"unknown"}


def test_a_model_with_a_background_answers_that(tmp_path):
    table = plain_table()
    table.loc[table.label == "sit", "label"] = ""
    run = wearattn.train(table, background="rest", out=tmp_path, **QUICK)
    made = wearattn.export(run, quantize="float32")
    assert made.unknown == "rest"
    assert labels_of(made, shaken(20)) == labels_of(made, shaken(20), segments=True) == {"rest"}


def test_every_score_counts_the_same_unknown_windows(tmp_path):
    table = plain_table().query("label != 'sit'").copy()
    odd = (table.recording == "e_walk") & (table.time_s >= 6)
    table.loc[odd, CHANNELS] = shaken(6)
    run = wearattn.train(table, out=tmp_path / "run", **QUICK)
    made = wearattn.export(run, quantize="float32")
    scores = wearattn.predict(made, table[table.subject == "e"]).scores
    assert 0.24 < scores["unknown_share"] < 0.3
    assert run.test["unknown_share"] == made.test["unknown_share"] == scores["unknown_share"]
    assert run.test["macro_f1_with_unknown"] == made.test["macro_f1"] == scores["macro_f1"] < 0.9
    assert f"answers unknown for {scores['unknown_share']:.1%}" in repr(run)


def test_a_classifier_and_the_c_header_tell_the_same_windows(moving_export, tmp_path):
    windows = np.float32([done("walk", 0.96), still(0.96), done("run", 0.96), shaken(0.96)])
    classifier = Classifier(moving_export.tflite)
    assert classifier.classify(windows).tolist() == ["walk", "unknown", "run", "unknown"]
    assert classifier.classify(windows[1]) == "unknown"
    (tmp_path / "main.c").write_text(HEADER_PROGRAM)
    folder = moving_export.c_header.parent
    subprocess.run([*GCC, "-I", folder, "main.c", "-lm"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], input=windows.tobytes()) == b"0101"


def test_an_earlier_export_answers_as_before_and_its_run_gains_the_rule(tmp_path):
    run = shutil.copytree(FROZEN / "attn-conv", tmp_path / "run")
    assert "unknown" not in labels_of(run, shaken(20))
    made = wearattn.export(run, out=tmp_path / "new", quantize="float32")
    assert labels_of(made, shaken(20)) == {"unknown"}
    assert labels_of(made, done("walk", 20)) == labels_of(run, done("walk", 20))
    with pytest.raises(wearattn.InputError, match="from an earlier release"):
        wearattn.export(run, out=tmp_path / "steady", steady=True)


def test_unknown_never_becomes_a_class_to_train_on(moving_export, tmp_path):
    table_of(done("walk", 8), still(8), done("run", 8)).to_csv(tmp_path / "day.csv", index=False)
    assert wearattn.locate(moving_export, tmp_path / "day.csv").label.tolist() == ["walk", "run"]
    found = wearattn.predict(moving_export, tmp_path / "day.csv", segments=True, out=tmp_path / "l")
    assert found.label.tolist() == ["walk", "unknown", "run"]
    assert wearattn.load(tmp_path / "day.csv", labels=tmp_path / "l").labels == ["run", "walk"]


def test_a_few_dead_moments_in_training_do_not_lower_the_limit_under_a_sensors_noise():
    windows = np.r_[done("walk", 96), still(1.92, noise=0)].reshape(-1, 24, 6)
    inputs = ModelInputs(("walk",), tuple(CHANNELS), 25, 24, 12, (0,) * 6, (1,) * 6)
    rule = likeness_of(windows, np.zeros(len(windows), int), inputs, None).rule
    quiet = still(96, noise=0.01).reshape(-1, 24, 6)
    assert np.isinf(rule.strangeness(rule.statistics(quiet))).all()


def test_one_odd_wearer_does_not_let_everything_pass():
    usual, odd = np.full(100, 30.0), np.full(100, 4000.0)
    assert limit_of(20, [usual, usual]) == 40
    assert limit_of(20, [usual, odd, np.array([np.inf])]) == 400


def test_steady_knows_how_long_classes_last_and_reports_its_gain_and_delay(moving, tmp_path):
    assert Run(moving.run).metrics.bouts_s == pytest.approx([12, 12], abs=0.6)
    said = cli("export", moving.run, "--steady", "--quantize=float32", "--out", tmp_path).stdout
    facts = moving.test["steady"]
    assert f"{facts['gain']:+z.1f} points of macro F1 and {facts['added_delay_s']:+z.1f} s" in said
    fading = json.loads((tmp_path / "model.json").read_text())["steady"]["fading"]
    assert fading == pytest.approx([0.48 / 12, 0.48 / 12, 0.48 / 30], rel=0.05)


@pytest.mark.parametrize(("bout_s", "expected"), [(30, "aaaaaaabb"), (1, "aaabaabbb")])
def test_steady_ignores_a_flicker_only_among_classes_that_last(bout_s, expected):
    labeller = Labeller(["a", "b"], steady=steady_rule([bout_s, bout_s], 128, 64, 50))
    chances = np.array([[0.9, 0.1] if name == "a" else [0.1, 0.9] for name in "aaabaabbb"])
    codes, _ = labeller.in_turn(chances, np.zeros(9, bool), np.arange(9) == 0)
    assert "".join(labeller.names[codes]) == expected


def test_delay_counts_the_changes_that_both_answers_follow():
    truth, plain, steady = (np.array(list(row)) for row in ("aabbbccaa", "aabbbacca", "aaaabbbba"))
    assert delays_of(truth, plain, steady) == [[0, 2], [1, 1]]


def test_a_rule_builds_its_matrices_once_and_is_still_a_plain_record():
    fields = {"frame_samples": 4, "channels": [0], "swaying": [1], "still_below": 0, "far": 9}
    fields |= {"quiet_below": 0, "whitening": [[1], [0, 2], [3]], "centres": [[0, 0, 0]]}
    rules = [UnknownRule(**fields), UnknownRule(**fields)]
    with mock.patch("wearattn.runtime.rules.whitening_matrix", wraps=whitening_matrix) as built:
        assert [rule.strangeness(np.ones((1, 3)))[0] for rule in rules * 3] == [14] * 6
    assert built.call_count == 2
    assert rules[0] == rules[1]
    assert rules[0].model_dump() == dict(rules[0]) == fields
    assert rules[0].model_copy(update={"centres": [[1, 2, 3]]}).strangeness(np.ones((1, 3))) == 0
