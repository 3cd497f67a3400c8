"""Each writing command is killed at seeded random moments."""

import random
import shutil
import signal
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

import wearattn
from tests.helpers import FROZEN, contents, plain_table
from wearattn.run.folder import Run
from wearattn.saving.outputs import settle

# Runs a command, and dies just before its Nth change to the working folder. A clock would nearly
# always strike during start-up, when nothing is at stake.
DYING = """
import atexit, os, signal, sys
from wearattn.cli import main
left, changes = int(sys.argv.pop(1)), []
def watch(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir"):
        if os.path.abspath(str(arguments[0])).startswith(os.getcwd()):
            changes.append(event)
            if len(changes) == left:
                os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
atexit.register(lambda: print(len(changes)))
main()
"""
FIT = "--window-s 0.64 --epochs 1 --set batch_size=8"
slow = pytest.mark.slow
# Each replaces `out`; the second item puts the old one there.
COMMANDS = [
    pytest.param("predict run d.csv --out out.csv", None, id="predict"),
    pytest.param("locate orders d.csv --out out.csv", None, id="locate", marks=slow),
    pytest.param("data import d.csv --out out.h5", None, id="import"),
    pytest.param("data inspect d.csv --plot out.png", None, id="inspect", marks=slow),
    pytest.param("explain run d.csv --out out.html", None, id="explain", marks=slow),
    pytest.param(f"train d.csv --out out --folds 2 {FIT}", "attn-lstm", id="train", marks=slow),
    pytest.param("finetune run d.csv --out out --set steps=2", "ran", id="finetune", marks=slow),
    pytest.param("export run --out out --quantize float32", "ran/locate", id="export", marks=slow),
    pytest.param("prune run d.csv --out out", "prune", id="prune", marks=slow),
    pytest.param(
        "evaluate d.csv --model forest --window-s 1 --only-folds 1 --out out",
        "evaluate",
        id="evaluate",
        marks=slow,
    ),
]


def run_until(change, line, folder):
    command = [sys.executable, "-c", DYING, str(change), *line.split(), "--force"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def put_old(out, old):
    if old is None:
        out.write_text("old")
    elif old == "prune":
        for name in ("guide", "keep-1", "keep-2"):
            shutil.copytree(FROZEN / "attn-lstm", out / name)
        shutil.copy(FROZEN / "prune.json", out)
    elif old == "evaluate":
        wearattn.evaluate("d.csv", model="forest", window_s=1, only_folds="1", out=out)
    else:
        shutil.copytree(FROZEN / old, out)


def state_of(out):
    """The bytes of a file, or of each file of a folder; but runs hold the time that they took."""
    if out.is_file():
        return out.read_bytes()
    settle(out)
    files = {name: data for name, data in contents(out).items() if not name.startswith(".")}
    for name in files:
        if name.endswith("metrics.json"):
            run = Run.open((out / name).parent)
            files[name] = files[name.replace("metrics.json", "model.keras")] = run.metrics.test
    return files


@pytest.mark.parametrize(("line", "old"), COMMANDS)
def test_a_killed_command_leaves_the_old_output_whole_or_the_new(line, old, tmp_path):
    name = next(word for word in line.split() if word.startswith("out"))
    start = tmp_path / "start"
    shutil.copytree(FROZEN / "attn-conv", start / "run")
    shutil.copytree(FROZEN / "ran", start / "orders")
    with chdir(start):
        plain_table(seconds=4).to_csv("d.csv", index=False)
        put_old(Path(name), old)
    whole = shutil.copytree(start, tmp_path / "whole")
    done = run_until(0, line, whole)
    assert done.returncode == 0, done.stderr
    allowed, changes = (
        (state_of(start / name), state_of(whole / name)),
        int(done.stdout.split()[-1]),
    )

    # Anywhere, and among the last changes, where the old output gives way.
    rng = random.Random(line)
    for number, first in enumerate((1, max(changes - 12, 1))):
        folder = shutil.copytree(start, tmp_path / str(number))
        assert run_until(rng.randint(first, changes), line, folder).returncode == -signal.SIGKILL
        assert state_of(folder / name) in allowed
    if old is None:
        assert run_until(0, line, folder).returncode == 0
        assert contents(folder).keys() == contents(whole).keys()
