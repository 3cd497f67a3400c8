"""What is checked of a user's own function before any fit."""

import functools

import keras
import numpy as np
import pytest
import tensorflow as tf
from keras import layers, ops

import wearattn
from wearattn._notices import codes_of, collecting
from wearattn.evaluation.plan import models_of
from wearattn.layers import ContinuousTemporalAttention
from wearattn.models.own.checks import examine
from wearattn.models.own.function import own_model
from wearattn.models.spec import ModelInputs

TASK = ModelInputs(("a", "b"), ("acc_x", "acc_y", "acc_z"), 25, 16, 8, (0, 0, 0), (1, 1, 1))
WINDOWS = np.random.default_rng(0).normal(size=(4, 16, 3)).astype("float32")
SHARED = keras.Sequential([layers.Flatten(), layers.Dense(4)])


def examined(function):
    return examine(own_model(function), TASK, WINDOWS)


def pooled(x, dropout=0.0, **options):
    x = layers.Dropout(dropout)(layers.Conv1D(4, 3, **options)(x))
    return ops.mean(x, axis=1)


@keras.saving.register_keras_serializable("someone")
class Power(layers.Layer):
    exponent = 2

    def call(self, x):
        return ops.mean(x**self.exponent, axis=1)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: layers.Conv2D(4, 3)(x), r"at line \d+ of test_function.py: .*min_ndim=4"),
        (lambda x: tf.reduce_mean(x, 1), "KerasTensor cannot be used as input"),
        (lambda: None, "takes 0 positional arguments"),
        (lambda x: None, "received None"),
        (lambda x: keras.Model(x, pooled(x)), "received a Functional"),
        (lambda x: (pooled(x), x), "received a tuple"),
        (lambda x: x, r"received shape \(None, 16, 3\). End with .*GlobalAveragePooling1D"),
        (lambda x: ops.mean(x, axis=0), "Keep the batch axis first"),
        (lambda x: pooled(keras.Input((16, 3))), "not connected"),
        (lambda x: pooled(ops.log(x)), "NaN or infinity"),
        (lambda x: pooled(x - ops.mean(x)), "same features alone as in a batch"),
        (SHARED, "one fit would start from another's"),
    ],
)
def test_a_faulty_function_is_refused_with_the_cause(function, cause):
    with pytest.raises(wearattn.InputError, match=cause):
        examined(function)


def test_frozen_weights_may_be_shared_and_a_softmax_is_doubted():
    frozen = layers.Dense(4, activation="softmax", trainable=False)
    with collecting() as warnings:
        examined(pooled)
        assert warnings == []
        examined(lambda x: frozen(pooled(x)))
    assert codes_of(warnings) == ["ends-in-softmax"]


@pytest.mark.parametrize(
    ("function", "needed"),
    [
        (pooled, False),
        (lambda x: ContinuousTemporalAttention()(x), False),
        (lambda x: Power()(x), True),
        (lambda x: layers.Lambda(lambda t: t[:, 0])(x), True),
        (lambda x: pooled(x, activation=lambda t: t * t), True),
    ],
)
def test_only_the_users_own_code_makes_a_run_need_its_function(function, needed):
    assert examined(function).needs_function is needed
    assert keras.saving.get_registered_object("someone>Power") is Power


def test_the_digest_follows_what_is_computed_and_not_names(monkeypatch):
    def digest(**options):
        return examined(functools.partial(pooled, **options)).digest

    changes = (
        {"dropout": 0.1},
        {"activation": "relu"},
        {"kernel_initializer": "he_normal"},
        {"kernel_regularizer": "l2"},
        {"kernel_constraint": "non_neg"},
        {"trainable": False},
    )
    assert digest() == digest(name="other")
    assert len({digest(), *(digest(**change) for change in changes)}) == len(changes) + 1
    before = examined(lambda x: Power()(x)).digest
    monkeypatch.setattr(Power, "exponent", 4)
    assert examined(lambda x: Power()(x)).digest != before


@pytest.mark.parametrize(
    ("source", "given", "cause"),
    [
        ("", "net.py", "expected FILE.py:FUNCTION"),
        ("", "other.py:f", "other.py does not exist"),
        ("def g(x): pass", "net.py:f", 'a function "f" in net.py. Its functions are: g'),
        ("def f(x:", "net.py:f", r"SyntaxError.*line 1"),
        ("\nimport no_such_module", "net.py:f", "at line 2 of net.py: ModuleNotFoundError"),
        ("raise SystemExit(3)", "net.py:f", "SystemExit: 3"),
    ],
)
def test_a_faulty_script_is_refused_and_leaves_nothing(source, given, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.py").write_text(source)
    with pytest.raises(wearattn.InputError, match=cause):
        wearattn.train(model=given)
    assert [path.name for path in tmp_path.iterdir()] == ["net.py"]


def test_namesakes_get_a_row_each():
    wide = functools.partial(pooled, dropout=0.5)
    assert list(models_of([pooled, "forest", wide])) == ["own:pooled", "forest", "own:pooled-2"]
