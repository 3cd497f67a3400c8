import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from android_demo.script.build import install_packages
from tests.events import gestures
from tests.helpers import ROOT, plain_table, python
from tests.runtime import streams
from wearattn.firmware import cortex_m

PAGES = [ROOT / "README.md", ROOT / "android_demo/README.md"]
PAGES += [*sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("data/*.md"))]
# The guides' own commands, with short fits.
SHORT = f"""
wearattn() {{
  case $1 in train | evaluate) set -- "$@" --set steps=$STEPS;; esac
  {shlex.quote(sys.executable)} -m wearattn "$@"
}}
"""


def follow(guides, folder, steps=100):
    """Runs the guides' fenced Python and shell blocks in order. Returns what Python printed."""
    printed = ""
    for guide in guides:
        text = (ROOT / "docs" / f"{guide}.md").read_text()
        for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
            if language == "sh":
                done = subprocess.run(
                    ["bash", "-ec", f"STEPS={steps}" + SHORT + code],
                    cwd=folder,
                    capture_output=True,
                    text=True,
                )
                assert done.returncode == 0, f"{guide}: {done.stderr}"
            else:
                printed += python(
                    "from sensor import sensor_chunks\n" * ("sensor_chunks" in code) + code, folder
                )
    return printed


@pytest.mark.slow
def test_the_python_guide_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert float(python("\n".join(blocks), cwd=tmp_path).split()[0]) > 0.8


@pytest.mark.slow
@pytest.mark.xdist_group("debian")
def test_the_tutorial_ends_in_a_c_library_that_knows_a_newcomer(tmp_path):
    install_packages({f"{name}.deb": name for name in cortex_m.missing_packages()})
    [program] = re.findall(r"```c\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    (tmp_path / "replay.c").write_text(program)
    follow(["tutorial"], tmp_path, steps=300)
    assert (tmp_path / "runs/shoulder/explain.html").exists()

    _, rows = (tmp_path / "newcomer/PEN_left.csv").read_text().split("\n", 1)
    printed = subprocess.check_output([tmp_path / "replay"], input=rows, text=True)
    labels = [line.split()[2] for line in printed.splitlines()]
    assert labels.count("PEN") > 0.8 * len(labels)


@pytest.mark.slow
def test_the_guides_run_one_after_another(tmp_path):
    (tmp_path / "recordings").mkdir()
    for seed, name in enumerate(("ana", "ben", "c", "d", "e", "f"), 2):
        plain_table([name], seed=seed).to_csv(tmp_path / f"recordings/{name}.csv", index=False)
    plain_table(["ana"], seed=1).to_csv(tmp_path / "ana.csv", index=False)
    plain_table("z").drop(columns="label").to_csv(tmp_path / "today.csv", index=False)
    (tmp_path / "sensor.py").write_text(
        "import numpy as np\ndef sensor_chunks(): yield np.arange(99) / 25, np.ones((99, 6))"
    )
    follow(["data", "training", "export", "evaluation", "checks", "better"], tmp_path)
    follow(["explain", "devices", "counts"], tmp_path)
    assert {"why.html", "attention.pdf", "device"} < set(os.listdir(tmp_path))


@pytest.mark.slow
def test_the_guide_to_a_whole_day_gives_its_table_and_picture(tmp_path):
    streams.train_moving(tmp_path / "runs/first")
    pieces = streams.done("walk", 300), streams.shaken(60), streams.still(6000)
    streams.table_of(*pieces, start_s=1_780_293_600).to_csv(tmp_path / "monday.csv", index=False)
    follow(["all-day"], tmp_path)
    hours = pd.read_csv(tmp_path / "hours.csv")
    expected = {"walk": 300, "unknown": 60, "(not worn)": 6000, "(no data)": 840}
    assert hours.groupby("label").seconds.sum().to_dict() == pytest.approx(expected, abs=2)
    assert (tmp_path / "days.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_guide_to_orders_runs(tmp_path):
    follow(["orders"], tmp_path)
    assert (tmp_path / "runs/located/metrics.json").exists()


@pytest.mark.slow
def test_the_guide_to_events_ends_in_gestures_that_fire(tmp_path):
    for folder in ("gestures", "daily"):
        (tmp_path / folder).mkdir()
    for name, clip in gestures.clips("a", each=20).groupby("recording"):
        clip = clip.drop(columns=["recording", "subject", "label"])
        clip.to_csv(tmp_path / f"gestures/{name.removeprefix('a_')}.csv", index=False)
    gestures.daily_life(600, rate_hz=100).to_csv(tmp_path / "daily/monday.csv", index=False)
    gestures.series(gestures.ORDER, seed=999)[0].to_csv(tmp_path / "try.csv", index=False)
    (tmp_path / "sensor.py").write_text(
        "import pandas\ntable = pandas.read_csv('try.csv')\n"
        "def sensor_chunks(): yield table.time_s, table.iloc[:, 2:]"
    )
    printed = follow(["events"], tmp_path, steps=450)
    assert pd.read_csv(tmp_path / "fired.csv").label.tolist() == gestures.ORDER
    assert printed.split()[::2] == gestures.ORDER
    assert (tmp_path / "runs/gestures/explain.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = page.read_text()
    missing = [
        name for name in re.findall(r'src="(.+?)"', text) if not (page.parent / name).exists()
    ]
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            missing.append(f"{name}#{anchor}")
    assert missing == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
