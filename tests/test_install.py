"""The package as users get it: from git and as a wheel, outside the checkout."""

import functools
import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

# The newest that TensorFlow has wheels for.
NEWEST = "3.14"


def run_in(folder, *command):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def newest_python(folder):
    found = shutil.which(f"python{NEWEST}")
    if found and subprocess.run([found, "-m", "venv", "-h"], capture_output=True).returncode == 0:
        return found
    if not shutil.which("micromamba"):
        assert not os.environ.get("CI"), f"CI must have Python {NEWEST} or micromamba"
        pytest.skip(f"needs python{NEWEST} on the PATH, or micromamba to install it")
    prefix = folder / "python"
    run_in(
        folder, "micromamba", "create", "-y", "-p", prefix, "-c", "conda-forge", f"python={NEWEST}"
    )
    return prefix / "bin/python"


@pytest.mark.slow
def test_the_main_job_and_raaf_run_on_the_newest_python(tmp_path):
    run, tools = functools.partial(run_in, tmp_path), tmp_path / "env/bin"
    run(newest_python(tmp_path), "-m", "venv", "env")
    # With no constraints, as users install it.
    run(tools / "pip", "install", "--no-compile", ROOT)
    assert run(tools / "python", "--version").startswith(f"Python {NEWEST}.")
    for flags in ([], ["--model", "raaf", "--folds", 2]):
        trained = json.loads(run(tools / "wearattn", "train", "--epochs", 3, "--json", *flags))
        assert trained["test"]["macro_f1"] > 0.5
        run(tools / "wearattn", "export", "--tflite", "--quantize", "int8")
        assert trained["run"] in run(tools / "wearattn", "bench")


@pytest.mark.slow
def test_installed_packages_run_the_main_job(tmp_path):
    run = functools.partial(run_in, tmp_path)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    run(sys.executable, "-m", "venv", "env")
    tools = tmp_path / "env" / "bin"
    for source in (f"git+{ROOT.as_uri()}", next(tmp_path.glob("dist/*.whl"))):
        run(tools / "pip", "uninstall", "--yes", "wearattn")
        run(tools / "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", source)
        trained = json.loads(run(tools / "wearattn", "train", "--epochs", 3, "--json"))
        assert (trained["scores_of"], trained["test"]["wearers"]) == ("folds", 10)
        assert trained["test"]["macro_f1"] > 0.5
        run(tools / "wearattn", "export", "--tflite", "--quantize", "int8")
        assert trained["run"] in run(tools / "wearattn", "bench")
    # The nightly builds of TFLite Micro are an extra, and without them the arena is estimated.
    assert "tflite" not in run(tools / "pip", "freeze")
    flags = ["--quantize", "int8", "--c-header", "--force", "--json"]
    assert json.loads(run(tools / "wearattn", "export", *flags))["arena_bytes"] > 0
