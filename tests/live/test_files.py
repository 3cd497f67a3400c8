"""Listing, looking at, relabelling and removing the recordings in the folder."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, contents
from tests.live.clients import motion, post, state_of
from tests.live.test_recording import REST, begin, send
from wearattn.serving import folder

FILE = "live_0001.csv"
TABLE = motion("walk", seconds=4)
TABLE.insert(1, "subject", "ann")
TABLE.insert(2, "label", "walk")
RELABEL = {"file": FILE, "old": ["ann", "walk"], "wearer": "bo", "label": 'a "b";c, 跑'}


@pytest.fixture
def recordings(tmp_path):
    """Holds a file of an earlier start."""
    (tmp_path / "recordings").mkdir()
    TABLE.to_csv(tmp_path / "recordings" / FILE, index=False)
    return tmp_path / "recordings"


def listed(server):
    state_of(server)
    files = post(server.url + "files", {})["files"]
    return {f["file"]: [(p["wearer"], p["label"]) for p in f["parts"]] for f in files}


def test_an_earlier_recording_is_listed_and_drawn(serve, recordings):
    server = serve()
    assert listed(server) == {FILE: [("ann", "walk")]}
    seen = post(server.url + "look", {"file": FILE})
    assert [span["label"] for span in seen["spans"]] == ["walk"]
    view = {"file": FILE, "pixels": 500, **seen["facts"]}
    assert_allclose(post(server.url + "signal", view)["low"], TABLE[CHANNELS].T, atol=1e-5)
    post(server.url + "signal", view | {"end_s": 0}, 400)


def test_edits_by_hand_show_without_a_restart(serve, recordings):
    server = serve()
    post(server.url + "look", {"file": FILE})
    edited = TABLE.assign(label=["sit"] * 50 + ["run"] * 150)
    edited.to_csv(recordings / FILE, index=False)
    spans = post(server.url + "look", {"file": FILE})["spans"]
    assert [span["label"] for span in spans] == ["sit", "run"]
    post(server.url + "relabel", RELABEL, 400)
    TABLE.assign(subject="Ann", label="run").to_csv(recordings / "renamed.csv", index=False)
    (recordings / "live_0002.csv").write_text("no table")
    (recordings / "notes.csv").write_text("day,weather\n1,rain\n")
    assert listed(server) == {
        "renamed.csv": [("Ann", "run")],
        "live_0002.csv": [],
        FILE: [("ann", "sit"), ("ann", "run")],
    }
    classes = [(c["label"], c["seconds"], c["wearers"]) for c in state_of(server)["classes"]]
    assert classes == [("run", 7, ["ann"]), ("sit", 1, ["ann"])]
    post(server.url + "relabel", RELABEL | {"old": ["ann", "sit"], "wearer": "ann", "label": "x"})
    assert pd.read_csv(recordings / FILE).label.tolist() == ["x"] * 50 + ["run"] * 150
    post(server.url + "look", {"file": "live_0002.csv"}, 400)
    post(server.url + "remove", {"file": "live_0002.csv"})


@pytest.mark.parametrize(
    "form",
    [{}, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"}],
    ids=["as written", "from a spreadsheet"],
)
def test_a_relabel_changes_the_names_and_nothing_else(serve, recordings, form):
    file = recordings / FILE
    TABLE.assign(note='a;"b",\nc').to_csv(file, index=False, **form)
    before, server = file.read_bytes(), serve()
    post(server.url + "relabel", RELABEL | {"label": "=1+1"}, 400)
    post(server.url + "relabel", RELABEL)
    assert listed(server) == {FILE: [("bo", RELABEL["label"])]}
    data = wearattn.load(recordings)
    assert (data.subjects, data.labels) == (["bo"], [RELABEL["label"]])
    back = {"file": FILE, "old": ["bo", RELABEL["label"]], "wearer": "ann", "label": "walk"}
    post(server.url + "relabel", back)
    assert file.read_bytes().replace(b'"ann"', b"ann").replace(b'"walk"', b"walk") == before
    assert list(contents(recordings)) == [FILE]


def test_a_file_that_cannot_be_relabelled_is_left_as_it_was(serve, recordings):
    TABLE.rename(columns={"label": "activity"}).to_csv(recordings / FILE, index=False)
    before, server = contents(recordings), serve()
    assert "in an editor" in post(server.url + "relabel", RELABEL, 400)["error"]
    assert contents(recordings) == before


def test_an_edit_during_a_relabel_is_not_overwritten(serve, recordings, monkeypatch):
    write, edited = folder.write_renamed, TABLE[:99].to_csv(index=False)
    monkeypatch.setattr(folder, "write_renamed", lambda *a: (write(*a), a[0].write_text(edited)))
    assert "changed meanwhile" in post(serve().url + "relabel", RELABEL, 400)["error"]
    assert contents(recordings) == {FILE: edited.encode()}


KILLED = """
import json, os, sys, wearattn
from urllib.request import urlopen
from wearattn.serving import folder

write = folder.write_renamed
def killed(path, draft, *names):
    write(path, draft, *names)
    os.truncate(draft, 5000)
    os._exit(9)
folder.write_renamed = killed
urlopen(wearattn.live(port=0).url + "relabel", sys.argv[1].encode())
"""


def test_a_kill_during_a_relabel_leaves_the_recording_whole(serve, recordings):
    before = (recordings / FILE).read_bytes()
    killed = subprocess.run([sys.executable, "-c", KILLED, json.dumps(RELABEL)], check=False)
    assert killed.returncode == 9 and (recordings / FILE).read_bytes() == before
    assert wearattn.load(recordings).labels == ["walk"]
    server = serve()
    assert listed(server) == {FILE: [("ann", "walk")]}
    post(server.url + "relabel", RELABEL)
    assert list(contents(recordings)) == [FILE]


def test_a_removal_is_undone_after_a_restart_and_replaces_no_file(serve, recordings):
    before = (recordings / FILE).read_bytes()
    removed = post(serve().url + "remove", {"file": FILE})
    TABLE.assign(label="run").to_csv(recordings / FILE, index=False)
    server = serve()
    assert [each["label"] for each in state_of(server)["classes"]] == ["run"]
    assert post(server.url + "look", removed)["spans"][0]["label"] == "walk"
    restored = post(server.url + "restore", removed)
    assert (recordings / restored["file"]).read_bytes() == before
    assert sorted(wearattn.load(recordings).labels) == ["run", "walk"]


def test_only_finished_recordings_in_the_folder_can_be_reached(serve, recordings, tmp_path):
    TABLE.to_csv(tmp_path / FILE, index=False)
    server = serve()
    begin(server.url, seconds=100)
    send(server.url, REST[:300])
    before = contents(tmp_path)
    for name in (f"../{FILE}", str(tmp_path / FILE), "live_0002.csv"):
        for action in ("look", "relabel", "remove", "restore"):
            post(server.url + action, RELABEL | {"file": name}, 400)
    assert contents(tmp_path) == before and send(server.url, REST[300:400]) == 100
