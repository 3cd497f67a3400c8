import json
import shlex
import shutil
import signal
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

import wearattn
from tests.evaluation.test_evaluate import wait_for
from tests.events import gestures
from tests.helpers import cli, cli_json, plain_table, run_json
from wearattn.evaluation.candidates import Candidates
from wearattn.evaluation.picked import scored_as_tuned
from wearattn.evaluation.plan import TRIAL, Job
from wearattn.evaluation.search import Search
from wearattn.evaluation.trial import KeptTrial
from wearattn.evaluation.tuning import facts_of, plan_of, unpicked_scores
from wearattn.firmware.size import LibrarySize
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.records import Metrics
from wearattn.tasks.windows.scoring import HeldOutTally
from wearattn.training.pool import Pool
from wearattn.training.train_run import Training

WEARERS, AMPLE = "abcd", LibrarySize(1 << 30, 1 << 30)


def candidates_of(path, budget=AMPLE, fixed=(), **options):
    return Candidates(Training.of(wearattn.load(path), TrainConfig(**options)), fixed, budget)


def tally_of(score):
    right = round(1000 * score)
    counts = np.array([[right, 1000 - right], [1000 - right, right]])
    more = {"exported": np.pad(counts, (0, 1)), "steadied": np.pad(counts, (0, 1)), "delays_s": []}
    return HeldOutTally(("x", "y"), counts, np.empty(0), 20, **more)


def finish(search, gains_of):
    """`gains_of` gives each wearer's points for a candidate in words, and so takes no fit."""
    while wanted := next(search.wanted(), None):
        gains = np.broadcast_to(gains_of(plan_of(search, wanted.candidate).text), len(WEARERS))
        folds = [{w: tally_of(0.7 + gain / 100)} for w, gain in zip(WEARERS, gains, strict=True)]
        trial = KeptTrial(options=wanted.job.config, seconds=1, parameters=1, folds=folds)
        search.add(wanted, KeptTrial.parse(trial.as_json(), "a trial"))


def searched(candidates, gains_of):
    search = Search(candidates, len(WEARERS), is_scored=True)
    finish(search, gains_of)
    (chosen,) = (trial["changes"] for trial in facts_of(search) if trial["chosen"])
    return chosen, unpicked_scores(search)["macro_f1"], search


@pytest.fixture(scope="module")
def candidates(table_csv):
    return candidates_of(table_csv)


def test_changes_that_win_are_mixed(candidates):
    def gains_of(text):
        return (
            5 * ("without gyro" in text)
            + 4 * ("5.12" in text)
            + 3 * ("=any" in text)
            - (9 * ("without acc" in text))
        )

    chosen, score, _ = searched(candidates, gains_of)
    assert chosen == "without gyro, orientation=any, window 5.12 s"
    assert score == pytest.approx(0.82)


@pytest.mark.parametrize("gains", [0.5, [20, -2, -2, -2]], ids=["too little", "one wearer"])
def test_the_default_stays_unless_a_change_wins_across_wearers(candidates, gains):
    chosen, score, _ = searched(candidates, lambda text: gains if "5.12" in text else 0)
    assert chosen == "the default"
    assert score <= 0.7


def test_a_small_gain_does_not_ride_on_a_large_one(candidates):
    chosen, *_ = searched(candidates, lambda text: 20 * ("gyro" in text) + 0.5 * ("width" in text))
    assert chosen == "without gyro"


def test_the_score_is_not_one_that_was_picked_on(candidates):
    """Each change suits three wearers by luck, and harms the fourth."""
    unlucky = {"window 5.12 s": 0, "rotation_deg=10": 1, "width=2": 2, "orientation=any": 3}

    def gains_of(text):
        return np.where(np.arange(4) == unlucky[text], -3, 8) if text in unlucky else 0

    chosen, score, _ = searched(candidates, gains_of)
    assert chosen in unlucky
    assert score == pytest.approx(0.67)


def test_options_that_were_given_stay_and_no_window_leaves_recordings_out(table_csv, tmp_path):
    fixed = candidates_of(table_csv, fixed={"channels", "window_s", "width"})
    tried = " ".join(trial["changes"] for trial in facts_of(searched(fixed, lambda _: 0)[2]))
    assert "rotation_deg" in tried
    assert not any(word in tried for word in ("without", "window", "width"))

    table = plain_table()
    table[(table["label"] != "run") | (table["time_s"] < 6)].to_csv(tmp_path / "d.csv", index=False)
    search = searched(candidates_of(tmp_path / "d.csv"), lambda _: 0)[2]
    tried = [trial["changes"] for trial in facts_of(search)]
    assert "window 5.12 s" in tried
    assert "window 7.68 s" not in tried

    # One short wearer among many would lose a fold.
    table = plain_table("abcdefghijkl")
    table[(table["subject"] != "a") | (table["time_s"] < 6)].to_csv(tmp_path / "e.csv", index=False)
    candidates = candidates_of(tmp_path / "e.csv")
    windows = [change for change in candidates.changes() if change.kind == "window_s"]
    assert [bool(candidates.plan(frozenset({each}))) for each in windows] == [True, False, True]


def test_every_candidate_fits_the_budget(table_csv, candidates):
    whole = candidates.plan(frozenset()).size
    less_flash = whole._replace(flash_bytes=whole.flash_bytes - 2000)
    for budget in (whole, less_flash, whole._replace(ram_bytes=whole.ram_bytes - 100)):
        search = searched(candidates_of(table_csv, budget), lambda _: 0)[2]
        trials, configs = (
            facts_of(search),
            (plan_of(search, c).config for c in search.tried.values()),
        )
        keys = {Job(model=c.model, config=c, form=TRIAL).key("") for c in configs}
        assert len(keys) == len(trials) > 1
        assert max(trial["flash_bytes"] for trial in trials) <= budget.flash_bytes
        assert max(trial["ram_bytes"] for trial in trials) <= budget.ram_bytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flash_kb": 2}, "the narrowest takes up to"),
        ({"minutes": 0}, "minutes: expected a number"),
        ({"ram_kb": -1}, "ram_kb: expected a number"),
        ({"model": "ran"}, "ran gives orders"),
        ({"model": "attn-conv", "flash_kb": 30}, "alone has a C library"),
    ],
)
def test_what_cannot_be_tuned_is_refused_and_leaves_nothing(table_csv, tmp_path, options, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.tune(table_csv, out=tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("winner", "prepared", "pools"), [("the default", 1, 1), ("width=2", 2, 1), ("1.28", 2, 2)]
)
def test_the_data_and_a_pool_are_prepared_again_only_for_a_change(
    table_csv, tmp_path, winner, prepared, pools
):
    def run_search(search, *_):
        assert (prepare.call_count, folds.call_count) == (1, 1)
        finish(search, lambda text: 9 * (winner in text))
        prepare.reset_mock()
        return True

    others = plain_table("xy").drop(columns="label")
    others["acc_x"] += np.random.default_rng(7).normal(0, 0.5, len(others))
    with (
        mock.patch.object(Training, "of", wraps=Training.of) as prepare,
        mock.patch.object(Training, "folds", autospec=True, side_effect=Training.folds) as folds,
        mock.patch.object(Pool, "of", wraps=Pool.of) as pool,
        mock.patch.object(Training, "run", autospec=True, side_effect=KeyboardInterrupt) as run,
        mock.patch("wearattn.api.tune.run_search", run_search),
        pytest.raises(KeyboardInterrupt),
    ):
        wearattn.tune(
            table_csv, unlabelled_data=others, channels="acc", folds=4, out=tmp_path / "run"
        )
    assert (1 + prepare.call_count, pool.call_count) == (prepared, pools)
    last = run.call_args.args[0]
    assert last.pool.windows.length == last.data.inputs.window_samples


def test_the_train_command_of_a_tuned_run_takes_its_score(trained, table_csv, tmp_path):
    run, dataset = Run(shutil.copytree(trained.run, tmp_path / "tuned")), wearattn.load(table_csv)
    trial = dict.fromkeys(("macro_f1", "gain", "fits", "parameters", "flash_bytes", "ram_bytes"), 1)
    test, config = {**trained.test, "macro_f1": 0.5}, run.config.options
    (run.path / "tune.png").touch()

    def score(config, data=dataset, default_won=False):
        trials = [trial | {"changes": "the default", "chosen": default_won}]
        tuned = {"trials": trials, "finished": True, "picked": trained.test}
        run.metrics.model_copy(update={"tuned": tuned, "test": test}).write(
            run.path / "metrics.json"
        )
        return scored_as_tuned(Training.of(data, config), tmp_path / "again").unpicked

    assert score(config.but(settings={"batch_size": "32"})) == test
    assert score(config, default_won=True) is None
    assert score(config.but(settings={"batch_size": 16})) is None
    assert score(config, wearattn.load(plain_table("bcde"))) is None


def test_an_export_does_not_report_the_score_that_was_picked_on(trained):
    picked = {**trained.test, "macro_f1": 0.9, "accuracy": 0.92}
    tuned = {"trials": [], "finished": True, "picked": picked}
    test = {**trained.test, "macro_f1": 0.85, "accuracy": 0.88}
    metrics = Metrics(**dict(Run.open(trained).metrics) | {"tuned": tuned, "test": test})
    moved = metrics.unpicked({"macro_f1": 0.89, "accuracy": 0.9, "windows": 7})
    assert moved == pytest.approx({"macro_f1": 0.84, "accuracy": 0.86, "windows": 7})


@pytest.mark.slow
def test_a_stopped_search_goes_on_and_ends_in_a_run_that_its_command_makes(tmp_path):
    table, rng = plain_table("abc"), np.random.default_rng(0)
    for _, rows in table.groupby("recording").groups.items():
        table.loc[rows, ["gyro_x", "gyro_y", "gyro_z"]] += rng.normal(0, 2, 3)
    table.to_csv(tmp_path / "d.csv", index=False)
    fixed = {"steps": 100, "rotation_deg": 30, "orientation": "fixed", "size": "default"}
    flags = [word for pair in fixed.items() for word in ("--set", "{}={}".format(*pair))]
    flags = ["d.csv", *flags, "--window-s", "0.96", "--flash-kb", "9", "--out", "runs/t"]
    command = [sys.executable, "-m", "wearattn", "tune", *flags, "--jobs", "1"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as first:
        (kept,) = wait_for(lambda: list(tmp_path.glob("runs/.tune/attn*.json")))
        first.send_signal(signal.SIGINT)
        assert "Traceback" not in first.communicate()[1]
    assert not (tmp_path / "runs/t").exists()
    written = kept.stat().st_mtime_ns

    done = cli("tune", *flags, "--minutes", 20, "--json", cwd=tmp_path)
    assert "1 trials are kept" in done.stderr
    assert kept.stat().st_mtime_ns == written
    run = json.loads(done.stdout)
    assert run["finished"]
    assert run["test"]["wearers"] == 3
    assert len(run["trials"]) >= 3
    assert (tmp_path / run["plot"]).read_bytes().startswith(b"\x89PNG")
    assert "Time ran out" not in cli("tune", *flags, "--resume", cwd=tmp_path).stdout

    again = cli_json(*shlex.split(run["command"])[1:], "--out", "runs/again", cwd=tmp_path)
    (chosen,) = (trial for trial in run["trials"] if trial["chosen"])
    assert again["parameters"] == run["parameters"] == chosen["parameters"]
    picked = Run(tmp_path / "runs/t").metrics.tuned["picked"]
    assert again["test"] == (picked if run["trials"][0]["chosen"] else run["test"])
    made = run_json("export", tmp_path / "runs/t", "--c-library", "--no-unknown")
    assert made["test"]["macro_f1"] == pytest.approx(run["test"]["macro_f1"], abs=0.03)


@pytest.mark.slow
def test_many_sensors_are_ranked_by_a_guide_and_a_deadline_is_kept(tmp_path):
    table, rng = plain_table("abcC"), np.random.default_rng(0)
    noise = {
        f"{at}_gyro_{axis}": rng.normal(size=len(table)) for at in ("hip", "toe") for axis in "xyz"
    }
    table.assign(**noise).to_csv(tmp_path / "d.csv", index=False)
    settings = {
        "steps": 100,
        "rotation_deg": 30,
        "orientation": "fixed",
        "size": "tiny",
        "width": 1,
    }
    options = {"window_s": 0.96, "settings": settings, "jobs": 1}
    hurried = wearattn.tune(tmp_path / "d.csv", minutes=0.01, out=tmp_path / "a", **options)
    assert [trial["changes"] for trial in hurried.trials] == ["the default"]
    assert "nothing-tried" in [warning.code for warning in hurried.warnings]
    run = wearattn.tune(tmp_path / "d.csv", minutes=20, out=tmp_path / "b", **options)
    assert "without hip_gyro, toe_gyro" in [trial["changes"] for trial in run.trials]
    for path in tmp_path.glob(".tune/*.json"):
        assert [set(fold) for fold in KeptTrial.read(path).folds] == [{"c", "C"}, {"a"}, {"b"}]


@pytest.mark.slow
def test_events_are_tuned_too(tmp_path):
    settings = {
        "steps": 150,
        "rotation_deg": 30,
        "orientation": "fixed",
        "size": "tiny",
        "width": 1,
    }
    options = {"events": True, "channels": "acc", "settings": settings, "minutes": 20}
    run = wearattn.tune(gestures.clips("ab"), out=tmp_path / "run", **options)
    assert run.finished
    assert any(trial["changes"].startswith("window") for trial in run.trials)
    assert run.test["events"]["true_events"] == 32
    assert run.command.startswith("wearattn.train(..., ")
    assert "tuned-on-folds" in [warning.code for warning in wearattn.explain(run).warnings]
    made = wearattn.export(run, quantize="float32")
    assert made.test["events"]["recall"] == pytest.approx(run.test["events"]["recall"], abs=0.1)
