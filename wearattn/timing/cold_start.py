"""Run in a new process: prints what loading a model and calling it once cost."""

import json
import sys
import time
from pathlib import Path

import psutil

from wearattn.timing.latency import loaded


def main(path: str, threads: str) -> None:
    process = psutil.Process()
    memory, began = process.memory_info().rss, time.perf_counter()
    session = loaded(Path(path), int(threads))
    ready = time.perf_counter()
    session.interpreter.invoke()
    cost = {
        "first_call_us": round((time.perf_counter() - ready) * 1e6, 1),
        "load_us": round((ready - began) * 1e6, 1),
        "memory_bytes": max(process.memory_info().rss - memory, 0),
    }
    print(json.dumps(cost))


if __name__ == "__main__":
    main(*sys.argv[1:])
