"""No command loses the user's files or its own earlier output."""

import dataclasses
import os
import resource
import shutil
import subprocess
import sys
import zipfile

import pytest

import wearattn
from tests.helpers import FROZEN, QUICK, contents, plain_table
from wearattn import InputError
from wearattn.saving.outputs import Outputs

MODEL = FROZEN / "attn-conv/export/model.tflite"
ONE_EPOCH = {**QUICK, "epochs": 1}
slow = pytest.mark.slow


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    plain_table(seconds=4).to_csv("study/d.csv", index=False)
    shutil.copytree(FROZEN / "attn-conv", "run")
    return tmp_path


def refused(home, message, call):
    before = contents(home)
    with pytest.raises(InputError, match=message):
        call()
    assert contents(home) == before


WRITERS = {
    "train": lambda out: wearattn.train("study", out=out, force=True),
    "finetune": lambda out: wearattn.finetune("run", "study", out=out, force=True),
    "export": lambda out: wearattn.export("run", out=out, force=True, c_header=True),
    "prune": lambda out: wearattn.prune("run", "study", out=out, force=True),
    "evaluate": lambda out: wearattn.evaluate("study", out=out, force=True),
    "predict": lambda out: wearattn.predict("run", "study", out=out, force=True),
    "locate": lambda out: wearattn.locate("run", "study", out=out, force=True),
    "explain": lambda out: wearattn.explain("run", "study", out=out, force=True),
    "import": lambda out: wearattn.import_data("study", out, force=True),
    "resume": lambda out: wearattn.train("study", out=out, resume=True),
}


@pytest.mark.parametrize("command", WRITERS)
def test_a_second_writer_is_refused(home, command):
    with Outputs(force=False) as first:
        first.lock(home / "x.h5")
        refused(home, "being written by another", lambda: WRITERS[command]("x.h5"))


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("train", "config.json"),
        ("train", "history.json"),
        ("resume", "model.keras"),
        ("resume", "metrics.json"),
        ("finetune", "model.keras"),
        ("export", "model.tflite"),
        ("export", "model.json"),
        ("export", "model.h"),
        ("prune", "prune.png"),
    ],
)
def test_a_strangers_file_in_an_output_folder_is_never_replaced(home, command, name):
    (home / "mine").mkdir()
    (home / "mine" / name).write_text('{"format_version": 1}')
    refused(home, f"{name}, which wearattn did not write", lambda: WRITERS[command]("mine"))


def test_a_strangers_page_and_header_outlive_force(home):
    for name in ("explain.html", "export/model.h"):
        (home / "run" / name).write_text("mine")
    refused(home, "did not write", lambda: wearattn.explain("run", force=True))
    wearattn.export("run", quantize="float32", force=True)
    wearattn.train("study", out="run", force=True, **ONE_EPOCH)
    kept = {name: text for name, text in contents(home / "run").items() if name.startswith("ex")}
    assert kept == {"explain.html": b"mine", "export/model.h": b"mine"}


@pytest.mark.parametrize("command", ["predict", "locate", "explain"])
@pytest.mark.parametrize(
    "out", ["study/d.csv", "hard.csv", "soft.csv", "run/metrics.json", "run/export/model.tflite"]
)
def test_an_input_is_never_replaced(home, command, out):
    os.link("study/d.csv", "hard.csv")
    os.symlink("study/d.csv", "soft.csv")
    refused(home, "is an input", lambda: WRITERS[command](out))


def test_nor_are_labels_archives_stores_and_configs(home):
    (home / "l.csv").write_text("recording,start_s,end_s,label\na_run,0,2,run\n")
    with zipfile.ZipFile("study/more.zip", "w") as archive:
        archive.writestr("z.csv", plain_table("z").to_csv(index=False))
    wearattn.import_data("study/d.csv", "d.h5")
    loaded = wearattn.load("study")
    for call in (
        lambda: wearattn.predict(MODEL, "study", labels="l.csv", out="l.csv", force=True),
        lambda: wearattn.predict(MODEL, loaded, out="study/more.zip", force=True),
        lambda: wearattn.import_data("d.h5", "d.h5", force=True),
        lambda: wearattn.train("study", config="run/config.json", out="run", force=True),
    ):
        refused(home, "is an input", call)


def test_force_replaces_an_earlier_table_beside_the_recordings(home):
    for _ in range(2):
        found = wearattn.predict(MODEL, "study", out="study/found.csv", force=True)
    assert len((home / "study/found.csv").read_text().splitlines()) == len(found) + 1


def test_a_run_beside_recordings_does_not_hide_them(home):
    before = wearattn.inspect("study")
    wearattn.train("study", out="study", force=True, **ONE_EPOCH)
    shutil.copytree("run/export", "study/export")
    assert wearattn.inspect("study") == before
    # From further up, the files have longer names and more lies beside them.
    above = wearattn.inspect(".")
    assert dataclasses.replace(above, decisions=before.decisions, skipped=before.skipped) == before


def test_runs_begun_in_one_second_get_folders_of_their_own(home):
    from wearattn.run.writer import lock_run

    with Outputs(force=False) as outputs:
        assert len({lock_run(outputs, None, "m") for _ in range(3)}) == 3
    assert not (home / "runs").exists()


@pytest.mark.parametrize(
    ("line", "limit_kb"),
    [
        ("data import sample --out x.h5", 200),
        ("data import study --out old.h5 --force", 3),
        ("predict run study --out old.h5 --force", 1),
        pytest.param("train study --epochs 1 --window-s 1 --out run --force", 30, marks=slow),
        pytest.param("export run --quantize float32 --force", 12, marks=slow),
    ],
)
def test_a_full_disk_gives_a_message_and_changes_nothing(home, line, limit_kb):
    (home / "old.h5").write_text("old")
    before = contents(home)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "wearattn", *line.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit_kb << 10,) * 2),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "File too large" in done.stderr
    assert contents(home) == before
    assert sorted(os.listdir(home)) == ["old.h5", "run", "study"]
