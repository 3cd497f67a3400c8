"""Records show their main figures in a Python session and in a notebook."""

import dataclasses
import html

import numpy as np
import pytest

import wearattn
from tests.helpers import CHANNELS, FROZEN, plain_table
from wearattn._display import Card, Shown, Table
from wearattn.evaluation.pruning import PruneResult
from wearattn.firmware.bench import FirmwareBench, FirmwareCost
from wearattn.run.folder import Run
from wearattn.runtime import Classifier, Event, Stream

MODEL = FROZEN / "attn-conv/export/model.tflite"
TABLE = plain_table("z")
HOSTILE = "<script>\x1b[2J"


def assert_shows(record, *texts):
    plain, page = repr(record), record._repr_html_()
    assert plain.startswith(f"{type(record).__name__}: ")
    assert len(plain.splitlines()) < 30
    assert "array(" not in plain and "{'" not in plain
    for text in texts:
        assert text in plain
        assert html.escape(text) in page


@dataclasses.dataclass
class Record(Shown):
    card: Card

    def _card(self):
        return self.card


def test_users_text_is_escaped_everywhere():
    table = Table([HOSTILE], [[HOSTILE]])
    record = Record(Card(HOSTILE, {HOSTILE: HOSTILE}, table))
    record.warnings = [HOSTILE]
    assert repr(record).count(r"<script>\x1b[2J") == 6
    assert record._repr_html_().count(r"&lt;script&gt;\x1b[2J") == 6


def test_a_long_table_and_many_warnings_are_cut_and_say_so():
    rows = ([number] for number in range(10**9))
    record = Record(Card("long", table=Table(["n"], rows, 10**9)))
    record.warnings = ["odd"] * 13
    assert_shows(record, "and 999,999,990 more", "and 3 more in .warnings")


def test_data():
    dataset = wearattn.load(TABLE, input_rate_hz=25)
    assert_shows(dataset, "3 recording(s), 36 s", "run, sit, walk", "changed nothing")
    assert_shows(dataset.recordings[0], "300 rows of 6 channels")
    assert_shows(wearattn.inspect(TABLE), "900 rows at 25 Hz", "12.0", "acc in m/s^2")


def test_a_fit_says_whose_score_it_is(trained):
    score = f"macro F1 {trained.test['macro_f1']:.3f}"
    assert_shows(trained, "New wearers (e)", score, "precision", str(trained.run))
    assert_shows(dataclasses.replace(trained, split_by="time"), "not a score for new wearers")
    assert "macro F1" not in repr(dataclasses.replace(trained, test=None))


@pytest.mark.parametrize(
    ("run", "text"), [("ran", "exact order"), ("../v1-events/events", "false firings an hour")]
)
def test_fits_of_orders_and_events(run, text):
    assert_shows(Run.open(FROZEN / run).result(), text)


def test_an_export_and_its_timing(exported):
    assert_shows(exported, str(exported.tflite), f"{exported.size_bytes / 1024:.1f} KB", "macro F1")
    timed = wearattn.bench(exported, seconds=0.01)
    median = f"{timed.models[0].latency_us['p50']:.1f}"
    assert_shows(timed, median)
    assert_shows(timed.models[0], median)


def test_tables_of_intervals():
    found = wearattn.predict(MODEL, TABLE)
    assert_shows(found, f"{len(found)} windows", f"{found.confidence[0]:.3f}", "macro F1")
    assert_shows(wearattn.predict(MODEL, TABLE, segments=True, count=True), "doubt", "exact order")
    counts = wearattn.count(TABLE)
    assert_shows(counts, "3 interval(s)")
    assert repr(counts).splitlines()[2].split()[4] == f"{counts.count[0]:.0f}"


def test_the_runtime():
    assert_shows(Classifier(MODEL), "attn-conv", "acc_x")
    stream = Stream(MODEL)
    first, *_ = stream.push(np.arange(len(TABLE)) / 25, TABLE[CHANNELS])
    assert_shows(stream, "25 Hz")
    assert_shows(first, f"{first.label} ({first.confidence:.2f})")
    assert_shows(Event(1, 2, "flick", 0.9, 2.5), "flick (0.90) from 1.00 to 2.00 s fired at 2.50")


def test_a_server_says_whether_it_runs(tmp_path):
    with wearattn.live(MODEL, port=0, record=tmp_path) as server:
        assert_shows(server, "running", server.url)
    assert_shows(server, "closed")


def test_pruning_and_a_c_librarys_cost(tmp_path):
    step = {"run": tmp_path, "sensors": ["acc"], "dropped": ["gyro"], "val_macro_f1": 0.875}
    pruned = PruneResult(tmp_path, "sensor", [{**step, "test_macro_f1": None}], tmp_path)
    assert_shows(pruned, "gyro", "0.875")
    cost = FirmwareCost(MODEL, *range(1000, 1011))
    assert_shows(cost, "1,001 instructions")
    assert_shows(FirmwareBench([cost], "cortex-m4", "gcc", [], "qemu", ""), "1,001", "1,003")


@pytest.mark.slow
def test_explanations():
    found = wearattn.explain(FROZEN / "attn-conv", TABLE, page=False)
    assert_shows(found, f"{found.scores['macro_f1']:.3f}", found.faithfulness["sensors"]["verdict"])
    events = wearattn.explain(FROZEN / "../v1-events/events", page=False)
    assert_shows(events, f"{events.threshold:.3f}", "false firings an hour")


@pytest.mark.slow
def test_an_evaluation(table_csv, tmp_path):
    options = {"window_s": 1, "only_folds": [1], "jobs": 1, "out": tmp_path}
    found = wearattn.evaluate(table_csv, model="forest", **options)
    (result,) = found.results
    assert_shows(found, "forest", f"{result['macro_f1']['mean']:.3f} ± 0.000")
    gap = {"a": "mine", "b": "forest", "mean": 0.01, "interval": [-0.01, 0.03]}
    assert_shows(dataclasses.replace(found, differences=[gap]), "+1.0 points", "could be chance")
