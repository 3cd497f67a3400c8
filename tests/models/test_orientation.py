"""`orientation=any`: the same answer however a device is turned, in every export."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.firmware.tools import activities, assert_computes_the_file, library_of, play
from tests.helpers import CHANNELS, QUICK, in_old_runtime, plain_table, signal
from tests.models.test_contract import TOLERANCE
from wearattn.converter.stream_step import stream_step_of
from wearattn.data.channels import axes_of
from wearattn.layers.along_gravity import AlongGravity
from wearattn.models import spec_of
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.runtime import Classifier
from wearattn.tasks.augment import turned
from wearattn.tasks.windows.unknown import likeness_of
from wearattn.training.train_run import Training

pytestmark = pytest.mark.xdist_group("orientation")
SPEC = spec_of("attn-evidence")
ANY = SPEC.options.override({"orientation": "any"})
FIT = QUICK | {"window_s": 2, "settings": {"orientation": "any", "steps": 150, "batch_size": 32}}
MIXED = (
    *("arm_gyro_z", "heart_rate", *axes_of("leg_gravity"), *axes_of("arm_acc")),
    *("arm_gyro_x", "arm_gyro_y", *axes_of("arm_mag"), *axes_of("leg_linacc")),
)


def inputs_of(channels, window=128, mean=5.0):
    count = len(channels)
    scale = tuple(np.linspace(1, 2, count))
    return ModelInputs(("a", "b"), tuple(channels), 50, window, 1, (mean,) * count, scale)


def turned_table(subject):
    table, rng = plain_table(subject), np.random.default_rng(0)
    for _, rows in table.groupby("recording"):
        table.loc[rows.index, CHANNELS] = turned(rows[CHANNELS].to_numpy()[None], CHANNELS, rng)[0]
    return table


@pytest.fixture(scope="module")
def run(table_csv, tmp_path_factory):
    return wearattn.train(table_csv, out=tmp_path_factory.mktemp("any") / "run", **FIT)


def test_the_parts_along_and_across_gravity_are_those_of_the_middle_frame():
    # Over all three frames, the acceleration across z adds up to nothing.
    acc = np.repeat([[-4, 0, 10], [4, 0, 9], [0, 0, 11]], 2, axis=0)
    gyro = np.tile([0.6, 0.8, 2], (6, 1))
    window = np.column_stack([acc, gyro, np.arange(6)])[None].astype("float32")
    found = AlongGravity([[0, 1, 2], [3, 4, 5], [6]], [0, 0, -1], frame_samples=2, frames=3)(window)
    assert_allclose(found[0], [[9, 4, 2, 1, 1.2, 1.6, row] for row in (2, 3)], rtol=1e-5)


@pytest.mark.parametrize(
    ("channels", "window", "hop"), [(MIXED, 131, 16), (axes_of("acc"), 64, 64), (CHANNELS, 4, 2)]
)
def test_a_stream_of_turned_devices_gives_every_output_of_the_window(channels, window, hop):
    model, rng = SPEC.build(inputs_of(channels, window), ANY), np.random.default_rng(0)
    step = stream_step_of(model, hop)
    rows = rng.normal(3, 2, (1, step.hop * (window // step.hop + 2), len(channels))).astype("f4")
    *_, last = step.inputs_along(model.layers[1](turned(rows, channels, rng)).numpy()[0])
    found = step(**last)
    for name, expected in model(rows[:, -window:]).items():
        assert_allclose(found[name], expected, atol=1e-5, err_msg=name)
    steps = SPEC.describe(inputs_of(channels, window), ANY).time_attention
    assert found["evidence"].shape[1] == (window - steps.field) // steps.stride + 1


@pytest.mark.parametrize(
    ("channels", "mean", "message"),
    [
        (CHANNELS[1:], 5, "axes x, y and z .*; acc has acc_y, acc_z"),
        ([*CHANNELS, *axes_of("leg_gyro")], 5, "on each device; that of leg_gyro has none"),
        (axes_of("linacc"), 5, "that of linacc has none"),
        (["heart_rate"], 5, "feels gravity; received heart_rate"),
        (CHANNELS, 0, "feels gravity; acc reads about 2.1 m/s"),
    ],
)
def test_a_device_that_shows_no_gravity_is_refused(channels, mean, message):
    with pytest.raises(wearattn.InputError, match=message):
        SPEC.describe(inputs_of(channels, mean=mean), ANY)


@pytest.mark.slow
def test_a_turned_wearer_is_known_and_gets_no_warning(run, tmp_path):
    made, table = wearattn.export(run, out=tmp_path, quantize="int8"), turned_table("z")
    found = wearattn.predict(made, table)
    assert (found.scores["macro_f1"] > 0.95, found.warnings) == (True, [])
    assert Classifier(made.tflite).description["training"]["any_way_round"]


def test_the_rule_for_unknown_rejects_strange_movement_and_no_turn():
    rng, codes = np.random.default_rng(1), np.arange(120) % 2
    windows = np.array([signal(("run", "walk")[code], np.arange(128) / 50, rng) for code in codes])
    rule = likeness_of(windows, codes, inputs_of(CHANNELS), None, any_way_round=True).rule
    anyhow, shaken = turned(windows, CHANNELS, rng), windows + rng.normal(0, 9, windows.shape)
    assert (rule.strangeness(rule.statistics(anyhow)) < rule.far).all()
    assert (rule.strangeness(rule.statistics(shaken)) > rule.far).all()
    # Lessons are coordinates, so they must not tell which way is down.
    upright, upside_down = (rule.coordinates(rule.statistics(x)) for x in (windows, -windows))
    assert_allclose(upright, upside_down, atol=1e-4)


@pytest.mark.parametrize("settings", [{"orientation": "any"}, {"rotation_deg": 180}])
def test_a_model_for_any_way_round_has_a_rule_that_knows_a_turned_wearer(settings, table_csv):
    data = Training.of(wearattn.load(table_csv), TrainConfig(settings=settings)).data
    rule = data.rules()["unknown"]
    windows = turned(data.windows["train"].values(), CHANNELS, np.random.default_rng(1))
    assert np.mean(rule.strangeness(rule.statistics(windows)) < rule.far) > 0.97


@pytest.mark.slow
@pytest.mark.parametrize("form", ["float16", "int16", "int8"])
def test_every_export_computes_the_model(run, form, tmp_path):
    devices = {"streaming": True, "c_header": form == "int8", "c_library": form == "int8"}
    made = wearattn.export(run, out=tmp_path / "out", quantize=form, hop_s=0.36, **devices)
    windows = Run(run.run).load_windows("test")[0]
    expected = Run(run.run).load_model()(windows)["probabilities"]
    windows = turned(windows, CHANNELS, np.random.default_rng(0))
    old = in_old_runtime(made.tflite, windows, tmp_path)
    for found in (Classifier(made.tflite)(windows)["probabilities"], old):
        assert np.abs(found - expected).mean() < TOLERANCE[form]
    assert made.stream["macro_f1"] > 0.95
    if form == "int8":
        library, rows = library_of(made.tflite), activities(12)
        assert_computes_the_file(library, rows, play(library, rows, tmp_path, explain=True))


@pytest.mark.slow
def test_it_is_explained_and_fine_tuned(run, tmp_path):
    found = wearattn.explain(run, turned_table("z"), out=tmp_path / "page.html")
    assert found.scores["accuracy"] > 0.95
    assert sum(sensor["gradient"] for sensor in found.sensors) == pytest.approx(1)
    options = {"test_subjects": "z", "settings": {"steps": 20}}
    table = pd.concat([plain_table("y", seed=1), turned_table("z")])
    tuned = wearattn.finetune(run, table, out=tmp_path / "tuned", **options)
    rule, (windows, _) = Run(tuned.run).metrics.unknown, Run(tuned.run).load_windows("test")
    assert tuned.test["macro_f1"] > 0.95
    assert (rule.strangeness(rule.statistics(windows)) < rule.far).all()
