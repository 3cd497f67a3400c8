"""Runs with advice, which would take a long study to earn."""

import shutil

from tests.helpers import FROZEN
from wearattn.run.records import Metrics

EVENTS, FOLDED = FROZEN.parent / "v1-events/events", FROZEN.parent / "v1-folds/folded"
MARKUP = "</script><img src=x onerror=alert(1)> $a_$ & 跑"
UNIX_S = 1.7e9
STRETCH = {"recording": "z_run", "start_s": UNIX_S + 4, "end_s": UNIX_S + 8, "label": "sit"}
ADVICE = [
    {"code": "sensor", "text": MARKUP, "gain": 4.25, "command": "wearattn train '<b>' --seed 1"},
    {
        "code": "wrong-labels",
        "text": "One label is likely wrong.",
        "page": "docs/advice.md",
        "stretches": [STRETCH | {"likely": "run"}],
    },
]


def copy_of(run, folder, **metrics):
    copy = shutil.copytree(run, folder / "run")
    Metrics.read(copy / "metrics.json").model_copy(update=metrics).write(copy / "metrics.json")
    return copy
