"""One threshold, honoured wherever a model runs."""

import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, ROOT, cli_json, plain_table
from wearattn.run.folder import Run
from wearattn.runtime import Stream


@pytest.fixture(scope="module")
def table():
    """Running, then something between walking and sitting."""
    run, sit, walk = (rows[CHANNELS].values for _, rows in plain_table("z").groupby("label"))
    values = np.concatenate([run, *(sit + share * (walk - sit) for share in (0.3, 0.5))])
    return pd.DataFrame(values, columns=CHANNELS).assign(time_s=np.arange(len(values)) / 25)


@pytest.fixture(scope="module")
def careful(trained, exported, table):
    threshold = round(float(np.quantile(wearattn.predict(exported, table).confidence, 0.45)), 4)
    out = trained.run.parent / "careful"
    return wearattn.export(
        trained,
        out=out,
        quantize="float32",
        unknown_below=threshold,
        no_unknown=True,
        c_header=True,
    )


def test_every_runtime_answers_unknown_under_the_stored_threshold(careful, table):
    threshold = json.loads(careful.tflite.with_suffix(".json").read_text())["unknown_below"]
    found = wearattn.predict(careful, table)
    assert 0.2 < (found.label == "unknown").mean() < 0.8
    assert np.array_equal(found.label == "unknown", found.confidence < threshold)
    stream = Stream(careful.tflite)
    live = stream.push(table.time_s, table[CHANNELS]) + stream.finish()
    assert [each.label for each in live] == list(found.label)
    command = [sys.executable, ROOT / "export/linux/run.py", careful.tflite, "--live"]
    done = subprocess.run(command, input=table.to_csv(), capture_output=True, text=True, check=True)
    assert list(pd.read_csv(io.StringIO(done.stdout)).label) == list(found.label)
    assert f"#define WEARATTN_UNKNOWN_BELOW {threshold}f\n" in careful.c_header.read_text()
    assert "unknown" not in wearattn.predict(careful, table, unknown_below=0).label


def test_segments_have_totals_and_may_be_unknown(careful, table, tmp_path):
    table.to_csv(tmp_path / "day.csv", index=False)
    found = cli_json("predict", careful.tflite, tmp_path / "day.csv", "--segments")
    assert sum(found["totals_s"].values()) == pytest.approx(36, abs=0.1)
    assert found["totals_s"]["unknown"] > 8
    assert found["segments"] <= 4


def test_auto_is_the_threshold_from_validation(trained, tmp_path):
    made = wearattn.export(trained, out=tmp_path, quantize="float32", unknown_below="auto")
    windows, _ = Run(trained.run).load_windows("val")
    model = wearattn.runtime.Classifier(made.tflite)
    assert 0 < (model.label_of(model(windows)["probabilities"]) == "unknown").mean() < 0.15
    with pytest.raises(wearattn.InputError, match="unknown_below: expected a number from 0 to 1"):
        wearattn.export(trained, out=tmp_path / "other", unknown_below=60)
