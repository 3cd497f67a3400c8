"""From clips to a file that fires, in every place that runs it."""

import io
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.events.gestures import ORDER, clips, daily_life, rows_of, series, with_a_gap
from tests.helpers import CHANNELS, ROOT, cli, cli_json, old_python
from wearattn._notices import codes_of
from wearattn.run.folder import Run
from wearattn.runtime import Stream

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("events")]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return wearattn.train(
        clips(),
        events=True,
        background_data=daily_life(rate_hz=100),
        settings={"steps": 450},
        test_subjects="d",
        folds=2,
        out=tmp_path_factory.mktemp("events") / "run",
    )


@pytest.fixture(scope="module")
def made(run):
    return wearattn.export(run, quantize="int8", streaming=True)


def test_train_and_export_score_a_new_wearers_events(run, made):
    assert run.subjects["test"] == ["d"]
    for scores in (run.test["events"], made.test["events"], made.stream["events"]):
        assert (scores["recall"], scores["precision"], scores["false_per_hour"]) == (1, 1, 0)
        assert scores["true_events"] == 16
        assert scores["delay_s"] < 1
        assert scores["hours"] == pytest.approx((48 + 16 * 2.25) / 3600, rel=0.1)
    assert made.warnings[0].code == "too-few-hours"
    about = json.loads(made.tflite.with_suffix(".json").read_text())
    assert about["events"]["threshold"] == made.events["threshold"]


@pytest.mark.parametrize("pauses_s", [(2, 4), (0.4, 0.6)])
def test_each_gesture_fires_once_soon_after_its_end(made, pauses_s):
    table, truth = series(ORDER, pauses_s, rate_hz=80, seed=999)
    found = wearattn.predict(made, table, events=True)
    assert found.label.tolist() == ORDER
    assert_allclose(found.start_s, truth.start_s, atol=0.7)
    assert_allclose(found.end_s, truth.end_s, atol=0.5)
    assert_allclose(found.fired_s, truth.end_s + 0.5, atol=0.5)


def test_daily_life_is_quiet_at_any_rate(made):
    for rate_hz in (25, 200):
        assert len(wearattn.predict(made, daily_life(120, rate_hz, seed=5), events=True)) == 0


def test_a_clip_shorter_than_the_window_fires(made):
    table, _ = series(["flick"], pauses_s=(0.1, 0.1), seed=999)
    found = wearattn.predict(made, table, events=True)
    assert (found.label.tolist(), found.fired_s[0] <= table.time_s.max()) == (["flick"], True)


@pytest.mark.parametrize("name", ["model.tflite", "model.stream.tflite"])
def test_predict_stream_and_the_linux_script_agree(made, name):
    path, table = made.tflite.with_name(name), with_a_gap()
    found = wearattn.predict(path, table, events=True)
    assert found.label.tolist() == ORDER

    stream, predictions = Stream(path), []
    for at in range(0, len(table), 37):
        predictions += stream.push(table.time_s[at : at + 37], table[CHANNELS][at : at + 37])
    events = pd.DataFrame(one.event for one in [*predictions, *stream.finish()] if one.event)
    assert events.label.tolist() == ORDER
    assert_allclose(rows_of(events), rows_of(found), atol=1e-6)

    command = [old_python(), "-I", ROOT / "export/linux/run.py", path, "--live"]
    done = subprocess.run(command, input=table.to_csv(index=False), capture_output=True, text=True)
    printed = pd.read_csv(io.StringIO(done.stdout))
    assert printed.label.tolist() == ORDER
    # Another runtime rounds in other ways, which can move a peak by a hop.
    assert_allclose(rows_of(printed), rows_of(found), atol=0.17)
    assert np.median(np.abs(rows_of(printed) - rows_of(found)), axis=0).max() < 0.02


def test_the_command_writes_the_table_and_scores_it(made, tmp_path):
    table, truth = series(ORDER, seed=3)
    table.to_csv(tmp_path / "series.csv", index=False)
    truth[1:].to_csv(tmp_path / "truth.csv", index=False)
    flags = ("--events", "--labels", "truth.csv", "--out", "found.csv", "--plot", "found.png")
    answer = cli_json("predict", made.tflite, "series.csv", *flags, cwd=tmp_path)
    written = pd.read_csv(tmp_path / "found.csv")
    assert list(written) == ["recording", "start_s", "end_s", "label", "confidence", "fired_s"]
    scores = answer["scores"]["events"]
    assert (answer["events"], scores["recall"], scores["false_firings"]) == (12, 1, 1)
    assert (tmp_path / "found.png").stat().st_size > 10_000


def test_explain_shows_each_miss_and_false_firing(run, made, tmp_path):
    table, truth = series(ORDER, seed=3, name="<b>day</b>")
    truth.loc[0, "label"] = "circle"
    truth[:-1].to_csv(tmp_path / "truth.csv", index=False)
    found = wearattn.explain(run, table, labels=tmp_path / "truth.csv", out=tmp_path / "p.html")
    kinds = sorted((one["kind"], one["label"]) for one in found.mistakes)
    assert kinds == [("miss", "circle"), ("stray", "circle"), ("wrong label", "flick")]
    own = next(point for point in found.curve if point["threshold"] == made.events["threshold"])
    assert own["recall"] == 10 / 11
    page = (tmp_path / "p.html").read_text()
    assert (page.count('class="exhibit"'), "<b>day" in page) == (3, False)


def test_explain_knows_the_background_that_was_trained_on(run, made):
    def warns(name):
        found = wearattn.explain(run, daily_life(20, name=name), page=False)
        return "seen-data" in codes_of(found.warnings)

    assert (warns("day"), warns("another day")) == (True, False)


def test_flags_for_events_are_refused_on_other_models(exported, trained, table_csv, tmp_path):
    done = cli("predict", exported.tflite, table_csv, "--events", status=2)
    assert "wearattn train --events" in done.stderr
    with pytest.raises(wearattn.InputError, match="expected a model that was trained for events"):
        wearattn.export(trained, out=tmp_path / "e", false_per_hour=2)


def test_what_does_not_suit_events_is_refused(run, made, tmp_path):
    for command in (wearattn.finetune, wearattn.prune, wearattn.locate):
        with pytest.raises(wearattn.InputError, match="fires events"):
            command(run, clips("z"), out=tmp_path / "f")
    with pytest.raises(wearattn.InputError, match="false_per_hour: expected a number"):
        wearattn.export(run, out=tmp_path / "e", false_per_hour=0)


def test_damaged_signals_are_noticed(run, tmp_path):
    copy = shutil.copytree(run.run, tmp_path / "run")
    (copy / "signals.npz").write_bytes((copy / "signals.npz").read_bytes()[:-1])
    with pytest.raises(wearattn.InputError, match=r"signals\.npz is missing or damaged"):
        Run.open(copy)


def test_the_threshold_follows_the_rate_and_not_the_test_wearer(run, made, tmp_path):
    loose = wearattn.export(run, out=tmp_path / "loose", quantize="int8", false_per_hour=500)
    assert loose.events["threshold"] < made.events["threshold"]
    data = clips()
    data.loc[data.subject == "d", CHANNELS] *= -1
    options = {"background_data": daily_life(rate_hz=100), "settings": {"steps": 450}}
    options |= {"test_subjects": "d", "folds": 2}
    other = wearattn.train(data, events=True, out=tmp_path / "run", **options)
    assert other.test["events"]["recall"] < 1
    assert other.events == run.events


def test_marks_of_one_sample_at_10_hz_are_enough_for_one_wearer(tmp_path):
    table, truth = series(["circle", "flick"] * 20, rate_hz=10)
    middles = (truth.start_s + truth.end_s) / 2
    truth.assign(start_s=middles, end_s=middles).to_csv(tmp_path / "l.csv", index=False)
    options = {"labels": tmp_path / "l.csv", "settings": {"steps": 900}, "folds": 2}
    result = wearattn.train(table, events=True, out=tmp_path / "run", **options)
    assert (result.test["events"]["recall"], result.split_by) == (1, "time")
    assert "one-wearers-events" in codes_of(result.warnings)
    made = wearattn.export(result, quantize="float32", hop_s=0.4)
    assert (made.scores_of, made.test["events"]["true_events"]) == ("folds", 40)
    assert result.test["events"]["true_events"] == 40
    assert (pd.read_csv(result.run / "held_out.csv").truth.dropna().value_counts() == 20).all()
    for data, labels in ((None, None), (table, options["labels"])):
        shown = wearattn.explain(result, data, labels=labels, page=False)
        assert shown.scores["events"] == pytest.approx(result.test["events"])
        assert "seen-data" not in codes_of(shown.warnings)
    found = wearattn.predict(made, series(ORDER, rate_hz=10, seed=9)[0], events=True)
    assert found.label.tolist() == ORDER


def test_evaluate_tests_every_wearer_once(tmp_path):
    days = pd.concat(
        [daily_life(60, seed=n, name=s).assign(subject=s) for n, s in enumerate("wxyz")]
    )
    options = {"events": True, "background_data": days, "settings": {"steps": 450}, "keras": True}
    found = wearattn.evaluate(clips("ab", each=12), out=tmp_path, **options)
    result = found.results[0]
    assert [fold["test_subjects"] for fold in result["folds"]] == [[*"awy"], [*"bxz"]]
    assert (result["events"]["true_events"], result["events"]["recall"] > 0.9) == (48, True)
    assert result["events_by_subject"]["w"]["hours"] == pytest.approx(1 / 60, rel=0.01)
    again = wearattn.evaluate(clips("ab", each=12), out=tmp_path, **options)
    assert (again.fits["kept"], again.results) == (2, found.results)
