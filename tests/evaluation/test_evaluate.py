import contextlib
import json
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

import wearattn
from tests.helpers import SMALL, cli, cli_json, plain_table


@pytest.mark.slow
def test_the_score_is_that_of_train_and_export_and_fits_are_kept(table_csv, tmp_path):
    flags = [
        "--model",
        "attn-evidence,forest",
        "--only-folds",
        1,
        "--window-s",
        0.96,
        "--epochs",
        4,
    ]
    flags += ["--set", "batch_size=32", "--quantize", "int8", "--jobs", 2, "--robustness"]
    found = cli_json("evaluate", table_csv, *flags, cwd=tmp_path)
    ours, forest = found["results"]
    assert (ours["form"], forest["model"]) == ("int8", "forest")
    (fold,) = ours["folds"]
    assert (fold["test_subjects"], fold["val_subjects"]) == (["a"], [])
    run = wearattn.train(table_csv, test_subjects="a", folds="none", out=tmp_path / "r", **SMALL)
    made = wearattn.export(run, quantize="int8")
    assert ours["macro_f1"]["mean"] == pytest.approx(made.test["macro_f1"], abs=0.02)
    assert ours["size_bytes"] == pytest.approx(made.size_bytes, abs=200)
    # One fold has no others to be calibrated on.
    assert ours["calibration_error"] == pytest.approx(run.test["calibration_error"], abs=0.02)
    faults = forest["robustness"]
    assert faults["no fault"] == forest["macro_f1"]["mean"] > max(0.9, faults["lost acc"] - 1e-9)
    assert min(ours["robustness"].values()) < ours["robustness"]["no fault"]
    again = cli("evaluate", table_csv, *flags, cwd=tmp_path)
    assert "2 fits, of which 2 are kept" in again.stderr
    assert "attn-evidence less forest" in again.stdout


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def running_fit(pid):
    """Its command line. A fit may end between being listed and being asked."""
    with contextlib.suppress(psutil.NoSuchProcess):
        for child in psutil.Process(pid).children():
            if "popen_loky" in " ".join(child.cmdline()):
                return child.cmdline()
    return None


# A scheduler on a machine that lacks the package.
BARE_DASK = "import sys; sys.modules['wearattn'] = None; from dask.__main__ import main; main()"
LOCAL = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@pytest.fixture
def cluster(tmp_path):
    """Starts a scheduler. Gives its address, and functions that start a process and a worker."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            options = {"cwd": "/", "stderr": subprocess.DEVNULL, **options}
            process = subprocess.Popen([sys.executable, *map(str, arguments)], **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def worker(program=("-m", "dask"), **options):
            flags = [*LOCAL, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
            return start(*program, "worker", address, *flags, **options)

        file = tmp_path / "scheduler.json"
        start("-c", BARE_DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        yield address, start, worker


def test_ctrl_c_ends_the_fits_on_a_cluster(cluster, table_csv, tmp_path):
    address, start, worker = cluster
    remote = psutil.Process(worker().pid)
    flags = ["--window-s", 1, "--epochs", 100_000, "--scheduler", address, "--out", tmp_path / "o"]
    client = start("-m", "wearattn", "evaluate", table_csv, *flags)
    wait_for(lambda: running_fit(remote.pid))
    client.send_signal(signal.SIGINT)
    assert client.wait(60) != 0
    wait_for(lambda: not running_fit(remote.pid))
    assert remote.is_running()


def test_a_worker_with_a_full_disk_or_no_wearattn_is_named(cluster, table_csv, tmp_path):
    address, _, worker = cluster
    options = {"model": "forest", "window_s": 1, "scheduler": address, "out": tmp_path / "o"}
    full = worker(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    with pytest.raises(wearattn.InputError, match="worker cannot write to its temporary folder"):
        wearattn.evaluate(table_csv, **options)
    full.kill()
    worker(("-c", BARE_DASK))
    with pytest.raises(wearattn.InputError, match="wearattn on every worker"):
        wearattn.evaluate(table_csv, **options)


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker_and_finds_the_odd_wearer(cluster, tmp_path):
    table = plain_table()
    odd = table.subject == "c"
    table.loc[odd, "label"] = table.label[odd].replace({"run": "walk", "walk": "run"})
    table.to_csv(tmp_path / "people.csv", index=False)
    (address, start, worker), kept = cluster, tmp_path / "kept"
    workers = [worker(), worker()]
    client = start(
        *("-m", "wearattn", "evaluate", "people.csv", "--model", "forest", "--seeds", 2),
        *("--window-s", 1, "--scheduler", address, "--out", kept, "--json"),
        cwd=tmp_path,
        stdout=subprocess.PIPE,
    )
    wait_for(lambda: list(kept.glob("forest-*.json")))
    fit = wait_for(lambda: running_fit(workers[0].pid))
    assert str(tmp_path / "people.csv") not in " ".join(fit)
    workers[0].kill()
    found = json.loads(client.communicate(timeout=300)[0])
    (result,) = found["results"]
    assert (found["fits"], len(result["folds"])) == ({"new": 10, "kept": 0}, 5)
    assert result["worst_subject"] == "c"
    assert result["subjects"]["c"] < 0.5 < result["macro_f1"]["mean"]
