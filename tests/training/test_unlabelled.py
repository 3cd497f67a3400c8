"""Learning from recordings that have no labels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, QUICK, SMALL, plain_table, run_json
from tests.runtime.streams import done, shaken, table_of
from wearattn._notices import codes_of
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.windows import guessing
from wearattn.tasks.windows.batches import WithGuesses
from wearattn.tasks.windows.learning import prepare_windows
from wearattn.training import fits, pool
from wearattn.training.pool import Pool


def unlabelled(subjects, seed=7):
    return plain_table(subjects, seed=seed).drop(columns="label")


@pytest.fixture
def drawn_from(monkeypatch):
    """For each fit with a pool: whom it holds out, and the pool's recordings that it may learn."""
    seen, build = [], WithGuesses.__init__

    def spy(self, data, guessed, *more):
        owners = guessed.owners[guessed.stretch_of(np.flatnonzero(guessed.codes >= 0))]
        seen.append((data.split.subjects["test"], {guessed.recordings[n].subject for n in owners}))
        build(self, data, guessed, *more)

    monkeypatch.setattr(WithGuesses, "__init__", spy)
    return seen


def test_a_pool_is_labelled_scored_and_kept_from_the_folds_of_its_wearers(tmp_path, drawn_from):
    study, own = plain_table(["Ana", "ben"]), unlabelled(["ANA ", "x", "y"])
    # Subject y is ben, going by one recording. Subject x also shook the device.
    copy = study[study.recording == "ben_run"].assign(subject="y", recording="copy")
    other = table_of(shaken(12)).assign(subject="x", recording="other")
    pd.concat([own, copy.drop(columns="label"), other]).to_csv(tmp_path / "pool.csv", index=False)
    run = wearattn.train(study, unlabelled_data=tmp_path / "pool.csv", out=tmp_path / "r", **SMALL)

    assert drawn_from == [(["Ana"], {"x", "y"}), (["ben"], {"ANA", "x"}), ([], {"ANA", "x", "y"})]
    assert run.pool["used"] and run.pool["new_wearers"]
    assert run.pool["macro_f1_with"] == run.test["macro_f1"] >= run.pool["macro_f1_without"] > 0.9
    assert "x" in Run(run.run).metrics.seen_subjects
    labelled = wearattn.load(tmp_path / "pool.csv", labels=run.run / "model_labels.csv")
    assert labelled.model_labelled
    found = {r.name: r.labels.labels() for r in labelled.recordings}
    assert (found.pop("other"), found.pop("copy")) == ([], [])
    assert found == {name: [name.partition("_")[2]] for name in found}
    with pytest.raises(wearattn.InputError, match="began on other `unlabelled_data`"):
        wearattn.train(study, unlabelled_data=own, out=run.run, resume=True, **SMALL)


def test_a_pool_that_does_harm_is_left_out(tmp_path, monkeypatch, table_csv):
    right = guessing._surest
    monkeypatch.setattr(guessing, "_surest", lambda beliefs: (right(beliefs) + 1) % 3)
    monkeypatch.setattr("wearattn.tasks.windows.batches._GUESSED_SHARE", 0.9)
    unlabelled("xy").to_csv(tmp_path / "pool.csv", index=False)
    flags = ["--test-subjects=e", "--val-subjects=d", "--window-s=0.96", "--epochs=4"]
    flags += ["--set=batch_size=32", "--unlabelled-data", tmp_path / "pool.csv"]
    found = run_json("train", table_csv, *flags, "--out", tmp_path / "run")
    facts = found["pool"]
    assert not facts["used"] and facts["gain"] < -20
    assert facts["macro_f1_with"] < 0.7 < facts["macro_f1_without"] == found["test"]["macro_f1"]
    assert wearattn.predict(tmp_path / "run", plain_table("z")).scores["macro_f1"] > 0.9


def test_a_pool_that_may_hold_the_test_subjects_gives_no_score(tmp_path, table_csv, monkeypatch):
    scores = iter([0.5, 0.6])
    monkeypatch.setattr(fits.Fits, "judged_f1", lambda _: next(scores))
    nameless = unlabelled("x").drop(columns="subject")
    run = wearattn.train(table_csv, unlabelled_data=nameless, out=tmp_path, **QUICK)
    assert (run.pool["used"], run.pool["new_wearers"], run.scores_of) == (True, False, "first fit")
    assert run.test["macro_f1"] == run.pool["macro_f1_without"]
    assert "pool-names-nobody" in codes_of(run.warnings)
    assert wearattn.export(run, quantize="float32").test is None


def test_wearers_with_no_labels_are_pointed_out_and_then_used(tmp_path):
    table = pd.concat([plain_table(), unlabelled("x")])
    plain = wearattn.train(table, out=tmp_path / "plain", **QUICK)
    assert any("Subject x has no labels" in w and "unlabelled_data" in w for w in plain.warnings)
    run = wearattn.train(table, unlabelled_data=table, out=tmp_path / "pool", **QUICK)
    assert run.pool["subjects"] == ["x"]
    assert not {"unlabelled-wearers", "subject-left-out"} & set(codes_of(run.warnings))


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (unlabelled("x").drop(columns=CHANNELS[3:]), {}, "unlabelled_data: .*gyro_x"),
        (plain_table("a"), {}, "no copies of labelled ones"),
        (unlabelled("x"), {"events": True}, "give them as `background_data`"),
    ],
)
def test_a_pool_that_cannot_serve_is_refused(table_csv, tmp_path, given, options, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.train(table_csv, unlabelled_data=given, out=tmp_path / "r", **QUICK, **options)


def test_a_large_pool_is_sampled_all_along_and_evenly_among_wearers(trained, monkeypatch):
    monkeypatch.setattr(pool, "_MOST_S", 1320)
    lengths_s = {"a": 120, "b": 3000, "c": 6000}
    table = pd.concat(table_of(done("walk", s)).assign(subject=n) for n, s in lengths_s.items())
    sample = Pool.of(wearattn.load(table), Run(trained.run).inputs).windows.grid.recordings
    assert [len(r.values) / 25 for r in sample] == [120, 600, 600]
    assert [np.ptp(r.span_s) for r in sample] == pytest.approx(list(lengths_s.values()))


def test_a_lopsided_pool_does_not_tilt_the_batches(table_csv):
    data = prepare_windows(wearattn.load(table_csv), TrainConfig(window_s=0.96))
    grid = data.grid
    guessed = replace(grid, codes=np.zeros_like(grid.codes), values=grid.values + 1000)
    values, labels = WithGuesses(data, guessed, Recipe(), 0)._draw(3000, np.random.default_rng(0))
    from_pool = values[:, 0, 0] > 500
    assert labels.mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.03)
    assert from_pool.mean() == pytest.approx(1 / 6, abs=0.03)
    assert labels[from_pool, 0].all()


def test_smoothing_hears_both_neighbours_but_not_across_a_gap():
    logits, fading = np.log([[0.9, 0.1]] * 2 + [[0.2, 0.8]] + [[0.9, 0.1]] * 2), np.full(2, 0.05)
    for firsts, expected in (([0], 0), ([0, 2], 0), ([0, 3], 0), ([0, 2, 3], 1)):
        beliefs = guessing._smoothed(logits, np.isin(range(5), firsts), fading)
        assert beliefs.argmax(axis=1).tolist() == [0, 0, expected, 0, 0]


def test_finetune_labels_a_wearers_recordings_itself(trained, tmp_path):
    tuned = wearattn.finetune(trained, unlabelled("z"), out=tmp_path, settings={"steps": 60})
    table = pd.read_csv(tmp_path / "model_labels.csv")
    assert dict(zip(table.recording, table.label, strict=True)) == {
        f"z_{n}": n for n in tuned.labels
    }
    metrics = Run(tmp_path).metrics
    assert (tuned.self_check, metrics.model_labelled, "z" in metrics.seen_subjects) == (
        None,
        True,
        True,
    )
    assert wearattn.predict(tuned, plain_table("w", seed=3)).scores["macro_f1"] > 0.95


@pytest.mark.parametrize(
    ("pieces", "found"),
    [
        ([done("walk", 60)], "walk"),
        ([done("run", 30), done("sit", 30)], "run, sit"),
        ([shaken(60)], "none"),
    ],
)
def test_finetune_refuses_recordings_with_too_few_activities(trained, tmp_path, pieces, found):
    with pytest.raises(
        wearattn.InputError, match=f"at least 3 of the model's 3 .* finds {found}\\."
    ):
        wearattn.finetune(trained, table_of(*pieces), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
