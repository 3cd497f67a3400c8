import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn.converter import flatbuffer
from wearattn.runtime import Classifier


def test_predict_gives_the_score_that_export_measured(exported):
    found = wearattn.predict(exported, plain_table().query("subject == 'e'"))
    assert found.scores["macro_f1"] == exported.test["macro_f1"]
    assert len(found) == exported.test["windows"]


def test_resamples_matches_channels_by_name_and_keeps_the_clock(exported, tmp_path):
    table = plain_table("z", rate_hz=110).assign(pulse=60)
    table["time_s"] += 1.7e9
    table = table[~table.time_s.between(1.7e9 + 4, 1.7e9 + 6)]
    found = wearattn.predict(exported, table[table.columns[::-1]], out=tmp_path / "out.csv")
    assert found.scores["accuracy"] > 0.9
    rows = pd.read_csv(tmp_path / "out.csv")
    assert list(rows) == ["recording", "start_s", "end_s", "label", "confidence"]
    assert rows.iloc[0].tolist()[:3] == ["z_run", 1.7e9, 1.7e9 + 0.96]
    assert not ((rows.start_s < 1.7e9 + 5) & (rows.end_s > 1.7e9 + 5)).any()
    relabelled = wearattn.load(table.drop(columns="label"), labels=tmp_path / "out.csv")
    assert relabelled.labels == ["run", "sit", "walk"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (plain_table("a").drop(columns="gyro_y"), "gyro_y missing"),
        (plain_table("a", rate_hz=8), "expected about 25 Hz.*received 8 Hz"),
        (plain_table("a", seconds=0.6), "at least one window"),
    ],
)
def test_unfit_data_is_refused(exported, table, message):
    with pytest.raises(InputError, match=message):
        wearattn.predict(exported, table)


def test_wrong_files_are_refused(exported, tmp_path):
    content, about = exported.tflite.read_bytes(), Classifier(exported.tflite).description
    golden = {**about["golden"], "outputs": {"probabilities": [2, 2, 2]}}
    for bad, message in (
        (b"time,x\n1,2\n", "another kind of file"),
        (content[:100], "damaged"),
        (flatbuffer.finish(content), "does not say which labels"),
        (flatbuffer.finish(content, {**about, "format_version": 99}), "upgrade"),
        (flatbuffer.finish(content, {**about, "golden": golden}), "self-test"),
    ):
        (tmp_path / "bad.tflite").write_bytes(bad)
        with pytest.raises(InputError, match=message):
            Classifier(tmp_path / "bad.tflite")
    with pytest.raises(InputError, match="24 samples × 6 channels"):
        Classifier(exported.tflite)(np.zeros((6, 24)))


def test_one_window_needs_no_batch_axis(exported):
    model, window = Classifier(exported.tflite), plain_table("a")[CHANNELS].to_numpy()[:24]
    assert model.labels[model(window)["probabilities"].argmax()] == "run"
