import inspect
import json
import shutil

import pytest

import wearattn
from tests.helpers import cli, cli_json, plain_table, python


def test_the_main_job_with_defaults_for_run_and_model(tmp_path):
    plain_table().replace({"label": {"sit": "[bold]=sit"}}).to_csv(tmp_path / "d.csv", index=False)
    flags = ("--epochs", 3, "--window-s", 1, "--placement", "hip", "--folds", 2)
    done = cli("train", "d.csv", *flags, cwd=tmp_path)
    assert "[bold]=sit" in done.stdout
    assert "Confusion matrix" in done.stdout
    assert "New wearers: macro F1" in done.stdout
    assert "tensorflow" not in done.stderr.lower()
    (tmp_path / "d.csv").rename(tmp_path / "moved.csv")

    made = cli_json("export", "--tflite", cwd=tmp_path)
    assert made.keys() >= {"tflite", "size_bytes", "quantization", "agreement"}
    assert (
        json.loads((tmp_path / made["tflite"]).with_suffix(".json").read_text())["placement"]
        == "hip"
    )
    (timing,) = cli_json("bench", "--seconds", 0.05, cwd=tmp_path)["models"]
    assert (timing["path"], timing["size_bytes"]) == (made["tflite"], made["size_bytes"])
    assert (
        0
        < timing["latency_us"]["p50"]
        <= timing["latency_us"]["p90"]
        <= timing["latency_us"]["p99"]
    )
    lines = cli("predict", made["tflite"], "moved.csv", cwd=tmp_path).stdout.splitlines()
    assert lines[0] == "recording,start_s,end_s,label,confidence"
    assert lines[1].startswith("a_run,0.0,1.0,run,")


def test_train_json_has_its_contract_keys(trained):
    found = cli_json("train", "--resume", "--out", trained.run)
    assert found.keys() >= {"run", "model", "parameters", "subjects", "test"}
    assert found["test"].keys() >= {"macro_f1", "accuracy"}


def test_a_lone_tflite_runs_without_tensorflow_training_or_the_converter(
    exported, table_csv, tmp_path
):
    shutil.copy(exported.tflite, tmp_path / "lone.tflite")
    shutil.copy(exported.tflite, tmp_path / "copy.tflite")
    code = f"""
import sys
for name in ("converter", "training", "models", "layers", "evaluation", "explanation"):
    sys.modules["wearattn." + name] = None
sys.modules["tensorflow"] = sys.modules["keras"] = None
from wearattn.cli import app
for arguments in (["--help"], ["predict", "lone.tflite", {str(table_csv)!r}, "--out", "p.csv"],
                  ["bench", "lone.tflite", "lone.tflite", "--seconds", "0.02"],
                  ["bench", "--profile", "--seconds", "0.02", "copy.tflite"]):
    app(arguments, standalone_mode=False)
"""
    output = python(code, cwd=tmp_path)
    assert "Wrote 360 windows" in output
    assert output.count("lone.tflite") == 2


def test_a_run_with_no_export_still_predicts(trained, table_csv, tmp_path):
    shutil.copytree(trained.run, tmp_path / "run", ignore=shutil.ignore_patterns("export"))
    found = cli_json("predict", tmp_path / "run", table_csv)
    assert found["windows"] == len(found["predictions"]) == 360


def test_help_imports_nothing_heavy():
    code = "import sys, wearattn.cli; print([m for m in ('numpy', 'pandas') if m in sys.modules])"
    assert python(code).strip() == "[]"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "--tflite"], "wearattn train"),
        (["bench", "nothing.tflite"], "does not exist"),
        (["train", "nothing.csv"], "does not exist"),
        (["train", "--set", "x"], "key=value"),
        (["train", "--epochs", "many"], "--epochs"),
        (["export", ".", "--tflite"], "no config.json"),
    ],
)
def test_bad_usage_exits_with_2(arguments, message, tmp_path):
    assert message in cli(*arguments, cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_every_function_that_reads_data_takes_the_options_of_load():
    options = dict(inspect.signature(wearattn.load).parameters)
    del options["data"], options["channels"]  # A trained model has its own.
    functions = [getattr(wearattn, name) for name in wearattn.__all__]
    signatures = [inspect.signature(f).parameters for f in functions if inspect.isfunction(f)]
    readers = [parameters for parameters in signatures if "data" in parameters]
    assert len(readers) == 14
    for parameters in readers:
        assert {name: parameters[name] for name in options} == options
