import json
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

import wearattn
from tests.helpers import QUICK, cli, cli_json, plain_table


def test_the_score_is_that_of_train_and_export_and_fits_are_kept(table_csv, tmp_path):
    flags = ["--model", "attn-conv,forest", "--only-folds", 1, "--window-s", 0.96, "--epochs", 4]
    flags += ["--set", "batch_size=32", "--quantize", "int8", "--jobs", 2, "--robustness"]
    found = cli_json("evaluate", table_csv, *flags, cwd=tmp_path)
    ours, forest = found["results"]
    assert (ours["form"], forest["model"]) == ("int8", "forest")
    (fold,) = ours["folds"]
    assert (fold["test_subjects"], fold["val_subjects"]) == (["a"], ["b"])
    run = wearattn.train(
        table_csv, test_subjects="a", val_subjects="b", out=tmp_path / "r", **QUICK
    )
    made = wearattn.export(run, quantize="int8")
    assert ours["macro_f1"]["mean"] == pytest.approx(made.test["macro_f1"], abs=0.02)
    assert ours["size_bytes"] == pytest.approx(made.size_bytes, abs=200)
    faults = forest["robustness"]
    assert faults["no fault"] == forest["macro_f1"]["mean"] > max(0.9, faults["lost acc"] - 1e-9)
    assert min(ours["robustness"].values()) < ours["robustness"]["no fault"]
    again = cli("evaluate", table_csv, *flags, cwd=tmp_path)
    assert "2 fits, of which 2 are kept" in again.stderr
    assert "attn-conv less forest" in again.stdout


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_cluster_survives_a_killed_worker_and_finds_the_odd_wearer(tmp_path):
    table = plain_table()
    odd = table.subject == "c"
    table.loc[odd, "label"] = table.label[odd].replace({"run": "walk", "walk": "run"})
    table.to_csv(tmp_path / "people.csv", index=False)
    address_file, kept = tmp_path / "scheduler.json", tmp_path / "kept"
    with ExitStack() as stack:

        def start(*arguments, **options):
            options = {"cwd": "/", "stderr": subprocess.DEVNULL, **options}
            process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", address_file)
        wait_for(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        flags = [*local, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = [start("dask", "worker", address, *flags) for _ in range(2)]
        client = start(
            *("wearattn", "evaluate", "people.csv", "--model", "forest", "--seeds", 2),
            *("--window-s", 1, "--scheduler", address, "--out", kept, "--json"),
            cwd=tmp_path,
            stdout=subprocess.PIPE,
        )
        wait_for(lambda: list(kept.glob("forest-*.json")))
        (fit,) = wait_for(psutil.Process(workers[0].pid).children)
        assert str(tmp_path / "people.csv") not in " ".join(fit.cmdline())
        workers[0].kill()
        found = json.loads(client.communicate(timeout=300)[0])
    (result,) = found["results"]
    assert (found["fits"], len(result["folds"])) == ({"new": 10, "kept": 0}, 5)
    assert result["worst_subject"] == "c"
    assert result["subjects"]["c"] < 0.5 < result["macro_f1"]["mean"]
