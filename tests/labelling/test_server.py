"""What `label` saves, and what it never loses."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, ROOT, contents
from tests.labelling.sessions import BOUT_S, ORDER, PATTERN, Tab, rows_of, span, wait_for
from tests.live.clients import MODEL, motion, post, request
from wearattn.serving.overview import Overview

HEADER = "recording,start_s,end_s,label,labelled_by\n"
OUT = Path("labels.csv")
FIRST_BOUTS = [(n * BOUT_S, (n + 1) * BOUT_S, label) for n, label in enumerate(ORDER[:3])]


def labels_read(**options):
    data = wearattn.load("data", pattern=PATTERN, labels=OUT, **options)
    return {r.name: r.labels for r in data.recordings}


def test_each_change_is_saved_as_train_reads_it(serve):
    before, tab = contents(Path("data")), Tab(serve().url)
    assert OUT.read_text() == HEADER
    tab.mark((0, 10, '=sit, "ß"'))
    tab.mark((4, 4, "NA"))
    assert rows_of(OUT, "person") == [
        ("a/take", 0, 4, '\'=sit, "ß"'),
        ("a/take", 4, 4, "NA"),
        ("a/take", 4.04, 10, '\'=sit, "ß"'),
    ]
    read = labels_read()["a/take"]
    assert read.labels() == ['=sit, "ß"', "NA", '=sit, "ß"']
    np.testing.assert_allclose([read.start_s, read.end_s], [[0, 4, 4.04], [4, 4.04, 10]])

    assert tab.change("undo")["redo"] == "Marked"
    assert [row[1:3] for row in rows_of(OUT)] == [(0, 10)]
    tab.change("redo")
    tab.change("rename_class", old_label="NA", label=" tap ")
    assert [row[3] for row in rows_of(OUT, "person")][1] == "tap"
    assert contents(Path("data")) == before


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ([(5, 4, "a")], "ends after it starts"),
        ([(100, 101, "a")], "within a/take"),
        ([(1, 1.01, "a")], "two samples"),
        ([(1, 3, "a"), (2, 4, "b")], "overlap"),
        ([(1, 3, "a" * 61)], "1 to 60"),
        ([(1, 3, "a\x1b")], "ordinary"),
        ([(1, float("nan"), "a")], "a change"),
    ],
)
def test_a_bad_change_changes_nothing(serve, spans, message):
    assert message in Tab(serve().url).mark(*spans, status=400)["error"]
    assert OUT.read_text() == HEADER


def test_no_tab_program_or_second_server_overwrites_another(serve):
    server = serve()
    first, second = Tab(server.url), Tab(server.url)
    first.mark((0, 4, "sit"))
    assert "Another tab" in second.mark((0, 4, "walk"), status=409)["error"]
    with pytest.raises(wearattn.InputError, match="another wearattn command"):
        serve()

    OUT.write_text(OUT.read_text() + "b/take,1,2,run,person\nb/take,1,2,sit,model\n")
    first.mark((5, 6, "sit"), status=409)
    first.look()
    first.mark((5, 6, "sit"))
    assert [row[3] for row in rows_of(OUT)] == ["sit", "sit", "run"]

    OUT.write_text("half typed")
    assert "to continue" in first.mark((7, 8, "sit"), status=400)["error"]
    assert OUT.read_text() == "half typed"


def test_a_change_that_cannot_be_saved_is_not_shown(serve, monkeypatch):
    tab = Tab(serve().url)

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("wearattn.serving.label_file.write_table", fail)
    assert "No space" in tab.mark((0, 4, "sit"), status=500)["error"]
    assert (tab.look()["spans"], OUT.read_text()) == ([], HEADER)


def test_a_table_that_a_spreadsheet_saved_is_continued_with_its_other_rows(serve):
    out = Path("data/labels.csv")
    text = "Recording;start_s;end_s;label\r\na/take;0,5;4;süß\r\ngone;1;2;run\r\n"
    out.write_bytes(text.encode("utf-8-sig"))
    server = serve(out=out)
    assert [warning.code for warning in server.warnings] == ["other-recordings"]
    Tab(server.url).mark((5, 6, "süß"))
    assert rows_of(out, "person") == [
        ("a/take", 0.5, 4, "süß"),
        ("a/take", 5, 6, "süß"),
        ("gone", 1, 2, "run"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("recording,start_s,end_s,label,note\na/take,0,4,sit,mine\n", "its columns"),
        ("time_s,acc_x\n0,1\n", "its columns"),
        (HEADER + "a/take,0,4,sit,person,mine\n", "under no column"),
        (HEADER + "a/take,0:10,0:20,sit,person\n", "line 2 has no start"),
        (HEADER + "a/take,0,4,sit,me\n", "neither person nor model"),
        (HEADER + "a/take,500,504,sit,person\n", "outside a/take"),
        (HEADER + "take,0,4,sit,person\n", "fits a/take, b/take"),
        (HEADER + "a/take,0,4,sit,person\na/take,3,5,run,person\n", "overlap at 3"),
    ],
)
def test_a_table_that_would_lose_something_is_left_alone(serve, text, message):
    OUT.write_text(text)
    with pytest.raises(wearattn.InputError, match=message):
        serve(force=True)
    assert OUT.read_text() == text


def test_deleted_labels_of_the_recordings_themselves_stay_deleted(serve):
    table = pd.read_csv("data/a/take.csv").assign(label="sit")
    table.to_csv("data/a/take.csv", index=False)
    with serve() as server:
        tab = Tab(server.url)
        assert tab.state["spans"] == [span(0, 72, "sit")]
        tab.mark(old=tab.state["spans"])
    assert not len(labels_read()["a/take"])
    assert Tab(serve().url).state["spans"] == []


def test_the_command_trains_on_the_same_times_names_and_wearers(serve):
    for wearer in "abc":
        table = pd.read_csv(f"data/{wearer}/take.csv")
        table.assign(time_s=table.time_s + 1000).to_csv(f"{wearer}.csv", index=False)
    Path("old.csv").write_text("recording,start,end,label,subject\na,0,4000,sat,ann\n")
    options = {"units": "labels=relative,label_time=ms,acc=m/s^2", "relabel": "sat=sit"}
    server = serve(["a.csv", "b.csv"], labels="old.csv", pattern=None, **options)
    assert Tab(server.url, "a").state["command"] == (
        'wearattn.train(["a.csv", "b.csv"], labels="labels.csv", units="acc=m/s^2")'
    )
    assert OUT.read_text().splitlines()[1] == "a,1000.0,1004.0,sit,person,ann"
    assert wearattn.load("a.csv", labels=OUT).subjects == ["ann"]


def test_proposals_are_the_models_until_accepted_and_a_refusal_lasts(serve):
    with serve() as server:
        Tab(server.url).mark(*FIRST_BOUTS)
        tab = Tab(server.url, "b/take")
        proposals = wait_for(tab.proposals)
        bouts = [each for each in proposals if each["end_s"] - each["start_s"] > BOUT_S / 2]
        assert [each["label"] for each in bouts] == list(ORDER)
        assert len([row for row in rows_of(OUT, "model") if row[0] == "b/take"]) == len(proposals)
        accepted, refused = ([each["start_s"], each["end_s"]] for each in bouts[:2])
        tab.mark((*accepted, "sit"), (*refused, ""))
        assert rows_of(OUT, "person")[3:] == [("b/take", *accepted, "sit")]
    tab = Tab(serve().url, "b/take")
    assert span(*refused, "") in tab.state["spans"]
    # Those of the last start are still proposals, and follow a new class.
    tab.mark((2 * BOUT_S, 3 * BOUT_S, "jog"))
    tab.change("rename_class", old_label="run", label="jog")
    wait_for(lambda: [each["label"] for each in tab.proposals()][-1:] == ["jog"])
    assert not [p for p in tab.proposals() if p["start_s"] < refused[1] - 1e-6]


def test_no_proposal_replaces_what_locate_found(serve):
    Path("found.csv").write_text("recording,start_s,end_s,label,confidence\nb/take,0,9,run,0.9\n")
    for labels in ("found.csv", None):
        with serve(labels=labels) as server:
            Tab(server.url).mark(*FIRST_BOUTS)
            tab = Tab(server.url, "b/take")
            wait_for(lambda tab=tab: len(tab.proposals()) > 1)
            assert tab.proposals()[0] == span(0, 9, "run", by_model=True)


def test_next_moves_on_whether_or_not_the_stretch_was_labelled(serve):
    url = serve().url
    wait_for(lambda: "Reading" not in Tab(url).state["help"])
    first, second = post(f"{url}next", {}), post(f"{url}next", {})
    Tab(url, second["recording"]).mark((second["start_s"], second["end_s"], "one"))
    stretches = [first, second, post(f"{url}next", {})]
    assert len({(each["recording"], each["start_s"]) for each in stretches}) == 3


def test_a_kill_loses_nothing_and_a_model_proposes_without_tensorflow(serve):
    code = "import sys; sys.modules['tensorflow'] = None; from wearattn.cli import main; main()"
    words = shlex.split("label data --pattern {subject}/*.csv --out labels.csv --port 0 --json")
    command = [sys.executable, "-c", code, *words, "--model", MODEL]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            tab = Tab(json.loads(process.stdout.readline())["url"])
            wait_for(tab.proposals)
            tab.mark((1, 2, "mine"))
        finally:
            process.kill()
    assert (
        tab.state["command"]
        == "wearattn train data --labels labels.csv --pattern '{subject}/*.csv'"
    )
    assert rows_of(OUT, "model")
    assert span(1, 2, "mine") in Tab(serve().url).state["spans"]


def test_the_film_is_served_in_ranges_and_its_offset_is_kept(serve):
    Path("film.html").write_text("<script>0123456789")
    with serve(video="film.html") as server:
        assert request(f"{server.url}film", headers={"Range": "bytes=8-11"}) == (206, "0123")
        assert request(f"{server.url[:-2]}x/film")[0] == 403
        post(f"{server.url}line-up", {"recording": "b/take", "start_s": -1.5})
    url = serve(video="film.html").url
    assert [Tab(url, name).state["film"]["start_s"] for name in ("a/take", "b/take")] == [
        None,
        -1.5,
    ]


def test_the_first_released_table_and_its_notes_open(serve):
    frozen = ROOT / "tests/frozen/v1-labels"
    shutil.copy(frozen / "labels.csv", OUT)
    shutil.copy(frozen / "notes.json", ".labels.csv.json")
    Path("film.webm").write_bytes(b"film")
    state = Tab(serve(video="film.webm").url).state
    assert [each["name"] for each in state["classes"]] == ["walk", "sit"]
    assert state["spans"] == [span(0, 4, "sit"), span(4, 6, ""), span(13, 15, "walk", True)]
    assert state["film"]["start_s"] == 2.5


def test_suggestions_replace_no_labels_and_are_no_truth(serve):
    options = {"pattern": PATTERN, "suggest": 4, "out": "next.csv"}
    found = wearattn.label("data", **options)
    table = pd.read_csv("next.csv")
    assert list(table) == ["recording", "start_s", "end_s"]
    assert list(table.recording) == [each.recording for each in found.stretches]
    np.testing.assert_allclose(table.end_s - table.start_s, [5] * 4)
    with pytest.raises(wearattn.InputError, match="exists"):
        wearattn.label("data", **options)

    OUT.write_text(HEADER + "".join(f"a/take,{a},{b},{c},person\n" for a, b, c in FIRST_BOUTS))
    wearattn.label("data", labels=OUT, force=True, **options)
    assert set(pd.read_csv("next.csv").dropna().labelled_by) == {"model"}
    with pytest.raises(wearattn.InputError, match="holds labels"):
        wearattn.label("data", force=True, **options | {"out": OUT})


@pytest.mark.parametrize("pixels", [10, 1000, 4000])
def test_a_peak_and_a_gap_show_at_every_scale(pixels):
    table = motion("sit", seconds=120, start_s=0)
    table.loc[3000:, "time_s"] += 480
    table.loc[3001, "acc_x"] = 30
    (recording,) = wearattn.load(table[["time_s", *CHANNELS]], units="time=s").recordings
    shown = Overview(recording).between(0, 600, pixels)
    highs, time_s = np.array(shown["high"] or shown["low"])[0], np.array(shown["time_s"])
    assert (highs.max(), time_s[highs.argmax()]) == (30, pytest.approx(540, abs=0.03))
    assert np.diff(time_s).max() > max(shown["gap_s"], 470)
    assert len(time_s) <= 2 * pixels


def test_the_time_of_day_follows_the_wearers_daylight_saving():
    change_s = pd.Timestamp("2026-03-29T01:00Z").timestamp()
    table = motion("sit", seconds=60, start_s=change_s - 30)
    (recording,) = wearattn.load(table, time_zone="Europe/Berlin").recordings
    assert Overview(recording).facts()["offsets"] == [(change_s - 900, 3600), (change_s, 7200)]
