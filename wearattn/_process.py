"""Starting our own modules as child processes.

Unlike `multiprocessing`, this works from a notebook and from a script with no `__main__` guard.
"""

import os
import sys


def python_module(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and environment that run `module` with this process's import path."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    package_parent = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if package_parent not in sys.path:
        environment["PYTHONPATH"] += os.pathsep + package_parent
    # -P keeps a user's `signal.py` or `random.py` in the working folder from being imported.
    return [sys.executable, "-P", "-m", module, *arguments], environment
