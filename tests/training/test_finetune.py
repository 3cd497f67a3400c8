import re

import pandas as pd
import pytest

import wearattn
from tests.helpers import cli_json, contents, plain_table


def wearer(seed):
    """Walks at the tempo of others' runs, with the device turned, and has a new class: lying."""
    table = plain_table("z", seed=seed)
    lying = table[table.label == "sit"].rename(columns={"acc_x": "acc_z", "acc_z": "acc_x"})
    walk = table[table.label == "run"].assign(label="walk")
    walk = walk.rename(columns={"acc_y": "acc_z", "acc_z": "acc_y"})
    return pd.concat([walk, lying.assign(label="lie", recording="z_lie")])


@pytest.mark.slow
def test_it_learns_a_wearer_and_a_class_and_forgets_nothing(trained, tmp_path):
    before, out = contents(trained.run), tmp_path / "tuned"
    wearer(1).to_csv(tmp_path / "z.csv", index=False)
    result = cli_json("finetune", trained.run, tmp_path / "z.csv", "--out", out)
    assert (result["test"], result["subjects"]["train"]) == (None, ["z"])
    assert result["labels"] == ["run", "sit", "walk", "lie"]
    assert contents(trained.run) == before
    check = result["self_check"]
    assert check["wrong_after"] < 0.1 * check["windows"] < 0.5 * check["wrong_before"]
    assert "finetuning-did-not-help" not in result["warning_codes"]
    made = wearattn.export(out, quantize="int8")
    assert wearattn.predict(made, wearer(2)).scores["accuracy"] > 0.95
    assert wearattn.predict(made, plain_table("y")).scores["accuracy"] > 0.95


@pytest.mark.parametrize(
    ("seconds", "message"), [(12, "did not help: .* 0 were wrong before"), (2, "too little data")]
)
def test_it_says_when_it_did_not_help_or_cannot_tell(trained, tmp_path, seconds, message):
    table = plain_table("z", seconds=seconds)
    result = wearattn.finetune(trained, table, out=tmp_path, settings={"steps": 20})
    assert re.search(message, " ".join(result.warnings))
    assert (result.self_check is None) == (seconds == 2)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (wearer(1).drop(columns="label"), {}, "or label what you have"),
        (wearer(1).query("label != 'lie' or time_s < 0.3"), {}, "one window, 0.96 s, of lie"),
        (wearer(1).drop(columns=["gyro_x", "gyro_y", "gyro_z"]), {}, "gyro_x.* missing"),
        (wearer(1), {"settings": {"width": 2}}, "shape is fixed"),
    ],
)
def test_bad_input_leaves_nothing(trained, tmp_path, table, options, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.finetune(trained, table, out=tmp_path / "tuned", **options)
    assert not (tmp_path / "tuned").exists()


def test_not_even_force_replaces_the_original(trained):
    with pytest.raises(wearattn.InputError, match="never changed"):
        wearattn.finetune(trained, wearer(1), out=trained.run, force=True)
