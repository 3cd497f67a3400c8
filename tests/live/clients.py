"""What a phone, Sensor Logger and a browser send, made from tables in our units and signs."""

import http.client
import json
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from urllib.parse import quote, urlsplit

import numpy as np
import pandas as pd

from tests.helpers import CHANNELS, ROOT, signal
from wearattn.data.channels import GRAVITY

MODEL = ROOT / "tests/frozen/v1-checksums/attn-evidence/export/model.tflite"
EVENTS_MODEL = ROOT / "tests/frozen/v1-events/events/export/model.tflite"
START_S = 1_700_000_000
DOWN = np.array([0, 0, GRAVITY])


def connection_to(url, context=None):
    parts = urlsplit(url)
    assert parts.hostname == "127.0.0.1"
    if parts.scheme == "https":
        return http.client.HTTPSConnection(parts.netloc, timeout=20, context=context)
    return http.client.HTTPConnection(parts.netloc, timeout=20)


def request(url, body=None, headers=(), context=None):
    """The status, and the reply."""
    if isinstance(body, dict):
        body = json.dumps(body)
    with closing(connection_to(url, context)) as connection:
        path = urlsplit(url)._replace(scheme="", netloc="").geturl()
        connection.request("GET" if body is None else "POST", path, body, dict(headers))
        response = connection.getresponse()
        content = response.read().decode()
    is_json = "json" in response.headers.get("Content-Type", "")
    return response.status, json.loads(content) if is_json else content


def post(url, body, status=200):
    received, reply = request(url, body)
    assert received == status, reply
    return reply


@contextmanager
def watching(server_url, stream=""):
    """Yields the events that a page gets, as their kind and content."""
    with closing(connection_to(server_url)) as connection:
        connection.request("GET", f"{urlsplit(server_url).path}watch?stream={quote(stream)}")
        with connection.getresponse() as response:
            assert response.status == 200

            def events():
                while kind := response.readline():
                    content, _ = response.readline(), response.readline()
                    yield kind.decode().split()[1], json.loads(content.removeprefix(b"data:"))

            yield events()


def state_of(server, stream="", until=lambda state: True):
    deadline = time.monotonic() + 30
    with watching(server.url, stream) as events:
        for kind, state in events:
            if kind == "state" and until(state):
                return state
            assert time.monotonic() < deadline, state


@contextmanager
def command(*arguments, cwd):
    """`wearattn live`, and the first line that it prints."""
    words = [sys.executable, "-m", "wearattn", "live", "--port", "0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=cwd, **pipes) as process:
        try:
            yield process, process.stdout.readline()
        finally:
            process.kill()


def motion(*labels, seconds=3, rate_hz=50, start_s=START_S):
    """Each activity in turn."""
    rng, rows = np.random.default_rng(0), round(seconds * rate_hz)
    values = np.concatenate([signal(name, np.arange(rows) / rate_hz, rng) for name in labels])
    table = pd.DataFrame(values.round(4), columns=CHANNELS)
    table.insert(0, "time_s", start_s + np.arange(len(table)) / rate_hz)
    return table


def pieces(table, rows):
    return [table[start : start + rows] for start in range(0, len(table), rows)]


def batch(table, stream="a", apple=False):
    """As the page sends it."""
    sign, rows = -1 if apple else 1, []
    for time_s, *values in table[["time_s", *CHANNELS]].to_numpy():
        acc, turning = np.array(values[:3]), np.degrees(values[3:])
        rows.append([time_s, list(sign * acc), list(sign * (acc - DOWN)), list(turning)])
    return {"stream": stream, "apple": apple, "rows": rows}


def readings(table, device="android"):
    """As Sensor Logger pushes them: from `android`, `ios` or an Apple `watch`."""
    found = []
    for time_s, *values in table[["time_s", *CHANNELS]].to_numpy().tolist():
        acc, gyro = np.array(values[:3]), values[3:]
        if device == "watch":
            parts = {"acceleration": (DOWN - acc) / GRAVITY, "gravity": -DOWN / GRAVITY}
            parts["rotationRate"] = gyro
            keys = [word + axis for word in parts for axis in "XYZ"]
            sensors = {"wrist motion": dict(zip(keys, np.hstack([*parts.values()]), strict=True))}
        else:
            sign = 1 if device == "android" else -1
            parts = {
                "accelerometer": sign * (acc - DOWN),
                "gravity": sign * DOWN,
                "gyroscope": gyro,
            }
            if device == "android":
                parts["totalacceleration"] = acc
            sensors = {name: dict(zip("xyz", part, strict=True)) for name, part in parts.items()}
        time_ns = round(time_s * 1e6) * 1000
        found += [{"name": name, "time": time_ns, "values": v} for name, v in sensors.items()]
    return found


@contextmanager
def sending(url, stream, table):
    """A phone that goes round the table in real time, while the event that it yields is set."""
    moving, done = threading.Event(), threading.Event()

    def send():
        started, sent = time.monotonic(), 0
        while not done.wait(0.1):
            rows = np.arange(sent, sent := int(50 * (time.monotonic() - started)))
            if moving.is_set():
                piece = table.iloc[rows % len(table)].assign(time_s=START_S + rows / 50)
                post(url + "samples", batch(piece, stream))

    moving.set()
    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield moving
    finally:
        done.set()
        thread.join()


def push(payload, session="s", number=0):
    return {"messageId": number, "sessionId": session, "deviceId": "d", "payload": payload}
