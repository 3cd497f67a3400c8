"""Every registered model: train, save, load, export in every form, and compare."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import QUICK, in_old_runtime, plain_table
from tests.models.specs import resolved
from wearattn.metrics import window_scores
from wearattn.models import DEFAULT_MODEL, MODELS, kind_of_model, spec_of
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.runtime.flatbuffer import operator_name, unpack

# The baselines take longest to convert, since their recurrence is unrolled.
SMALL = [model for model in MODELS if model not in ("deepconvlstm", "tinierhar")]
TOLERANCE = {"float32": 1e-5, "float16": 5e-3, "int16": 0.03, "int8": 0.05}


def main_output(outputs):
    return "tokens" if "tokens" in outputs else "probabilities"


def cases(*forms, quick=(DEFAULT_MODEL,)):
    """Each model, with each of `forms`. The default's whole contract is quick; of others, int8."""
    made = []
    for model, form in itertools.product(MODELS, forms or [None]):
        marks = [pytest.mark.xdist_group(model)]
        if model not in quick and not (form == "int8" and model in SMALL):
            marks.append(pytest.mark.slow)
        made.append(pytest.param(model, *([form] if form else []), marks=marks))
    return made


@pytest.fixture(scope="module")
def fits():
    return {}


@pytest.fixture
def fitted(model, fits, table_csv, tmp_path_factory):
    if model not in fits:
        out = tmp_path_factory.mktemp("contract") / "run"
        longer = {"window_s": 4, "epochs": 2} if kind_of_model(model) == "orders" else {}
        result = wearattn.train(table_csv, model=model, out=out, **QUICK | longer)
        windows, codes = Run(out).load_windows("test")
        fits[model] = result, windows, codes, Run(out).load_model()(windows)
    return fits[model]


@pytest.mark.parametrize("model", cases(quick=SMALL))
def test_learns_and_reloads(fitted):
    result, _, codes, outputs = fitted
    assert result.test["macro_f1"] > 0.9
    if "tokens" in outputs:
        again = wearattn.predict(result, plain_table().query("subject == 'e'")).scores
        assert again.pop("new_wearers")
    else:
        again = window_scores(codes, np.argmax(outputs["probabilities"], axis=1), result.labels)
    assert again.items() <= result.test.items()


@pytest.mark.parametrize(("model", "form"), cases(*TOLERANCE))
def test_export_computes_the_model(fitted, form, tmp_path):
    result, windows, _, expected = fitted
    if (result.model, form) == ("ran", "int16"):
        with pytest.raises(wearattn.InputError, match='quantize="float16" works'):
            wearattn.export(result, out=tmp_path, quantize=form)
        return
    made = wearattn.export(result, out=tmp_path, quantize=form)
    assert (made.quantization, made.size_bytes) == (form, made.tflite.stat().st_size)
    assert made.agreement >= 0.95
    assert "CUSTOM" not in made.operators

    model = Classifier(made.tflite)
    outputs = model(windows)
    assert outputs.keys() == expected.keys()
    for name, values in outputs.items():
        assert values.shape == expected[name].shape
        errors = np.abs(values - expected[name])
        if name == "glimpses" and form.startswith("int"):
            # Between cells that are about as good, rounding tips the choice, and the later ones.
            assert np.mean(errors < TOLERANCE[form]) > 0.7
        else:
            assert errors.mean() < TOLERANCE[form], name
    main = main_output(outputs)
    backward = model(windows[::-1])[main][::-1]
    assert np.array_equal(backward, outputs[main]), "state is kept between calls"

    file = unpack(made.tflite.read_bytes())
    graph = file.subgraphs[0]
    heavy = ("CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED")
    types = {
        graph.tensors[op.inputs[0]].type
        for op in graph.operators
        if operator_name(file, op) in heavy
    }
    if form.startswith("int"):
        assert types == {{"int8": 9, "int16": 7}[form]}

    old = in_old_runtime(made.tflite, windows, tmp_path, main)
    assert np.abs(old - outputs[main]).mean() < TOLERANCE[form]


def build(model, channels, window, **settings):
    zeros = (0.0,) * len(channels)
    inputs = ModelInputs(
        tuple("abcdefghijkl"), channels, 50, window, 1, zeros, (1.0,) * len(channels)
    )
    spec, _, options = resolved(model, **settings)
    return spec.build(inputs, options)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("channels", [("heart_rate",), ("a_acc_x", "ecg", "a_acc_y", "b_mag_x")])
def test_any_sensors_and_the_shortest_window(model, channels):
    window = spec_of(model).min_window_samples
    outputs = build(model, channels, window)(np.ones((2, window, len(channels)), "float32"))
    assert_allclose(np.sum(outputs[main_output(outputs)], axis=-1), 1, atol=1e-5)


@pytest.mark.parametrize("model", ["attn-conv", "attn-lstm"])
@pytest.mark.parametrize("temporal", ["none", "plain", "continuous"])
@pytest.mark.parametrize("sensor", ["none", "plain", "continuous"])
def test_ablations_switch_outputs_and_penalties(model, temporal, sensor):
    net = build(model, ("acc_x", "gyro_x"), 16, temporal=temporal, sensor=sensor)
    outputs = net(np.ones((1, 16, 2), "float32"))
    assert ("time_attention" in outputs) == (temporal != "none")
    assert ("sensor_attention" in outputs) == (sensor != "none")
    assert len(net.losses) == [temporal, sensor].count("continuous")


def test_baselines_have_their_published_sizes():
    channels = tuple(f"c{n}x" for n in range(6))
    assert build("tinierhar", channels, 128).count_params() == pytest.approx(7500, rel=0.05)
    convolutions = (5 + 1) * 64 + 3 * (5 * 64 + 1) * 64
    lstms = 4 * 128 * (6 * 64 + 128 + 1) + 4 * 128 * (128 + 128 + 1)
    assert build("deepconvlstm", channels, 128).count_params() == convolutions + lstms + 129 * 12


@pytest.mark.parametrize("model", cases())
def test_explain_draws_each_papers_pictures(fitted, tmp_path):
    result = fitted[0]
    found = wearattn.explain(result, plain_table("de"), out=tmp_path / "page.html")
    assert found.scored_on == "new wearers (e)"
    assert found.scores["accuracy"] > 0.8
    assert sum(sensor["gradient"] for sensor in found.sensors) == pytest.approx(1)
    weighs = result.model in ("attn-evidence", "attn-conv", "attn-lstm", "raaf")
    assert sum(sensor["attention"] or 0 for sensor in found.sensors) == pytest.approx(int(weighs))
    own = {"raaf": "All glimpses", "ran": "For each decoded activity"}
    assert f'alt="{own.get(result.model, "Over time, in one window")}"' in found.out.read_text()
    if result.model == "raaf":
        figure = wearattn.figures.glimpse_paths(found)
        assert sum(len(axes.patches) for axes in figure.axes) == 4
        assert ([text.get_text() for text in figure.texts], len(figure.artists)) == ([*"1234"], 3)


@pytest.mark.parametrize("model", cases())
def test_finetune_adds_a_class(fitted, tmp_path):
    result, table = fitted[0], plain_table("z").replace({"label": {"run": "sprint"}})
    if result.model == "ran":
        with pytest.raises(wearattn.InputError, match="gives orders"):
            wearattn.finetune(result, table, out=tmp_path)
        return
    tuned = wearattn.finetune(result, table, out=tmp_path, settings={"steps": 20})
    outputs = Run(tuned.run).load_model()(fitted[1])["probabilities"]
    assert (tuned.labels, outputs.shape[1]) == ([*result.labels, "sprint"], 4)
