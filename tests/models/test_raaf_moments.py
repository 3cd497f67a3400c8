"""The default preset of `raaf`: glimpses at one sensor for one moment."""

import json

import keras
import numpy as np
import pytest
import tensorflow as tf
from matplotlib.patches import ConnectionPatch
from scipy import stats

import wearattn
from tests.helpers import QUICK, ROOT, one_fit, plain_table
from tests.models.specs import resolved
from wearattn._notices import codes_of, collecting
from wearattn.converter.child import Child
from wearattn.layers.moment_glimpses import draw
from wearattn.models.raaf import SPEC
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.run.options import read_config_file
from wearattn.runtime import Classifier

RELEASED = ROOT / "tests/frozen/v1/raaf"


def inputs_of(sensors, window=128):
    names = tuple(f"p{n}_acc_{axis}" for n in range(sensors) for axis in "xyz")
    return ModelInputs(("a", "b"), names, 50, window, 10, (0.0,) * len(names), (1.0,) * len(names))


def options_of(**settings):
    return resolved("raaf", **settings)[2]


def noise(count, sensors, window=128):
    return np.random.default_rng(0).normal(size=(count, window, 3 * sensors)).astype("float32")


@pytest.mark.parametrize(
    ("sensors", "window", "moments", "glimpses"),
    [(1, 128, 8, 2), (2, 100, 12, 6), (2, 320, 8, 4), (15, 128, 4, 4)],
)
def test_an_answer_rests_on_at_most_a_quarter_of_the_window(sensors, window, moments, glimpses):
    inputs, x = inputs_of(sensors, window), noise(1, sensors, window)
    model, layout = SPEC.build(inputs, options_of()), SPEC.describe(inputs, options_of())
    before, each = model(x), layout.glimpse_moments.samples
    assert (layout.glimpse_moments.count, before["glimpses"].shape) == (
        moments,
        (1, 1, glimpses, 2),
    )
    seen = np.zeros(x.shape, bool)
    for where in np.array(before["glimpses"][0, 0]):
        sensor, moment = np.rint((where + 1) / 2 * (sensors - 1, moments - 1)).astype(int)
        seen[0, moment * each : (moment + 1) * each, 3 * sensor : 3 * sensor + 3] = True
    assert seen.sum() == glimpses * each * 3 <= x.size / 4
    hidden, shown = (model(np.where(mask, x, 5 * x + 3)) for mask in (seen, ~seen))
    assert all(np.array_equal(hidden[name], before[name]) for name in before)
    assert not np.array_equal(shown["probabilities"], before["probabilities"])


def test_a_draws_gradient_is_that_of_its_cells_chance():
    def chance_of_first(mean):
        z = np.linspace(-9, 9, 1801)
        return 0.01 * (stats.norm.pdf(z - mean) * stats.norm.cdf(z) * stats.norm.cdf(z + 1)).sum()

    scores = tf.Variable([0.5, 0.0, -1.0])
    with tf.GradientTape() as tape:
        cell, log_prob = draw(tf.tile(scores[None], (40000, 1)), tf.constant([1, 2]))
        rewarded = tf.reduce_mean(log_prob * tf.cast(cell == 0, tf.float32))
    assert np.mean(cell == 0) == pytest.approx(chance_of_first(0.5), abs=0.01)
    slope = (chance_of_first(0.51) - chance_of_first(0.49)) / 0.02
    assert float(tape.gradient(rewarded, scores)[0]) == pytest.approx(slope, abs=0.01)


def test_the_reward_trains_the_policy_and_the_label_trains_the_rest():
    inputs, options = inputs_of(2), options_of()
    trainer = SPEC.trainer(SPEC.build(inputs, options), inputs, options)
    trainer.compile("adam", keras.losses.CategoricalCrossentropy())
    with tf.GradientTape(persistent=True) as tape:
        terms = trainer.loss_terms(np.eye(2, dtype="float32"), trainer(noise(2, 2), training=True))
    weights = trainer.trainable_weights
    of_policy = [id(w) in map(id, trainer.stream.locator.weights) for w in weights]
    for name, term in terms.items():
        reached = [g is not None for g in tape.gradient(term, [w.value for w in weights])]
        assert reached == [own != (name == "label") for own in of_policy], name


@pytest.mark.slow
def test_a_glimpse_goes_where_the_one_before_it_points(tmp_path):
    """The first moment gives a class's family, and each family is told apart at a later moment.

    Two fixed glimpses are right at most 5 times in 9.
    """
    rng, count = np.random.default_rng(0), 3000
    axes = rng.integers(3, size=(count, 4))
    labels = 3 * axes[:, 0] + axes[np.arange(count), 1 + axes[:, 0]]
    windows = rng.normal(0, 0.3, (count, 4, 8, 3)) + 3 * np.eye(3)[axes][:, :, None]
    data = wearattn.from_arrays(
        windows.reshape(count, 32, 3),
        channels=("acc_x", "acc_y", "acc_z"),
        rate_hz=25,
        labels=labels,
        subjects=np.arange(count) % 5,
    )
    plain = dict.fromkeys(("warp", "stretch", "blanks", "sensor_dropout", "rotation_deg"), 0)
    settings = {"moments": 4, "glimpses": 2, "steps": 1500, **plain}
    result = wearattn.train(
        data, model="raaf", window_s=1.28, settings=settings, out=tmp_path, **one_fit(data)
    )
    assert result.test["macro_f1"] > 0.95


@pytest.mark.parametrize("policy", ["random", "fixed"])
def test_an_unlearned_policy_looks_at_the_same_different_cells_in_every_window(policy):
    model = SPEC.build(inputs_of(2), options_of(policy=policy))
    first, second = np.array(model(noise(2, 2))["glimpses"])[:, 0]
    assert np.array_equal(first, second)
    assert len(np.unique(first, axis=0)) == 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"moments": 17}, "at most 16, the frames in a window"),
        ({"policy": "fixed", "places": "p0_acc:9"}, "p0_acc, p1_acc and the moments 1 to 8"),
        ({"policy": "fixed", "places": "p0_acc:1+p0_acc:1"}, "expected different"),
        ({"places": "p0_acc:1"}, "with policy=fixed"),
        ({"preset": "moments", "stddev": 0.1}, "stddev..: the preset moments has no such"),
        ({"preset": "paper", "moments": 4}, "moments..: the preset paper has no such"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(wearattn.InputError, match=message):
        SPEC.describe(inputs_of(2), options_of(**settings))


def test_it_warns_of_glimpses_that_see_everything_and_of_time_never_seen():
    with collecting() as warnings:
        SPEC.check(inputs_of(2), options_of())
        assert warnings == []
        SPEC.check(inputs_of(2), options_of(glimpses=99))
        SPEC.check(inputs_of(2), options_of(moments=6))
    assert codes_of(warnings) == ["glimpses-see-all", "window-end-unseen"]
    assert "0.64 s" in warnings[1]


def test_a_key_of_another_preset_is_refused_with_the_preset_to_add():
    with pytest.raises(wearattn.InputError, match=r'Add settings=\{"preset": "compact"\}'):
        options_of(patch_rows=2)


def test_released_runs_keep_their_activity_frames(tmp_path):
    config = json.loads((RELEASED / "config.json").read_text())
    config["options"]["settings"] = {}
    (tmp_path / "config.json").write_text(json.dumps(config))
    assert options_of(**read_config_file(tmp_path / "config.json")["settings"]).preset == "compact"
    assert Run.open(RELEASED).spec.float_ops == ("ABS", "MEAN", "SQRT", "STRIDED_SLICE", "SUB")


@pytest.mark.slow
def test_fixed_places_are_exported_and_drawn_with_no_path(tmp_path):
    options = QUICK | {"settings": {"policy": "fixed", "places": "gyro:1+acc:8"}}
    result = wearattn.train(plain_table(), model="raaf", out=tmp_path / "run", **options)
    model = Classifier(wearattn.export(result, quantize="int8", c_header=True).tflite)
    assert model.description["glimpse_moments"] == {"count": 8, "samples": 3}
    glimpses = model(Run(result.run).load_windows("test")[0][:1])["glimpses"]
    assert glimpses.ravel() == pytest.approx([1, -1, -1, 1], abs=0.01)
    found = wearattn.explain(result, out=tmp_path / "page.html")
    figure = wearattn.figures.glimpse_paths(found)
    shaded = [axes.patches[0].get_x() for axes in figure.axes]
    assert shaded == pytest.approx([0.84, 0])
    assert not figure.findobj(ConnectionPatch)
    assert "no path is drawn" in found.out.read_text()


@pytest.mark.slow
def test_no_path_is_drawn_where_a_patch_covers_the_frame():
    figure = wearattn.figures.glimpse_paths(wearattn.explain(RELEASED, page=False))
    assert [len(axes.lines) for axes in figure.axes] == [0, 0]


@pytest.mark.slow
def test_int8_runs_in_tflite_micro_and_need_not_take_keras_path(tmp_path, monkeypatch):
    def elsewhere(child, windows):
        outputs, recurrent = reference(child, windows)
        return outputs | {"glimpses": -outputs["glimpses"]}, recurrent

    reference = Child.reference
    monkeypatch.setattr(Child, "reference", elsewhere)
    result = wearattn.train(plain_table(), model="raaf", out=tmp_path, **QUICK)
    made = wearattn.export(result, quantize="int8", c_header=True)
    assert made.agreement >= 0.95
    assert "AddArgMax" in made.tflite.with_suffix(".h").read_text()
