"""What released versions stored must go on opening. Never write these files again: add new ones."""

import pytest

import wearattn
from tests.helpers import CHANNELS, ROOT, plain_table
from wearattn.training.pipeline import TrainResult
from wearattn.training.run import Run

FROZEN = ROOT / "tests" / "frozen"


def test_store_v1():
    found = wearattn.inspect(FROZEN / "v1/store.h5")
    assert (found.rows, found.subjects, found.channels) == (450, ["a", "b"], CHANNELS)
    assert found.seconds["label"] == {"run": 6, "sit": 6, "walk": 6}


def test_export_v1():
    found = wearattn.predict(FROZEN / "v1/attn-conv/export/model.tflite", plain_table("z"))
    assert found.scores["accuracy"] > 0.9


@pytest.mark.parametrize(
    "path", sorted(FROZEN.glob("*/*/config.json")), ids=lambda p: p.parent.name
)
def test_runs_export_with_their_stored_score(path, tmp_path):
    stored = TrainResult.of(Run.open(path.parent))
    made = wearattn.export(path.parent, out=tmp_path, quantize="float32")
    assert made.test["macro_f1"] == pytest.approx(stored.test["macro_f1"])
    assert made.test["macro_f1"] > 0.6
