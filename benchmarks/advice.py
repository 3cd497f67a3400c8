"""Whether `train`'s advice names a planted fault, keeps its promise, and costs little."""

import ast
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import at_least, at_most, command_line, kept_figures, pairs_of, table
from benchmarks.plants import PLANTS, SENSOR, TWIN
from benchmarks.study_worker import drawn, of_wearers
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.run.results import Advice, TrainResult
from wearattn.training.train_run import Training

# The rules were set on draws 0 and 1, and two limits were changed after this one.
DRAW, WEARERS, CLEAN = 2, 4, "clean"
_NAMES = {"sensor": SENSOR, "confused-classes": TWIN, "turned-wearer": "Wearer 1 "}


def trained(data: Dataset, **options: Any) -> TrainResult:
    with tempfile.TemporaryDirectory() as folder:
        return wearattn.train(data, out=Path(folder, "run"), **options)


def score_of(run: TrainResult) -> float:
    assert run.test
    return 100 * run.test["macro_f1"]


def followed(advice: Advice, study: Dataset, clean: Dataset) -> float:
    """The score of a user who does as told. They mend only the labels that really are wrong."""
    if "command" in advice:
        call: Any = ast.parse(advice["command"], mode="eval").body
        return score_of(trained(study, **{k.arg: ast.literal_eval(k.value) for k in call.keywords}))
    pairs = zip(study.recordings, clean.recordings, strict=True)
    mended = tuple(_mended(*pair, advice) for pair in pairs)
    return score_of(trained(replace(study, recordings=mended)))


def _mended(recording: Recording, clean: Recording, advice: Advice) -> Recording:
    labels, names = recording.labels, np.array(recording.labels.labels(), object)
    for each in advice["stretches"]:
        if each["recording"] == recording.name:
            inside = (labels.start_s < each["end_s"]) & (labels.end_s > each["start_s"])
            inside &= names == each["label"]
            names[inside] = np.array(clean.labels.labels(), object)[inside]
    return replace(recording, labels=Intervals.of(labels.start_s, labels.end_s, list(names)))


def measured(data: Dataset, plant: str) -> dict[str, float]:
    study = clean = of_wearers(data, drawn(data, DRAW, WEARERS)[0])
    if plant != CLEAN:
        study = PLANTS[plant](clean, np.random.default_rng(DRAW))
    began, advise, spent = time.process_time(), Training._advice, []

    def timed(*arguments: Any) -> object:
        start = time.process_time()
        advice = advise(*arguments)
        spent.append(time.process_time() - start)
        return advice

    with mock.patch.object(Training, "_advice", timed):
        run = trained(study)
    figures = {"cost": spent[0] / (time.process_time() - began - spent[0])}
    print(plant, *(each["text"] for each in run.advice), sep="\n  ", flush=True)
    codes = PLANTS if plant == CLEAN else [plant]
    named = [a for a in run.advice[:2] if a["code"] in codes and _NAMES.get(plant, "") in a["text"]]
    figures["named"] = bool(named)
    # A planted study follows the advice about its fault, and a clean one all that promises a gain.
    for advice in run.advice if plant == CLEAN else named:
        if "gain" in advice:
            gain = followed(advice, study, clean) - score_of(run)
            figures |= {f"promised {advice['code']}": advice["gain"], f"got {advice['code']}": gain}
    return figures


def planted(sets: list[str]) -> None:
    """Each set is NAME=DATA, and takes about four minutes of one core. Finished ones are kept."""
    found = {}
    for name, source in pairs_of(sets).items():
        data = wearattn.load(source)
        for plant in (CLEAN, *PLANTS):
            found[name, plant] = kept_figures(f"{name}-{plant}", partial(measured, data, plant))
    rows = pd.DataFrame(found).T.astype(float)
    named = rows["named"].unstack()[[*PLANTS, CLEAN]]
    table(("set", *named.columns), named.map(lambda yes: "named" if yes else "").itertuples())
    promises = [
        (*case, key.removeprefix("promised "), promised, figures[key.replace("promised", "got")])
        for case, figures in found.items()
        for key, promised in figures.items()
        if key.startswith("promised")
    ]
    table(("set", "planted", "advice", "promised", "gained"), promises)
    at_least("planted faults that the first two lines name", named[[*PLANTS]].mean(axis=None), 0.8)
    at_least("clean sets for which they name none", 1 - named[CLEAN].mean(), 0.8)
    is_kept = [abs(promised - gained) <= 3 for *_, promised, gained in promises]
    at_least("promises kept within 3 points", float(np.mean(is_kept)), 0.8)
    at_most("share that advice adds to the time of train, at most", rows["cost"].max(), 0.15)


if __name__ == "__main__":
    command_line(__doc__, planted)
