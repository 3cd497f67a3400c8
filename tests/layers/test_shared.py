"""What every public layer must do, in each of its forms. A new one is one more line in `CASES`."""

import doctest
import inspect
import re
from contextlib import suppress
from dataclasses import dataclass, field

import keras
import numpy as np
import pytest
import tensorflow as tf
from ai_edge_litert.interpreter import Interpreter
from numpy.testing import assert_allclose

from wearattn import layers
from wearattn.converter.convert import convert, save_endpoint
from wearattn.layers import (
    ActivityFrames,
    ContinuousTemporalAttention,
    EvidenceAttention,
    FrameStatistics,
    GlimpseNet,
    PartEncoder,
    RecurrentGlimpses,
    SensorAttention,
    SeparableBlock,
    ShowAttendTellDecoder,
)
from wearattn.runtime.flatbuffer import operator_name, unpack

PUBLIC = [getattr(layers, name) for name in layers.__all__]
flat = keras.tree.flatten


@dataclass
class Case:
    """`time` is the axis of `shape` that a mask covers. `more` holds the call's other inputs."""

    kind: type
    arguments: dict
    shape: tuple
    time: int | None = 1
    more: dict = field(default_factory=dict)

    @property
    def x(self):
        return np.random.default_rng(0).normal(size=self.shape).astype("float32")

    @property
    def inputs(self):
        return [self.x, *self.more.values()]

    def layer(self, **common):
        keras.utils.set_random_seed(0)
        arguments = dict(self.arguments)
        if "net" in arguments:
            arguments["net"] = GlimpseNet(**arguments["net"], **common)
        return self.kind(**arguments, **common)

    def run(self, layer, x, *more, **options):
        more = dict(zip(self.more, more or self.more.values(), strict=True))
        if "location" in more:
            return layer([x, more["location"]], **options)
        return layer(x, **more, **options)

    def model(self, layer, shape=None):
        inputs = [keras.Input(shape or self.shape[1:])]
        inputs += [keras.Input(x.shape[1:], dtype=str(x.dtype)) for x in self.more.values()]
        return keras.Model(inputs, self.run(layer, *inputs))

    def cut(self, x, start, stop):
        return x[(slice(None),) * self.time + (slice(start, stop),)]


SERIES, PARTS, FRAMES = (4, 12, 6), (4, 2, 12, 3), (4, 12, 7, 9, 2)
GROUPS, BOTH = {"groups": [0, 0, 0, 1, 1, 1]}, {"return_attention": True}
POOLED = {**GROUPS, "recurrent": False, "pool_size": 3}
NET = {"patch": [2, 9], "scales": 2, "hidden": 5, "units": 6}
STREAM = {"net": NET, "glimpses": 2, "units": 5, "stddev": 0.3, "copies": 3}
PLACES = {"location": np.float32([[-1, 1], [0.1, 0.3], [0.9, -0.6], [-0.4, 0]])}
DECODER = {"labels": 2, "steps": 2, "tau": 0.5, "penalty": 0.1}
TOKENS = np.int32([[0, 1, 2], [1, 2, -1], [2, -1, -1], [1, 0, 2]])
ONE_HOT = np.float32(TOKENS[..., None] == np.arange(3))
CASES = {
    "statistics": Case(FrameStatistics, {"frame_samples": 3}, (4, 14, 2)),
    "one part": Case(PartEncoder, {"units": 5}, SERIES),
    "uneven parts": Case(PartEncoder, {"parts": [[0, 1, 2, 5], [3, 4]], "units": 5}, SERIES),
    "block": Case(SeparableBlock, {"units": 5, "kernel_size": 4}, PARTS, 2),
    "evidence": Case(EvidenceAttention, {"classes": 3}, (4, 1, 12, 5), 2),
    "evidence of parts": Case(EvidenceAttention, {"classes": 3, "degree": 1}, PARTS, 2),
    "sensors": Case(SensorAttention, {**GROUPS, **BOTH, "units": 5}, SERIES),
    "sensors unrolled": Case(SensorAttention, {"unroll": True, "rescale": False}, (4, 6, 3)),
    "sensors pooled": Case(SensorAttention, {**POOLED, "continuity": 2.0}, SERIES),
    "sensors in 4d": Case(SensorAttention, {**POOLED, **BOTH, "use_bias": True}, (4, 1, 12, 6), 2),
    "last query": Case(ContinuousTemporalAttention, BOTH, SERIES),
    "learned query": Case(ContinuousTemporalAttention, {"query": "learned"}, SERIES),
    "slices": Case(ActivityFrames, {"frames": 4}, (4, 13, 9)),
    "samples": Case(
        ActivityFrames, {"sensors": [[0, 2, 2]], "summary": "sample", "permute": False}, SERIES
    ),
    "glimpse": Case(GlimpseNet, {**NET, "patch": [2, 3]}, (4, 7, 9, 2), None, PLACES),
    "glimpse at frames": Case(GlimpseNet, NET, FRAMES, more=PLACES),
    "learned glimpses": Case(RecurrentGlimpses, STREAM, FRAMES),
    "fixed glimpses": Case(RecurrentGlimpses, {**STREAM, "policy": "fixed"}, FRAMES),
    "random glimpses": Case(RecurrentGlimpses, {**STREAM, "policy": "random"}, FRAMES),
    "greedy": Case(ShowAttendTellDecoder, DECODER, SERIES),
    "fed numbers": Case(ShowAttendTellDecoder, DECODER, SERIES, more={"targets": TOKENS}),
    "fed one-hot": Case(ShowAttendTellDecoder, DECODER, SERIES, more={"targets": ONE_HOT}),
}


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request):
    return request.param


def cases(condition):
    chosen = {name: case for name, case in CASES.items() if condition(case)}
    return pytest.mark.parametrize("case", chosen.values(), ids=chosen)


def assert_same(found, expected, atol=1e-5):
    for one, other in zip(flat(found), flat(expected), strict=True):
        assert_allclose(keras.ops.cast(one, "float32"), keras.ops.cast(other, "float32"), atol=atol)


def main(outputs):
    return outputs["probabilities"] if isinstance(outputs, dict) else flat(outputs)[0]


def own_arguments(kind):
    return [name for name in inspect.signature(kind).parameters if name != "kwargs"]


@pytest.mark.parametrize("kind", PUBLIC)
def test_a_public_layer_has_a_case_and_documents_every_argument(kind):
    assert kind in {case.kind for case in CASES.values()}
    section = inspect.getdoc(kind).split("Args:\n")[1].split("\n\n")[0]
    assert re.findall(r"^    (\S+): ", section, re.M) == [*own_arguments(kind), "**kwargs"]


@pytest.mark.parametrize("kind", PUBLIC)
def test_the_docstrings_example_runs(kind):
    example = doctest.DocTestParser().get_doctest(kind.__doc__, {}, kind.__name__, None, None)
    result = doctest.DocTestRunner(verbose=False).run(example)
    assert result.attempted and not result.failed


def test_shapes_are_as_declared_and_others_are_refused(case):
    layer = case.layer()
    declared = [(4, *y.shape[1:]) for y in case.model(layer).outputs]
    for training in (False, True):
        assert [y.shape for y in flat(case.run(layer, case.x, training=training))] == declared
    with pytest.raises(ValueError, match=r"incompatible with the layer.*ndim"):
        case.run(layer, case.x.reshape(4, -1))
    if layer.weights:
        with pytest.raises(ValueError, match=r"incompatible with the layer.*axis"):
            case.run(layer, case.x[..., :-1])


def needs_a_fixed_length(case):
    return case.kind in (ActivityFrames, RecurrentGlimpses) or "unroll" in case.arguments


@cases(lambda case: case.time)
def test_any_length_works_or_is_refused_in_plain_words(case):
    layer, shape = case.layer(), list(case.shape)
    shape[case.time] = None
    if needs_a_fixed_length(case):
        with pytest.raises(ValueError, match=r"[Ee]xpected a fixed"):
            case.model(layer, shape[1:])
        return
    model = case.model(layer, shape[1:])
    traced = tf.function(model, autograph=False).get_concrete_function(
        [tf.TensorSpec(x.shape, x.dtype) for x in model.inputs]
    )
    for steps in (9, 12):
        x = case.cut(case.x, 0, steps)
        assert_same(traced([x, *case.more.values()]), case.run(layer, x))


def test_config_holds_every_argument(case):
    config = case.layer().get_config()
    assert set(own_arguments(case.kind)) <= set(config)
    assert case.arguments.items() <= config.items()
    assert case.kind.from_config(config).get_config() == config


def test_no_argument_in_a_config_is_made_into_an_object(case):
    made = []

    class Witness:
        @classmethod
        def from_config(cls, config):
            made.append(config)

    stored = {"class_name": "Witness", "config": {}, "registered_name": "Witness"}
    with keras.saving.custom_object_scope({"Witness": Witness}):
        for name in own_arguments(case.kind):
            with suppress(ValueError, TypeError, KeyError):
                case.kind.from_config({**case.layer().get_config(), name: stored})
        assert not made
        keras.saving.deserialize_keras_object(stored)
        assert made


def test_it_trains_under_plain_fit_and_is_saved_whole(case, tmp_path):
    inner = case.model(case.layer())
    before = [weight.numpy() for weight in inner.trainable_weights]
    output = keras.layers.Dense(1)(keras.layers.Flatten()(main(inner.output)))
    model = keras.Model(inner.input, output)
    model.compile("sgd", "mse")
    model.fit(case.inputs, np.arange(4), verbose=0)
    for old, new in zip(before, inner.trainable_weights, strict=True):
        # A softmax ignores what is added to all of its scores.
        if not (case.kind is ShowAttendTellDecoder and new.shape == (1,)):
            assert not np.array_equal(old, new.numpy()), new.path
    inner.save(tmp_path / "model.keras")
    again = keras.saving.load_model(tmp_path / "model.keras")
    assert_same(again(case.inputs), inner(case.inputs))
    assert_same(again.losses, inner.losses)


@cases(lambda case: case.time and case.kind is not ActivityFrames)
@pytest.mark.parametrize("training", [False, True])
@pytest.mark.parametrize("real", [(0, -3), (3, None)], ids=["after", "before"])
@pytest.mark.filterwarnings("error:Layer .* was passed an input with a mask")
def test_masked_padding_changes_no_output_and_no_penalty(case, training, real):
    layer, padded = case.layer(), np.full(case.shape, 99, "float32")
    x = case.cut(case.x, *real)
    case.cut(padded, *real)[:] = x
    expected, penalties = case.run(layer, x, training=training), layer.losses
    found = case.run(layer, keras.layers.Masking(99)(padded), training=training)
    assert_same(layer.losses, penalties)
    if isinstance(found, dict):
        assert_same(found["evidence"][:, slice(*real)], expected["evidence"])
    found, expected = main(found), main(expected)
    if found.shape != expected.shape:
        mask = np.array(found._keras_mask)
        found = np.array(found)[mask].reshape(expected.shape)
    # Glimpses that are drawn at random fall elsewhere when there are more frames.
    drawn = case.arguments.get("policy") == "random" or (training and "net" in case.arguments)
    if not drawn:
        assert_same(found, expected, atol=1e-4)


@cases(lambda case: case.kind is ActivityFrames)
def test_a_frame_that_reads_padding_is_masked(case):
    layer, padded = case.layer(), case.x
    padded[:, -1] = 99
    found = layer(keras.layers.Masking(99)(padded))
    assert np.array(found._keras_mask).tolist() == [[True] * (layer.frames - 1) + [False]] * 4
    assert_same(found[:, :-1], layer(case.x)[:, :-1])


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["mixed_float16", "mixed_bfloat16"])
@pytest.mark.parametrize("training", [False, True])
def test_mixed_precision_stays_close(case, policy, training):
    exact, mixed = case.layer(), case.layer(dtype=policy)
    declared = [y.dtype for y in case.model(mixed).outputs]
    case.model(exact)
    mixed.set_weights(exact.get_weights())
    x = case.x
    if training and case.time:
        case.cut(x, -1, None)[:] = 99
        x = keras.layers.Masking(99)(x)
    with tf.GradientTape() as tape:
        found = case.run(mixed, x, training=training)
        loss = tf.reduce_mean(tf.cast(main(found), "float32") ** 2) + sum(mixed.losses)
    assert [y.dtype for y in flat(found)] == declared
    assert_same(found, case.run(exact, x, training=training), atol=0.08)
    assert_same(mixed.losses, exact.losses, atol=0.03)
    assert all(weight.dtype == "float32" for weight in mixed.weights)
    if training and mixed.weights:
        assert np.isfinite(tf.linalg.global_norm(tape.gradient(loss, mixed.trainable_weights)))


@pytest.mark.slow
def test_every_case_converts_to_builtin_operators(tmp_path):
    """All in one file, since most of a conversion's time is spent whatever it converts."""
    chosen = list(CASES.values())
    models = [case.model(case.layer()) for case in chosen]
    feed = {f"x{n}": tf.constant(case.x[:1]) for n, case in enumerate(chosen)}

    def call(**given):
        outputs = [
            model([given[name], *(tf.constant(x[:1]) for x in case.more.values())])
            for name, case, model in zip(feed, chosen, models, strict=True)
        ]
        return {f"y{n}": y for n, y in enumerate(flat(outputs))}

    holder = keras.layers.Layer()
    holder.models, holder.built = models, True
    save_endpoint(holder, tmp_path, "all", call, {name: x.shape for name, x in feed.items()})
    content = convert(tmp_path, "all", "float32", [], [])
    file = unpack(content)
    names = {operator_name(file, op) for graph in file.subgraphs for op in graph.operators}
    assert "CUSTOM" not in names
    assert_same(Interpreter(model_content=content).get_signature_runner()(**feed), call(**feed))
