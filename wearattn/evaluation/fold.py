"""One fit of an evaluation. It is a process of its own, with one thread."""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._files import write_json
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.data.recording import Dataset
from wearattn.data.store import read_store
from wearattn.data.windows import Windows
from wearattn.evaluation.plan import FOREST, KERAS, Job
from wearattn.evaluation.robustness import robustness_of
from wearattn.locating.frames import Network, probabilities_of
from wearattn.locating.locator import Locator
from wearattn.metrics import confusion, reliability, window_scores
from wearattn.models import spec_of
from wearattn.models.spec import ModelSpec
from wearattn.run.folder import Run
from wearattn.runtime.classifier import Classifier
from wearattn.training.config import Recipe, TrainConfig
from wearattn.training.prepare import Prepared, prepare
from wearattn.training.train_run import train_prepared

_NO_MODEL = ModelSpec(lambda task, options: None)


def windows_only(dataset: Dataset, config: TrainConfig) -> Prepared:
    """The data as `train` would cut it, with no need of TensorFlow."""
    return prepare(dataset, config, Recipe(), _NO_MODEL, None)


def fit_and_score(dataset: Dataset, job: Job, folder: Path) -> dict[str, Any]:
    spec = _NO_MODEL if job.model == FOREST else spec_of(job.model)
    recipe, options = job.config.resolve_settings(spec)
    data = prepare(dataset, job.config, recipe, spec, options)
    test, val, labels = data.windows["test"], data.windows["val"], data.task.labels
    if not len(test):
        raise InputError(
            f"Expected labelled windows for subject {', '.join(data.split.subjects['test'])}; "
            "there are none. Use a shorter --window-s, or fewer --folds."
        )
    network, about = _fit(dataset, data, job, Run(folder / "run"))
    found = probabilities_of(network, test)
    best = found.argmax(axis=1)
    wearers = np.array([r.subject for r in data.grid.recordings], object)[test.owners()]
    return {
        **about,
        "labels": labels,
        "confusion": {
            name: confusion(test.codes[own], best[own], len(labels)).tolist()
            for name in data.split.subjects["test"]
            if (own := wearers == name).any()
        },
        "reliability": reliability(test.codes, found).tolist(),
        "val_macro_f1": (data.score(network, "val") or {})["macro_f1"] if len(val) else None,
        "smoothed_macro_f1": _smoothed(network, data, test, best),
        "robustness": robustness_of(network, test) if job.robustness else None,
    }


def _fit(dataset: Dataset, data: Prepared, job: Job, run: Run) -> tuple[Network, dict[str, Any]]:
    if job.model == FOREST:
        from wearattn.evaluation.forest import fit_forest

        return fit_forest(data.windows["train"], job.config.seed), {"form": "scikit-learn"}
    _, network = train_prepared(dataset, data, job.config, spec_of(job.model), lambda: run)
    if job.form == KERAS:
        return network, {"form": KERAS}
    made = export_run(run, run.path / "export", ExportConfig(job.form), force=False)
    return Classifier(made.tflite), {"form": made.quantization, "size_bytes": made.size_bytes}


def _smoothed(network: Network, data: Prepared, windows: Windows, best: np.ndarray) -> float:
    """Macro F1 if each window takes the label that `predict --segments` gives its middle."""
    locator, spans = Locator(network, vars(data.task)), data.split.spans["test"]
    found = locator.find(data.grid, spans)
    middles, best = windows.starts + windows.length // 2, best.copy()
    for (start, stop), code in zip(found.rows, found.codes, strict=True):
        best[slice(*np.searchsorted(middles, (start, stop)))] = code
    return window_scores(windows.codes, best, data.task.labels)["macro_f1"]


def _exit_with_parent() -> None:
    while os.read(0, 1):
        pass
    os._exit(1)


def _main(store: str, folder: str) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    fields = json.loads((Path(folder) / "job.json").read_text("utf-8"))
    job = Job(**{**fields, "config": TrainConfig(**fields["config"])})
    try:
        record = fit_and_score(read_store(Path(store)), job, Path(folder))
    except InputError as error:
        record = {"refused": str(error)}
    write_json(Path(folder) / "record.json", record)
    os._exit(0)  # TensorFlow takes a second to shut down.


if __name__ == "__main__":
    _main(*sys.argv[1:])
