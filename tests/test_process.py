import ctypes
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from wearattn import InputError
from wearattn._caller import COMMAND_LINE, arg, called_by
from wearattn._notices import codes_of, collecting, warn
from wearattn._process import ChildCrashed, ChildProcess, isolated


def test_the_result_the_warnings_and_the_errors_come_back(capfd, tmp_path):
    def noisy():
        print("from Python", flush=True)
        os.write(2, b"from native code")
        warn("odd", "That is odd.")
        return os.environ["THREADS"]

    def refuse():
        raise InputError(f"Add {arg('force', True)}.")

    with collecting() as notices:
        assert isolated(noisy, environment={"THREADS": "1"}) == "1"
    assert codes_of(notices) == ["odd"]
    with called_by(COMMAND_LINE), pytest.raises(InputError, match="Add --force"):
        isolated(refuse)
    with pytest.raises(FileNotFoundError):
        isolated(open, tmp_path / "absent")
    with pytest.raises(RuntimeError, match="invalid literal"):
        isolated(int, "x")
    assert capfd.readouterr() == ("", "")


def test_a_kept_child_follows_the_working_folder_and_is_replaced_when_lost(tmp_path, monkeypatch):
    def cancel(process_id):
        raise KeyError(process_id)

    child = ChildProcess()
    first = child.call(os.getpid)
    monkeypatch.chdir(tmp_path)
    assert (child.call(os.getcwd), child.call(os.getpid)) == (str(tmp_path), first)
    with pytest.raises(KeyError, match=str(first)):
        child.call(time.sleep, 60, watch=cancel)
    assert not psutil.pid_exists(first)
    with pytest.raises(ChildCrashed, match="crashed with status"):
        child.call(ctypes.string_at, 0)
    with pytest.raises(ChildCrashed, match="no answer"):
        child.call(time.sleep, 60, timeout_s=0.1)
    assert child.call(isolated, abs, -1) == 1
    child.stop()


def start_script(folder, text):
    """Runs a script with no `__main__` guard, from a folder with modules that must not load."""
    (folder / "script.py").write_text("from wearattn._process import *\n" + text)
    (work := folder / "work").mkdir()
    for name in ("signal", "random"):
        (work / f"{name}.py").write_text("raise SystemExit('imported')")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, folder / "script.py"]
    return subprocess.Popen(command, cwd=work, start_new_session=True, **pipes)


def test_a_daemon_may_call_and_an_idle_child_does_not_delay_its_exit(tmp_path):
    text = "multiprocessing.current_process().daemon = True\n"
    script = start_script(tmp_path, text + "child = ChildProcess()\nprint(child.call(abs, -1))")
    assert script.communicate(timeout=30) == ("1\n", "")


HANGS = """
child = ChildProcess()
process_id = child.call(os.getpid)
try:
    child.call(sum, range(10**15), watch=lambda _: print(process_id, flush=True))
except KeyboardInterrupt:
    pass
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The child never lets a thread run.")
@pytest.mark.parametrize("ending", ["kill", "ctrl-c"])
def test_a_busy_child_ends_silently_with_its_parent(tmp_path, ending):
    script = start_script(tmp_path, HANGS)
    child = psutil.Process(int(script.stdout.readline()))
    if ending == "kill":
        script.kill()
    else:
        os.killpg(script.pid, signal.SIGINT)
    assert script.communicate(timeout=30)[1] == ""
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
