"""The page in Debian's Chromium."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import wearattn
from android_demo.script.build import install_packages
from tests.helpers import CHANNELS, CLASSES, plain_table, signal

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
MARKUP = "</script><img src=x onerror=alert(1)> $a_$ & 跑"


@pytest.fixture(scope="module")
def browser():
    install_packages({"chromium": "chromium"})
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def opened(browser):
    faults = []

    def open_page(path, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        for event in ("pageerror", "dialog", "console"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    assert faults == []


def colours_on(canvas):
    script = "c => new Set(new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer)).size"  # noqa: E501
    return canvas.evaluate(script)


def test_clicks_show_windows_and_the_users_text_stays_text(trained, opened, tmp_path):
    table = plain_table("z").replace({"label": {"run": MARKUP}, "recording": {"z_run": MARKUP}})
    found = wearattn.explain(trained, table.assign(subject=MARKUP), out=tmp_path / "page.html")
    for width in (360, 1280):
        page = opened(found.out, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        expect(page.locator("#mistakes button").first).to_have_text(MARKUP)
        page.get_by_title(f"{MARKUP} taken for run").click()
        expect(page.locator("#said")).to_contain_text(f"labelled {MARKUP}")
        assert colours_on(page.locator("#signals canvas").first) > 10
        page.keyboard.press("ArrowRight")
        expect(page.locator("#position")).to_contain_text("2 of")
        page.click("#close")
        page.locator("#timelines div", has_text="z_walk").locator("canvas").click()
        expect(page.locator("#said")).to_contain_text("Predicted walk")
        expect(page.locator("#where")).to_contain_text(re.compile(r"z_walk, around [56]\.\d s"))


@pytest.fixture(scope="module")
def study(trained, tmp_path_factory):
    """Two new wearers and the validation one, on a Unix clock, with two wrong labels."""
    table = plain_table("dyz")
    wrong = table.recording.isin(["d_run", "z_run"]) & table.time_s.between(4, 8)
    table.loc[wrong, "label"] = "sit"
    table["time_s"] += 1.7e9
    return wearattn.explain(trained, table, out=tmp_path_factory.mktemp("page") / "page.html")


def test_the_keyboard_passes_through_and_each_list_is_one_stop(study, opened):
    page, stops = opened(study.out), []
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement === document.body"):
            break
        stops.append(page.evaluate("document.activeElement.closest('[id]')?.id"))
    assert [stops.count(name) for name in ("confusion", "timelines", "mistakes")] == [1, 1, 1]
    page.locator("#timelines canvas").first.focus()
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#where")).to_contain_text("y_sit")
    page.keyboard.press("Escape")
    expect(page.locator("#timelines canvas").nth(1)).to_be_focused()


def test_the_viewer_shows_each_class_with_its_trust(study, opened):
    page = opened(study.out)
    row = page.locator("#mistakes tr", has_text="d_run")
    expect(row).to_contain_text(re.compile(r"validation[34]\.\d s to [78]\.\d s"))
    row.locator("button").click()
    expect(page.locator("#said")).to_contain_text(row.locator("td").last.inner_text())
    # Red less blue, summed over the bars: evidence for a class is blue, and against it orange.
    tint = """c => c.getContext('2d').getImageData(0, 0, c.width, c.height - 16).data
        .reduce((sum, value, at) => sum + value * [1, 0, -1, 0][at % 4], 0)"""
    assert page.locator("#signals canvas").last.evaluate(tint) < 0
    page.select_option("#class", index=1)
    expect(page.locator("#class option:checked")).to_contain_text("sit")
    assert page.locator("#signals canvas").last.evaluate(tint) > 0
    sit = next(use for use in study.classes if use["name"] == "sit")
    expect(page.locator("#trust")).to_contain_text("Passed" if sit["faithful"] else "Do not rely")


def test_it_filters_fits_a_phone_and_prints_every_row(study, opened):
    page = opened(study.out, 390)
    expect(page.locator(".headline")).to_contain_text("worst wearer: z")
    expect(page.locator("#confusion tr").first).to_have_text("runsitwalk")
    assert page.locator("figure details table").count() == page.locator("figure").count()
    for table in ("#confusion", "#mistakes", "#classes"):
        box = page.locator(table).bounding_box()
        assert box["x"] + box["width"] <= 390, table
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#timelines").evaluate("list => list.scrollHeight == list.clientHeight")
    assert colours_on(page.locator("#timelines canvas").last) > 2
    page.emulate_media(media="screen")
    page.check("#wrong")
    page.fill("#filter", "Wearer Z")
    expect(page.locator("#timelines div:visible")).to_contain_text(["z_run"])
    expect(page.locator("#count")).to_have_text("1 of 9")


def test_a_day_stays_under_10_mb(trained, opened, tmp_path):
    rng, hour = np.random.default_rng(0), np.arange(3600 * 25) / 25
    labels = list(CLASSES) * 8
    values = np.concatenate([signal(label, hour, rng) for label in labels])
    day = wearattn.from_arrays(
        values, channels=CHANNELS, rate_hz=25, labels=np.repeat(labels, len(hour))
    )
    found = wearattn.explain(trained, day, out=tmp_path / "page.html")
    assert found.out.stat().st_size < 10e6
    page = opened(found.out)
    canvas = page.locator("#timelines canvas")
    canvas.click(position={"x": canvas.bounding_box()["width"] * 1.5 / 24, "y": 5})
    expect(page.locator("#said")).to_contain_text("Predicted sit")
    assert colours_on(canvas) >= 4
