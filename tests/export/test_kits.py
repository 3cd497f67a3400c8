"""The C header, TFLite Micro, and the script for Linux boards."""

import io
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import ROOT, old_python
from tests.runtime.test_stream import messy
from wearattn.converter.targets import micro
from wearattn.converter.targets.android import asset_path
from wearattn.converter.targets.c_header import make_header, resolver_method
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.runtime.description import read_description
from wearattn.runtime.flatbuffer import unpack

AWKWARD = ['say "hi"\\', "*/ ??/ 1\n#error", "跑步 é9"]
PROGRAM = """
#include <stdio.h>
#include "model.h"
int main(void) {
  static float window[WEARATTN_WINDOW_SAMPLES * WEARATTN_CHANNEL_COUNT];
  int i;
  wearattn_golden_window(window);
  fwrite(window, 1, sizeof window, stdout);
  fwrite(wearattn_model, 1, WEARATTN_MODEL_BYTES, stdout);
  for (i = 0; i < WEARATTN_LABEL_COUNT; i++) printf("%s|", wearattn_labels[i]);
  return (size_t)wearattn_model % 16 != 0;
}
"""


@pytest.mark.parametrize("compiler", [["gcc", "-std=c99"], ["g++", "-std=c++11", "-x", "c++"]])
def test_the_header_compiles_and_keeps_awkward_labels(devices, trained, tmp_path, compiler):
    content, about = devices.tflite.read_bytes(), read_description(devices.tflite.read_bytes(), "")
    windows = Run(trained.run).load_windows("test")[0]
    header, _ = make_header(content, about.model_copy(update={"labels": AWKWARD}), windows)
    (tmp_path / "model.h").write_text(header)
    (tmp_path / "main.c").write_text(PROGRAM)
    flags = ["-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-lm"]
    subprocess.run([*compiler, *flags], cwd=tmp_path, check=True)
    output = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    golden = about.golden_window()
    assert_allclose(np.frombuffer(output[: golden.nbytes], "f4"), golden.ravel(), atol=1e-5)
    assert output[golden.nbytes :] == content + "|".join([*AWKWARD, ""]).encode()


def test_operators_are_spelt_as_the_resolver_spells_them():
    names = ["PADV2", "SELECT_V2", "UNIDIRECTIONAL_SEQUENCE_LSTM", "L2_POOL_2D"]
    expected = ["AddPadV2", "AddSelectV2", "AddUnidirectionalSequenceLSTM", "AddL2Pool2D"]
    assert list(map(resolver_method, names)) == expected


@pytest.mark.skipif(not micro.available(), reason="needs the extra `micro`")
def test_the_default_model_runs_in_tflite_micro_in_the_stated_arena(devices, trained):
    from tflite_micro.python.tflite_micro import runtime

    content, windows = devices.tflite.read_bytes(), Run(trained.run).load_windows("test")[0]
    header, graph = devices.c_header.read_text(), unpack(content).subgraphs[0]
    assert f"#define WEARATTN_ARENA_BYTES {devices.arena_bytes}\n" in header
    assert f"#define WEARATTN_OP_COUNT {len(devices.operators)}\n" in header
    assert all(
        f".Add{name}()" in header for name in ("DepthwiseConv2D", "StridedSlice", "Quantize")
    )
    interpreter = runtime.Interpreter.from_bytes(content, arena_size=devices.arena_bytes)
    expected = Classifier(devices.tflite)(windows)
    for number, window in enumerate(windows):
        interpreter.set_input(window[None], 0)
        interpreter.invoke()
        for index, tensor in enumerate(graph.outputs):
            name = graph.tensors[tensor].name.decode()
            assert_allclose(interpreter.get_output(index)[0], expected[name][number], atol=0.1)
    with pytest.raises(RuntimeError):
        runtime.Interpreter.from_bytes(content, arena_size=devices.arena_bytes - 64)


@pytest.mark.parametrize("name", ["model.tflite", "model.stream.tflite"])
def test_the_linux_script_classifies_like_predict_under_runtime_2_14(devices, name, tmp_path):
    command = [old_python(), "-I", ROOT / "export/linux/run.py", devices.tflite.with_name(name)]
    table = messy()
    text = table[table.columns[::-1]].to_csv(index=False) + "cut,"
    done = subprocess.run(
        [*command, "--bench", "--live"], input=text, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Self-test passed" in done.stderr
    assert "p99" in done.stderr
    found, expected = pd.read_csv(io.StringIO(done.stdout)), wearattn.predict(devices, table)
    assert_allclose(found.start_s, expected.start_s, atol=1e-3)
    assert_allclose(found.confidence, expected.confidence, atol=0.1)
    assert (found.label == expected.label).mean() > 0.95
    assert subprocess.run([*command[:-1], __file__], capture_output=True).returncode == 2


def test_export_puts_the_model_into_the_android_demo(trained, tmp_path):
    options = {"quantize": "float32", "out": tmp_path / "out", "android": tmp_path}
    with pytest.raises(wearattn.InputError, match="android_demo folder"):
        wearattn.export(trained, **options)
    (tmp_path / "app/src/main").mkdir(parents=True)
    (tmp_path / "app/src/main/AndroidManifest.xml").touch()
    made = wearattn.export(trained, **options)
    assert made.android == tmp_path / "app/src/main/assets/model.tflite"
    assert made.android.read_bytes() == made.tflite.read_bytes()
    with pytest.raises(wearattn.InputError, match="force=True"):
        wearattn.export(trained, **options | {"out": tmp_path / "other"})
    with pytest.raises(wearattn.InputError, match="one body position"):
        inputs = SimpleNamespace(channels=["arm_acc_x", "leg_acc_x"])
        asset_path(tmp_path, SimpleNamespace(kind="windows", events=None, inputs=inputs))
