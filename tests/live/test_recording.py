import errno
import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, contents
from tests.live.clients import MODEL, batch, command, motion, pieces, post, push, readings, state_of
from wearattn.serving import limits, recorded_file, samples, source, take

# The samples are sent faster than they were measured, and the first few start their clock.
TABLE = motion("walk", "run", "walk", "run", seconds=5)
FIRST, REST = TABLE[:5], TABLE[5:]


def order(url, stream="a", status=200, **more):
    wanted = {"wearer": "ana", "label": "walk", "seconds": 4, "countdown_s": 3}
    return post(url + "record", {"stream": f"page:{stream}", **wanted, **more}, status)


def begin(url, stream="a", **more):
    post(url + "samples", batch(FIRST, stream))
    return order(url, stream, **more)


def send(url, table, stream="a"):
    """Returns how many rows were acknowledged as recorded."""
    return sum(post(url + "samples", batch(p, stream))["recorded"] for p in pieces(table, 100))


def kept(folder):
    """The numbers of the files that `train` reads."""
    return sorted(int(file.stem[-4:]) for file in folder.glob("recordings/live_*.csv"))


def assert_only_sent_rows(saved):
    rows = np.rint((saved.time_s - TABLE.time_s[0]) * 50).astype(int)
    assert_allclose(saved.time_s, TABLE.time_s[rows], 0, 1e-6)
    assert_allclose(saved[CHANNELS], TABLE.loc[rows, CHANNELS], atol=1e-5)


def test_a_stretch_starts_after_the_countdown_and_is_read_with_no_flags(serve):
    server = serve()
    begin(server.url)
    assert "recording already" in order(server.url, status=400)["error"]
    recorded = send(server.url, REST)
    data = wearattn.load("recordings")
    saved = data.to_frame()
    assert (data.subjects, data.labels, data.channels) == (["ana"], ["walk"], CHANNELS)
    assert (recorded, len(saved), data.warnings) == (200, 200, ())
    assert saved.time_s[0] - TABLE.time_s[0] > 3
    assert_only_sent_rows(saved)
    state = state_of(server, "page:a")
    assert state["classes"] == [{"label": "walk", "seconds": 4.0, "files": 1, "wearers": ["ana"]}]
    assert (state["take"]["finished"], state["take"]["saved"], state["warnings"]) == (True, 1, [])


def test_a_watch_is_recorded_under_the_names_of_its_files(serve):
    server = serve(record="study/watch")
    post(server.push_url, push(readings(FIRST, "watch")))
    post(server.url + "record", {"stream": "push:s", "wearer": "b", "label": "c", "seconds": 9})
    assert post(server.push_url, push(readings(REST, "watch")))["recorded"] == 450
    saved = wearattn.load("study").to_frame()
    assert list(saved)[4:] == [f"wrist_{name}" for name in CHANNELS]
    assert_only_sent_rows(saved.rename(columns=lambda name: name.removeprefix("wrist_")))


def test_gestures_get_a_file_each_and_undo_sets_the_last_aside(serve, tmp_path):
    server = serve()
    begin(server.url, label="flick", gestures=3, seconds=2)
    assert send(server.url, REST) == 300
    begin(server.url, "b", wearer="ben", seconds=2)
    send(server.url, REST, "b")
    before = contents(tmp_path)
    last = state_of(server, "page:a")["take"]["last"]
    assert last == {"file": "live_0003.csv", "removed": False}
    post(server.url + "remove", last)
    last_now = state_of(server, "page:a")["take"]["last"]
    assert last_now == {"file": ".undone/live_0003.csv", "removed": True}
    for name in (last["file"], "../recordings/live_0001.csv"):
        post(server.url + "remove", {"file": name}, 400)
    assert sorted(contents(tmp_path).values()) == sorted(before.values())
    starts = [r.span_s[0] for r in wearattn.load("recordings").recordings]
    assert len(starts) == 3 and starts[1] - starts[0] == pytest.approx(3, abs=0.03)

    again = serve()
    assert state_of(again)["classes"] == state_of(server)["classes"]
    assert [each["files"] for each in state_of(again)["classes"]] == [2, 1]
    begin(again.url)
    send(again.url, REST)
    assert len(contents(tmp_path)) == 5
    assert set(before.values()) < set(contents(tmp_path).values())


def test_stop_ends_a_stretch_and_cancels_a_countdown(serve, tmp_path):
    server = serve()
    begin(server.url, countdown_s=60)
    post(server.url + "stop", {"stream": "page:a"})
    assert state_of(server, "page:a")["take"]["finished"]
    order(server.url, seconds=100)
    recorded = send(server.url, REST[:400])
    post(server.url + "stop", {"stream": "page:a"})
    recorded += send(server.url, REST[400:])
    assert len(pd.read_csv(tmp_path / "recordings/live_0001.csv")) == recorded < 500


def test_a_gesture_that_is_stopped_before_its_cue_is_no_example(serve, monkeypatch):
    monkeypatch.setattr(take, "_LEAD_S", 10)
    server = serve()
    begin(server.url, gestures=2, seconds=20, countdown_s=0)
    assert send(server.url, REST[:200])
    post(server.url + "stop", {"stream": "page:a"})
    assert send(server.url, REST[200:]) == 0
    assert state_of(server)["classes"] == []


def test_only_gestures_that_were_cued_are_kept_however_late_that_is_reported(serve, tmp_path):
    server = serve()
    started = begin(server.url, gestures=5, seconds=2, reports_cues=True)
    assert len(state_of(server, "page:a")["take"]["cues"]) == 5
    post(server.url + "cued", started | {"numbers": [0]})
    send(server.url, REST)
    assert kept(tmp_path) == [1]
    assert "4 gestures" in state_of(server, "page:a")["warnings"][0]
    post(server.url + "cued", started | {"numbers": [2, 2, -1, 5]})
    assert kept(tmp_path) == [1, 3] and len(contents(tmp_path)) == 5
    assert len(wearattn.load("recordings").recordings) == 2


def test_a_stretch_that_no_page_heard_of_is_not_kept(serve, tmp_path):
    server = serve()
    begin(server.url, reports_cues=True)
    send(server.url, REST)
    assert kept(tmp_path) == []
    assert state_of(server, "page:a")["warning_codes"] == ["recording-not-cued"]
    post(server.url + "restore", {"file": ".undone/live_0001.csv"})
    assert kept(tmp_path) == [1] and state_of(server, "page:a")["warnings"] == []


def test_a_gesture_with_a_gap_is_not_kept(serve, tmp_path):
    server = serve()
    begin(server.url, gestures=3, seconds=3)
    send(server.url, REST.drop(range(380, 430)))
    assert kept(tmp_path) == [1, 3]
    assert state_of(server, "page:a")["warning_codes"] == ["recording-lacks-motion"]


@pytest.mark.parametrize("sent", [0, 400, 995], ids=["before", "amid", "after"])
def test_a_late_stop_counts_from_when_it_was_pressed(serve, tmp_path, sent):
    server = serve()
    stop = begin(server.url, seconds=10) | {"stream": "page:a", "elapsed_s": 5}
    send(server.url, REST[:sent])
    for _ in range(2):
        post(server.url + "stop", stop)
    send(server.url, REST[sent:])
    saved = pd.read_csv(tmp_path / "recordings/live_0001.csv")
    assert len(saved) == 100
    assert_only_sent_rows(saved)
    state = state_of(server, "page:a")
    assert (state["classes"][0]["seconds"], state["warnings"]) == (2, [])


def test_a_late_stop_sets_later_gestures_aside_and_spares_the_next_recording(serve, tmp_path):
    server = serve()
    started = begin(server.url, gestures=4, seconds=2)
    send(server.url, REST[:700])
    order(server.url, seconds=2, countdown_s=0)
    post(server.url + "stop", started | {"stream": "page:a", "elapsed_s": 9})
    send(server.url, REST[700:])
    assert kept(tmp_path) == [1, 2, 5]


def test_a_device_that_has_stopped_sending_is_not_recorded(serve, monkeypatch):
    server = serve()
    begin(server.url, seconds=1, countdown_s=0)
    monkeypatch.setattr(source, "_QUIET_S", 0)
    state_of(server, "page:a", until=lambda state: state["take"]["elapsed_s"] > 1)
    assert "No motion comes from Phone 1" in order(server.url, status=400)["error"]
    post(server.url + "stop", {"stream": "page:a"})
    assert "its motion did not arrive" in state_of(server, "page:a")["warnings"][0]


def test_a_warning_of_a_moment_ends(serve, monkeypatch):
    server = serve()
    assert post(server.url + "samples", batch(FIRST.assign(acc_x=1e30)))["warnings"]
    monkeypatch.setattr(samples, "_WARNED_S", 0)
    assert post(server.url + "samples", batch(REST[:5]))["warnings"] == []


def test_names_take_the_spelling_that_the_folder_has_but_letters_keep_their_case(serve):
    server = serve()
    for stream, names in enumerate([("Ann", "walk"), ("ann", "Walk"), ("ANN", "a"), ("Bo", "A")]):
        begin(server.url, str(stream), wearer=names[0], label=names[1])
        send(server.url, REST[:400], str(stream))
    found = [(r.subject, *r.labels.names) for r in wearattn.load("recordings").recordings]
    assert found == [("Ann", "walk"), ("Ann", "walk"), ("Ann", "a"), ("Bo", "A")]


def test_the_command_to_train_knows_gestures_after_a_restart_too(serve):
    server = serve(record="my study")

    def after(label, **more):
        begin(server.url, label, label=label, **more)
        send(server.url, REST, label)
        return state_of(server)["next"]

    assert 'labelled "background"' in after("flick", gestures=2, seconds=2)["text"]
    command = "wearattn train 'my study' --events --background background"
    assert after("background", seconds=15)["command"] == command
    assert after("typing", seconds=15)["command"] == command + " --relabel typing=background"
    assert state_of(serve(record="my study"))["next"] == state_of(server)["next"]
    server = serve()
    after("walk")
    assert after("run")["command"] == "wearattn train recordings"


def test_a_sensor_that_stops_leaves_empty_cells_and_a_warning(serve, tmp_path):
    server = serve(MODEL)
    post(server.push_url, push(readings(FIRST)))
    post(server.url + "record", {"stream": "push:s", "wearer": "b", "label": "c", "seconds": 9})
    payload = readings(REST[:295])
    payload += [each for each in readings(REST[295:]) if each["name"] != "gyroscope"]
    reply = post(server.push_url, push(payload))
    assert reply["predictions"][-1]["end_s"] < TABLE.time_s[300] + 0.1
    assert "no answer while one is missing" in reply["warnings"][0]
    assert "left as a gap" in reply["warnings"][1]
    saved = pd.read_csv(tmp_path / "recordings/live_0001.csv")
    assert saved.acc_x.notna().all()
    assert saved.time_s[saved.gyro_x.notna()].max() == TABLE.time_s[299]


def test_a_gap_stays_a_gap_and_rows_that_come_twice_count_once(serve, tmp_path):
    server = serve()
    begin(server.url, seconds=10)
    assert send(server.url, TABLE[:400]) + send(server.url, TABLE[300:400]) > 0
    send(server.url, TABLE[500:])
    saved = pd.read_csv(tmp_path / "recordings/live_0001.csv")
    assert len(saved) == 400 and saved.time_s.diff().max() == pytest.approx(2.02)
    assert_only_sent_rows(saved)
    assert "is missing" in state_of(server, "page:a")["warnings"][0]


def test_names_stay_text_and_never_become_paths(serve, tmp_path):
    server = serve(record="deep/inside")
    names = [
        "../../out",
        "/abs",
        "C:\\x",
        '"a",b;c',
        "<img src=x>",
        "跑 é",
        "gyro",
        "NA",
        "007",
        "1",
    ]
    for number, name in enumerate(names):
        begin(server.url, str(number), wearer=name, label=f" {name} ", seconds=1)
        send(server.url, REST[:400], str(number))
    assert sorted(contents(tmp_path)) == [f"deep/inside/live_{n:04d}.csv" for n in range(1, 11)]
    recordings = wearattn.load("deep").recordings
    assert [(r.subject, *r.labels.names) for r in recordings] == [(name, name) for name in names]
    for name in ("", " ", "a\nb", "\x1b[2J", "x" * 61, "=1+1", "@x", 'a;"=1+1', "a\u202eb"):
        assert "Expected a label" in order(server.url, "0", 400, label=name)["error"]
        assert "Expected a wearer" in order(server.url, "0", 400, wearer=name)["error"]


def test_recorded_bytes_are_limited(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RECORDED_BYTES", 20_000)
    server = serve()
    begin(server.url, seconds=15)
    recorded = send(server.url, REST)
    file = tmp_path / "recordings/live_0001.csv"
    assert 10_000 < file.stat().st_size <= 20_000 and len(pd.read_csv(file)) == recorded
    assert "Recording stopped" in state_of(server, "page:a")["warnings"][0]
    assert "Start it again" in order(server.url, status=507)["error"]


def test_a_full_disk_leaves_whole_rows_and_says_so(serve, tmp_path, monkeypatch):
    class Small(io.FileIO):
        def write(self, content):
            if self.tell() >= 15_000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: 15_000 - self.tell()])

    monkeypatch.setattr(recorded_file, "FileIO", Small)
    server = serve()
    begin(server.url, seconds=15)
    recorded = send(server.url, REST)
    saved = pd.read_csv(tmp_path / "recordings/live_0001.csv")
    assert 0 < len(saved) == recorded
    assert_only_sent_rows(saved)
    assert "No space left" in state_of(server, "page:a")["warnings"][0]


def test_what_was_acknowledged_survives_a_kill(tmp_path):
    with command("--json", "--record", "kept", cwd=tmp_path) as (process, line):
        url = json.loads(line)["url"]
        begin(url, seconds=100)
        recorded = send(url, REST)
        process.kill()
    saved = wearattn.load(tmp_path / "kept").to_frame()
    assert len(saved) == recorded > 500
    assert_only_sent_rows(saved)
