"""A phone in Chromium, whose sensors replay a signal in real time."""

import shutil
import time
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright

from android_demo.script.build import install_packages
from tests.live.clients import DOWN

SENSORS = ("accelerometer", "linear-acceleration", "gyroscope")


@contextmanager
def chromium():
    install_packages({"chromium": "chromium"})
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


class Phone:
    """`faults` has each script error, dialog, broken rule of the page and request to elsewhere."""

    def __init__(self, browser, url, sensors=SENSORS, width=390, height=664, script="", **options):
        size = {"width": width, "height": height}
        self.context = browser.new_context(viewport=size, ignore_https_errors=True, **options)
        self.context.grant_permissions(["accelerometer", "gyroscope"])
        self.page, self.faults, self._sensors = self.context.new_page(), [], sensors
        for event in ("pageerror", "dialog"):
            self.page.on(event, lambda fault: self.faults.append(fault))
        self.page.on("console", lambda m: "Policy" in m.text and self.faults.append(m.text))
        self.page.on("request", lambda r: r.url.startswith(url) or self.faults.append(r.url))
        self.page.add_init_script(script)
        self.devtools = self.context.new_cdp_session(self.page)
        for name in SENSORS:
            setting = {"enabled": True, "type": name, "metadata": {"available": name in sensors}}
            self.devtools.send("Emulation.setSensorOverrideEnabled", setting)
        self.page.goto(url)

    def hold(self, values):
        """Sets the sensors to a row of acceleration and rotation."""
        vectors = dict(zip(SENSORS, (values[:3], values[:3] - DOWN, values[3:]), strict=True))
        for name in self._sensors:
            reading = {"xyz": dict(zip("xyz", map(float, vectors[name]), strict=True))}
            self.devtools.send(
                "Emulation.setSensorOverrideReadings", {"type": name, "reading": reading}
            )

    def play(self, table, seconds=30, until=None):
        """Goes round the table for that long, or `until` the condition holds, which it must."""
        times, values = table.time_s.to_numpy() - table.time_s.iloc[0], table.iloc[:, 1:].to_numpy()
        started = looked = time.monotonic()
        while (now := time.monotonic()) - started < seconds:
            self.hold(values[np.searchsorted(times, (now - started) % times[-1])])
            if until and now - looked > 0.2:
                looked = now
                if until():
                    return
            time.sleep(0.008)
        assert not until, self.page.inner_text("body")

    def shows(self, selector, text):
        return lambda: text in self.page.locator(selector).text_content()
