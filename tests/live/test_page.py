"""The page in Debian's Chromium, whose sensors replay made-up motion."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import wearattn
from tests.events import gestures
from tests.helpers import CHANNELS, FROZEN
from tests.live.clients import EVENTS_MODEL, MODEL, motion, post, push, readings

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
MARKUP = "</b><img src=x onerror=alert(1)> & 跑"
WALK, RUN = motion("walk", seconds=5), motion("run", seconds=5)
COLOURS = "c => new Set(new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer)).size"  # noqa: E501
# What a browser does when the screen locks: it hides the page, and sends it no motion.
LOCKABLE = """
let locked = false;
Object.defineProperty(document, "hidden", { get: () => locked });
addEventListener("devicemotion", (event) => locked && event.stopImmediatePropagation());
window.lock = (on) => { locked = on; document.dispatchEvent(new Event("visibilitychange")); };
"""


def record(phone, table, label, **fields):
    """Returns once the recording runs."""
    phone.play(table, until=phone.shows("#stream", "This phone"))
    for name, value in {"wearer": "ana", "activity": label, "countdown": 1, **fields}.items():
        phone.page.fill(f"#{name}", str(value))
    phone.page.keyboard.press("Enter")
    phone.play(table, until=phone.page.locator("#cue.go").is_visible)


def test_record_two_activities_train_export_and_see_the_label(serve, phones):
    server = serve(lan=True, address="127.0.0.1")
    phone = phones(server, width=360)
    phone.page.keyboard.press("Tab")
    phone.page.keyboard.press("Enter")
    for table, label, seconds in ((WALK, "walk", 9), (RUN, MARKUP, 9), (RUN, "slip", 1)):
        record(phone, table, label, seconds=seconds)
        phone.play(table, until=phone.shows("#status", "Saved"))
    phone.page.get_by_role("button", name="Undo last slip").press("Enter")
    rows = [re.compile(f"{re.escape(label)}[89]1–") for label in (MARKUP, "walk")]
    expect(phone.page.locator("#classes tbody tr")).to_have_text(rows)
    expect(phone.page.locator("#label")).to_have_text("No model yet")

    wearattn.export(
        wearattn.train("recordings", window_s=1, settings={"steps": 100}), quantize="int8"
    )
    laptop = phones(server, sensors=(), width=1280)
    for table, label in ((WALK, "walk"), (RUN, MARKUP), (WALK, "walk")):
        phone.play(table, until=phone.shows("#label", label))
        phone.play(table, until=laptop.shows("#label", label))
    assert phone.page.evaluate("document.documentElement.scrollWidth") <= 360
    expect(phone.page.locator("#chances div")).to_have_count(2)
    canvases = phone.page.locator("#plots canvas").all()
    assert [canvas.evaluate(COLOURS) > 3 for canvas in canvases] == [True] * 3
    phone.page.click("#start")
    expect(laptop.page.locator("#label")).to_have_text("No motion is coming in", timeout=10_000)


@pytest.mark.parametrize(
    ("agent", "sign"), [("Linux; Android 14", 1), ("iPhone; CPU iPhone OS", -1)]
)
def test_gestures_are_recorded_in_our_units_and_signs(serve, phones, agent, sign):
    held = np.array([1.0, -2.0, 9.5, 0.5, -1.0, 2.0])
    # Chromium follows the W3C, so an iPhone's readings are replayed with WebKit's sign.
    table = WALK.assign(**dict(zip(CHANNELS, held * [sign, sign, sign, 1, 1, 1], strict=True)))
    phone = phones(serve(), user_agent=f"Mozilla/5.0 ({agent})")
    phone.page.click("#start")
    phone.page.select_option("#kind", "gestures")
    record(phone, table, "flick", count=2, each=1)
    phone.play(table, until=phone.shows("#status", "Saved"))
    saved = wearattn.load("recordings").to_frame()
    assert saved.recording.nunique() == 2
    assert_allclose(saved[CHANNELS], np.tile(held, (len(saved), 1)), atol=0.002)


def test_a_locked_screen_leaves_a_gap_and_a_lost_connection_is_caught_up(serve, phones):
    phone = phones(serve(MODEL), script=LOCKABLE)
    phone.page.click("#start")
    record(phone, WALK, "walk", seconds=100)
    phone.play(WALK, 0.5)
    phone.page.evaluate("lock(true)")
    phone.play(WALK, 1.5)
    phone.page.evaluate("lock(false)")
    phone.play(WALK, until=phone.shows("#problems", "screen was locked"))
    phone.context.set_offline(True)
    phone.play(WALK, until=phone.shows("#problems", "connection is lost"))
    phone.play(WALK, 2)
    phone.context.set_offline(False)
    phone.play(WALK, until=lambda: not phone.shows("#problems", "connection is lost")())
    phone.page.click("#stop")
    phone.play(WALK, until=phone.shows("#outcome", "left as a gap"))
    steps = pd.read_csv("recordings/live_0001.csv").time_s.diff()
    assert (steps > 1.4).sum() == 1 and steps[steps < 1.4].sum() > 2.5


def test_denied_and_missing_sensors_say_what_to_do(serve, phones):
    server = serve(MODEL)
    denied = phones(server, script="DeviceMotionEvent.requestPermission = async () => 'denied'")
    missing = phones(server, sensors=())
    for phone, text in ((denied, "tap Allow"), (missing, "No motion comes")):
        phone.page.click("#start")
        expect(phone.page.locator("#problems")).to_contain_text(text, timeout=10_000)
        expect(phone.page.locator("#stream option")).to_have_text(["None is sending"])
    partial = phones(server, sensors=("accelerometer",))
    partial.page.click("#start")
    partial.play(WALK, until=partial.shows("#warnings", "but this stream has acc"))
    expect(partial.page.locator("#problems")).to_contain_text("no rotation")


def test_the_laptop_lists_a_watchs_events_and_says_when_the_server_is_gone(serve, phones):
    server = serve(EVENTS_MODEL)
    laptop = phones(server, sensors=(), width=1280).page
    table = gestures.series(["flick", "circle"])[0]
    post(server.push_url, push(readings(table[:20], "watch")))
    expect(laptop.locator("#warnings")).to_contain_text("is given wrist_acc")
    post(server.push_url, push(readings(table[20:], "watch")))
    expect(laptop.locator("#events li")).to_contain_text(["circle", "flick"])
    server.close()
    expect(laptop.locator("#problems")).to_contain_text("open its new address", timeout=10_000)


def test_teach_save_forget_and_restore(serve, phones):
    phone, walk = phones(serve(FROZEN.with_name("v1-rules") / "model.tflite")), WALK.copy()
    walk[CHANNELS] += [9.81, 0, -9.81, 0, 0, 0]
    page = phone.page
    page.click("#start")
    phone.play(walk, until=phone.shows("#label", "unknown"))
    page.click("#teach summary")
    page.select_option("#lesson", "walk")
    page.click("#show")
    phone.play(walk, until=phone.shows("#taught", "Taught: walk"))
    phone.play(walk, until=phone.shows("#label", "walk"))
    with page.expect_download() as download:
        page.click("#save")
    page.click("#forget")
    phone.play(walk, until=phone.shows("#label", "unknown"))
    page.set_input_files("#lessons-file", __file__)
    phone.play(walk, until=phone.shows("#problems", "or are no lessons"))
    page.set_input_files("#lessons-file", download.value.path())
    phone.play(walk, until=phone.shows("#label", "walk"))
