"""Starting our own modules as child processes.

Unlike `multiprocessing`, this works from a notebook and from a script with no `__main__` guard.
"""

import os
import subprocess
import sys
from pathlib import Path


def python_module(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and environment that run `module` with this process's import path."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    package_parent = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if package_parent not in sys.path:
        environment["PYTHONPATH"] += os.pathsep + package_parent
    # -P keeps a user's `signal.py` or `random.py` in the working folder from being imported.
    return [sys.executable, "-P", "-m", module, *arguments], environment


def crashes_apart(module: str, path: Path) -> bool:
    """Whether `module` crashes or hangs on a file, as native code can on a damaged one."""
    command, environment = python_module(module, str(path))
    patience_s = 30 + path.stat().st_size / 1e7
    try:
        child = subprocess.run(command, env=environment, capture_output=True, timeout=patience_s)
    except subprocess.TimeoutExpired:
        return True
    # Status 1 is an exception, which the caller will meet itself and explain.
    return child.returncode not in (0, 1)
