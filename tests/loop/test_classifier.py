"""`wearattn.ActivityClassifier` among scikit-learn's tools."""

import pickle
import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.utils import estimator_checks

import wearattn
from tests.helpers import CHANNELS, QUICK, plain_table, python
from wearattn import ActivityClassifier
from wearattn.api.scikit.inputs import Seen
from wearattn.run.folder import Run
from wearattn.training.fit import Fit

pytestmark = pytest.mark.xdist_group("classifier")


def quick(channels=CHANNELS, **changes):
    options = {"epochs": QUICK["epochs"], "settings": QUICK["settings"], **changes}
    return ActivityClassifier(channels, 25, **options)


@pytest.fixture(scope="module")
def windows():
    return wearattn.windows(plain_table(), window_s=QUICK["window_s"])


@pytest.fixture(scope="module")
def split(windows):
    return windows.split()


@pytest.fixture(scope="module")
def fitted(split):
    """On every other training window, so that the rest overlap them."""
    return quick().fit(split.train.samples[::2], split.train.label[::2])


class Stopped(Exception):
    pass


@pytest.fixture
def about_to_fit(monkeypatch):
    def stop(fit, data, *_):
        raise Stopped(fit, data)

    def run(estimator, samples, labels):
        with pytest.raises(Stopped) as stopped:
            estimator.fit(samples, labels)
        return stopped.value.args

    monkeypatch.setattr(Fit, "run", stop)
    return run


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_labels_a_new_wearer(fitted, split):
    samples, labels = split.test.samples, split.test.label
    assert fitted.classes_.tolist() == ["run", "sit", "walk"]
    assert fitted.score(samples, labels) > 0.9
    found = fitted.predict_proba(samples.tolist())
    assert (fitted.classes_[found.argmax(axis=1)] == fitted.predict(samples)).all()
    assert log_loss(labels, found) < 0.5
    np.testing.assert_allclose(fitted.model_(samples[:2])["probabilities"], found[:2], atol=1e-5)


def test_it_has_the_recipe_and_the_model_of_train(about_to_fit, split, trained):
    stored = Run.open(trained.run).config
    fit, data = about_to_fit(quick(), split.train.samples, split.train.label)
    assert fit.recipe.model_dump() == stored.recipe
    assert fit.options.model_dump() == stored.model_options
    assert (data.inputs.mean, data.inputs.scale) == (stored.task.mean, stored.task.scale)


def test_no_training_window_reaches_into_its_neighbour(about_to_fit):
    samples = np.arange(8.0)[:, None, None] * np.ones((8, 24, 1))
    with pytest.warns(UserWarning, match="24 samples × 1 channels.*Give names"):
        fit, data = about_to_fit(quick(None), samples, np.arange(8) % 2)
    for drawn, targets in data.batch_source(fit.recipe, 0).epoch(0, 5):
        assert np.ptp(drawn, axis=1).max() == 0
        assert (drawn[:, 0, 0] % 2 == targets.argmax(axis=1)).all()


def by_channel(scaler, samples):
    return scaler.fit_transform(samples.reshape(-1, samples.shape[2])).reshape(samples.shape)


@pytest.mark.parametrize("scaler", [StandardScaler(), MinMaxScaler(), RobustScaler()])
@pytest.mark.parametrize("kept", [slice(0, 6), slice(3, 6)])
def test_scaled_sensors_are_not_rotated(about_to_fit, windows, scaler, kept):
    samples = by_channel(scaler, windows.samples[..., kept])
    with pytest.warns(UserWarning, match="X is not in SI units") as caught:
        fit, _ = about_to_fit(quick(CHANNELS[kept]), samples, windows.label)
    assert (fit.recipe.rotation_deg, fit.recipe.vigour, fit.recipe.warp) == (0, 0, 0.75)
    assert caught[0].filename == __file__


def test_other_units_than_in_fit_are_noticed(fitted, split):
    with pytest.warns(UserWarning, match="acc has a typical size of 1"):
        fitted.predict(split.test.samples / 9.81)


def test_windows_that_overlap_the_training_windows_are_noticed(fitted, split):
    with pytest.warns(UserWarning, match="108 of 108 windows share samples") as caught:
        fitted.predict(split.train.samples[1::2])
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=UserWarning):
        fitted.predict(split.train.samples[::2])


def test_a_coarse_sensor_at_rest_is_no_overlap():
    still = (np.random.default_rng(0).random((2, 500, 24, 3)) < 0.05).astype(np.float32)
    assert Seen.of(still[0]).overlapping(still[1]) == 0


def with_value(samples, value):
    samples = samples.copy()
    samples[3, 2, 1] = value
    return samples


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x, y: (x.reshape(len(x), -1), y), r"expected shape .* received \(360, 144\)"),
        (lambda x, y: (x.transpose(0, 2, 1), y), r"channels: expected 24 .*transpose"),
        (lambda x, y: (x[:, :3], y), "at least 4 samples"),
        (lambda x, y: (with_value(x, np.nan), y), "X contains NaN"),
        (lambda x, y: (with_value(x, np.inf), y), "X contains infinity"),
        (lambda x, y: ([x[0], x[1, :9]], y[:2]), "X: expected .* one length"),
        (lambda x, y: (x, y[1:]), "y: expected one label for each of 360 windows"),
        (lambda x, y: (x, np.eye(360)[:, :3]), "y: expected one label"),
        (lambda x, y: (x, [None, *y[1:]]), "y: expected one label"),
        (lambda x, y: (x[:5], y[:5]), "received 1 class"),
    ],
)
def test_unusable_arrays_are_refused(windows, change, words):
    with pytest.raises(wearattn.InputError, match=words):
        quick().fit(*change(windows.samples, windows.label))


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"epochs": 0}, "^epochs: expected"),
        ({"rate_hz": None}, "^rate_hz: expected"),
        ({"random_state": -1}, "^random_state: expected"),
        ({"channels": ["acc_x"] * 6}, "^channels: expected 6 different names"),
        ({"settings": {"step": 9}}, 'settings.* Did you mean "steps"'),
        ({"settings": {"steps": 0}}, r'settings\["steps"\]'),
    ],
)
def test_errors_name_parameters(windows, parameters, words):
    with pytest.raises(wearattn.InputError, match=words) as raised:
        quick().set_params(**parameters).fit(windows.samples, windows.label)
    assert "--" not in str(raised.value)


def test_predict_needs_a_fit_and_windows_of_its_shape(fitted, windows):
    with pytest.raises(NotFittedError):
        clone(fitted).predict(windows.samples)
    with pytest.raises(wearattn.InputError, match=r"expected shape \(windows, 24, 6\)"):
        fitted.predict(windows.samples[:, :20])


class OnFlatRows(ActivityClassifier):
    """Scikit-learn's checks pass only tables, so each column becomes a steady channel."""

    def fit(self, X, y):
        if isinstance(X, np.ndarray) and X.ndim == 2:
            X = np.repeat(X[:, None], 8, axis=1)
        return super().fit(X, y)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_estimators_unfitted",
        "check_complex_data",
        "check_estimator_sparse_matrix",
        "check_fit1d",
        "check_fit2d_1sample",
        "check_classifiers_one_label",
        "check_classifiers_regression_target",
        "check_supervised_y_no_nan",
        "check_requires_y_none",
    ],
)
def test_the_checks_of_scikit_learn_that_need_no_training(check):
    getattr(estimator_checks, check)("ActivityClassifier", OnFlatRows())


@pytest.mark.slow
def test_a_pickle_opens_in_a_new_process(fitted, split, tmp_path):
    (tmp_path / "own.pkl").write_bytes(pickle.dumps((fitted, split.test.samples)))
    code = """
import pickle, numpy
classifier, samples = pickle.load(open("own.pkl", "rb"))
numpy.save("found.npy", classifier.predict_proba(samples))
"""
    python(code, cwd=tmp_path)
    expected = fitted.predict_proba(split.test.samples)
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), expected, atol=1e-6)


def test_a_seed_repeats_with_numbers_as_labels_and_spares_the_global_generator(fitted, split):
    np.random.seed(7)
    again = clone(fitted).fit(split.train.samples[::2], split.train.label_index[::2] * 10 - 5)
    assert np.random.random() == np.random.RandomState(7).random()
    samples = split.test.samples
    np.testing.assert_array_equal(again.predict_proba(samples), fitted.predict_proba(samples))
    assert set(again.predict(samples).tolist()) == {-5, 5, 15}


def test_random_state_decides_the_seed(about_to_fit, windows):
    states = (3, np.random.RandomState(1), np.random.RandomState(1), None, None)
    fits = (about_to_fit(quick(random_state=s), windows.samples, windows.label) for s in states)
    given, drawn, drawn_again, one, other = (fit.seed for fit, _ in fits)
    assert (given, drawn) == (3, drawn_again)
    assert one != other


@pytest.mark.slow
def test_cross_validation_by_wearer_in_two_processes(windows):
    pipeline = make_pipeline(FunctionTransformer(np.negative), quick())
    scores = cross_val_score(
        pipeline, windows.samples, windows.label, groups=windows.subject, cv=GroupKFold(2), n_jobs=2
    )
    assert scores.min() > 0.9


@pytest.mark.slow
def test_a_grid_search_reaches_the_settings(windows):
    grid = {"settings": [{"learning_rate": 1e-8}, {"batch_size": 32}]}
    held_out = [(windows.subject != "e").nonzero()[0], (windows.subject == "e").nonzero()[0]]
    search = GridSearchCV(quick(), grid, cv=[held_out], refit=False, error_score="raise")
    assert search.fit(windows.samples, windows.label_index).best_index_ == 1
