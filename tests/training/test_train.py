import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, QUICK, cli, cli_json, plain_table, python
from wearattn import InputError
from wearattn.run.folder import Run


def weights(run):
    return np.concatenate([w.ravel() for w in Run(run).load_model().get_weights()])


def test_test_subjects_do_not_touch_the_fit_but_the_seed_does(trained, tmp_path):
    table = plain_table()
    table.loc[table.subject == "e", "gyro_x"] += 3
    shifted = wearattn.train(table, out=tmp_path / "a", **QUICK)
    assert shifted.subjects == {"train": ["a", "b", "c"], "val": ["d"], "test": ["e"]}
    assert np.array_equal(weights(shifted.run), weights(trained.run))
    assert Run(shifted.run).inputs == Run(trained.run).inputs
    assert np.array_equal(*(Run(r.run).load_windows("train")[0] for r in (shifted, trained)))
    other = wearattn.train(table, out=tmp_path / "b", seed=1, **QUICK)
    assert not np.array_equal(weights(other.run), weights(trained.run))


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_weights(table_csv, tmp_path):
    flags = [table_csv, "--window-s", "0.96", "--epochs", "20", "--set", "batch_size=16"]
    flags += ["--folds", "2"]
    command = [sys.executable, "-m", "wearattn", "train", *map(str, flags)]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(tmp_path.glob("runs/*/checkpoint.npz")):
            time.sleep(0.02)
        process.kill()
    (run,) = tmp_path.glob("runs/[!.]*")
    assert "--resume" in cli("export", run, "--tflite", status=2).stderr
    with pytest.raises(InputError, match="began with epochs=20"):
        wearattn.train(out=run, resume=True, epochs=5)
    with pytest.raises(InputError, match="other data"):
        wearattn.train(plain_table(seed=1), out=run, resume=True)

    resumed = cli("train", "--resume", cwd=tmp_path)
    assert "Fold 1 of 2 1/20" not in resumed.stderr
    cli_json("train", *flags, "--out", tmp_path / "whole")
    assert np.array_equal(weights(run), weights(tmp_path / "whole"))
    assert len(Run(run).history.epochs) == 20
    assert sorted(p.name for p in run.iterdir()) == sorted(
        p.name for p in (tmp_path / "whole").iterdir()
    )


@pytest.mark.slow
def test_refit_all_ships_a_new_model_and_keeps_the_first_score(trained, table_csv, tmp_path):
    result = wearattn.train(table_csv, out=tmp_path / "run", refit_all=True, **QUICK)
    assert result.test == trained.test
    assert not np.array_equal(weights(result.run), weights(trained.run))
    made = wearattn.export(result, quantize="float32")
    scores = json.loads(made.tflite.with_suffix(".json").read_text())["scores"]
    assert (scores["scores_of"], scores["tflite"], made.test) == ("first fit", None, None)


@pytest.mark.slow
def test_several_devices_share_a_fit(table_csv, tmp_path):
    code = f"""
import tensorflow as tf, wearattn
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
result = wearattn.train({str(table_csv)!r}, **{QUICK!r})
print(len(result.devices), result.test["macro_f1"] > 0.9, wearattn.export().agreement > 0.9)
"""
    assert python(code, cwd=tmp_path).split() == ["2", "True", "True"]


def test_arrays_a_config_file_and_no_test_subjects(tmp_path):
    table = plain_table("ab")
    data = wearattn.from_arrays(
        table[CHANNELS].to_numpy().reshape(-1, 25, 6),
        channels=CHANNELS,
        rate_hz=25,
        labels=table.label[::25],
        subjects=table.subject[::25],
    )
    (tmp_path / "c.toml").write_text(
        'model = "attn-conv"\nepochs = 9\nchannels = ["acc"]\n[set]\nsensor = "none"\n'
    )
    result = wearattn.train(
        data,
        config=tmp_path / "c.toml",
        epochs=1,
        test_subjects="none",
        folds="none",
        out=tmp_path / "run",
    )
    inputs = Run(result.run).inputs
    assert (result.test, result.epochs, inputs.window_samples) == (None, 1, 25)
    assert inputs.channels == ("acc_x", "acc_y", "acc_z")
    assert "sensor_attention" not in Run(result.run).load_model().output


def test_force_replaces_a_run_and_keeps_other_files(table_csv, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="force=True"):
        wearattn.train(table_csv, out=tmp_path, **QUICK)
    wearattn.train(table_csv, out=tmp_path, force=True, **{**QUICK, "epochs": 1})
    with pytest.raises(InputError, match="Unknown subject"):
        wearattn.train(table_csv, out=tmp_path, force=True, test_subjects="z")
    assert Run(tmp_path).finished
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "atn-conv"}, 'Did you mean "attn-conv"'),
        ({"settings": {"learningrate": 1}}, 'Did you mean "learning_rate"'),
        (
            {"model": "attn-conv", "settings": {"sensor": "both"}},
            "one of auto, none, plain, continuous",
        ),
        ({"settings": {"batch_size": "1.5"}}, "a whole number"),
        ({"epochs": 0}, "^epochs: "),
        ({"window_s": float("nan")}, "^window_s: "),
        ({"window_s": 60}, "longest stretch without a gap is 12 s"),
        ({"rate_hz": 200}, "received 25 Hz"),
        ({"channels": "mag"}, "Unknown channel"),
        ({"map": "label=none"}, "no labels"),
    ],
)
def test_bad_options_are_explained_and_leave_nothing(table_csv, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        wearattn.train(table_csv, out=tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_small_turns_are_magnified_only_for_two_still_classes(tmp_path):
    table = plain_table()
    table[CHANNELS[3:]] *= 0.5
    # With the same noise, it would be left out as a copy.
    standing = plain_table(seed=1).query("label == 'sit'")
    standing = standing.assign(label="stand", acc_x=standing.acc_x + 4)
    standing[CHANNELS[3:]] *= 0.5
    standing["recording"] += "_up"
    plain, result = (
        wearattn.train(data, model="attn-conv", out=tmp_path / name, **QUICK)
        for name, data in (("one", table), ("two", pd.concat([table, standing])))
    )
    gains = [Run(r.run).load_model().get_layer("standardize").gain for r in (plain, result)]
    assert gains == [(), (0, 0, 0, 10, 10, 10)]
    made = wearattn.export(result, quantize="int8", streaming=True)
    assert min(made.test["macro_f1"], made.stream["macro_f1"]) > 0.95
