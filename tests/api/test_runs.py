import shutil

import pytest

import wearattn
from tests.helpers import FROZEN, run_json
from wearattn.run.folder import Run


def copy_of(trained, folder, scores, seed=0, recording=None):
    """The same run, as if it had given these scores."""
    run = Run(shutil.copytree(trained.run, folder, ignore=shutil.ignore_patterns("export")))
    test = {**run.metrics.test, "by_wearer": scores}
    options, data = run.config.options.but(seed=seed), run.config.data
    if recording:
        data = data.model_copy(update={"digest": "another"})
        split = run.split.model_copy(update={"recordings": {"train": [recording]}})
        split.write(folder / "split.json")
    run.config.model_copy(update={"options": options, "data": data}).write(folder / "config.json")
    run.metrics.model_copy(update={"test": test}).write(folder / "metrics.json")


def test_runs_are_compared_only_on_wearers_that_they_share(trained, table_csv, tmp_path):
    copy_of(trained, tmp_path / "a", {"1": 0.5, "2": 0.7, "3": 0.9, "4": 0.1})
    copy_of(trained, tmp_path / "b", {"1": 0.52, "2": 0.73, "3": 0.94}, seed=1)
    copy_of(trained, tmp_path / "c", {"1": 0.9, "2": 0.9}, recording="of another study")
    found = run_json("runs", tmp_path)
    assert [row["settings"] for row in found["runs"]] == [{"seed": 0}, {"seed": 1}, {"seed": 0}]
    first = found["runs"][0]
    assert (first["data"], first["score"]) == (str(table_csv), trained.test["macro_f1"])
    assert (first["interval"], first["size_bytes"]) == (trained.test["interval"], None)
    (gap,) = found["differences"]
    assert (gap["a"], gap["b"], gap["wearers"]) == (str(tmp_path / "b"), str(tmp_path / "a"), 3)
    assert [gap["mean"], *gap["interval"]] == pytest.approx([0.03, 0.00516, 0.05484], abs=1e-5)
    assert "b less a: +3.0 points (95% interval +0.5 to +5.5)" in repr(wearattn.runs(tmp_path))


def test_a_tuned_run_gains_nothing_on_the_same_model_from_train(trained, tmp_path):
    own = {"1": 0.6, "2": 0.8, "3": 0.9}
    copy_of(trained, tmp_path / "a", {"1": 0.5, "2": 0.7, "3": 0.9})
    tuned = {"trials": [], "finished": True, "picked": {**trained.test, "by_wearer": own}}
    metrics = Run(tmp_path / "a").metrics.model_copy(update={"tuned": tuned})
    metrics.write(tmp_path / "a/metrics.json")
    copy_of(trained, tmp_path / "b", own)
    copy_of(trained, tmp_path / "c", {"1": 0.6, "2": 0.8, "3": 1.0}, seed=1)
    gaps = [gap["mean"] for gap in wearattn.runs(tmp_path).differences]
    assert gaps == pytest.approx([0, 0.1])


def test_released_runs_are_listed_and_a_damaged_one_is_named(trained, tmp_path):
    released = [path.parent for path in FROZEN.glob("*/metrics.json")]
    for path in (*released, trained.run):
        shutil.copytree(path, tmp_path / ("damaged" if path == trained.run else path.name))
    (tmp_path / "damaged/metrics.json").write_text("{")
    found = wearattn.runs(tmp_path)
    assert len(found.runs) == len(released) > 0
    (warning,) = found.warnings
    assert warning.code == "run-left-out"
    assert "damaged" in warning
    with pytest.raises(wearattn.InputError, match="is not a folder"):
        wearattn.runs(tmp_path / "nothing")
