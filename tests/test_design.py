"""Rules of the architecture that import-linter cannot state."""

import re

from tests.helpers import ROOT

PACKAGE = ROOT / "wearattn"


def files_with(pattern):
    paths = (p for p in PACKAGE.rglob("*.py") if re.search(pattern, p.read_text("utf-8")))
    return {path.relative_to(PACKAGE).as_posix() for path in paths}


def test_one_function_asks_which_task_a_model_does():
    assert files_with(r"(==|!=|\bis|\bis not|\bin) \(?Kind\.") == {"tasks/__init__.py"}
    assert not files_with(r"if .*isinstance\([\w.]+, Prepared")
    assert files_with(r"\bif (not )?[\w.]*(config|options|base|metrics|run)\.events\b") <= {
        "run/folder.py"  # Only a run of events has a file of signals.
    }


def test_one_module_starts_python_children():
    assert files_with(r"\bimport loky|from loky|sys\.executable") == {"_process.py"}


def test_every_warning_is_logged_through_the_notices():
    assert files_with(r"\blog\.warning\(") == {"_notices.py"}
