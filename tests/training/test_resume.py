"""`--resume` and kept fits serve only the same data, options and code."""

import shutil

import pytest

import wearattn
from tests.helpers import FROZEN, QUICK, ROOT, contents, plain_table, python
from wearattn import InputError
from wearattn._notices import codes_of
from wearattn.training import fit, train_run


def test_a_finished_run_is_returned_only_for_its_own_data(trained, table_csv):
    assert wearattn.train(table_csv, out=trained.run, resume=True, **QUICK) == trained
    table = plain_table()
    table.loc[len(table) - 1, "acc_x"] += 0.5  # In no window.
    for data, options, message in (
        (table, {}, "other data"),
        (table_csv, {"units": "gyro=deg/s"}, "other data"),
        (table_csv, {"seed": 1}, "began with seed=0"),
    ):
        with pytest.raises(InputError, match=message):
            wearattn.train(data, out=trained.run, resume=True, **options)


def test_other_code_is_refused_and_an_older_run_is_named(trained, monkeypatch, tmp_path):
    monkeypatch.setattr(train_run, "training_digest", lambda: "other")
    with pytest.raises(InputError, match="other model or training code"):
        wearattn.train(out=trained.run, resume=True)
    older = wearattn.train(out=shutil.copytree(FROZEN / "raaf", tmp_path / "run"), resume=True)
    assert "earlier-code" in codes_of(older.warnings)


def test_the_digests_follow_the_code_that_decides_a_score(tmp_path):
    package = shutil.copytree(ROOT / "wearattn", tmp_path / "wearattn")
    code = "from wearattn._code import *; print(training_digest(), evaluation_digest())"
    before, changed = python(code, tmp_path).split(), {}
    for name in ("cli/train.py", "converter/convert.py", "layers/pointwise.py", "training/fit.py"):
        (package / name).write_text((package / name).read_text() + "X = 1\n")
        after = python(code, tmp_path).split()
        changed[name], before = [a != b for a, b in zip(before, after, strict=True)], after
    assert list(changed.values()) == [[False, False], [False, True], [True, True], [True, True]]


def test_a_stopped_replacement_leaves_the_old_run_and_can_go_on(
    trained, table_csv, tmp_path, monkeypatch
):
    out = shutil.copytree(FROZEN / "attn-conv", tmp_path / "runs/old")
    monkeypatch.chdir(tmp_path)

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fit, "advance", stop)
        wearattn.train(table_csv, out=out, force=True, **QUICK)
    assert contents(out) == contents(FROZEN / "attn-conv")
    assert wearattn.train(resume=True).test == trained.test
    assert [path.name for path in out.parent.iterdir()] == ["old"]
    assert not (out / "export").exists()
