"""`train` scores by folds, and saves a model that has learnt from everyone."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

import wearattn
from tests.helpers import CHANNELS, SMALL, plain_table
from wearattn import InputError
from wearattn._notices import codes_of, collecting
from wearattn.api._study import load_study
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.tasks.recipe import resolve_settings
from wearattn.training import fit
from wearattn.training.train_run import Training


def contrary_table():
    """Wearer c calls running "sit" and sitting "run", and is told from the others by a tilt.

    So only a model that has learnt from c can be right for c.
    """
    table = plain_table("abc")
    is_c = table.subject == "c"
    table.loc[is_c, "label"] = table.label[is_c].replace({"run": "sit", "sit": "run"})
    table.loc[is_c, ["acc_x", "acc_z"]] += [9.81, -9.81]
    return table


@pytest.fixture(scope="module")
def folded(tmp_path_factory):
    return wearattn.train(contrary_table(), out=tmp_path_factory.mktemp("folded") / "run", **SMALL)


@pytest.fixture(scope="module")
def made(folded):
    return wearattn.export(folded, quantize="int8")


def folds_of(table, **options):
    with collecting():
        dataset = load_study(table, False, None)
        return Training.of(dataset, TrainConfig.merged({"window_s": 0.96, **options})).folds()


def held_out(table, **options):
    return [fold.split.subjects["test"] for fold in folds_of(table, **options)]


def test_each_wearer_is_scored_by_a_model_that_never_saw_them(folded):
    assert (folded.scores_of, folded.folds) == ("folds", [["a"], ["b"], ["c"]])
    assert folded.subjects == {"train": ["a", "b", "c"], "val": [], "test": []}
    test = folded.test
    assert (test["wearers"], test["windows"], list(test["by_wearer"])) == (3, 216, ["a", "b", "c"])
    assert test["by_wearer"]["c"] < 0.5 < min(test["by_wearer"]["a"], test["by_wearer"]["b"])
    assert Run.open(folded).metrics.calibration


def test_the_run_keeps_the_answers_that_give_its_score(folded):
    answers = pd.read_csv(folded.run / "held_out.csv")
    assert answers.groupby("fold").subject.unique().map(list).tolist() == folded.folds
    assert f1_score(answers.truth, answers.answer, average="macro") == pytest.approx(
        folded.test["macro_f1"]
    )


def test_the_saved_model_has_learnt_from_everyone(made):
    theirs = contrary_table().query("subject == 'c'")
    answers = wearattn.predict(made, theirs.drop(columns="label"))
    truth = theirs.groupby("recording").label.first()[answers.recording]
    assert np.mean(answers.label == truth.to_numpy()) > 0.9


def test_export_scores_the_folds_and_never_the_wearers_that_it_learnt(folded, made):
    assert made.scores_of == "folds" and made.loss["windows"] == made.test["windows"] == 216
    assert made.test["macro_f1"] == pytest.approx(
        folded.test["macro_f1_with_unknown"] - made.loss["points"] / 100
    )
    assert abs(made.loss["points"]) < 3
    stored = json.loads(made.tflite.with_suffix(".json").read_text())["scores"]
    assert (stored["scores_of"], stored["tflite"]["macro_f1"]) == ("folds", made.test["macro_f1"])


@pytest.mark.slow
def test_files_for_devices_get_no_score_on_the_wearers_that_they_learnt(folded, tmp_path):
    made = wearattn.export(folded, out=tmp_path, streaming=True, c_library=True)
    assert made.stream["macro_f1"] is None and made.c_library["test"] is None
    assert min(made.stream["agreement"], made.c_library["agreement"]) > 0.97


@pytest.mark.parametrize("has_data", [True, False])
def test_explain_shows_each_wearer_under_the_model_that_did_not_see_them(folded, has_data):
    found = wearattn.explain(folded, contrary_table() if has_data else None, page=False)
    assert found.scores["confusion"] == folded.test["confusion"]
    assert "seen-data" not in codes_of(found.warnings)
    if has_data:
        assert {w["name"]: w["macro_f1"] for w in found.wearers} == folded.test["by_wearer"]


@pytest.mark.slow
def test_a_fold_learns_nothing_from_its_test_or_from_an_earlier_fold(folded, tmp_path):
    table = contrary_table()
    table.loc[table.subject == "c", "label"] = "walk"
    runs = Run.open(folded), Run.open(wearattn.train(table, out=tmp_path, **SMALL))

    def is_same(fold):
        # The last two weights are the classifier's, which the other folds calibrate.
        ours, theirs = (run.folds[fold].load_model().get_weights()[:-2] for run in runs)
        return all(map(np.array_equal, ours, theirs))

    assert [is_same(fold) for fold in range(3)] == [False, False, True]


def test_a_run_that_stops_in_a_fold_goes_on_to_the_same_result(folded, tmp_path, monkeypatch):
    titles = []

    def stop(title, *_):
        titles.append(title)
        if titles == ["Fold 1 of 3"] * 4 + ["Fold 2 of 3"] * 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(fit, "advance", stop)
    with pytest.raises(KeyboardInterrupt):
        wearattn.train(contrary_table(), out=tmp_path, **SMALL)
    assert wearattn.train(contrary_table(), out=tmp_path, resume=True).test == folded.test
    assert titles.count("Fold 1 of 3") == 4


def test_a_fold_of_another_run_is_refused(folded, tmp_path):
    run = shutil.copytree(folded.run, tmp_path / "run", ignore=shutil.ignore_patterns("export"))
    shutil.copytree(run / "folds/1", run / "folds/2", dirs_exist_ok=True)
    with pytest.raises(InputError, match="not this run's fold"):
        wearattn.explain(run, page=False)


@pytest.mark.parametrize(
    ("subjects", "options", "expected"),
    [
        ("ab", {}, "a b"),
        ("abcde", {}, "a b c d e"),
        ("abcdefg", {}, "adg be cf"),
        ("abcdefg", {"folds": "loso"}, "a b c d e f g"),
        ("abcde", {"folds": 2}, "ace bd"),
        ("abcde", {"model": "attn-lstm"}, "ad be c"),
        ("abcde", {"test_subjects": "none"}, "a b c d e"),
        ("abcde", {"test_subjects": "a,b"}, "c d e"),
        ("abcde", {"val_subjects": "a"}, "b c d e"),
        ("abcde", {"test_subjects": "a", "val_subjects": "b"}, ""),
        ("abcde", {"folds": "none"}, ""),
        ("aAb", {}, "Aa b"),
    ],
)
def test_who_is_held_out_together(subjects, options, expected):
    groups = held_out(plain_table(subjects, seconds=3), **options)
    assert ["".join(sorted(group)) for group in groups] == expected.split()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "2 to 1000"),
        ({"folds": 4}, "2 to 3"),
        ({"test_subjects": "a"}, "may be one person"),
        ({"val_subjects": "c"}, "only the validation part has walk"),
    ],
)
def test_a_split_that_would_mislead_is_refused(options, message):
    table = plain_table("aAbc", seconds=3).query("label != 'walk' or subject == 'c'")
    with pytest.raises(InputError, match=message):
        folds_of(table, **options)


@pytest.mark.parametrize(("takes", "by", "count"), [("a", "time", 5), ("abc", "recording", 3)])
def test_one_wearer_is_held_out_piece_by_piece(takes, by, count):
    folds = folds_of(plain_table(takes).assign(subject="ana"))
    assert [fold.split.by for fold in folds] == [by] * count
    tested = np.zeros(len(folds[0].grid.codes), int)
    for fold in folds:
        own = np.zeros_like(tested)
        for start, stop in fold.split.spans["test"]:
            own[start:stop] = 1
        assert not any(own[start:stop].any() for start, stop in fold.split.spans["train"])
        assert set(fold.windows["test"].codes) == set(fold.windows["train"].codes) == {0, 1, 2}
        tested += own
    assert (tested == 1).all()


@pytest.mark.parametrize(
    ("settings", "batches", "steps"),
    [({}, 20, 1000), ({}, 50, 2400), ({}, 500, 4000), ({"steps": 2000}, 20, 2000)],
)
def test_the_steps_follow_the_data_unless_they_are_set(settings, batches, steps):
    recipe, _ = resolve_settings(TrainConfig(settings=settings), TrainConfig().spec())
    source = folds_of(plain_table("ab", seconds=3))[0].batch_source(recipe, 0)
    source.epoch_windows = batches * recipe.batch_size
    assert np.prod(source.schedule(None)) == steps


def test_a_model_that_depends_on_its_scale_takes_it_from_each_fold_alone():
    table = plain_table("ab", seconds=3)
    table.loc[table.subject == "b", CHANNELS[0]] += 2
    means = [fold.inputs.mean[0] for fold in folds_of(table, model="attn-conv")]
    assert means == pytest.approx([2, 0], abs=0.2)


@pytest.mark.slow
def test_one_wearer_is_scored_and_explained_by_blocks_of_time(tmp_path):
    table = plain_table("a")
    run = wearattn.train(table, out=tmp_path, **SMALL)
    assert (run.split_by, run.scores_of, len(run.folds)) == ("time", "folds", 5)
    assert "one-wearer" in codes_of(run.warnings) and run.test["macro_f1"] > 0.9
    found = wearattn.explain(run, table)
    assert "seen-data" not in codes_of(found.warnings) and "fold" in found.scored_on


@pytest.mark.slow
@pytest.mark.parametrize("test", ["c", "none"])
def test_the_folds_calibrate_a_run_that_they_do_not_score(test, tmp_path):
    run = wearattn.train(contrary_table(), test_subjects=test, out=tmp_path, **SMALL)
    assert run.scores_of == "this model" and run.subjects["val"] == []
    made = wearattn.export(run, quantize="int8", unknown_below="auto")
    assert 0 < made.unknown_below < 1
    if test == "none":
        assert run.test is run.val is made.test is None and len(run.folds) == 3
    else:
        assert run.subjects["train"] == ["a", "b"] and list(run.test["by_wearer"]) == ["c"]
        assert run.test["macro_f1"] < 0.5 < run.val["macro_f1"]
        scores = wearattn.predict(made, contrary_table().query("subject == 'c'")).scores
        for key in ("macro_f1", "unknown_share"):
            assert made.test[key] == pytest.approx(scores[key])
