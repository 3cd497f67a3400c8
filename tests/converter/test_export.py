import json
import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from ai_edge_litert.interpreter import Interpreter

import wearattn
from tests.helpers import CHANNELS, QUICK, in_old_runtime, plain_table
from wearattn import InputError
from wearattn.converter import choose, flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.verify import verified_outputs
from wearattn.layers.standardize import Standardize
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.runtime.flatbuffer import operator_name, operators, unpack
from wearattn.tasks.comparison import Comparison, Sample
from wearattn.tasks.windows.task import WindowTask


def test_the_file_has_the_signature_and_carries_its_description(exported):
    about = json.loads(exported.tflite.with_suffix(".json").read_text())
    assert Classifier(exported.tflite).description.items() <= about.items()
    assert (about["channels"], about["units"][::3]) == (CHANNELS, ["m/s^2", "rad/s"])
    assert (about["rate_hz"], about["window_samples"], about["hop_samples"]) == (25, 24, 12)
    runner = Interpreter(str(exported.tflite)).get_signature_runner("classify")
    outputs = runner(window=np.zeros((1, 24, 6), np.float32))
    assert set(outputs) == {"probabilities", "evidence", "time_attention", "sensor_attention"}
    assert outputs["probabilities"].shape == (1, 3)
    assert outputs["probabilities"].dtype == np.float32
    assert exported.quantization in exported.reason


def test_nothing_is_overwritten_and_no_path_is_stored(trained, exported):
    with pytest.raises(InputError, match="force=True"):
        wearattn.export(trained)
    for path in trained.run.rglob("*.*"):
        assert trained.run.parents[1].name.encode() not in path.read_bytes(), path


@pytest.mark.parametrize("form", ["int8", "int16"])
def test_a_huge_channel_does_not_ruin_integer_forms(form, tmp_path):
    table, rng = plain_table(), np.random.default_rng(0)
    for name in (f"{place}_mag_{axis}" for place in "ab" for axis in "xyz"):
        table[name] = rng.normal(3e5, 1e5, len(table))
    result = wearattn.train(table, out=tmp_path / "run", **QUICK)
    made = wearattn.export(result, quantize=form)
    assert made.test["macro_f1"] > 0.9
    windows, codes = Run(result.run).load_windows("test")
    assert (in_old_runtime(made.tflite, windows, tmp_path).argmax(axis=1) == codes).mean() > 0.9


def test_the_file_magnifies_small_values_as_keras_does():
    layer = Standardize(mean=[1, 0.5], scale=[2, 0.25], gain=[0, 10])
    raw = np.repeat(np.float32([-1, -0.1, -0.05, 0, 0.02, 0.1, 3])[:, None], 2, axis=1)
    by_hand = np.c_[(raw[:, 0] - 1) / 2, [-7, -3.4, -2.7, -2, -1.72, -0.6, 11]]
    assert np.allclose(layer(raw), by_hand, atol=1e-6)
    x = raw
    for name, values in flatbuffer._normalisation_steps(
        *map(np.array, (layer.mean, layer.scale, layer.gain))
    ):
        x = {"Add": x + values, "Mul": x * values, "Prelu": np.where(x < 0, x * values, x)}[name]
    assert np.allclose(x, by_hand, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "unwanted"), [("attn-evidence", {"BATCH_MATMUL"}), ("attn-conv", {"GATHER", "TILE"})]
)
def test_many_sensors_export_as_int8_with_constant_kernels(name, unwanted, tmp_path):
    table = plain_table(seconds=6)
    copies = [table[CHANNELS].add_prefix(f"p{n}_") for n in range(10)]
    table = table.drop(columns=CHANNELS).join(copies).assign(pulse=table.acc_x + 70)
    run = wearattn.train(table, model=name, out=tmp_path, **QUICK)
    made = wearattn.export(run, quantize="int8", streaming=True)
    assert made.agreement > 0.97
    assert not unwanted & set(operators(made.tflite.read_bytes()))
    model = unpack(made.tflite.read_bytes())
    (graph,) = model.subgraphs
    computed = {tensor for operator in graph.operators for tensor in operator.outputs}
    convolutions = [op for op in graph.operators if "CONV" in operator_name(model, op)]
    assert convolutions and not computed & {operator.inputs[1] for operator in convolutions}


def test_a_single_sensor_exports(table_csv, tmp_path):
    result = wearattn.train(table_csv, channels="acc", out=tmp_path / "run", **QUICK)
    made = wearattn.export(result, quantize="int8")
    assert made.test["macro_f1"] > 0.9
    assert np.allclose(Classifier(made.tflite)(np.ones((24, 3)))["sensor_attention"], 1, atol=0.01)


def test_a_file_that_computes_something_else_is_caught(trained, exported):
    windows, codes = Run(trained.run).load_windows("test")
    right = Classifier(exported.tflite)(windows)
    content = exported.tflite.read_bytes()
    sample = Sample("test", windows, codes, right)
    outputs = verified_outputs(content, "int8", sample)
    assert WindowTask().compare(outputs, sample, trained.labels).holds
    wrong = flatbuffer.prepend_normalisation(content, [9] * 6, [50] * 6, ())
    with pytest.raises(ConversionFailed, match="off by"):
        verified_outputs(wrong, "int8", sample)


def test_a_crash_of_the_converter_is_survived(trained):
    with Child(Run(trained.run)) as child:
        with pytest.raises(ConversionFailed, match="crashed"):
            child._call(lambda export: os._exit(1))
        assert child.convert("float32", unroll=False)[4:8] == b"TFL3"


RUN = SimpleNamespace(metrics=SimpleNamespace(parameters=100))


class Scripted(choose.Chooser):
    """`judge` maps each form to its size and agreement; other forms fail."""

    def make(self, form):
        if form not in self.judge:
            raise ConversionFailed("no such kernel")
        size, agreement = self.judge[form]
        return choose.Candidate(
            form, bytes(size), Comparison("val", 100, agreement, {"macro_f1": 0.8}, 0.9)
        )


@pytest.mark.parametrize(
    ("forms", "expected"),
    [
        ({"int8": (150, 1), "int16": (160, 1), "float16": (210, 1)}, "int8"),
        ({"int8": (150, 0.98), "int16": (160, 1), "float16": (210, 1)}, "int16"),
        ({"int8": (900, 1), "int16": (950, 1), "float16": (210, 1)}, "float16"),
        ({"float32": (410, 1)}, "float32"),
    ],
)
def test_auto_takes_the_smallest_form_that_holds(forms, expected):
    chosen, reason = Scripted(None, RUN, forms, False, False).smallest()
    assert chosen.quantization == expected
    assert reason.startswith(f"{expected} is the smallest")


def test_a_refusal_names_a_form_that_works():
    with pytest.raises(InputError, match=r"no such kernel\. quantize=.float32. works"):
        Scripted(None, None, {"float32": (410, 1)}, False, False).exactly("int8")


@pytest.mark.parametrize("name", ["model.keras", "windows.npz", "metrics.json"])
def test_a_damaged_run_is_named(trained, tmp_path, name):
    run = shutil.copytree(trained.run, tmp_path / "moved", ignore=shutil.ignore_patterns("export"))
    (run / name).write_bytes(b"cut")
    with pytest.raises(InputError, match=name):
        wearattn.export(run)
    assert not (run / "export").exists()
