import re

import pytest

from tests.helpers import ROOT


@pytest.mark.slow
def test_the_guide_runs_and_prints_the_shapes_that_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/layers.md").read_text(), re.DOTALL)
    code = "\n".join(blocks)
    exec(code, {})
    shown = re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)
    assert shown and capsys.readouterr().out.splitlines() == shown
