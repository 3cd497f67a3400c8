"""The page in Debian's Chromium."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import wearattn
from android_demo.script.build import install_packages
from tests.events.gestures import ORDER, series
from tests.helpers import CHANNELS, CLASSES, FROZEN, QUICK, plain_table, signal
from tests.report.runs import ADVICE, EVENTS, MARKUP, UNIX_S, copy_of
from wearattn.explanation.explain_run import details_of
from wearattn.report.page import payload, render
from wearattn.run.folder import Run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
LONG = "the_second_floor/stairs_with_a_heavy_box_in_both_hands/2026-03-04"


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


def assert_fits(page):
    """Nothing is wider than the page, no cell cuts its text, and each picture has loaded."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    cut = "cells => cells.filter(c => c.scrollWidth > c.clientWidth + 1).map(c => c.textContent)"
    assert page.locator("th, td").evaluate_all(cut) == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_clicks_show_windows_and_the_users_text_stays_text(trained, opened, tmp_path):
    table = plain_table("z").replace({"label": {"run": MARKUP}, "recording": {"z_run": MARKUP}})
    found = wearattn.explain(trained, table.assign(subject=MARKUP), out=tmp_path / "page.html")
    for width in (360, 1280):
        page = opened(found.out, width)
        assert_fits(page)
        expect(page.locator("#mistakes button").first).to_have_text(MARKUP)
        page.get_by_title(f"{MARKUP} taken for run").click()
        expect(page.locator("#said")).to_contain_text(f"labelled {MARKUP}")
        assert colours_on(page.locator("#signals canvas").first) > 10
        page.keyboard.press("ArrowRight")
        expect(page.locator("#position")).to_contain_text("2 of")
        page.click("#close")
        page.locator("#timelines div", has_text="z_walk").locator("canvas").click()
        expect(page.locator("#said")).to_contain_text("Predicted walk")
        expect(page.locator("#where")).to_contain_text(re.compile(r"z_walk, 5\.\d to 6\.\d s"))


@pytest.fixture(scope="module")
def study(trained, tmp_path_factory):
    """Two new wearers and the validation one, on a Unix clock, with two wrong labels."""
    table = plain_table("dyz")
    wrong = table.recording.isin(["d_run", "z_run"]) & table.time_s.between(4, 8)
    table.loc[wrong, "label"] = "sit"
    table["time_s"] += UNIX_S
    table = table.replace({"subject": {"y": "z0"}, "recording": {"d_run": f"d_run/{LONG}"}})
    run = copy_of(trained.run, tmp_path_factory.mktemp("page"), advice=ADVICE)
    return wearattn.explain(run, table, force=True)


def assert_opens_with_the_advice(page):
    first, second = page.locator("h1 + #advice li").all()
    expect(first).to_contain_text(f"{MARKUP} Likely gain: 4.2 points.")
    first.locator("pre").click()
    assert page.evaluate("getSelection().toString()").strip() == ADVICE[0]["command"]
    expect(second).to_contain_text("See docs/advice.md.")
    stretch = ["z_run", "1700000004.0 to 1700000008.0 s", "sit", "run"]
    expect(second.locator("td")).to_have_text(stretch)


def test_only_a_label_that_the_advice_names_is_doubted(study, opened):
    page = opened(study.out, 390)
    assert_opens_with_the_advice(page)
    expect(page.locator("#mistakes button")).to_have_count(2)
    expect(page.locator("#mistakes tr:has(mark) button")).to_have_text(["z_run"])
    low, high = study.scores["interval"]
    expect(page.locator(".headline div").first).to_contain_text(f"{low:.2f} to {high:.2f}")
    assert_fits(page)


def test_a_click_opens_its_window_or_says_which_alike_one_it_opens(
    study, opened, monkeypatch, tmp_path
):
    monkeypatch.setattr(payload, "_MOST_WINDOWS", 24)
    (tmp_path / "page.html").write_text(render(study), "utf-8")
    page, line, outcomes = opened(tmp_path / "page.html"), details_of(study).timeline, set()
    for name in ("z_run", "d_sit"):
        owner = [recording.name for recording in line.grid.recordings].index(name)
        canvas = page.locator("#timelines div", has_text=name).locator("canvas")
        for m in np.flatnonzero(line.moments.owners() == owner)[6:18:2]:
            x = (line.middle_s[m] - UNIX_S) / 12 * canvas.bounding_box()["width"]
            canvas.click(position={"x": x, "y": 5})
            answer, label = line.labels[line.predicted[m]], line.labels[line.truth[m]]
            expect(page.locator("#said")).to_have_text(re.compile(f"d {answer} .* {label}$"))
            start = f"{line.middle_s[m] - 0.48:.1f} to"
            told = [i for i in ("#where", "#note") if start in page.text_content(i)]
            outcomes.add((*told, page.is_visible("#signals")))
            page.keyboard.press("Escape")
    assert {("#where", True), ("#note", True)} <= outcomes
    assert outcomes <= {("#where", True), ("#note", True), ("#where", False)}


def test_without_data_it_shows_no_recording_and_no_time(trained, opened, monkeypatch, tmp_path):
    windows, codes = Run.open(trained).load_windows("test")
    monkeypatch.setattr(Run, "load_windows", lambda run, part: (windows, np.roll(codes, 1)))
    found = wearattn.explain(trained, out=tmp_path / "page.html")
    assert {(m["recording"], m["start_s"], m["end_s"]) for m in found.mistakes} == {(None,) * 3}
    page = opened(found.out)
    expect(page.locator("#timelines")).to_have_count(0)
    expect(page.locator("#mistakes th")).to_have_count(4)
    page.locator("#mistakes button").first.click()
    expect(page.locator("#where")).to_have_text("A window that the run kept.")


def test_the_keyboard_passes_through_and_each_list_is_one_stop(study, opened):
    page, stops = opened(study.out), []
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement === document.body"):
            break
        stops.append(page.evaluate("document.activeElement.closest('[id]')?.id"))
    assert [stops.count(name) for name in ("confusion", "timelines", "mistakes")] == [1, 1, 1]
    page.locator("#timelines canvas").first.focus()
    for key in ("ArrowDown", "End", "Home", "PageDown", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator("#timelines small:visible")).to_contain_text("1700000001.4 to")
    page.keyboard.press("Enter")
    expect(page.locator("#where")).to_have_text("y_sit, 1700000001.4 to 1700000002.4 s.")
    page.keyboard.press("Escape")
    expect(page.locator("#timelines canvas").nth(1)).to_be_focused()


def test_the_viewer_shows_each_class_with_its_trust(study, opened):
    page = opened(study.out)
    row = page.locator("#mistakes tr", has_text="d_run")
    expect(row).to_contain_text(re.compile(r"d \(validation\)170000000[34]\.\d to 170000000[78]"))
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
    for text, count in (("al", 0), ("wearer z", 3), ("Z_RUN", 1), ("walk", 3), ("Wearer Z", 3)):
        page.fill("#filter", text)
        expect(page.locator("#count")).to_have_text(f"{count} of 9")
    page.check("#wrong")
    page.goto("about:blank")
    page.go_back()
    expect(page.locator("#timelines div:visible")).to_contain_text(["z_run"])
    expect(page.locator("#count")).to_have_text("1 of 9")


def test_the_page_of_events_shows_when_and_how_surely_it_fired(opened, tmp_path):
    run, tables, truths = copy_of(EVENTS, tmp_path, advice=ADVICE), [], []
    notes = json.loads((run / "export/model.json").read_text())
    (run / "export/model.json").write_text(json.dumps(notes | {"warnings": ["Too few hours."]}))
    for seed, wearer, name in ((2, "y", "right"), (3, "z", LONG + MARKUP)):
        table, truth = series(ORDER[:4], seed=seed, name=name)
        tables.append(table.assign(subject=wearer, time_s=table.time_s + 500))
        truths.append(truth.assign(start_s=truth.start_s + 500, end_s=truth.end_s + 500))
    truths[1].loc[0, "label"] = "circle"
    pd.concat(truths).to_csv(tmp_path / "truth.csv", index=False)
    found = wearattn.explain(run, pd.concat(tables), labels=tmp_path / "truth.csv")
    fired = wearattn.predict(run / "export/model.tflite", tables[1], events=True)
    page = opened(found.out, 390)
    assert_opens_with_the_advice(page)
    assert_fits(page)
    for fact in ("95% interval", "0.750recall of the worst wearer: z", " KB", " µs"):
        expect(page.locator(".headline")).to_contain_text(fact)
    expect(page.locator(".warning")).to_have_text(["Export: Too few hours."])
    expect(page.locator(".exhibit h3")).to_have_text(["flick: wrong label", "circle: miss"])
    card = page.locator(".exhibit").first
    expect(card).to_contain_text(f"Confidence {fired.confidence[0]:.3f}, threshold 0.495")
    keys = [*CHANNELS[:3], "true circle", f"fired flick at {fired.fired_s[0]:.1f} s"]
    expect(card.locator(".key")).to_have_text(keys)
    ticks = card.locator(".tick").all()
    seconds = [float(tick.text_content().removesuffix(" s")) for tick in ticks]
    to_seconds = np.polyfit([float(tick.get_attribute("x")) for tick in ticks], seconds, 1)
    mark = card.locator(".firing").evaluate("mark => mark.getBBox().x")
    assert np.polyval(to_seconds, mark) == pytest.approx(fired.fired_s[0], abs=0.02)


def on_three_devices(table):
    places = ("chest", "left_ankle", "right_lower_arm_outside")
    moved = {f"{place}_{name}": table[name] for place in places for name in CHANNELS}
    return table.drop(columns=CHANNELS).assign(**moved)


@pytest.mark.parametrize(
    ("kind", "picture", "shown"),
    [
        ("raaf", "All glimpses", "% of the attention"),
        ("ran", "For each decoded activity", "Decoded: "),
        ("devices", "Devices", "right_lower_arm_outside_"),
    ],
)
def test_the_pages_of_other_models(kind, picture, shown, opened, tmp_path):
    table, run = plain_table("cde"), FROZEN / "ran"
    if kind == "devices":
        table = on_three_devices(table)
    if kind != "ran":
        model = {"model": "raaf"} if kind == "raaf" else {}
        run = wearattn.train(table, out=tmp_path / "run", **model, **QUICK | {"epochs": 2})
    found = wearattn.explain(run, table, out=tmp_path / "page.html")
    for width in (390, 1280):
        page = opened(found.out, width)
        assert_fits(page)
        assert page.locator("#classes").evaluate("t => t.offsetWidth <= t.parentNode.clientWidth")
        expect(page.locator("#advice")).to_have_count(int(bool(found.advice)))
        expect(page.get_by_alt_text(picture, exact=True)).to_be_visible()
        page.locator("#timelines div", has_text="e_walk").locator("canvas").click()
        expect(page.locator("#said")).to_contain_text("labelled walk")
        expect(page.locator("#viewer")).to_contain_text(shown)
        expect(page.locator("#viewer")).not_to_contain_text(re.compile("NaN|undefined"))
        canvases = page.locator("#signals canvas").all()
        assert len(canvases) == len(found.sensors) + 1
        assert min(map(colours_on, canvases)) > 10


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
