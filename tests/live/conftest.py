from contextlib import ExitStack

import pytest

import wearattn


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts servers on loopback, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with ExitStack() as servers:
        yield lambda *model, **options: servers.enter_context(
            wearattn.live(*model, port=0, **options)
        )


@pytest.fixture(scope="module")
def browser():
    from tests.live.browser import chromium

    with chromium() as launched:
        yield launched


@pytest.fixture
def phones(browser):
    """Opens pages, each in a browser of its own, and fails if one had a fault."""
    from tests.live.browser import Phone

    opened = []

    def open_phone(server, **options):
        opened.append(Phone(browser, server.url, **options))
        return opened[-1]

    yield open_phone
    for phone in opened:
        phone.context.close()
        assert phone.faults == []
