"""Each paper's example learns from a short fit, and uses only what is public."""

import ast
import re
import runpy

import pytest

from tests.helpers import ROOT

# compare_models.py has a test of its own.
SCRIPTS = sorted(set(ROOT.glob("examples/*.py")) - {ROOT / "examples/compare_models.py"})


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_an_example_beats_chance_on_new_wearers(script, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [str(script), "--epochs", "3"])
    runpy.run_path(str(script), run_name="__main__")
    last = capsys.readouterr().out.splitlines()[-1]
    score, chance = re.fullmatch(r".* on wearers 9, 10: (\S+) \(chance (\S+)\)", last).groups()
    assert float(score) > float(chance) + 0.2


def test_the_examples_import_no_private_module():
    nodes = [node for script in SCRIPTS for node in ast.walk(ast.parse(script.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {name for name in modules if "wearattn" in name} == {"wearattn", "wearattn.layers"}
