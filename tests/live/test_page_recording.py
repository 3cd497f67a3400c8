"""The page saves only what is true, and shows what matters. Each test leaves screenshots."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import wearattn
from tests.events import gestures
from tests.helpers import contents
from tests.live.clients import EVENTS_MODEL, batch, motion, pieces, post, sending, state_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
expect.set_options(timeout=15_000)
PHONE, DESKTOP = {"width": 390, "height": 664}, {"width": 1280, "height": 720}
BOTH_SIZES = pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
WALK = motion("walk", seconds=5)
MARKUP = "</b><img src=x onerror=alert(1)>"
SEE_CUE = """async ([word, note]) => {
  const [cue, until] = [document.getElementById("cue"), Date.now() + 15000];
  while (cue.hidden || !cue.innerText.startsWith(word) || !cue.innerText.includes(note)) {
    if (Date.now() > until) throw new Error(document.body.innerText);
    await new Promise(requestAnimationFrame);
  }
}"""
# Chromium's offline mode lets an open stream of events go on, which a real cut does not.
CUT = """
const listen = EventSource.prototype.addEventListener;
EventSource.prototype.addEventListener = function (kind, take) {
  listen.call(this, kind, (event) => navigator.onLine && take(event));
};
"""
# Safari's rules: a wake lock only soon after a tap, and sound that a call interrupts.
SAFARI = """
window.locks = [];
window.beeps = 0;
navigator.audioSession = { type: "auto" };
let isSoonAfterTap = false;
addEventListener("click", () => (isSoonAfterTap = true), true);
DeviceMotionEvent.requestPermission = async () => ((isSoonAfterTap = false), "granted");
navigator.wakeLock.request = async () => {
  if (!isSoonAfterTap) throw new DOMException("", "NotAllowedError");
  locks.push({ released: false, release() { this.released = true; } });
  return locks.at(-1);
};
window.AudioContext = class extends AudioContext {
  constructor() { super(); window.sound = this; }
  resume() { return window.isInCall ? Promise.reject() : super.resume(); }
};
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function () { beeps++; start.call(this); };
"""


def hold(phone, acc_x):
    phone.hold(np.array([acc_x, 0, 9.8, 0.1, 0.2, 0.3]))


def start_sensors(phone, acc_x=1):
    hold(phone, acc_x)
    phone.page.click("#start")
    says(phone.page, "#stream", "This phone")
    return phone.page


def choose(server, page, stream):
    state_of(server, until=lambda state: stream in [each["id"] for each in state["streams"]])
    page.select_option("#stream", stream)


def record(page, label="walk", **fields):
    page.select_option("#kind", "gestures" if "count" in fields else "stretch")
    for name, value in {"wearer": "ann", "activity": label, "countdown": 1, **fields}.items():
        page.fill(f"#{name}", str(value))
    page.click("#record")


def says(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text)


def sees_cue(page, word, note=""):
    """It looks at each frame, since a cue is brief."""
    page.evaluate(SEE_CUE, [word, note])


def kept():
    return [pd.read_csv(file) for file in sorted(Path("recordings").glob("*.csv"))]


def test_cues_and_stop_go_on_through_a_lost_connection(serve, phones):
    phone = phones(serve(), script=CUT, **PHONE)
    page = start_sensors(phone)
    record(page, "flick", count=9, each=1)
    says(page, "#status", "Wearer ann, on This phone (Phone 1)")
    phone.context.set_offline(True)
    for number in range(1, 5):
        sees_cue(page, "Now", f"{number} of 9")
        hold(phone, 10 * number)
    sees_cue(page, "", "5 of 9")
    page.evaluate("document.getElementById('stop').click()")
    says(page, "#problems", "connection is lost")
    for scrolled in (5000, 0):
        page.evaluate(f"scrollTo(0, {scrolled})")
        for selector in ("#problems", "#cue", "#status"):
            expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    page.screenshot(path="lost.png")
    page.wait_for_timeout(2000)
    phone.context.set_offline(False)
    says(page, "#status", "Saved 4 of 9: flick by ann")
    assert [table.acc_x.iloc[-1] for table in kept()] == [10, 20, 30, 40]
    expect(page.locator("#problems")).to_be_empty()
    says(page, "#next", 'labelled "background"')


def test_gestures_after_the_page_was_closed_are_not_kept(serve, phones):
    server = serve()
    with sending(server.url, "a", WALK):
        page = phones(server, sensors=(), **DESKTOP).page
        choose(server, page, "page:a")
        record(page, "flick", count=3, each=1)
        sees_cue(page, "Now", "1 of 3")
        page.wait_for_timeout(300)
        page.goto(server.url + "page.css")
        state_of(server, "page:a", until=lambda state: state["take"]["finished"])
        page.goto(server.url)
        says(page, "#outcome", '2 gestures of "flick" were not saved')
        page.screenshot(path="not_cued.png")
    assert len(kept()) == 1
    page.click("#dismiss")
    expect(page.locator("#outcome")).to_be_hidden()


def test_a_page_records_only_the_device_that_was_chosen(serve, phones):
    server = serve()
    with sending(server.url, "a", WALK) as first_moves:
        second = phones(server, **PHONE).page
        says(second, "#status", "Only watching Phone 1")
        record(second, wearer="bo")
        says(second, "#problems", "start its sensors")
        second.screenshot(path="not_chosen.png")
        laptop = phones(server, sensors=(), **DESKTOP).page
        choose(server, laptop, "page:a")
        with sending(server.url, "b", WALK.assign(acc_x=7)):
            first_moves.clear()
            for page in (laptop, second):
                says(page, "#status", "No motion comes from Phone 1. Phone 2 is sending")
            record(laptop)
            says(laptop, "#problems", "No motion comes from Phone 1")
            first_moves.set()
            expect(laptop.locator("#problems")).to_be_empty()
            assert not Path("recordings").exists()
            choose(server, laptop, "page:b")
            record(laptop, seconds=1)
            says(laptop, "#status", "Saved: walk by ann, on Phone 2")
    assert [set(table.acc_x) for table in kept()] == [{7}]


def test_stop_needs_no_form_and_no_connection_and_enter_is_no_stop(serve, phones):
    server = serve()
    phone, laptop = phones(server, **PHONE), phones(server, sensors=(), script=CUT, **DESKTOP)
    page = start_sensors(phone)
    record(page, seconds=100)
    page.press("#activity", "Enter")
    sees_cue(page, "Recording", "99 s left")
    expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
    page.screenshot(path="recording.png")
    laptop.context.set_offline(True)
    laptop.page.click("#stop")
    hold(phone, 50)
    sees_cue(page, "Recording", "")
    page.wait_for_timeout(1000)
    assert kept()[0].acc_x.max() == 50
    laptop.context.set_offline(False)
    says(page, "#status", "Saved: walk by ann")
    assert [(set(table.acc_x), len(table) > 30) for table in kept()] == [({1}, True)]


def test_without_motion_the_page_never_says_that_it_records(serve, phones):
    phone = phones(serve(), **PHONE)
    page = start_sensors(phone)
    page.click("#start")
    record(page)
    says(page, "#problems", "Nothing was recorded")
    start_sensors(phone)
    says(page, "#status", "Ready to record")
    expect(page.locator("#problems")).to_be_empty()
    record(page, seconds=100)
    sees_cue(page, "Recording")
    page.reload()
    sees_cue(page, "Not recording")
    page.screenshot(path="reloaded.png")
    start_sensors(phone)
    sees_cue(page, "Recording")


@BOTH_SIZES
def test_undo_removes_one_recording_says_so_and_is_undone(serve, phones, size):
    server = serve()
    with sending(server.url, "a", WALK):
        page = phones(server, sensors=(), **size).page
        choose(server, page, "page:a")
        page.fill("#seconds", "0")  # It is invalid, and hidden once gestures are chosen.
        record(page, "flick", count=2, each=1)
        sees_cue(page, "Now", "2 of 2")
        assert page.is_disabled("#undo")
        says(page, "#status", "Saved 2 of 2")
        before = contents(Path("recordings"))
        page.dblclick("#undo", delay=100)
        says(page, "#undone", "Removed live_0002.csv: flick by ann")
        assert len(kept()) == 1 and page.is_disabled("#undo")
        page.screenshot(path="undone.png")
        page.dblclick("#redo", delay=100)
        says(page, "#undo", "Undo last flick")
    assert contents(Path("recordings")) == before


@BOTH_SIZES
def test_earlier_recordings_are_found_seen_relabelled_and_removed(serve, phones, size):
    def write(number, wearer, label, table=WALK):
        table = table.assign(subject=wearer, label=label, time_s=table.time_s + 60 * number)
        table.to_csv(f"recordings/live_{number:04d}.csv", index=False)

    Path("recordings").mkdir()
    write(1, "Ann", "walk", motion("walk", seconds=20))
    write(2, "ann", "background", motion("sit", seconds=20))
    for number in range(3, 63):
        write(number, "bo", "flick")
    page = phones(serve(), sensors=(), **size).page
    rows = page.locator("#classes tbody tr")
    expect(rows).to_have_text(["background201bo", re.compile(r"flick\d+60Ann"), "walk201bo"])
    says(page, "#train", "wearattn train recordings --events --background background")
    page.locator("#train").scroll_into_view_if_needed()
    page.screenshot(path="classes.png")
    page.click("#recordings summary")
    says(page, "#found", "62 recordings")
    page.click("#more")
    expect(page.locator("#files button")).to_have_count(62)
    page.select_option("#only-label", "walk")
    page.click("#files button")
    says(page, "#view", "acc in m/s² ━ x ━ y ━ z")
    expect(page.locator(".timeline")).to_have_attribute("aria-busy", "false")
    page.fill("#new-label", MARKUP)
    page.keyboard.press("Enter")
    says(page, "#file-note", f"It was walk by Ann. Now: {MARKUP} by Ann")
    assert wearattn.load("recordings/live_0001.csv").labels == [MARKUP]
    page.select_option("#only-label", "")
    page.locator("#view").scroll_into_view_if_needed()
    page.screenshot(path="file.png")
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]

    write(1, "Ann", "by hand")
    expect(page.locator("#new-label")).to_have_value("by hand")
    page.dblclick("#remove", delay=100)
    says(page, "#found", "61 recordings")
    page.reload()
    page.click("#recordings summary")
    page.select_option("#only-place", "removed")
    page.click("#files button")
    page.click("#put-back")
    says(page, "#classes", "by hand")
    assert len(kept()) == 62
    expect(page.locator("#problems")).to_be_empty()


@BOTH_SIZES
def test_record_stays_in_its_place_and_the_plots_have_a_key(serve, phones, size):
    server = serve(EVENTS_MODEL)
    page = phones(server, sensors=(), **size).page
    says(page, "#status", "No device")
    place = page.locator("#record").bounding_box()
    expect(page.locator("#record")).to_be_in_viewport(ratio=1)
    first, *rest = pieces(gestures.series(["flick", "circle", "flick"])[0], 50)
    post(server.url + "samples", batch(first))
    says(page, "#status", "Phone 1")
    for piece in rest:
        post(server.url + "samples", batch(piece))
    expect(page.locator("#events li")).to_have_count(3)
    assert page.locator("#record").bounding_box() == place
    says(page, "#plots", "gyro in rad/s ━ x ━ y ━ z")
    page.screenshot(path="events.png", full_page=True)


def test_without_the_token_the_page_is_readable(serve, browser):
    with browser.new_context(viewport=PHONE, is_mobile=True) as context:
        page = context.new_page()
        page.goto(serve().url[:-3])
        says(page, "p", "new at each start")
        assert page.evaluate("innerWidth") == PHONE["width"]
        page.screenshot(path="no_token.png")


def test_the_screen_stays_on_and_the_beeps_come_back_under_safaris_rules(serve, phones):
    page = start_sensors(phones(serve(), script=SAFARI, **PHONE))
    assert page.evaluate("[locks.length, navigator.audioSession.type]") == [1, "playback"]
    page.evaluate("locks[0].release(), sound.suspend()")
    record(page, seconds=100)
    sees_cue(page, "Recording")
    assert page.evaluate("[locks.at(-1).released, beeps]") == [False, 1]
    page.evaluate("window.isInCall = true, sound.suspend()")
    says(page, "#problems", "The beeps are off")
    page.evaluate("window.isInCall = false")
    page.click("h1")
    expect(page.locator("#problems")).to_be_empty()
