"""Running short of memory or room, and code that prints."""

import errno
import json
import os
import subprocess
import sys

import pytest

from tests.helpers import FROZEN, plain_table
from wearattn.firmware.play import run_tool

PROGRAM = """
import os, sys, wearattn, wearattn.cli
def predict(**_):
    {body}
    return real(model=sys.argv[2], data="d.csv")
real, wearattn.predict = wearattn.predict, predict
wearattn.cli.main()
"""


def predict_after(body, folder):
    plain_table("z").to_csv(folder / "d.csv", index=False)
    command = [sys.executable, "-c", PROGRAM.format(body=body), "predict", FROZEN / "attn-conv"]
    return subprocess.run([*command, "--json"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    "body",
    [
        "bytearray(1 << 60)",
        'raise RuntimeError("can\'t start new thread")',
        'raise ImportError("libarrow.so: failed to map segment from shared object")',
    ],
)
def test_a_lack_of_memory_is_named(body, tmp_path):
    done = predict_after(body, tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert json.loads(done.stdout)["error"].startswith("Ran out of memory")


def test_what_other_code_prints_stays_out_of_the_json(tmp_path):
    done = predict_after("print('from Python'); os.system('echo from a child')", tmp_path)
    assert json.loads(done.stdout)["windows"] > 0
    assert "from Python\nfrom a child" in done.stderr


def test_a_tool_that_runs_out_of_room_is_not_blamed():
    program = f"import sys; sys.exit('out.bin: {os.strerror(errno.ENOSPC)}')"
    with pytest.raises(OSError, match="No space left"):
        run_tool([sys.executable, "-c", program])
