from contextlib import ExitStack

import pytest

import wearattn
from tests.labelling.sessions import PATTERN, write_recordings


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts `label` on loopback, beside three wearers' unlabelled files in `data`."""
    monkeypatch.chdir(tmp_path)
    write_recordings(tmp_path / "data")
    with ExitStack() as servers:

        def start(data="data", **options):
            options = {"out": "labels.csv", "pattern": PATTERN, "port": 0} | options
            return servers.enter_context(wearattn.label(data, **options))

        yield start
