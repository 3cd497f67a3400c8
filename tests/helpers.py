"""Made-up recordings, and ways to run the product as a user does."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import wearattn

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "data"
FROZEN = ROOT / "tests/frozen/v1"
CHANNELS = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]
CLASSES = {"run": 3.0, "sit": 0.0, "walk": 1.2}
# Small enough for a fit of a few seconds.
SMALL = {"window_s": 0.96, "epochs": 4, "settings": {"batch_size": 32}}
# With subjects of `plain_table` named for the score and the calibration, there is only one fit.
QUICK = SMALL | {"test_subjects": "e", "val_subjects": "d"}

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")


def signal(label, time_s, rng):
    """Six channels in SI units; the class is the tempo of a swing."""
    hz = CLASSES[label]
    phase = 2 * np.pi * hz * time_s[:, None] + np.arange(6)
    values = np.sin(phase) * [3, 2, 2, 1, 1, 0.5] * hz / 3 + [0, 0, 9.81, 0, 0, 0]
    return values + rng.normal(0, 0.05, values.shape)


def plain_table(subjects="abcde", seconds=12, rate_hz=25, seed=0):
    rng, parts = np.random.default_rng(seed), []
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    for subject in subjects:
        for label in CLASSES:
            about = {"time_s": time_s, "subject": subject, "recording": f"{subject}_{label}"}
            values = dict(zip(CHANNELS, signal(label, time_s, rng).round(4).T, strict=True))
            parts.append(pd.DataFrame({**about, "label": label, **values}))
    return pd.concat(parts, ignore_index=True)


def one_fit(data):
    """Options that score a single fit on the last subject."""
    return {"test_subjects": wearattn.load(data).subjects[-1:], "folds": "none"}


def contents(folder):
    """The bytes of every file below a folder, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def cli(*arguments, cwd=None, status=0):
    done = subprocess.run(
        [sys.executable, "-m", "wearattn", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def cli_json(*arguments, cwd=None):
    return json.loads(cli(*arguments, "--json", cwd=cwd).stdout)


def run_json(*arguments):
    """Runs a command in this process, which has TensorFlow already."""
    from wearattn.cli import app

    done = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def python(code, cwd=None):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def old_python():
    """The environment with tflite-runtime 2.14 that `make test` makes."""
    interpreter = ROOT / ".venv-tflite" / "bin" / "python"
    if not list(interpreter.parents[1].glob("lib/*/site-packages/tflite_runtime")):
        assert not os.environ.get("CI"), "CI must have tflite-runtime"
        pytest.skip("tflite-runtime 2.14 is not installed in .venv-tflite")
    return interpreter


_OLD_RUNTIME = """
import sys, numpy as np
from tflite_runtime.interpreter import Interpreter
tflite, folder, output = sys.argv[1:]
run = Interpreter(tflite).get_signature_runner()
windows = np.load(folder + "/in.npy")
np.save(folder + "/out.npy", [run(window=window[None])[output][0] for window in windows])
"""


def in_old_runtime(tflite, windows, folder, output="probabilities"):
    np.save(folder / "in.npy", windows)
    command = [old_python(), "-I", "-c", _OLD_RUNTIME, tflite, folder, output]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.load(folder / "out.npy")
