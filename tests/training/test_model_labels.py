"""A model's labels are learnt from, and are no truth in a score."""

from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import wearattn
from tests.events import gestures
from tests.helpers import CLASSES, FROZEN, SMALL, plain_table
from tests.labelling.test_assistant import recording_of
from wearattn import InputError
from wearattn._notices import codes_of, collecting
from wearattn.cli import app
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset
from wearattn.data.signals import Signal
from wearattn.run.options import TrainConfig
from wearattn.runtime.hops import Event
from wearattn.tasks import task_of
from wearattn.tasks.events.scoring import judge
from wearattn.training.finetune_check import _without_ends

EXPORT = FROZEN / "attn-conv/export/model.tflite"
WRONG = {"run": "sit", "sit": "walk", "walk": "run"}


def labelled(person="ab", model="abc", names=WRONG, table=None):
    """A person labels the first half of each recording of some wearers, and a model the rest."""
    data, recordings = wearattn.load(plain_table("abc") if table is None else table), []
    for r in data.recordings:
        label = r.labels.names[0]
        given = [label * (r.subject in person), names.get(label, label) * (r.subject in model)]
        recordings.append(replace(r, labels=Intervals.of([0, 0], [6, 12], given, [False, True])))
    return replace(data, recordings=tuple(recordings))


def prepared(data, **options):
    config = TrainConfig.merged({"test_subjects": (), "val_subjects": ()} | options)
    return task_of(config).prepare(data, config)


def test_folds_test_what_they_would_without_a_models_spans_and_train_on_all():
    mixed, plain = (prepared(labelled(model=m), window_s=1).folds(2) for m in ("abc", ""))
    for ours, theirs in zip(mixed, plain, strict=True):
        assert ours.windows["test"].starts.tolist() == theirs.windows["test"].starts.tolist()
        assert ours.windows["test"].codes.tolist() == theirs.windows["test"].codes.tolist()
        assert len(ours.windows["train"]) == 2 * 3 * 23
    assert [fold.split.subjects["train"] for fold in mixed] == [["b", "c"], ["a", "c"]]


def borrowing(lone=()):
    """Wearer a runs in a way of their own. A model gave c's like movement the same label."""
    theirs = {
        "a": [("sit", "sit"), ("walk", "walk"), ("row", "run")],
        "b": [("sit", "sit"), ("walk", "walk"), ("run", "run")],
        "c": [("sit", "sit"), ("row", "run"), ("run", "run"), ("walk", "sit")],
    }
    recordings = []
    for number, (name, bouts) in enumerate(theirs.items()):
        recording, spans = recording_of([(move, 20 + number) for move, _ in bouts], name)
        names = ["" if (name, label) in lone else label for _, label in bouts]
        times_s = [span.start_s for span in spans], [span.end_s for span in spans]
        labels = Intervals.of(*times_s, names, by_model=name == "c")
        recordings.append(replace(recording, subject=name, labels=labels))
    return Dataset(tuple(recordings), "plain")


def bouts_learnt_of_c(data):
    windows = data.windows["train"]
    return set((data.grid.time_of(windows.starts[windows.by_wearer()["c"]]) // 22).tolist())


def test_a_fold_learns_no_span_that_rests_on_the_labels_of_its_held_out_wearer():
    data = prepared(borrowing(), window_s=1)
    without_a, without_b = data.folds(2)
    # The last bout is plainly wrong. The saved model learns it, so the folds must too.
    assert bouts_learnt_of_c(without_a) == {0, 2, 3}
    assert bouts_learnt_of_c(without_b) == {0, 1, 3}
    assert bouts_learnt_of_c(data) == {0, 1, 2, 3}


def test_a_named_test_wearer_lends_no_labels_until_the_refit():
    data = prepared(borrowing(), window_s=1, test_subjects="a")
    assert bouts_learnt_of_c(data) == {0, 2, 3}
    assert bouts_learnt_of_c(data.with_everyone()) == {0, 1, 2, 3}


def test_a_class_that_one_person_labelled_is_not_learnt_for_their_score():
    with collecting() as warnings:
        without_a, _ = prepared(borrowing(lone=[("b", "run")]), window_s=1).folds(2)
    assert 1 not in bouts_learnt_of_c(without_a)
    assert "class-of-one-labelled-wearer" in codes_of(warnings)


def test_a_models_labels_all_train_where_no_person_labelled_another_wearer():
    with collecting() as warnings:
        data = prepared(labelled(person="a", names={}), window_s=1, test_subjects="a")
    assert len(data.windows["train"]) == 2 * 3 * 23
    assert "trained-on-model-labels" in codes_of(warnings)


def test_one_wearer_with_a_truth_is_split_in_time_and_the_others_always_train():
    data = prepared(labelled(person="a"), window_s=1)
    folds = data.folds(3)
    assert len(folds) == 3
    for fold in folds:
        assert (fold.split.by, fold.split.subjects["test"]) == ("time", ["a"])
        assert data.grid.time_of(fold.windows["test"].starts).max() < 6
        assert [len(fold.windows["train"].by_wearer()[name]) for name in "bc"] == [3 * 23] * 2


@pytest.mark.parametrize("options", [{"window_s": 1}, {"model": "ran"}])
def test_a_wearer_with_no_truth_cannot_be_held_out(options):
    with pytest.raises(InputError, match="subject c has only model-labelled spans"):
        prepared(labelled(), test_subjects="c", **options)


def test_orders_are_scored_only_where_a_person_gave_all_of_them():
    data = prepared(labelled(person="ab", model="c"), model="ran")
    assert [fold.split.subjects["train"] for fold in data.folds(2)] == [["b", "c"], ["a", "c"]]
    assert prepared(labelled(), model="ran").folds(2) == []


def test_the_check_of_finetuning_holds_out_only_a_persons_labels():
    data = prepared(labelled(person="a", model="a", table=plain_table("a")), window_s=1)
    starts_s = data.grid.time_of(_without_ends(data).windows["test"].starts)
    assert 4 <= starts_s.min() <= starts_s.max() < 6


def test_windows_for_a_loop_of_ones_own():
    windows = wearattn.windows(labelled(), window_s=1, hop_s=1)
    assert windows.by_model.tolist() == ((windows.subject == "c") | (windows.start_s >= 6)).tolist()
    for split in (windows.split(), *windows.folds()):
        assert len(split.test) == 18 and not split.test.by_model.any()
        assert "c" in split.train.subjects


@pytest.mark.parametrize("options", [{}, {"segments": True}])
def test_predict_scores_as_if_a_models_spans_were_not_there(options):
    mixed = wearattn.predict(EXPORT, labelled(model="c" if options else "abc"), **options)
    assert mixed.scores == wearattn.predict(EXPORT, labelled(model=""), **options).scores
    assert mixed.scores["accuracy"] > 0.9 and "partly-model-labelled" in codes_of(mixed.warnings)


def test_predict_on_only_a_models_labels_gives_agreement():
    found = wearattn.predict(EXPORT, labelled(person=""))
    assert found.scores["model_labelled"] and found.scores["accuracy"] < 0.1
    assert "only agreement" in repr(found) and "accuracy" not in repr(found)


def test_inspect_and_count_tell_what_a_model_labelled(tmp_path):
    assert wearattn.inspect(labelled()).model_labelled_s == pytest.approx(72)
    wearattn.count(labelled(), out=tmp_path / "counts.csv")
    again = wearattn.load(plain_table("abc"), labels=tmp_path / "counts.csv")
    assert again.digest == labelled().digest


def test_a_persons_copy_of_a_recording_wins_over_a_models():
    first = plain_table("a")
    table = pd.concat([first, first.assign(subject="b", recording="b" + first.recording)])
    assert wearattn.windows(labelled("b", "a", table=table), window_s=1).subjects == ["b"]


def test_a_firing_at_a_models_event_is_neither_a_hit_nor_false():
    fired = [Event(s, s + 1, label, 0.9, s + 1) for s, label in ((10, "a"), (20, "b"), (50, "a"))]
    judged = judge(fired, [(10, 11, "a"), (40, 41, "a")], 100, [(20, 21, "a"), (30, 31, "a")])
    assert (judged.verdicts, judged.hit_by, judged.seconds) == (["hit", "stray"], [0, -1], 94)


def test_folds_of_events_keep_only_true_ones_and_the_time_that_proves_nothing(tmp_path):
    tables, marks = [], []
    for seed, name in enumerate("abc"):
        table, truth = gestures.series(gestures.ORDER, seed=seed, name=name)
        makers = ["model" if name == "c" or n >= 8 else "person" for n in range(12)]
        tables.append(table.assign(subject=name))
        marks.append(truth.assign(labelled_by=makers))
    pd.concat(marks).to_csv(tmp_path / "marks.csv", index=False)
    data = prepared(wearattn.load(pd.concat(tables), labels=tmp_path / "marks.csv"), events=True)
    assert [fold.test for fold in data.named_folds(None, False)] == [("a",), ("b",)]
    first, _ = data.folds(2)
    assert first.split.subjects["train"] == ["b", "c"]
    assert first.count_bouts().sum() + len(first.split.withheld) == 24
    assert not len(first.marks.within(first.split.withheld).true())
    kept = Signal.unpacked(first.signals()["test"].packed(), 25)
    assert len(kept.marks) == 8 == (first.windows["test"].codes < 2).sum()
    assert kept.unconfirmed == {0: [tuple(row) for row in marks[0].to_numpy()[8:, 1:4]]}


def test_a_run_learns_from_a_models_labels_and_is_scored_on_a_persons(tmp_path):
    data = labelled(names={"run": "sprint"})
    run = wearattn.train(data, out=tmp_path / "run", **SMALL)
    assert (run.folds, run.subjects["train"]) == ([["a"], ["b"]], ["a", "b", "c"])
    assert (list(run.test["by_wearer"]), run.test["windows"]) == (["a", "b"], 2 * 3 * 12)
    assert "steady" not in run.test and "unknown_share" in run.test
    assert "sprint" in run.labels and not run.model_labelled
    assert set(pd.read_csv(run.run / "held_out.csv").truth) == set(CLASSES)
    assert any("nothing of subject c or class sprint" in text for text in run.warnings)


@pytest.mark.slow
def test_a_run_on_only_a_models_labels_calls_its_figure_agreement(tmp_path):
    wearattn.import_data(labelled(person="", names={}), out=tmp_path / "all.h5")
    options = ["--window-s", "0.96", "--epochs", "1", "--test-subjects", "c", "--folds", "none"]
    done = CliRunner().invoke(
        app, ["train", f"{tmp_path}/all.h5", "--out", f"{tmp_path}/run", *options]
    )
    assert "Agreement on held-out wearers (c): macro F1" in done.stdout
    assert "accuracy" not in done.stdout and "New wearers" not in done.stdout
    assert wearattn.runs(tmp_path).runs[0]["metric"] == "agreement as macro F1"
