"""The mechanism that every command writes through."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import contents
from wearattn import InputError
from wearattn.saving.outputs import Outputs, settle

OLD = {"a": b"old", "b": b"old", "sub/stale": b"old", "notes": b"mine"}
NEW = {"a": b"new", "b": b"new", "c/d": b"new", "notes": b"mine"}


def ours(folder):
    return [name for name in contents(folder) if name != "notes"]


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def replace(folder, meanwhile=lambda: None):
    with Outputs(force=True) as outputs:
        outputs.lock_folder(folder)
        fill(outputs.folder(folder, ours, []), {n: c for n, c in NEW.items() if n != "notes"})
        meanwhile()


def test_a_stop_before_any_file_operation_leaves_the_old_folder_or_the_new(tmp_path, monkeypatch):
    fill(tmp_path / "live/out", OLD)
    moments, copying = [], []

    def copied_first(operation):
        def run(*arguments, **options):
            if not copying:
                copying.append(True)
                moments.append(shutil.copytree(tmp_path / "live", tmp_path / str(len(moments))))
                copying.clear()
            return operation(*arguments, **options)

        return run

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink", "rmdir", "mkdir", "fsync"):
            patch.setattr(os, name, copied_first(getattr(os, name)))
        replace(tmp_path / "live/out")
    assert os.listdir(tmp_path / "live") == ["out"]
    assert any(contents(moment / "out") not in (OLD, NEW) for moment in moments)
    for moment in moments:
        settle(moment / "out")
        assert contents(moment / "out") in (OLD, NEW)
        replace(moment / "out")
        assert (os.listdir(moment), contents(moment / "out")) == (["out"], NEW)


def test_a_failure_leaves_nothing_not_even_new_folders(tmp_path):
    with pytest.raises(ZeroDivisionError):
        replace(tmp_path / "a/b/out", lambda: 1 / 0)
    assert not list(tmp_path.iterdir())


def test_a_file_that_the_user_saves_meanwhile_is_kept(tmp_path):
    with pytest.raises(InputError, match="did not write"), Outputs(force=True) as outputs:
        outputs.lock_folder(tmp_path)
        fill(outputs.folder(tmp_path, lambda folder: [], ["a"]), {"a": b"new"})
        fill(tmp_path, {"a": b"mine"})
    assert contents(tmp_path) == {"a": b"mine"}


def test_a_second_writer_is_refused_under_any_name_until_the_first_is_killed(tmp_path):
    code = (
        "import sys, pathlib; from wearattn.saving.outputs import Outputs\n"
        "with Outputs(True) as o: o.lock_folder(pathlib.Path(sys.argv[1])); print(); input()"
    )
    (tmp_path / "out").mkdir()
    (tmp_path / "link").symlink_to("out")
    command = [sys.executable, "-u", "-c", code, tmp_path / "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        for name in ("out", "link", "out/../out"):
            with pytest.raises(InputError, match="being written by another"):
                replace(tmp_path / name)
        first.kill()
    replace(tmp_path / "out")
    assert sorted(os.listdir(tmp_path)) == ["link", "out"]


def test_a_folder_whose_parent_is_closed_is_built_inside_itself(tmp_path, monkeypatch):
    fill(tmp_path / "out", OLD)
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path)
    with Outputs(force=True) as outputs:
        outputs.lock_folder(tmp_path / "out")
        fill(outputs.folder(tmp_path / "out", lambda folder: ["a"], ["a"]), {"a": b"new"})
        assert os.listdir(tmp_path) == ["out"]
    assert contents(tmp_path / "out") == OLD | {"a": b"new"}
    with pytest.raises(InputError, match="not a folder you may write to"):
        replace(tmp_path / "other")
