"""Idle and half-sent connections, to the tests' own servers on loopback."""

import json
import resource
import select
import socket
import time
from contextlib import ExitStack, closing, suppress
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest

from tests.live.clients import batch, command, connection_to, motion, post, request, watching
from wearattn.serving import limits


@pytest.fixture
def connect():
    with ExitStack() as opened:
        yield lambda url: opened.enter_context(
            socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=10)
        )


def wait_until_closed(connection):
    with suppress(ConnectionError):
        while connection.recv(1 << 16):
            pass


def test_more_idle_connections_than_open_files_leave_a_recording_alone(tmp_path, connect):
    table = motion("walk", seconds=9)
    with command("--json", cwd=tmp_path) as (process, line):
        url = json.loads(line)["url"]
        psutil.Process(process.pid).rlimit(resource.RLIMIT_NOFILE, (128, 128))
        with watching(url) as events:
            for _ in range(300):
                connect(url)
            assert request(url)[0] == 200
            post(url + "samples", batch(table[:5]))
            post(url + "record", {"stream": "page:a", "wearer": "a", "label": "b", "seconds": 4})
            post(url + "samples", batch(table[5:]))
            assert any(kind == "state" and state["classes"] for kind, state in events)
    assert len(pd.read_csv(tmp_path / "recordings/live_0001.csv")) == 200


@pytest.mark.parametrize(
    "options", [{}, {"lan": True, "address": "127.0.0.1"}], ids=["http", "tls"]
)
def test_connections_that_never_show_the_token_are_closed(serve, connect, monkeypatch, options):
    monkeypatch.setattr(limits, "STRANGER_S", 0.1)
    url = serve(**options).url
    idle, half_sent = connect(url), connect(url)
    half_sent.sendall(b"\x16\x03\x01" if options else b"GET / HTTP/1.1\r\nHo")
    wait_until_closed(idle)
    wait_until_closed(half_sent)


def test_with_the_token_a_long_reply_goes_on_and_a_half_sent_request_ends(serve, monkeypatch):
    monkeypatch.setattr(limits, "STRANGER_S", 0.3)
    monkeypatch.setattr(limits, "CONNECTION_IDLE_S", 0.6)
    url = serve().url
    with watching(url) as events, closing(connection_to(url)) as connection:
        started = time.monotonic()
        connection.request("GET", urlsplit(url).path)
        connection.getresponse().read()
        connection.send(b"GET / HTTP/1.1\r\nHo")
        wait_until_closed(connection.sock)
        assert time.monotonic() - started >= 0.6
        assert any(time.monotonic() - started > 1.2 for _ in events)


def test_connections_with_the_token_are_limited_and_the_stalest_goes(serve, monkeypatch):
    monkeypatch.setattr(limits, "CONNECTIONS", 2)
    url = serve().url
    with ExitStack() as opened:
        connections = [opened.enter_context(closing(connection_to(url))) for _ in range(3)]
        for number in (0, 1, 0, 2):
            connections[number].request("GET", urlsplit(url).path)
            connections[number].getresponse().read()
        sockets = [connection.sock for connection in connections]
        assert select.select(sockets, [], [], 10)[0] == [sockets[1]]
