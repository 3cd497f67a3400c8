"""A user's own model through every command."""

import json
import re
import shutil
import subprocess
import sys

import keras
import numpy as np
import pytest
from keras import layers

import wearattn
from tests.helpers import QUICK, ROOT, SMALL, cli, cli_json, python, run_json
from tests.own import nets
from wearattn.run.folder import Run

GUIDE = (ROOT / "docs/own-model.md").read_text()
PLAIN = re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1] + 'print("This is no JSON.")'
# Its layer is in a file beside it, and each run of it leaves a mark.
WITH_CODE = """
import pathlib
from keras import layers, ops
from own_blocks import Energy

pathlib.Path(__file__).with_name("ran").touch()

def features(x):
    x = Energy()(layers.Conv1D(16, 5)(x))
    return layers.Lambda(lambda t: ops.mean(t, axis=1))(x)
"""
BLOCKS = """
import keras

class Energy(keras.layers.Layer):
    def call(self, x):
        return keras.ops.abs(x)
"""
SHORT = ("--window-s", 0.96, "--epochs", 4, "--set", "batch_size=32", "--folds", 2)


@pytest.mark.slow
def test_a_run_of_plain_layers_needs_no_script(table_csv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "net.py"
    script.write_text(PLAIN)
    found = run_json("train", table_csv, "--model", "net.py:features", *SHORT)
    assert found["model"] == "net.py:features"
    assert found["test"]["macro_f1"] > 0.9
    run = tmp_path / found["run"]
    assert re.fullmatch(r"\d+-\d+-net-features", run.name)

    script.write_text(PLAIN.replace("relu", "tanh"))
    with pytest.raises(wearattn.InputError, match=r"began before net\.py:features was changed"):
        wearattn.train(table_csv, model=f"{script}:features", out=run, resume=True)
    with pytest.raises(wearattn.InputError, match="no code is ever run"):
        wearattn.train(table_csv, config=run / "config.json", out=tmp_path / "again")
    with pytest.raises(wearattn.InputError, match="one of wearattn's models"):
        wearattn.prune(run, table_csv)

    script.unlink()
    made = wearattn.export(run, quantize="int8")
    assert made.test["macro_f1"] == pytest.approx(found["test"]["macro_f1"], abs=0.02)
    assert wearattn.bench(run, seconds=0.05).models[0].size_bytes == made.size_bytes
    explained = wearattn.explain(run, table_csv)
    assert explained.scores["macro_f1"] == pytest.approx(found["test"]["macro_f1"])
    assert "net.py:features" in explained.out.read_text()


@pytest.mark.slow
def test_own_code_runs_only_when_the_user_names_it(table_csv, tmp_path):
    (tmp_path / "net.py").write_text(WITH_CODE)
    (tmp_path / "own_blocks.py").write_text(BLOCKS)
    model = ("--model", "net.py:features")
    trained = cli("train", table_csv, *model, *SHORT, "--out", "run", cwd=tmp_path)
    assert "Next: wearattn export run --tflite --model net.py:features" in trained.stdout
    (tmp_path / "ran").unlink()
    for command in ("export", "bench", "explain"):
        assert "--model" in cli(command, "run", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "ran").exists()

    # A run that hides its need is still not obeyed, even where Keras is told to trust all files.
    forged = shutil.copytree(tmp_path / "run", tmp_path / "forged") / "config.json"
    forged.write_text(json.dumps(json.loads(forged.read_text()) | {"own_model": None}))
    code = """
import keras, own_blocks, wearattn
keras.config.enable_unsafe_deserialization()
keras.saving.get_custom_objects()["Energy"] = own_blocks.Energy
try:
    wearattn.explain("forged")
except wearattn.InputError as error:
    print(error)
"""
    assert "Lambda" in python(code, cwd=tmp_path)

    assert cli_json("bench", "run", *model, "--seconds", 0.05, cwd=tmp_path)["models"]
    made = cli_json("export", "run", *model, "--quantize", "int8", cwd=tmp_path)
    score = Run(tmp_path / "run").metrics.test["macro_f1"]
    assert made["test"]["macro_f1"] == pytest.approx(score, abs=0.05)
    explained = cli_json("explain", "run", *model, cwd=tmp_path)
    assert explained["scores"]["macro_f1"] == pytest.approx(score)
    cli("predict", "run", table_csv, cwd=tmp_path)

    (tmp_path / "own_blocks.py").write_text(BLOCKS.replace("abs", "square"))
    refused = cli("export", "run", *model, "--force", cwd=tmp_path, status=2)
    assert "gives other answers with the same weights" in refused.stderr


@pytest.mark.slow
def test_an_operator_that_tflite_lacks_is_named_before_the_fit(table_csv, tmp_path):
    def features(x):
        return keras.ops.mean(keras.ops.arcsinh(x), axis=1)

    with pytest.raises(wearattn.InputError, match="no builtin operator for Asinh"):
        wearattn.train(table_csv, model=features, out=tmp_path / "run", epochs=10**6)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_recurrent_model_with_dropout_exports_and_is_finetuned(table_csv, tmp_path):
    def features(x):
        return layers.GRU(8, dropout=0.1, recurrent_dropout=0.1)(layers.Conv1D(8, 4, strides=4)(x))

    run = wearattn.train(table_csv, model=features, out=tmp_path / "run", **QUICK)
    tuned = wearattn.finetune(run, table_csv, out=tmp_path / "tuned", settings={"steps": 5})
    made = wearattn.export(tuned, quantize="float32")
    windows, opened = Run.open(run.run).load_windows("test")[0], Run.open(tuned.run)
    np.testing.assert_allclose(
        wearattn.runtime.Classifier(made.tflite)(windows)["probabilities"],
        opened.load_model()(windows)["probabilities"],
        atol=1e-4,
    )


@pytest.mark.slow
def test_evaluate_compares_functions_with_ours_and_notices_a_change(table_csv, tmp_path):
    gain = 1.0

    class Energy(layers.Layer):
        def call(self, x):
            return keras.ops.mean(keras.ops.abs(x), axis=1) * gain

    def features(x):
        return Energy()(layers.Conv1D(8, 5)(x))

    def evaluate(models):
        shared = {"only_folds": [1], "jobs": 2, "out": tmp_path / "fits", "quantize": "float32"}
        return wearattn.evaluate(table_csv, model=models, **shared, **SMALL | {"epochs": 20})

    first = evaluate([features, "forest"])
    assert [(row["name"], row["form"]) for row in first.results] == [
        ("own:features", "float32"),
        ("forest", "scikit-learn"),
    ]
    assert first.results[0]["macro_f1"]["mean"] > 0.9
    assert evaluate(features).fits == {"new": 0, "kept": 1}
    gain = 2.0
    assert evaluate(features).fits == {"new": 1, "kept": 0}


@pytest.mark.slow
def test_the_example_compares_two_models(table_csv, tmp_path):
    script = [sys.executable, ROOT / "examples/compare_models.py", table_csv]
    command = [*script, "--folds", "2", "--epochs", "4"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    scores = dict(re.findall(r"(\S+): \d+ KB, macro F1 (\S+)", done.stdout))
    assert list(scores) == ["own:features", "attn-evidence"]
    assert all(float(score) > 0.8 for score in scores.values())


def test_a_run_with_own_code_opens_only_with_its_function():
    run = Run.open(ROOT / "tests/frozen/v1-own/with_code")
    with pytest.raises(wearattn.InputError, match="no code is ever run"):
        run.load_model()
    with pytest.raises(wearattn.InputError, match="gives other answers"):
        run.built_by(nets.plain).load_model()
    with pytest.raises(wearattn.InputError, match="has other layers"):
        run.built_by(lambda x: x[:, 0]).load_model()
    assert run.built_by(nets.with_code).load_model().count_params() == run.metrics.parameters
