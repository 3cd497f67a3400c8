"""What released versions stored must go on opening. Never write these files again: add new ones."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.events import gestures
from tests.helpers import CHANNELS, ROOT, plain_table
from tests.own import nets
from tests.runtime import streams
from wearattn._notices import codes_of
from wearattn.evaluation.plan import Job
from wearattn.evaluation.trial import KeptTrial
from wearattn.run.folder import Run
from wearattn.run.records import Metrics

FROZEN = ROOT / "tests" / "frozen"
every_run = pytest.mark.parametrize(
    "path", sorted(FROZEN.glob("*/*/config.json")), ids=lambda p: p.parent.name
)


def test_store_v1():
    found = wearattn.inspect(FROZEN / "v1/store.h5")
    assert (found.rows, found.subjects, found.channels) == (450, ["a", "b"], CHANNELS)
    assert found.seconds["label"] == {"run": 6, "sit": 6, "walk": 6}


def test_store_v1_with_a_checksum():
    found = wearattn.inspect(FROZEN / "v1-checksums/store.h5")
    assert (found.rows, found.seconds["label"], found.channels) == (150, {"run": 6}, CHANNELS)


def test_store_v1_with_counts():
    (order,) = wearattn.load(FROZEN / "v1-counts/store.h5").recordings[0].orders
    assert (order.labels, order.counts) == (("walk", "sit", "run"), (12, None, 30))


@pytest.mark.parametrize(("name", "by_model"), [("before", [True, True]), ("store", [False, True])])
def test_stores_v1_and_v2_tell_a_models_labels(name, by_model):
    labels = wearattn.load(FROZEN / f"v2-store/{name}.h5").recordings[0].labels
    assert (labels.end_s.tolist(), labels.by_model.tolist()) == ([2, 3], by_model)


def test_store_v1_keeps_names_that_look_like_counts():
    (order,) = wearattn.load(FROZEN / "v1-counts/before.h5").recordings[0].orders
    assert (order.labels, order.counts) == (("walk*12", "sit", "run*30"), ())


@pytest.mark.parametrize(
    "name",
    [
        "v1/attn-conv/export/model.tflite",
        "v1/model.stream.tflite",
        "v1-checksums/attn-evidence/export/model.tflite",
        "v1-checksums/attn-evidence/export/model.stream.tflite",
    ],
)
def test_exports_v1(name):
    found = wearattn.predict(FROZEN / name, plain_table("z"))
    assert found.scores["accuracy"] > 0.9


@every_run
def test_runs_load_and_answer(path):
    function = nets.with_code if path.parent.name == "with_code" else None
    run = Run.open(path.parent).built_by(function)
    windows, codes = [*run.judges, run][0].load_windows("test")
    outputs = run.load_model()(windows)
    if "tokens" in outputs:
        assert outputs["tokens"].shape[-1] == len(run.inputs.labels) + 1
    else:
        assert np.mean(np.argmax(outputs["probabilities"], axis=1) == codes) > 0.6


@pytest.mark.slow
@every_run
def test_runs_export_with_their_stored_score(path, tmp_path):
    stored = Run.open(path.parent).result()
    function = nets.with_code if path.parent.name == "with_code" else None
    made = wearattn.export(path.parent, out=tmp_path, quantize="float32", model=function)
    if stored.model == "ran":
        found = wearattn.locate(path.parent, plain_table("z"))
        assert (made.agreement, found.scores["macro_f1"] > 0.6) == (1, True)
        return
    assert made.test["macro_f1"] == pytest.approx(stored.test["macro_f1"])
    assert made.test["macro_f1"] > 0.6


def test_a_run_and_an_export_with_a_training_summary_answer_as_they_did():
    folder = FROZEN / "v1-training/with-summary"
    answers = wearattn.predict(folder, plain_table("z", seconds=2))
    stored = np.loadtxt(folder.parent / "probabilities.csv", delimiter=",")
    np.testing.assert_allclose(answers.probabilities, stored, atol=0.02)

    as_trained = plain_table("z", seconds=8)
    assert "unlike-training" not in codes_of(wearattn.predict(folder, as_trained).warnings)
    upside_down = wearattn.predict(folder, as_trained, map="axes=x,-y,-z")
    assert "unlike-training" in codes_of(upside_down.warnings)


def test_an_export_with_rules_for_unknown_and_steady_labels_answers_as_it_did():
    found = wearattn.predict(FROZEN / "v1-rules/model.tflite", streams.faulty()["clean"])
    assert found.label.tolist() == (FROZEN / "v1-rules/labels.txt").read_text().split()


def test_a_run_with_folds_v1():
    run = Run.open(FROZEN / "v1-folds/folded")
    assert (run.result().folds, run.result().scores_of) == ([["a"], ["b"]], "folds")
    found = wearattn.explain(run.path, page=False)
    assert found.scores["confusion"] == run.metrics.test["confusion"]
    assert len(pd.read_csv(run.path / "held_out.csv")) == run.metrics.test["windows"]


def test_warnings_that_were_stored_without_a_code_get_one():
    warnings = Run.open(FROZEN / "v1-events/events").result().warnings
    assert set(codes_of(warnings)) == {"stored"}


def test_kept_fit_v1(tmp_path, monkeypatch):
    monkeypatch.setattr(Job, "key", lambda job, fingerprint: "kept-fit")
    shutil.copy(FROZEN / "v1/kept-fit.json", tmp_path)
    found = wearattn.evaluate(plain_table(), model="forest", only_folds="1", out=tmp_path)
    assert (found.fits, found.results[0]["subjects"]) == ({"new": 0, "kept": 1}, {"a": 1})


def test_an_export_of_events_v1():
    table, _ = gestures.series(gestures.ORDER, rate_hz=10, seed=1)
    found = wearattn.predict(FROZEN / "v1-events/events/export/model.tflite", table, events=True)
    assert found.label.tolist() == gestures.ORDER


def test_a_kept_fit_of_events_v1(tmp_path, monkeypatch):
    monkeypatch.setattr(Job, "key", lambda job, fingerprint: "kept-fit")
    shutil.copy(FROZEN / "v1-events/kept-fit.json", tmp_path)
    found = wearattn.evaluate(gestures.clips("ab"), events=True, only_folds="1", out=tmp_path)
    assert (found.fits["kept"], found.results[0]["events"]["true_events"]) == (1, 12)


def test_a_kept_trial_and_the_metrics_of_tuned_and_advised_runs_v1():
    trial = KeptTrial.read(FROZEN / "v1-tune/kept-trial.json")
    assert [list(fold) for fold in trial.folds] == [["a"], ["b"], ["c"]]
    assert 0 < trial.folds[0]["a"].merit() <= 1
    tuned = Metrics.read(FROZEN / "v1-tune/metrics.json")
    assert tuned.unpicked({"macro_f1": 1.0}) == {"macro_f1": pytest.approx(0.817, abs=0.001)}
    advised = Metrics.read(FROZEN / "v1-tune/advised-metrics.json")
    assert advised.advice[0]["change"] == {"relabel": {"walk": "it's a stroll"}}
    assert advised.reading.data[0].path == "../my data.csv"


@pytest.mark.slow
def test_prune_still_writes_the_keys_of_v1(trained, table_csv, tmp_path):
    wearattn.prune(trained, table_csv, out=tmp_path)
    old, new = (json.loads((f / "prune.json").read_text()) for f in (FROZEN / "v1", tmp_path))
    assert set(old) <= set(new)
    assert set(old["steps"][0]) <= set(new["steps"][0])


def test_a_run_with_one_attention_query_still_streams_in_int8(tmp_path):
    made = wearattn.export(FROZEN / "v1/attn-conv", out=tmp_path, quantize="int8", streaming=True)
    assert min(made.test["macro_f1"], made.stream["macro_f1"]) > 0.9
