"""The user's text stays text."""

import io
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, FROZEN, ROOT, cli, plain_table
from wearattn.runtime import Stream

LABELS = ["\x1b[2J\nwarning: \u202eé", "unknown", "=1+1\r=2"]


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edited")
    path = shutil.copytree(FROZEN / "attn-conv", folder / "run") / "config.json"
    config = json.loads(path.read_text())
    config["task"]["labels"] = LABELS
    config["description"] |= {"wearattn": "*/ int planted; /*", "hop_samples": "1; int planted"}
    path.write_text(json.dumps(config))
    plain_table("z").drop(columns="label").to_csv(folder / "d.csv", index=False)
    options = {"quantize": "float32", "c_header": True, "unknown_below": 0.99}
    return wearattn.export(path.parent, out=folder / "out", **options), folder / "d.csv"


def test_an_edited_config_puts_no_code_into_the_header(edited):
    header = edited[0].c_header.read_text()
    assert "planted" not in header
    assert '#define WEARATTN_UNKNOWN_LABEL "\\050rejected\\051"' in header


@pytest.mark.parametrize("flags", [[], ["--segments"]])
def test_labels_do_not_drive_the_terminal_or_a_spreadsheet(edited, flags):
    done = cli("predict", edited[0].tflite, edited[1], "--no-unknown", *flags)
    assert not set("\x1b\u202e\r") & set(done.stdout + done.stderr)
    assert "\nwarning" not in done.stdout + done.stderr
    labels = set(pd.read_csv(io.StringIO(done.stdout)).label)
    assert labels == {"\\x1b[2J\\nwarning: \\u202eé", "unknown", "'=1+1\\r=2"}


def test_a_class_named_unknown_is_told_from_a_rejection_everywhere(edited):
    made, table = edited[0], plain_table("z").query("label == 'sit'").drop(columns="label")
    assert set(wearattn.predict(made, table, unknown_below=0.4).label) == {"unknown"}
    for segments in (False, True):
        found = wearattn.predict(made, table, unknown_below=1, segments=segments)
        assert set(found.label) == {"(rejected)"}
        assert 'reads "(rejected)"' in found.warnings[-1]
    rows = table[["time_s", *CHANNELS]].assign(acc_x=lambda t: t.acc_x + (t.index % 3 == 0))
    expected = [each.label for each in Stream(made.tflite).push(rows.time_s, rows[CHANNELS])]
    command = [sys.executable, ROOT / "export/linux/run.py", made.tflite, "--live"]
    done = subprocess.run(command, input=rows.to_csv(), capture_output=True, text=True, check=True)
    assert "(rejected)" in expected
    assert (
        list(pd.read_csv(io.StringIO(done.stdout)).label).count("(rejected)") >= len(expected) // 2
    )


def test_an_ascii_locale_loses_nothing(edited, tmp_path, monkeypatch):
    table = plain_table("z").drop(columns=["recording", "subject"])[:300]
    table.assign(weight=70).to_csv(tmp_path / "é.csv")  # So that a warning names the file.
    for name, value in (("LC_ALL", "C"), ("PYTHONUTF8", "0"), ("PYTHONCOERCECLOCALE", "0")):
        monkeypatch.setenv(name, value)
    assert "acc_x" in cli("data", "inspect", tmp_path).stdout
    cli("data", "import", tmp_path, "--out", tmp_path / "d.h5")
    assert "é" in cli("predict", edited[0].tflite, edited[1], "--unknown-below", 0).stdout
