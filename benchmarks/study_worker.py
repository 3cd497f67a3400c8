"""Trains the studies of `benchmarks.studies` with whichever wearattn is on the path.

It is a script of its own, so that an earlier release can run it too.
"""

import json
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wearattn

OUTSIDE_WEARERS = 4


def of_wearers(data: Any, wearers: list[str], first: int = 1) -> Any:
    """Their recordings. They are numbered in the order given, so that no name decides a split."""
    number = {name: str(n) for n, name in enumerate(wearers, first)}
    theirs = [replace(r, subject=number[r.subject]) for r in data.recordings if r.subject in number]
    return replace(data, recordings=tuple(theirs), defaults={})


def drawn(data: Any, draw: int, size: int) -> tuple[list[str], list[str]]:
    """A study's wearers, and those outside it. A `size` of 0 takes all but every fourth."""
    if not size:
        outside = list(data.subjects[3 - draw :: 4])
        return [name for name in data.subjects if name not in outside], outside
    order = np.random.default_rng(draw).permutation(data.subjects).tolist()
    return order[:size], order[-OUTSIDE_WEARERS:]


def with_no_flags(
    study: Any, outside: Any, folder: Path, folds: str | None = None
) -> dict[str, Any]:
    from wearattn.converter.export_run import ExportConfig, export_run
    from wearattn.run.folder import Run

    run = wearattn.train(study, folds=folds, out=folder / "run")
    # The same file as that of `wearattn.export`, which would also convert and score the folds.
    made = export_run(Run.open(run), folder / "export", ExportConfig("int8", on_folds=False))
    return {"printed": run.test, "outside": wearattn.predict(made, outside).scores}


def as_released(study: Any, outside: Any, folder: Path) -> dict[str, Any]:
    """Release 0.1 learns from the first wearers alone. Its model is scored in floating point."""
    count = len(study.subjects)
    left = count - max(1, round(count / 5))
    left -= max(1, round(count / 10)) if left >= 3 else 0
    learnt = [r for r in study.recordings if int(r.subject) <= left]
    both = replace(study, recordings=(*learnt, *outside.recordings))
    split = {"test_subjects": outside.subjects, "val_subjects": "none"}
    return {"outside": wearattn.train(both, out=folder / "run", **split).test}


# Folds change only a model's temperature, so without them it gives the same labels sooner.
_WAYS: dict[str, Any] = {
    "released": as_released,
    "now": with_no_flags,
    "unscored": partial(with_no_flags, folds="none"),
}


def main(way: str, path: str, *jobs: str) -> None:
    """Each job is DRAW,SIZE,FILE."""
    data = wearattn.load(path)
    for job in jobs:
        draw, size, file = job.split(",", 2)
        wearers, others = drawn(data, int(draw), int(size))
        study, outside = of_wearers(data, wearers), of_wearers(data, others, len(wearers) + 1)
        with tempfile.TemporaryDirectory() as folder:
            Path(file).write_text(json.dumps(_WAYS[way](study, outside, Path(folder))))


if __name__ == "__main__":
    main(*sys.argv[1:])
