"""Builds the APKs, and runs the core's JUnit tests on files that Python prepares and reads back."""

import dataclasses
import json
import sys
import zipfile

import pytest
from numpy.testing import assert_allclose

import wearattn
from android_demo.script import build
from tests.android import java
from tests.android.java import output
from tests.android.prepare import SHIPPED, windows_of
from tests.helpers import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
TESTS = ("core.ParityTest", "core.CoreTest", "core.EventTest", "core.FaultyStreamTest")
JARS = ("jna/jna", "json/json", "junit/junit", "hamcrest/hamcrest-core")


@pytest.fixture(scope="module")
def junit(prepared, tmp_path_factory):
    build.install_tools()
    classes, tests = tmp_path_factory.mktemp("core"), build.ROOT / "test/org"
    # Android's classes are not on the path, which proves that these sources need none.
    path = [classes, *(java.jars()[name] for name in JARS)]
    sources = [*tests.glob("tensorflow/lite/*.java"), *tests.glob("wearattn/core/*.java")]
    java.compile_to(classes, [*build.CORE_SOURCES, *sources], path)
    return prepared, java.junit(TESTS, path, prepared)


def test_junit(junit):
    assert "OK (34 tests)" in junit[1]


def test_recorded_files_give_the_live_windows_and_train(junit):
    folder = junit[0]
    recorded = wearattn.load(folder / "recorded/s9-ABD_left.csv")
    assert_allclose(windows_of(recorded), windows_of(wearattn.load(folder / "100")), atol=1e-4)
    result = wearattn.train(folder / "recorded", out=folder / "again", epochs=5)
    assert result.folds == [["007"], ['Zoë, "b"']]
    assert result.labels == ["take ABD_left", "take TRAP_right"]
    assert result.test["by_wearer"]['Zoë, "b"'] > 0.9


def test_the_apps_timing_has_the_shape_of_bench(junit):
    theirs = json.loads((junit[0] / "bench.json").read_text())
    ours = dataclasses.asdict(wearattn.bench(SHIPPED, seconds=0.01))
    for keys in (set, lambda r: set(r["models"][0]), lambda r: set(r["models"][0]["latency_us"])):
        assert keys(theirs) == keys(ours)


def test_the_apks_are_signed_and_hold_the_runtime_and_the_model():
    output("make", "-C", ROOT, "apk", f"PYTHON={sys.executable}")
    for name, watch in (("wearattn-demo.apk", False), ("wearattn-demo-wear.apk", True)):
        apk = build.BUILD / name
        assert "v2): true" in output("apksigner", "verify", "--verbose", apk)
        badging = output("aapt2", "dump", "badging", apk)
        assert "launchable-activity: name='org.wearattn.demo.MainActivity'" in badging
        assert ("android.hardware.type.watch" in badging) == watch
        with zipfile.ZipFile(apk) as archive:
            assert archive.read("assets/sample.tflite") == SHIPPED.read_bytes()
            assert archive.getinfo("assets/sample.tflite").compress_type == zipfile.ZIP_STORED
            assert archive.read("lib/arm64-v8a/libtensorflowlite_jni.so")[:4] == b"\x7fELF"
            assert b"Lorg/tensorflow/lite/NativeInterpreterWrapper;" in archive.read("classes.dex")
