"""The package as users get it: from git and as a wheel, outside the checkout."""

import json
import subprocess
import sys

import pytest

from tests.helpers import ROOT


@pytest.mark.slow
def test_installed_packages_run_the_main_job(tmp_path):
    def run(*command):
        done = subprocess.run(list(map(str, command)), cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    run(sys.executable, "-m", "venv", "env")
    tools = tmp_path / "env" / "bin"
    for source in (f"git+{ROOT.as_uri()}", next(tmp_path.glob("dist/*.whl"))):
        run(tools / "pip", "uninstall", "--yes", "wearattn")
        run(tools / "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", source)
        trained = json.loads(run(tools / "wearattn", "train", "--epochs", 3, "--json"))
        assert trained["subjects"]["test"] == ["9", "10"]
        assert trained["test"]["macro_f1"] > 0.5
        run(tools / "wearattn", "export", "--tflite", "--quantize", "int8")
        assert trained["run"] in run(tools / "wearattn", "bench")
