"""MiniRocket and a ridge classifier, from aeon, on the windows that `evaluate` cuts.

aeon's requirements conflict with wearattn's, so it gets an environment of its own.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import WINDOW_S, WORK
from wearattn.data.recording import Dataset
from wearattn.metrics import window_scores
from wearattn.run.options import TrainConfig
from wearattn.saving.records import checksum_of
from wearattn.tasks.folds import Fold
from wearattn.tasks.windows.learning import prepare_windows

AEON = "aeon==1.6.0"
# A quarter of aeon's default kernels: a fit then takes about as long as a network's.
SCRIPT = """
import sys
import numpy as np
from aeon.classification.convolution_based import MiniRocketClassifier
from sklearn.linear_model import RidgeClassifierCV

data = np.load(sys.argv[1])
ridge = RidgeClassifierCV(np.logspace(-3, 3, 10), class_weight="balanced")
model = MiniRocketClassifier(n_kernels=2500, estimator=ridge, random_state=0)
np.save(sys.argv[2], model.fit(data["train"], data["codes"]).predict(data["test"]))
"""


def aeon_python() -> Path:
    folder = WORK / "aeon"
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", AEON], check=True)
        (folder / "installed").touch()
    return python


def minirocket_f1(data: Dataset, fold: Fold) -> float:
    given = {"window_s": WINDOW_S, "test_subjects": fold.test, "val_subjects": fold.val}
    prepared = prepare_windows(data, TrainConfig.merged(data.defaults, given))
    train, test = prepared.windows["train"], prepared.windows["test"]
    kept = WORK / f"minirocket-{checksum_of([AEON, SCRIPT, prepared.fingerprint()])[:12]}.npy"
    if not kept.exists():
        # It adds channels together, so they need one scale.
        mean, scale = np.array([prepared.inputs.mean, prepared.inputs.scale], np.float32)
        arrays = [((part.values() - mean) / scale).transpose(0, 2, 1) for part in (train, test)]
        with tempfile.TemporaryDirectory() as folder:
            windows = Path(folder) / "windows.npz"
            np.savez(windows, train=arrays[0], test=arrays[1], codes=train.codes)
            subprocess.run([aeon_python(), "-c", SCRIPT, windows, kept], check=True)
    return window_scores(test.codes, np.load(kept), prepared.inputs.labels)["macro_f1"]
