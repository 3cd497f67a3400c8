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
