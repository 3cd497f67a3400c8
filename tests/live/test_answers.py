"""Every source gives `predict`'s answers."""

import json
import os
import shutil
import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.events import gestures
from tests.helpers import CHANNELS, FROZEN
from tests.live.clients import (
    EVENTS_MODEL,
    MODEL,
    batch,
    motion,
    pieces,
    post,
    push,
    readings,
    state_of,
    watching,
)
from wearattn import InputError
from wearattn.serving.browser import Batch
from wearattn.serving.source import matched


def uneven():
    """With jitter, a gap, and an end that no window waits for."""
    table = motion("walk", "run", "sit", rate_hz=60)
    table["time_s"] = (table.time_s + np.random.default_rng(0).uniform(0, 0.004, 540)).round(6)
    return table.drop(range(200, 240))


def assert_as_predict(replies, data, model=MODEL):
    expected = wearattn.predict(model, data)
    found = pd.DataFrame([row for reply in replies for row in reply["predictions"]])
    assert found.label.tolist() == expected.label.tolist()
    assert len(set(found.label)) > 1
    assert_allclose(found[["start_s", "end_s"]], np.c_[expected.start_s, expected.end_s], 0, 1e-5)
    assert_allclose(found.confidence, expected.confidence, atol=0.01)


@pytest.mark.parametrize("apple", [False, True])
def test_the_page(serve, apple):
    server, table = serve(MODEL), uneven()
    replies = [post(server.url + "samples", batch(p, apple=apple)) for p in pieces(table, 23)]
    assert_as_predict(replies, table)
    assert replies[-1]["warnings"] == []


@pytest.mark.parametrize(("apple", "z"), [(False, 9.8), (True, -9.8)])
def test_a_phone_that_lies_face_up_and_turns_reads_the_same_in_either_browser(apple, z):
    row = [1.0, [0, 0, z], [0, 0, 0], [180, 90, -45]]
    parts = Batch(stream="a", apple=apple, rows=[row]).samples()
    found = {c: v for part in parts for c, v in zip(part.channels, part.values[0], strict=True)}
    assert_allclose([found[name] for name in CHANNELS], [0, 0, 9.8, np.pi, np.pi / 2, -np.pi / 4])
    assert found["gravity_z"] == 9.8


@pytest.mark.parametrize(
    ("device", "warning"),
    [("android", None), ("ios", "taken for an iPhone"), ("watch", "is given wrist_acc")],
)
def test_sensor_loggers_push(serve, device, warning):
    server, table = serve(MODEL), uneven()
    other = {"name": "location", "time": 1, "values": {"latitude": 0}}
    replies = [
        post(server.push_url, push([*readings(piece, device), other], number=number))
        for number, piece in enumerate(pieces(table, 30))
    ]
    assert_as_predict(replies, table)
    assert [warning in text for text in replies[-1]["warnings"]] == ([True] if warning else [])


def test_a_push_with_accuracy_is_androids_without_total_acceleration(serve):
    server, table = serve(MODEL), uneven()
    payload = [r | {"accuracy": 3} for r in readings(table) if r["name"] != "totalacceleration"]
    reply = post(server.push_url, push(payload))
    assert_as_predict([reply], table)
    assert reply["warnings"] == []


def test_the_app_gets_its_warning_once_in_the_reply_that_it_shows(serve):
    server = serve(MODEL)
    url = state_of(server)["push_url"]
    first, second = (readings(piece, "ios") for piece in pieces(motion("run", "run"), 150))
    post(url, push([{"name": "test", "time": 1, "values": []}]))
    assert "no motion" in post(url, push([], "other", number=1), 499)
    assert "taken for an iPhone" in post(url, push(first), 499)
    assert post(url, push(second, number=1))["predictions"][0]["start_s"] < first[-1]["time"] / 1e9


def test_sensors_on_their_own_clocks_are_joined_as_in_the_apps_file(serve, tmp_path):
    server, payload = serve(MODEL), readings(uneven(), "ios")
    for reading in payload:
        reading["time"] += 7_000_000 * (reading["name"] == "gyroscope")
    saved = [{"sensor": "Metadata", "platform": "ios"}]
    saved += [
        {"sensor": r["name"], "time": r["time"], "seconds_elapsed": 0, **r["values"]}
        for r in payload
    ]
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    # The gyroscope's readings come most of a second late.
    payload.sort(key=lambda r: r["time"] + 700_000_000 * (r["name"] == "gyroscope"))
    replies = [post(server.push_url, push(part)) for part in pieces(payload, 60)]
    assert_as_predict(replies, tmp_path / "saved.json")
    assert "this stream has acc" in replies[0]["warnings"][1]
    assert len(replies[-1]["warnings"]) == 1


def test_sessions_are_apart_and_a_push_may_come_twice_or_overtake_another(serve):
    server, table = serve(MODEL), motion("walk", "run")
    first, second, third = (push(readings(p), number=n) for n, p in enumerate(pieces(table, 100)))
    replies = [post(server.push_url, first)]
    assert post(server.push_url, first)["predictions"] == []
    assert (
        post(server.push_url, push(readings(motion("sit")), "t"))["predictions"][0]["label"]
        == "sit"
    )
    late = []
    early = threading.Thread(target=lambda: late.append(post(server.push_url, third)))
    early.start()
    time.sleep(0.05)
    replies.append(post(server.push_url, second))
    early.join()
    assert_as_predict([*replies, *late], table)
    assert late[0]["warnings"] == []
    stray = readings(table[:5].assign(time_s=table.time_s[:5] + 0.005))
    assert "came after later ones" in post(server.push_url, push(stray))["warnings"][0]


def test_events_fire_as_in_predict_and_reach_a_watching_page(serve):
    server = serve(EVENTS_MODEL)
    table = gestures.series(["flick", "circle", "flick"])[0].drop(columns="recording")
    expected = wearattn.predict(EVENTS_MODEL, table, events=True)
    with watching(server.url, "page:a") as messages:
        replies = [post(server.url + "samples", batch(piece)) for piece in pieces(table, 100)]
        signals = (content for kind, content in messages if kind == "signal")
        shown = [next(signals) for _ in replies]
    fired = [event for reply in replies for event in reply["events"]]
    assert (
        [event["label"] for event in fired] == list(expected.label) == ["flick", "circle", "flick"]
    )
    assert_allclose([event["fired_s"] for event in fired], expected.fired_s)
    assert [event for signal in shown for event in signal["events"]] == fired
    assert sum(len(signal["sensors"][0]["rows"]) for signal in shown) == len(table)
    answer = shown[1]["answers"][-1]
    starts, ends, leads = np.transpose(answer["evidence"])
    assert answer["start_s"] <= starts[0] < ends[-1] <= answer["end_s"]
    assert leads.sum() > 0


def test_what_the_model_cannot_use_gets_a_warning_and_no_answer(serve):
    server, table = serve(MODEL), motion("walk")
    no_gyro = [reading for reading in readings(table) if reading["name"] != "gyroscope"]
    in_ms = [
        {**reading, "time": reading["time"] // 10**6}
        for reading in readings(motion("run", start_s=0))
    ]
    wild = table.assign(acc_x=np.where(table.index > 5, 1e30, 0))
    for payload, warning in (
        (no_gyro, "reads acc, gyro, but this stream has acc"),
        (readings(table[::5]), "under half the model's 25 Hz"),
        (in_ms, "clock must be in another unit"),
        (readings(wild), "infinite or impossible"),
        ([{"name": "test", "time": 1, "values": []}], "no motion"),
    ):
        reply = post(server.push_url, push(payload, session=warning))
        assert reply["predictions"] == []
        assert warning in reply["warnings"][0]


def test_a_signal_unlike_the_training_data_is_named_in_the_reply_and_on_the_page(serve, exported):
    server, table = serve(exported), motion("walk", "run", "sit", seconds=12)
    assert post(server.push_url, push(readings(table)))["warnings"] == []
    table[CHANNELS[:3]] /= 9.81
    warnings = post(server.push_url, push(readings(table), "in g"))["warnings"]
    assert "too small" in warnings[0] and "Wear it as in training" in warnings[1]
    assert "--units acc=g" in warnings[0]  # The page is the same, however it was started.
    assert state_of(server, "push:in g")["warnings"] == warnings


def test_only_a_model_of_one_device_takes_another():
    assert matched(["wrist_acc_x"], ["acc_x"]) == ["acc_x"]
    assert matched(["wrist_acc_x"], ["acc_x", "wrist_acc_x"]) == ["wrist_acc_x"]
    assert matched(["wrist_acc_x", "hip_acc_x"], ["acc_x"]) == []


def test_a_new_export_is_taken_up_and_a_damaged_one_is_not(serve, tmp_path):
    server, (first, second, third) = serve(), pieces(motion("run", "run", "run"), 150)
    assert post(server.url + "samples", batch(first))["predictions"] == []
    file = tmp_path / "runs/one/export/model.tflite"
    file.parent.mkdir(parents=True)

    def export(content):
        (tmp_path / "draft").write_bytes(content)
        os.replace(tmp_path / "draft", file)

    export(MODEL.read_bytes())
    state_of(server, until=lambda state: state["model"])
    assert post(server.url + "samples", batch(second))["predictions"][0]["label"] == "run"
    export(MODEL.read_bytes()[:-100])
    state_of(server, until=lambda state: state["warnings"])
    reply = post(server.url + "samples", batch(third, stream="new"))
    assert reply["predictions"][0]["label"] == "run"
    assert reply["warnings"][0].startswith("runs/one/export/model.tflite: the .tflite is damaged")
    export(EVENTS_MODEL.read_bytes())
    assert state_of(server, until=lambda state: state["model"]["events"])["warnings"] == []


def test_a_run_waits_for_its_export_and_wrong_arguments_are_refused(serve, tmp_path):
    shutil.copytree(FROZEN / "attn-lstm", tmp_path / "run")
    assert "has no export yet" in serve("run").warnings[0]
    (tmp_path / "note.txt").write_text("no model")
    for model, options, message in (
        ("nothing", {}, "does not exist"),
        (".", {}, r'use record="\."\.'),
        ("note.txt", {}, "note.txt: expected a .tflite"),
        (FROZEN / "ran/locate", {}, "wearattn.locate"),
        (None, {"record": "note.txt/below"}, "expected a folder"),
        (None, {"serial": "note.txt"}, "does not open"),
        (None, {"units": "acc=g"}, "`serial` too"),
        (None, {"http_push": True}, "lan=True too"),
        (None, {"lan": True, "address": "elsewhere"}, "one of this computer's"),
    ):
        with pytest.raises(InputError, match=message):
            serve(model, **options)
