"""Programs written against a release keep working. Never remove a line from `surface.txt`."""

import pytest

from tests.helpers import cli
from tests.released import surface


@pytest.mark.slow
def test_nothing_that_was_released_has_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = {*surface.commands(), *surface.names(), *surface.results()}
    assert sorted(surface.released() - today) == []


def test_the_package_runs_as_a_module():
    assert cli("--version").stdout.startswith("wearattn ")
