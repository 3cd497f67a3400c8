"""`bench --device` against a stand-in adb, and `bench --profile`."""

import json
import os
import shutil
import struct
import sys

import pytest

import wearattn
from tests.helpers import ROOT, cli, cli_json
from wearattn import InputError

MODEL = ROOT / "tests/frozen/v1/attn-conv/export/model.tflite"
# The two reports, as benchmark_model.cc and benchmark_litert_model.h print them.
IN_US = """\
INFO: count=9 first=900 curr=50 min=48 max=900 avg=140.5 std=260 p5=48 median=50 p95=900
INFO: count=20000 first=44 curr=41 min=40 max=310 avg=43.25 std=6 p5=40 median=42 p95=51
INFO: Inference timings in us: Init: 1.5e+03, First inference: 900, Warmup (avg): 140.5, \
Inference (avg): 43.25
INFO: Memory footprint delta from the start of the tool (MB): init=1.25 overall=2.5
"""
IN_MS = """\
INFO: Model initialization: 1.50 ms
INFO: Warmup (first):       0.90 ms
INFO: Warmup (avg):         0.14 ms (9 runs)
INFO: Inference (avg):      0.04 ms (20000 runs)
INFO: Inference (min):      0.04 ms
INFO: Inference (max):      0.31 ms
INFO: Overall footprint:    2.50 MB
"""
ADB = """
import json, os, sys
home, arguments = os.path.dirname(__file__), sys.argv[1:]
print(json.dumps(arguments), file=open(home + "/calls", "a"))
if arguments == ["devices"]:
    print("* daemon started successfully\\nList of devices attached")
    print("phone\\tdevice\\nlocked\\tunauthorized")
    print("adb-R5 (2)._adb-tls-connect._tcp\\tdevice\\n")
elif "getprop" in arguments[-1]:
    print({"abilist": "arm64-v8a,armeabi-v7a", "model": "Test 9", "release": "15"}[
        arguments[-1].rpartition(".")[2]])
elif "--graph" in arguments[-1]:
    reply = open(home + "/reply").read()
    print(reply)
    sys.exit("ERROR" in reply)
"""


@pytest.fixture
def phone(tmp_path, monkeypatch):
    (tmp_path / "adb").write_text(f"#!{sys.executable}\n{ADB}")
    (tmp_path / "adb").chmod(0o755)
    for name, machine in (("arm", 183), ("x86", 62)):
        (tmp_path / name).write_bytes(b"\x7fELF".ljust(18, b"\0") + struct.pack("<H", machine))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


@pytest.fixture(scope="module")
def local_timing():
    return cli_json("bench", MODEL, "--seconds", 0.01)["models"][0]


def shell_commands(phone):
    calls = map(json.loads, (phone / "calls").read_text().splitlines())
    return [call[-1] for call in calls if "shell" in call]


@pytest.mark.parametrize(
    ("reply", "latency"), [(IN_US, [42, 51, 310]), (IN_MS, [40, 310, 310])], ids=["us", "ms"]
)
def test_a_device_gives_the_same_json_and_is_left_clean(phone, local_timing, reply, latency):
    (phone / "reply").write_text(reply)
    model = shutil.copy(MODEL, phone / "a b;reboot.tflite")
    arguments = ["bench", model, "--device", "phone", "--binary", phone / "arm"]
    (timing,) = cli_json(*arguments)["models"]
    assert timing.keys() == local_timing.keys()
    assert list(timing["latency_us"].values()) == latency
    assert [timing[key] for key in ("calls", "load_us", "first_call_us")] == [20000, 1500, 900]
    commands = shell_commands(phone)
    assert commands[-1].startswith("rm -rf /data/local/tmp/wearattn-")
    assert not any("reboot" in command for command in commands)


def test_the_command_names_the_device(phone):
    (phone / "reply").write_text(IN_US)
    printed = cli("bench", MODEL, "--device", "phone", "--binary", phone / "arm").stdout
    assert "Test 9 (arm64-v8a, phone, Android 15)" in printed


@pytest.mark.parametrize(
    ("serial", "binary", "message"),
    [
        ("other", "arm", 'No device "other": adb sees phone, locked'),
        ("locked", "arm", "not authorised"),
        ("phone", "x86", "this one is for x86_64"),
        ("phone", "missing", "give binary=FILE"),
        ("phone", "arm", "ERROR: out of memory"),
    ],
)
def test_device_faults_are_explained(phone, serial, binary, message):
    (phone / "reply").write_text("ERROR: out of memory")
    with pytest.raises(InputError, match=message):
        wearattn.bench(MODEL, device=serial, binary=phone / binary)
    commands = " ".join(shell_commands(phone))
    assert ("mkdir" in commands) == ("rm -rf" in commands) == ("ERROR" in message)


def test_a_wireless_serial_with_a_space_and_a_long_run(phone):
    (phone / "reply").write_text(IN_US)
    serial = "adb-R5 (2)._adb-tls-connect._tcp"
    found = wearattn.bench(MODEL, device=serial, binary=phone / "arm", seconds=900)
    assert found.machine["device"] == serial
    assert shell_commands(phone)[-2].endswith("--min_secs=900.0 --max_secs=930.0")


def test_profile_counts_by_hand():
    profile = wearattn.bench(MODEL, profile=True, seconds=0.01).models[0].profile
    stem = next(row for row in profile["operators"] if row["operator"] == "CONV_2D")
    # 15 steps × 8 filters, each from 2 samples × 6 channels.
    assert (stem["output"], stem["multiply_adds"]) == ([1, 1, 15, 8], 15 * 8 * 12)
    assert profile["multiply_adds"] == sum(row["multiply_adds"] for row in profile["operators"])
    assert profile["peak_activation_bytes"] >= 2 * 16 * 6 * 4
    assert sum(row["us"] for row in profile["operators"]) > 0


@pytest.mark.slow
def test_profile_of_a_loop(tmp_path):
    made = wearattn.export(ROOT / "tests/frozen/v1/attn-lstm", out=tmp_path, quantize="float32")
    assert (
        "not counted in a loop" in cli("bench", made.tflite, "--profile", "--seconds", 0.01).stdout
    )
