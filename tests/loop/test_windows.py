"""`wearattn.windows` gives the windows, splits and batches of `train` and `evaluate`."""

import dataclasses
import json

import keras
import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, QUICK, plain_table, python
from wearattn._notices import collecting
from wearattn.run.folder import Run
from wearattn.training.train_run import Training

WINDOW = {"window_s": QUICK["window_s"]}


@pytest.fixture(scope="module")
def windows(table_csv):
    return wearattn.windows(table_csv, **WINDOW)


@pytest.fixture(scope="module")
def split(windows):
    return windows.split()


class Stopped(Exception):
    pass


def before_the_fit(data, monkeypatch, tmp_path, **options):
    """What `train` is about to fit."""

    def stop(training, *_):
        raise Stopped(training)

    monkeypatch.setattr(Training, "run", stop)
    with pytest.raises(Stopped) as stopped:
        wearattn.train(data, out=tmp_path / "run", **options)
    return stopped.value.args[0]


def test_each_window_is_the_rows_that_it_names(windows, table_csv):
    table = pd.read_csv(table_csv)
    assert windows.samples.shape == (5 * 3 * 24, 24, 6)
    assert (windows.channels, windows.rate_hz, windows.hop_s) == (CHANNELS, 25, 0.48)
    assert (windows.labels, windows.subjects) == (["run", "sit", "walk"], list("abcde"))
    for at in range(0, len(windows), 17):
        own = table[table.recording == windows.recording[at].rpartition("/")[2]]
        rows = own[own.time_s > windows.start_s[at] - 0.01][:24]
        np.testing.assert_allclose(windows.samples[at], rows[CHANNELS], atol=1e-4)
        assert {*rows.subject} == {windows.subject[at]}
        assert {*rows.label} == {windows.label[at]} == {windows.labels[windows.label_index[at]]}
    assert (windows.one_hot.argmax(axis=1) == windows.label_index).all()


def test_the_split_is_that_of_a_finished_run(split, trained):
    inputs = Run.open(trained.run).inputs
    assert {part: getattr(split, part).subjects for part in trained.subjects} == trained.subjects
    assert np.sum(trained.test["confusion"]) == len(split.test)
    np.testing.assert_allclose([split.mean, split.scale], [inputs.mean, inputs.scale], rtol=1e-6)


def with_a_copied_wearer():
    table = plain_table("abcd")
    copy = table[table.subject == "a"].assign(subject="z", recording=lambda t: "z" + t.recording)
    return pd.concat([table, copy])


def with_one_wearer_in_three_takes():
    return plain_table("abc").assign(subject="a")


def with_a_usual_split():
    usual = {"test_subjects": ["a"], "val_subjects": ["b"], "hop_s": 0.2, "channels": ["acc"]}
    return dataclasses.replace(wearattn.load(plain_table()), defaults=usual)


@pytest.mark.parametrize(
    ("make", "choice", "by", "tested"),
    [
        (plain_table, {"test_subjects": "a,c", "val_subjects": "none"}, "subject", "ac"),
        (lambda: plain_table("ab"), {}, "subject", "b"),
        (lambda: plain_table("a", seconds=30), {}, "time", "a"),
        (with_one_wearer_in_three_takes, {}, "recording", "a"),
        (with_a_copied_wearer, {}, "subject", "d"),
        (with_a_usual_split, {}, "subject", "a"),
        (with_a_usual_split, {"test_subjects": ["b"]}, "subject", "b"),
        (with_a_usual_split, {"val_subjects": ["a"]}, "subject", "e"),
    ],
)
def test_who_a_split_tests(make, choice, by, tested):
    split = wearattn.windows(make(), **WINDOW).split(**choice)
    assert (split.by, split.test.subjects) == (by, list(tested))


@pytest.mark.parametrize(
    ("make", "for_train", "for_split"),
    [
        (
            with_a_copied_wearer,
            {"test_subjects": "a,c"},
            {"test_subjects": "a,c", "val_subjects": ()},
        ),
        (with_a_usual_split, {"test_subjects": "usual"}, {}),
        (with_a_usual_split, {}, {"test_subjects": (), "val_subjects": ()}),
    ],
)
def test_the_split_is_the_one_that_train_fits(make, for_train, for_split, monkeypatch, tmp_path):
    data = make()
    with collecting() as warnings:
        training = before_the_fit(data, monkeypatch, tmp_path, **WINDOW, **for_train)
    split = wearattn.windows(data, **WINDOW).split(**for_split)
    for name, theirs in training.data.windows.items():
        np.testing.assert_array_equal(getattr(split, name).samples, theirs.values())
        np.testing.assert_array_equal(getattr(split, name).label_index, theirs.codes)
    assert split.warnings == warnings


def test_a_split_of_one_wearer_warns_once_and_shares_no_sample(caplog):
    split = wearattn.windows(plain_table("a", seconds=30), **WINDOW).split()
    assert caplog.text.count("not one for new wearers") == 1
    train, test = ({*map(bytes, p.samples.reshape(-1, 6))} for p in (split.train, split.test))
    assert test and not train & test


@pytest.mark.slow
def test_the_folds_are_those_of_evaluate(windows, table_csv, tmp_path):
    wearattn.evaluate(table_csv, model="forest", folds=2, jobs=1, out=tmp_path, **WINDOW)
    fits = [json.loads(path.read_text()) for path in tmp_path.glob("forest-*.json")]
    theirs = [
        (
            fit["options"]["test_subjects"],
            fit["options"]["val_subjects"],
            np.sum(list(fit["confusion"].values())),
        )
        for fit in fits
    ]
    folds = windows.folds(2, validation=False)
    ours = [(fold.test.subjects, fold.val.subjects, len(fold.test)) for fold in folds]
    assert ours == sorted(theirs)


def test_folds_test_each_wearer_once_and_learn_nothing_of_them(windows):
    folds = windows.folds("loso")
    assert [fold.test.subjects for fold in folds] == [[name] for name in "abcde"]
    for fold in folds:
        assert sorted(fold.train.subjects + fold.val.subjects + fold.test.subjects) == list("abcde")
        np.testing.assert_allclose(fold.mean, fold.train.samples.mean((0, 1), float), atol=1e-5)
    assert [len(fold.val) for fold in windows.folds(2, validation=False)] == [0, 0]


def test_batches_hold_only_training_wearers():
    table = plain_table()
    table["marker"] = table.subject.map(ord) + np.random.default_rng(0).random(len(table)) / 10
    marked = wearattn.windows(table, channels="acc,gyro,marker", **WINDOW)
    split = marked.split(test_subjects="b", val_subjects="d")
    batches = split.batches(settings={"sensor_dropout": 0})
    seen = np.concatenate([samples[..., -1].ravel() for samples, _ in batches])
    assert {chr(code) for code in np.unique(seen.round()).astype(int)} == set("ace")


def test_batches_repeat_with_their_seed_and_differ_between_epochs(split):
    one, same, other = (split.batches(8, seed=seed) for seed in (1, 1, 2))
    first, second = (np.array([samples for samples, _ in one]) for _ in range(2))
    assert first.shape == (27, 8, 24, 6)
    np.testing.assert_array_equal(first, [samples for samples, _ in same])
    assert not np.array_equal(first, second)
    assert not np.array_equal(first[0], first[1])
    assert not np.array_equal(first[0], next(iter(other))[0])


def test_rotation_turns_gravity_and_keeps_its_size(split):
    def gravity(**options):
        samples, targets = split.batches(256, augment=False, **options)[0]
        return samples[targets[:, 1] == 1, :, :3].mean(axis=1)

    np.testing.assert_allclose(gravity() - [0, 0, 9.81], 0, atol=0.06)
    turned = gravity(settings={"rotation_deg": 90})
    assert turned[:, 2].min() < 5
    np.testing.assert_allclose(np.linalg.norm(turned, axis=1), 9.81, atol=0.06)


def test_keras_fits_the_batches_repeatably_and_saves_the_model(split, tmp_path):
    def fit():
        keras.utils.set_random_seed(0)
        model = keras.Sequential(
            [
                keras.Input((24, 6)),
                split.standardization(),
                keras.layers.Conv1D(16, 5, activation="relu"),
                keras.layers.GlobalAveragePooling1D(),
                keras.layers.Dense(3, activation="softmax"),
            ]
        )
        model.compile(keras.optimizers.Adam(0.03), "categorical_crossentropy", metrics=["accuracy"])
        validation = split.val.samples, split.val.one_hot
        return model, model.fit(split.batches(), validation_data=validation, epochs=3, verbose=0)

    (model, log), (_, again) = fit(), fit()
    assert log.history == again.history
    assert log.history["val_accuracy"][-1] > 0.9
    model.save(tmp_path / "own.keras")
    standardized = keras.saving.load_model(tmp_path / "own.keras").layers[0](split.train.samples)
    np.testing.assert_allclose(np.mean(standardized, (0, 1)), 0, atol=1e-3)
    np.testing.assert_allclose(np.std(standardized, (0, 1)), 1, atol=1e-3)


def test_windows_and_splits_need_no_tensorflow(table_csv):
    code = f"""
import sys, wearattn
windows = wearattn.windows({str(table_csv)!r})
print(windows.split().test.samples.ndim, len(windows.folds()), "tensorflow" in sys.modules)
"""
    assert python(code).split() == ["3", "5", "False"]


def test_samples_cannot_be_changed_behind_the_batches(split):
    with pytest.raises(ValueError, match="read-only"):
        split.train.samples[:] -= split.mean


def test_records_print_briefly(windows, split):
    assert "360 windows of 24 samples × 6 channels" in repr(windows)
    assert "test: 72 windows; subjects e" in repr(split)
    for record in (windows, split, split.test):
        assert len(repr(record)) < 400
        assert "walk</td>" in record._repr_html_()


def test_warnings_name_arguments_and_are_logged_once(caplog):
    table = plain_table("abc").query("subject == 'a' or label != 'sit'")
    windows = wearattn.windows(table, rate_hz=40, **WINDOW)
    folds = windows.folds()
    assert any("No training window for sit" in warning for warning in folds[0].warnings)
    assert caplog.text.count("recorded as slowly as") == 1
    assert caplog.text.count("No test window for sit") == 1
    assert "--" not in " ".join([caplog.text, *folds[0].warnings, *windows.split().warnings])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda w: wearattn.windows(plain_table("a"), window_s=-1), "window_s: expected a number"),
        (lambda w: wearattn.windows(plain_table("a"), window_s=60), "shorter `window_s`"),
        (lambda w: wearattn.windows(plain_table("a").drop(columns="label")), "no labels"),
        (lambda w: wearattn.windows(plain_table("a")).folds(), "at least two subjects"),
        (lambda w: w.split(test_subjects="q"), 'Unknown subject .* "q"'),
        (lambda w: w.split(test_subjects="a", val_subjects="a"), "val_subjects.* both name a"),
        (lambda w: w.split(test_share=2), "^test_share: expected a number from"),
        (lambda w: w.folds(6), "folds.* from 2 to 5"),
        (lambda w: w.split().batches(0), "^batch_size: expected"),
        (lambda w: w.split().batches(seed=-1), "^seed: expected"),
        (lambda w: w.split().batches(settings={"learning_rate": 1}), "Unknown key in settings"),
        (lambda w: w.split().batches(settings={"warp": 9}), r'settings\["warp"\]'),
    ],
)
def test_errors_name_arguments(windows, call, words):
    with pytest.raises(wearattn.InputError, match=words) as raised:
        call(windows)
    assert "--" not in str(raised.value)
