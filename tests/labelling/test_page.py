"""The page of `label` in Debian's Chromium, by mouse, by keyboard and by touch."""

import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.helpers import run_json
from tests.labelling.sessions import BOUT_S, ORDER, Tab, rows_of, wait_for
from tests.live.browser import chromium
from wearattn._caller import COMMAND_LINE, called_by

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
MARKUP = "</b><img src=x onerror=alert(1)> & 跑"
LENGTH_S = BOUT_S * len(ORDER)
DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 664}, "has_touch": True, "is_mobile": True}
# Thirty seconds of grey that grows lighter.
FILM = Path(__file__).with_name("film.webm")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    """Opens pages, and fails on a script's error, a dialog or a request to elsewhere."""
    pages, faults = [], []

    def open_page(url, device=DESKTOP):
        pages.append(page := browser.new_page(**device))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("console", lambda message: "Policy" in message.text and faults.append(message))
        page.on("request", lambda r: r.url.startswith((url, "data:")) or faults.append(r.url))
        page.goto(url)
        expect(page.locator("#name")).to_contain_text("take")
        return page

    yield open_page
    for number, page in enumerate(pages):
        page.screenshot(path=tmp_path / f"page-{number}.png")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.close()
    assert not faults


def point(page, time_s, row=".lane"):
    """Where a time lies while the whole recording is in view."""
    box = page.locator(row).first.bounding_box()
    return box["x"] + box["width"] * time_s / LENGTH_S, box["y"] + box["height"] / 2


def drag(page, from_s, to_s, row=".lane"):
    page.mouse.move(*point(page, from_s, row))
    page.mouse.down()
    page.mouse.move(*point(page, to_s, row), steps=3)
    page.mouse.up()


def swipe(page, *fingers):
    """Each finger goes from one point to another."""
    devtools = page.context.new_cdp_session(page)
    for kind, share in [("touchStart", 0), *(("touchMove", n / 4) for n in range(1, 5))]:
        places = [{"x": a[0] + share * (b[0] - a[0]), "y": a[1]} for a, b in fingers]
        devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": places})
    page.wait_for_timeout(300)  # A finger that lifts while it moves flings, and that eats a tap.
    devtools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def press(page, *keys, says):
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#controls")).to_contain_text(says)


def name_class(page, label):
    page.keyboard.press("c")
    page.keyboard.type(label)
    press(page, "Enter", says=f"Marked {label} ")


def saved():
    """A person's labels, to the second."""
    return [(round(a), round(b), label) for _, a, b, label in rows_of("labels.csv", "person")]


def test_from_unlabelled_files_to_a_trained_model(serve, visit):
    with called_by(COMMAND_LINE):
        page = visit(serve().url)
    expect(page.locator("#recordings button").nth(1)).to_contain_text("b · 1:12 · 0% labelled")
    for number, label in enumerate(ORDER[:3]):
        drag(page, number * BOUT_S + 0.2, (number + 1) * BOUT_S - 0.2, "canvas[role=img]")
        name_class(page, label)
    expect(page.locator("#recordings button").last).to_contain_text("proposed", timeout=30_000)

    page.locator("#recordings button").nth(1).click()
    expect(page.locator("#name")).to_contain_text("worn by b")
    press(page, "Enter", says="Proposed: sit")
    press(page, "Enter", says="Proposed: walk")
    press(page, "a", says="proposal(s) from")
    # Wearer c keeps the model's labels, so c is trained on and not scored.
    assert {row[0] for row in rows_of("labels.csv", "person")} == {"a/take", "b/take"}

    words = shlex.split(page.inner_text("#command"))
    trained = run_json(*words[1:], "--epochs", 8, "--set", "batch_size=32")
    assert set(trained["test"]["by_wearer"]) == {"a", "b"}
    assert trained["test"]["macro_f1"] > 0.8


def test_every_change_by_mouse(serve, visit):
    page = visit(serve().url)
    drag(page, 10, 30)
    name_class(page, MARKUP)
    drag(page, 30, 40)
    expect(page.locator("#said")).to_contain_text("Moved")
    page.mouse.click(*point(page, 20))
    page.click("#split")
    expect(page.locator("#said")).to_contain_text("Split")
    page.fill("#class-name", "walk")
    page.click("#add")
    expect(page.locator("#said")).to_contain_text("Changed")
    # The edge that two spans share moves for both.
    drag(page, 20, 15)
    wait_for(lambda: saved() == [(10, 15, MARKUP), (15, 40, "walk")])

    page.mouse.click(*point(page, 12))
    page.click("#merge")
    wait_for(lambda: saved() == [(10, 40, MARKUP)])
    page.click("#delete")
    wait_for(lambda: saved() == [])
    page.click("#undo")
    expect(page.locator("#said")).to_contain_text(f"Undone: Deleted {MARKUP} from 0:")
    assert saved() == [(10, 40, MARKUP)]


def test_every_change_by_keyboard_alone(serve, visit):
    page = visit(serve().url)
    press(page, "1", "Enter", says="no proposal")
    press(page, "Home", "i", "End", "o", says="from 0:00.00 to 1:12.00")
    name_class(page, "sit")
    press(page, "Home", *["Alt+ArrowRight"] * 25, "s", says="Split sit at 0:01.00")
    press(page, "Delete", says="Deleted sit from 0:01.00 to 1:12.00")
    press(page, *["Alt+ArrowRight"] * 25, "1", says="Marked sit at 0:02.00")
    press(page, "Home", "k", *["Alt+ArrowRight"] * 5, "i", says="to lie from 0:00.20 to 0:01.00")
    assert [row[1:3] for row in rows_of("labels.csv")] == [(0.2, 1), (2, 2)]
    press(page, "Control+z", "Control+z", says="Undone: Marked sit at 0:02.00")
    press(page, "Control+y", says="Redone: Marked sit at 0:02.00")

    press(page, "r", "ArrowDown", "Enter", "Shift+ArrowRight", "1", says="Marked sit from 0:00.00")
    assert rows_of("labels.csv")[-1][0] == "b/take"
    # The class is typed while Next may still be opening another recording.
    page.keyboard.press("n")
    name_class(page, "a new name")
    assert any(end_s - start_s == 5 for start_s, end_s, _ in saved())


def test_a_finger_marks_moves_and_zooms_on_a_phone(serve, visit):
    page = visit(serve().url, PHONE)
    swipe(page, (point(page, 12), point(page, 24)))
    page.fill("#class-name", "walk")
    page.tap("#add")
    wait_for(lambda: saved() == [(12, 24, "walk")])
    page.evaluate("scrollTo(0, 0)")
    swipe(page, (point(page, 25), point(page, 36)))
    wait_for(lambda: saved() == [(12, 36, "walk")])

    signal = "canvas[role=img]"
    with page.expect_request(lambda r: "signal" in r.url and width_s(r) < LENGTH_S / 2):
        swipe(
            page,
            *[(point(page, a, signal), point(page, b, signal)) for a, b in [(30, 5), (42, 67)]],
        )
    assert saved() == [(12, 36, "walk")]
    for part in ("#said", "#classes", "#accept"):
        expect(page.locator(part)).to_be_in_viewport()


def width_s(request):
    return request.post_data_json["end_s"] - request.post_data_json["start_s"]


def test_a_page_shows_another_tabs_change_and_a_lost_server(serve, visit):
    server = serve()
    page = visit(server.url)
    drag(page, 10, 30)
    Tab(server.url).mark((10, 30, "theirs"))
    expect(page.locator("#said")).to_contain_text("Another tab")
    expect(page.locator("#classes")).to_contain_text("theirs")
    server.close()
    press(page, "Home", "1", says="connection is lost")
    expect(page.locator("#controls")).not_to_contain_text("Saved")


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_film_and_signal_follow_each_other_once_lined_up(serve, visit, device):
    film_s = "document.querySelector('video').currentTime"
    with serve(video=FILM) as server:
        page = visit(server.url, device)
        wait_for(lambda: page.evaluate("document.querySelector('video').readyState"))
        page.evaluate(f"{film_s} = 3")
        press(page, "Home", *["Alt+ArrowRight"] * 25, "l", says="Cursor at 0:01.00")
        expect(page.locator("#film-note")).to_have_text(re.compile("starts 0:02.00 before"))
    page = visit(serve(video=FILM).url, device)
    page.mouse.click(*point(page, 20))
    wait_for(lambda: page.evaluate(film_s) == pytest.approx(22, abs=0.3))
    page.evaluate(f"{film_s} = 12")
    expect(page.locator("#chosen")).to_contain_text("Cursor at 0:10.00")
    press(page, " ", says="Cursor at 0:11")
    expect(page.locator(".lane")).to_be_in_viewport()
