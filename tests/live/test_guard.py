"""Who gets in, and the limits. Every server here listens on loopback only."""

import hashlib
import json
import re
import signal
import socket
import ssl
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

import wearattn
from tests.live.clients import (
    MODEL,
    batch,
    command,
    connection_to,
    motion,
    pieces,
    post,
    push,
    readings,
    request,
    state_of,
    watching,
)
from wearattn import InputError
from wearattn.serving import limits
from wearattn.serving.network import lan_addresses

LAN = {"lan": True, "address": "127.0.0.1"}
ACTIONS = ("record", "cued", "stop", "teach", "look", "signal", "relabel", "remove", "restore")
SOME = readings(motion("walk", seconds=0.1))


def trusting(url):
    """Checks the certificate's name and dates, as a phone that has accepted it does."""
    pem = ssl.get_server_certificate(("127.0.0.1", urlsplit(url).port))
    return ssl.create_default_context(cadata=pem), pem


@pytest.mark.parametrize("options", [{}, LAN], ids=["http", "https"])
def test_every_route_needs_the_token_and_our_own_host_and_origin(serve, options, tmp_path):
    server = serve(MODEL, **options)
    context = trusting(server.url)[0] if options else None
    origin, token = server.push_url.split("/push/")
    assert len(token) == 32 and token != serve().push_url[-32:]
    routes = [(server.url + name, None) for name in ("", "page.js", "watch")]
    routes += [(server.url + name, {}) for name in ("samples", *ACTIONS, "files")]
    for url, body in [*routes, (server.push_url, push(SOME))]:
        for wrong in (token[:-1], token + "0", "0" * 32, "%ff", ""):
            assert request(url.replace(token, wrong), body, context=context)[0] == 403
        for headers in (
            {"Origin": "https://other.example"},
            {"Origin": "null"},
            {"Origin": origin.rpartition(":")[0] + ":1"},
            {"Host": f"other.example:{urlsplit(url).port}"},
            {"Host": "other.example", "Origin": origin.partition("//")[0] + "//other.example"},
        ):
            status, reply = request(url, body, headers, context)
            assert status == 403 and token not in reply["error"]
    for path in ("../server.py", "..%2fserver.py", "recordings"):
        assert request(server.url + path, context=context)[0] == 403
    assert request(server.url, None, {"Origin": origin}, context)[0] == 200
    assert request(server.push_url, push(SOME), context=context)[0] == 200
    assert not list(tmp_path.iterdir())


def test_a_person_without_the_token_gets_a_page_and_a_missing_slash_is_added(serve):
    server = serve()
    status, page = request(server.url[:-5], headers={"Accept": "text/html,*/*"})
    assert status == 403 and "width=device-width" in page and "new at each start" in page
    assert request(server.url[:-1])[0] == 302


def test_https_shows_the_printed_certificate_and_takes_no_plain_request(serve):
    server = serve(**LAN)
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(trusting(server.url)[1])).digest()
    assert digest.hex(":").upper() == server.fingerprint
    with pytest.raises(ConnectionError):
        request(server.url.replace("https", "http"))


def test_the_token_of_unencrypted_pushes_opens_nothing_else(serve):
    server = serve(MODEL, **LAN, http_push=True)
    origin, token = server.push_url.split("/push/")
    assert post(server.push_url, push(readings(motion("run"))))["predictions"]
    assert "can read the pushes" in server.warnings[0]
    own = server.url.split("/")[-2]
    assert request(f"{origin}/{token}/")[0] == request(f"{origin}/{own}/")[0] == 403
    assert request(server.url.replace(own, token), context=trusting(server.url)[0])[0] == 403


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("docker0", "172.17.0.1"),
        ("VMware Network Adapter VMnet8", "192.168.80.2"),
        ("vEthernet (WSL)", "192.168.80.2"),
        ("Ethernet 2", "192.168.56.1"),
    ],
)
def test_the_likeliest_address_comes_first(monkeypatch, name, address):
    cards = {"lo": "127.0.0.1", name: address, "eth0": "192.168.0.9", "Wi-Fi": "172.20.10.2"}
    entries = {n: [SimpleNamespace(family=socket.AF_INET, address=a)] for n, a in cards.items()}
    states = {name: SimpleNamespace(isup=name != "eth0") for name in cards}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    assert lan_addresses() == ["172.20.10.2", address]


def test_the_command_listens_on_loopback_without_tensorflow_and_ends_cleanly(tmp_path):
    with command(MODEL, "--json", cwd=tmp_path) as (process, line):
        printed = json.loads(line)
        assert printed["warnings"] == []
        assert post(printed["push_url"], push(readings(motion("run"))))["predictions"]
        port = urlsplit(printed["url"]).port
        with socket.create_connection(("127.0.0.1", port)) as raw:
            raw.sendall(b"no request\r\n\r\n")
            assert b" 400 " in raw.recv(100)
        with pytest.raises(InputError, match=r"Cannot listen.*port=0"):
            wearattn.live(MODEL, port=port)
        own = psutil.Process(process.pid)
        assert {c.laddr for c in own.net_connections() if c.status == "LISTEN"} == {
            ("127.0.0.1", port)
        }
        assert not [each.path for each in own.memory_maps() if "/tensorflow/" in each.path]
        with watching(printed["url"]):
            process.send_signal(signal.SIGTERM)
            out, errors = process.communicate()
    assert (process.returncode, out) == (0, "")
    assert errors.splitlines() == [f"Running {MODEL}.", "Sensor Logger 1 has joined."]


def test_lan_prints_a_code_and_how_to_accept_the_certificate(tmp_path):
    with command("--lan", "--address", "127.0.0.1", cwd=tmp_path) as (process, printed):
        while "Ctrl+C" not in printed:
            printed += (line := process.stdout.readline())
            assert line
    assert len(re.findall("(?m)^[█▀▄ ]{30,}$", printed)) > 15
    assert re.search(r"open https://127\.0\.0\.1:\d+/\w{32}/\n", printed)
    assert "Visit This Website" in printed


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[" * 100_000,
        b"\xff\xfe",
        {"payload": []},
        push("text"),
        push([1]),
        push([{"time": 1}]),
        push([{"name": "gyroscope", "time": 1, "values": {"x": 1}}]),
        push([{"name": "gyroscope", "time": 1, "values": {"x": "a", "y": 1, "z": 1}}]),
        push([{"name": "gyroscope", "time": 1, "values": {"x": [1], "y": 1, "z": 1}}]),
        push([{"name": "gyroscope", "time": None, "values": {"x": 1, "y": 1, "z": 1}}]),
        push([{"name": "gyroscope", "time": 10**400, "values": {"x": 1, "y": 1, "z": 1}}]),
        {"stream": "a", "apple": False, "rows": [[float("nan"), *[[0, 0, 0]] * 3]]},
    ],
    ids=range(13),
)
def test_a_faulty_body_is_refused_and_opens_no_stream(serve, body):
    server = serve(MODEL)
    for url in (server.push_url, *(server.url + n for n in ("samples", *ACTIONS))):
        assert post(url, body, 400)["error"].startswith("Expected")
    assert state_of(server)["streams"] == []


def test_a_large_body_is_refused_before_it_is_sent(serve):
    server = serve()
    with closing(connection_to(server.url)) as connection:
        connection.putrequest("POST", urlsplit(server.push_url).path)
        connection.putheader("Content-Length", limits.BODY_BYTES + 1)
        connection.endheaders()
        assert connection.getresponse().status == 413
    assert "8 MB" in post(server.push_url, iter([b" " * (1 << 20)] * 9), 413)["error"]


def test_streams_are_limited_and_an_idle_one_makes_room(serve, monkeypatch):
    server = serve(MODEL)
    for session in range(64):
        post(server.push_url, push(SOME, session))
    assert "64 open streams" in post(server.push_url, push(SOME, "more"), 429)["error"]
    post(server.url + "samples", batch(motion("sit")), 429)
    post(server.push_url, push(SOME, 0))
    monkeypatch.setattr(limits, "STREAM_IDLE_S", 0)
    state_of(server, until=lambda state: not state["streams"])
    post(server.push_url, push(SOME, "more"))


def test_pages_are_limited(serve, monkeypatch):
    monkeypatch.setattr(limits, "VIEWERS", 1)
    server = serve()
    with watching(server.url):
        assert request(server.url + "watch")[0] == 429


def test_a_phone_may_catch_up_on_a_minute_at_once(serve):
    server = serve(MODEL)
    parts = pieces(motion("walk", seconds=60, rate_hz=100), 20)
    replies = [post(server.push_url, push(readings(p), number=n)) for n, p in enumerate(parts)]
    assert sum(len(reply["predictions"]) for reply in replies) == 62


def test_a_flood_is_refused_and_leaves_other_streams_alone(serve, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_S", 2)
    monkeypatch.setattr(limits, "BYTES_PER_S", 100_000)
    server = serve()
    statuses = [request(server.push_url, push(SOME))[0] for _ in range(30)]
    assert statuses[:10] == [200] * 10 and 429 in statuses
    post(server.push_url, push(SOME, "other"))
    post(server.push_url, json.dumps(push(SOME, "other")) + " " * 500_000, 429)
