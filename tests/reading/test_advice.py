"""Advice is tried before it is given, and following it gives the right values."""

import json
import pickle
import re
import shlex
import sys

import numpy as np
import pytest

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn.cli import main

WALK = plain_table("a", seconds=4).query("label == 'walk'")[["time_s", *CHANNELS]]
# With no gravity in it, nothing shows the unit.
LINEAR = (
    WALK[CHANNELS[:3]]
    .assign(acc_z=lambda t: t.acc_z - 9.81)
    .set_axis(["LinAccX", "LinAccY", "LinAccZ"], axis=1)
)
TIMED = LINEAR.assign(time_s=WALK.time_s)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, and returns its JSON."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d").mkdir()

    def run(line):
        words = shlex.split(line)
        monkeypatch.setattr(sys, "argv", words if "--json" in words else [*words, "--json"])
        with pytest.raises(SystemExit):
            main()
        return json.loads(capsys.readouterr().out)

    return run


def commands(found):
    return [line.strip() for line in found["error"].split("\n") if line.startswith("  wearattn")]


def test_one_message_asks_for_everything_with_whole_commands(run):
    LINEAR.to_csv("d/my walk.csv", index=False)
    found = run(
        "wearattn data inspect 'd/my walk.csv' --units=mag=uT --json --pattern '{label}.csv'"
    )
    start = "wearattn data inspect 'd/my walk.csv' --json --pattern '{label}.csv' --input-rate-hz R"
    assert commands(found) == [
        f"{start} --units 'mag=uT,linacc=m/s^2'",
        f"{start} --units mag=uT,linacc=g",
    ]
    read = run(commands(found)[1].replace(" R ", " 25 "))
    assert read["first_sample"]["linacc_y"] == pytest.approx(LINEAR.LinAccY.iloc[0] * 9.80665)


def test_python_gets_the_arguments(run):
    with pytest.raises(InputError, match=r"input_rate_hz=R, units='linacc=g'") as caught:
        wearattn.load(LINEAR)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_flag_that_leads_to_another_fault_is_not_advised(run):
    table = WALK[CHANNELS].astype(object)
    table.iloc[70, 1] = "oops"
    table.to_csv("d/a.csv", index=False)
    found = run("wearattn data inspect d")
    assert "line 72" in found["error"]
    assert "--input-rate-hz" not in found["error"]
    WALK[CHANNELS].to_csv("d/b.csv", index=False)
    (command,) = commands(run("wearattn data inspect d"))
    assert list(run(command.replace(" R ", " 25 "))["skipped"]) == ["a.csv"]


def test_a_flag_that_would_misread_other_files_names_them(run):
    TIMED.to_csv("d/bare.csv", index=False)
    TIMED.rename(columns=lambda name: name + " (g)" * ("Lin" in name)).to_csv(
        "d/g.csv", index=False
    )
    refusal = run("wearattn data inspect d")
    assert commands(refusal) == ["wearattn data inspect d --json --units linacc=g"]
    assert re.search(r"bare\.csv: .*linacc=m/s\^2.* misread g\.csv", refusal["error"])
    run("wearattn data import d/bare.csv --out apart1.h5 --units linacc=m/s^2")
    apart, stated = wearattn.load(["d", "apart1.h5"], exclude="d/bare.csv").recordings
    np.testing.assert_allclose(apart.values[:] * 9.80665, stated.values[:], rtol=1e-5)


def test_a_question_that_one_of_many_files_uncovers_is_found(run, monkeypatch):
    monkeypatch.setattr("wearattn.reading.advice._MOST_FILES", 2)
    for number in range(5):
        WALK[CHANNELS].to_csv(f"d/{number}.csv", index=False)
    LINEAR.to_csv("d/last.csv", index=False)
    assert all("linacc=" in command for command in commands(run("wearattn data inspect d")))


def test_trials_are_bounded(run, monkeypatch):
    monkeypatch.setattr("wearattn.reading.advice._MOST_TRIALS", 2)
    LINEAR.to_csv("d/a.csv", index=False)
    assert "Other answers may fit too" in run("wearattn data inspect d")["error"]


def test_names_cannot_add_lines_to_the_message(run):
    TIMED.to_csv("d/a\n\x1b[2J.csv", index=False)
    with pytest.raises(InputError) as caught:
        wearattn.load("d")
    assert str(caught.value).startswith(r"a\n\x1b[2J.csv: ")


def test_background_data_gets_a_command_of_its_own(run):
    WALK.assign(label="wave").to_csv("d/a.csv", index=False)
    WALK[CHANNELS].to_csv("other.csv", index=False)
    assert commands(run("wearattn train d --events --background-data other.csv")) == [
        "wearattn data import other.csv --out background.h5 --input-rate-hz R",
        "wearattn train d --events --json --background-data background.h5",
    ]


def test_labels_are_asked_about_with_the_data_but_not_at_a_made_up_rate(run, tmp_path):
    TIMED.to_csv("d/a.csv", index=False)
    (tmp_path / "rows.csv").write_text("start,end,label\n0,50,walk\n50,99,sit\n")
    found = commands(run("wearattn data inspect d --labels rows.csv"))
    assert any("linacc=g,label_time=rows" in command for command in found)
    WALK[CHANNELS].to_csv("d/a.csv", index=False)
    assert commands(run("wearattn data inspect d --json --labels rows.csv")) == [
        "wearattn data inspect d --json --labels rows.csv --input-rate-hz R"
    ]
