"""A damaged file gives a message, and never an answer."""

import json
import random
import shutil
import subprocess
import sys

import psutil
import pytest

import wearattn
from tests.helpers import FROZEN, ROOT, plain_table
from wearattn import InputError
from wearattn.run.folder import Run
from wearattn.runtime import Classifier


def damaged(content, count):
    """Copies with one bit flipped, a block of zeros, or the end cut off."""
    rng = random.Random(0)
    for number in range(count):
        copy, at = bytearray(content), rng.randrange(len(content) - 64)
        if number % 5 == 3:
            copy[at : at + 64] = bytes(64)
        elif number % 5 == 4:
            del copy[at:]
        else:
            copy[at] ^= 1 << rng.randrange(8)
        if copy != content:
            yield bytes(copy)


@pytest.mark.parametrize("name", ["model.tflite", "model.stream.tflite"])
def test_no_damaged_model_answers(devices, tmp_path, name):
    path = tmp_path / name
    for content in damaged(devices.tflite.with_name(name).read_bytes(), 400):
        path.write_bytes(content)
        with pytest.raises(InputError):
            Classifier(path)


def test_bench_and_the_linux_script_check_the_checksum(exported, tmp_path):
    content = bytearray(exported.tflite.read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "m.tflite").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        wearattn.bench(tmp_path / "m.tflite")
    command = [sys.executable, ROOT / "export/linux/run.py", tmp_path / "m.tflite"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "damaged" in done.stderr) == (2, True)


def test_no_damaged_store_is_read(tmp_path):
    path = tmp_path / "d.h5"
    wearattn.import_data(plain_table("a", seconds=2), path)
    for content in damaged(path.read_bytes(), 40):
        path.write_bytes(content)
        with pytest.raises(InputError):
            wearattn.load(path)


@pytest.mark.parametrize(
    ("name", "read"), [("attn-conv/export/model.tflite", Classifier), ("store.h5", wearattn.load)]
)
def test_files_from_before_checksums_are_refused_or_read_but_never_crash(name, read, tmp_path):
    path, refusals = tmp_path / (FROZEN / name).name, 0
    for content in damaged((FROZEN / name).read_bytes(), 15):
        path.write_bytes(content)
        try:
            read(path)
        except InputError:
            refusals += 1
    assert refusals >= 3


@pytest.mark.parametrize("name", ["model.keras", "windows.npz", "metrics.json", "split.json"])
def test_a_damaged_run_does_not_open(trained, tmp_path, name):
    run = shutil.copytree(trained.run, tmp_path / "run")
    expected = Run.open(run).metrics, Run.open(run).split
    for content in damaged((run / name).read_bytes(), 20):
        (run / name).write_bytes(content)
        try:
            found = Run.open(run).metrics, Run.open(run).split
        except InputError as error:
            assert name in str(error)
        else:  # A flip may turn one kind of JSON's white space into another.
            assert name.endswith(".json") and found == expected


def test_a_config_may_rename_labels_but_not_change_numbers(trained, tmp_path, caplog):
    path = shutil.copytree(trained.run, tmp_path / "run") / "config.json"
    config = json.loads(path.read_text())
    path.write_text(json.dumps(config | {"task": config["task"] | {"labels": ["a", "b", "c"]}}))
    assert Run.open(path.parent).inputs.labels == ("a", "b", "c")
    assert "trained as run, sit, walk" in caplog.text
    for change in ({"rate_hz": 35}, {"labels": ["a", "b"]}, {"window_samples": "24; int x"}):
        path.write_text(json.dumps(config | {"task": config["task"] | change}))
        with pytest.raises(InputError, match=r"config\.json is .*damaged"):
            Run.open(path.parent)


def test_an_older_run_with_damaged_windows_is_named(tmp_path):
    path = shutil.copytree(FROZEN / "attn-conv", tmp_path / "run") / "windows.npz"
    path.write_bytes(path.read_bytes()[:200] + bytes(100) + path.read_bytes()[300:])
    with pytest.raises(InputError, match=r"windows\.npz is missing or damaged"):
        Run.open(path.parent).load_windows("train")


def test_a_store_is_closed_once_it_is_read(tmp_path):
    wearattn.import_data(plain_table("a"), tmp_path / "d.h5")
    data = wearattn.load(tmp_path / "d.h5")
    assert str(tmp_path / "d.h5") not in [file.path for file in psutil.Process().open_files()]
    (tmp_path / "d.h5").write_text("gone")
    assert data.to_frame().acc_x.tolist() == pytest.approx(plain_table("a").acc_x.tolist())
