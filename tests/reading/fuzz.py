"""Damages the tests' own files at random. Reading one must give a result or an InputError.

    python -m tests.reading.fuzz --seconds 600
    python -m tests.reading.fuzz --only "cwa ax6" --first 17 --rounds 1 --keep /tmp/found

A case is a seed's name and a number, and is the same each time.
"""

import argparse
import contextlib
import dataclasses
import gzip
import io
import itertools
import json
import logging
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
from fitdecode.utils import compute_crc

import wearattn
from tests.reading.device_files import write, zipped
from tests.reading.fuzz_seeds import seeds

# For inputs of under a few megabytes.
MOST_S, MOST_GROWTH_BYTES = 30, 1 << 30
WORDS = [
    b"", b" ", b"0", b"-0", b"-1", b"1", b"nan", b"inf", b"-inf", b"1e308", b"-1e308", b"1e-320",
    b"1e39", b"9" * 19, b"9" * 400, b"9" * 5000, b"4294967296", b"65536", b"0x10", b"1,5", b"1.2.3",
    b'"', b'""', b"\0", b"\r", b"\n", b"\t", b",", b";", b":", b"=", b"#", b"//", b"..", b"/",
    b"\\", b"{", b"[", b"<", b"&", b"(", b"{n}", b"%s", b"null", b"true", b"\xff", b"\xef\xbb\xbf",
    b"25:61:00", b"0000-00-00", b"9999-12-31 23:59:59", b"2024-02-30", b"time", b"label", b"acc_x",
    "²".encode(), "٣".encode(), "😀".encode(), b"\x1b[2J", b"\\ud800", b"a" * 70_000,
]  # fmt: skip
NUMBERS = [b"\0", b"\x01", b"\x7f", b"\x80", b"\xff", b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f"]
VALUES = [None, True, 0, -1, 1e308, 10**400, float("nan"), "", "a", "\ud800", [], {}, [[]], [None],
          [1, [2]], {"a": 1}]  # fmt: skip


def position(rng, length):
    """Half are near the start, where headers are."""
    return rng.randrange(max(1, min(length, rng.choice([300, 1500, length, length]))))


def change_bytes(content, rng):
    at, length = position(rng, len(content)), rng.choice([1, 1, 2, 8, 100, 5000])
    before, piece, after = content[:at], content[at : at + length], content[at + length :]
    number = rng.choice(NUMBERS)
    return rng.choice([
        before,
        before + after,
        before + piece * rng.choice([2, 50]) + after,
        before + rng.randbytes(len(piece)) + after,
        before + bytes(len(piece)) + after,
        before + number + content[at + len(number) :],
        before + number + content[at + len(number) :],
        before + rng.choice(WORDS) + content[at:],
    ])  # fmt: skip


def change_word(content, rng):
    """One word or number, or all that are the same."""
    form = rng.choice([rb"[-+.\d]+", rb"\w+", rb"[^\s,;]+", rb"[^\w]"])
    found = re.compile(form).search(content, position(rng, len(content)))
    if not found:
        return content
    word = rng.choice(WORDS)
    if rng.random() < 0.2 and len(word) < 30:
        return content.replace(found[0], word)
    return content[: found.start()] + word + content[found.end() :]


def change_lines(content, rng):
    lines = content.split(b"\n")
    at = rng.randrange(min(len(lines), rng.choice([3, 15, len(lines)])))
    other = rng.randrange(len(lines))
    changed = rng.choice([
        lines[: at + 1],
        lines[at:],
        lines[:at] + lines[at + 1 :],
        lines[:at] + lines[other : other + 1] * rng.choice([1, 300]) + lines[at:],
        lines[:at] + lines[at:][::-1],
        lines[:at] + rng.sample(lines[at:], len(lines) - at),
        lines + lines,
    ])  # fmt: skip
    return b"\n".join(changed)


def change_column(content, rng):
    """The same cell of every line after the first few."""
    column, word, lines = rng.randrange(8), rng.choice(WORDS)[:30], content.split(b"\n")
    for number in range(rng.choice([1, 1, 4, 60]), len(lines)):
        cells = re.split(rb"([,;\t])", lines[number])
        if 2 * column < len(cells):
            lines[number] = b"".join([*cells[: 2 * column], word, *cells[2 * column + 1 :]])
    return b"\n".join(lines)


def change_node(node, rng):
    if not isinstance(node, list | dict) or not node or rng.random() < 0.15:
        return rng.choice(VALUES)
    key = rng.choice(list(node)) if isinstance(node, dict) else rng.randrange(len(node))
    if rng.random() < 0.1:
        del node[key]
    else:
        node[key] = change_node(node[key], rng)
    return node


def with_cwa_checksums(content):
    """Otherwise a damaged sector never reaches the library."""
    words = np.frombuffer(content[: len(content) // 512 * 512], "<u2").reshape(-1, 256).copy()
    words[2:, -1] = -words[2:, :-1].sum(axis=1, dtype=np.uint16)
    return words.tobytes()


def change(content, rng):
    """Mostly goes inside what is packed or structured, since damage outside is refused at once."""
    if rng.random() < 0.8:
        with contextlib.suppress(Exception):  # An earlier change has broken the structure.
            if content.startswith(b"PK"):
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    members = {name: archive.read(name) for name in archive.namelist()}
                return zipped(change_files(members, rng))
            if content.startswith(b"\x1f\x8b"):
                return gzip.compress(change(gzip.decompress(content), rng), mtime=0)
            if content.startswith(b"MD"):
                at = 1024 + 512 * rng.randrange(4) + rng.randrange(30)
                return with_cwa_checksums(content[:at] + rng.randbytes(1) + content[at + 1 :])
            if content[8:12] == b".FIT":
                changed = change_bytes(content[:-2], rng)
                return changed + compute_crc(changed).to_bytes(2, "little")
            if content.startswith((b"{", b"[")) and rng.random() < 0.7:
                return json.dumps(change_node(json.loads(content), rng)).encode()
    if b"\0" in content[:200]:
        return change_bytes(content, rng)
    ways = [change_bytes, change_word, change_word, change_lines, change_column]
    return rng.choice(ways)(content, rng)


def change_files(files, rng):
    name = rng.choice(sorted(files))
    if len(files) > 1 and rng.random() < 0.1:
        return {other: content for other, content in files.items() if other != name}
    return files | {name: change(files[name], rng)}


def mutated(name, seed, number):
    rng = random.Random(f"{name} {number}")
    files = {k: v.encode() if isinstance(v, str) else v for k, v in seed.files.items()}
    fixed = {key: files.pop(key) for key in list(files) if seed.labels and key != seed.labels}
    for _ in range(rng.choice([1, 1, 2, 4])):
        files = change_files(files, rng)
    return fixed | files


def read(folder, seed):
    """Whether the files were read. What is read must be fit to train on and to show."""
    flags = seed.flags | ({"labels": folder / seed.labels} if seed.labels else {})
    try:
        dataset = wearattn.load(folder / seed.data, **flags)
        json.dumps(dataclasses.asdict(wearattn.inspect(dataset)), allow_nan=False)
    except wearattn.InputError as error:
        assert len(str(error)) < 20_000, "the message is too long to read"
        return False
    for recording in dataset.recordings:
        time_s = recording.time_s[:]
        assert np.isfinite(time_s).all() and (np.diff(time_s) > 0).all(), "time does not rise"
        assert not np.isinf(recording.values[:]).any(), "a value is infinite"
    return True


class TooSlow(BaseException):
    """No `except Exception` of the product may swallow it."""


def _too_slow(*_):
    raise TooSlow(f"reading took over {MOST_S} s")


def _peak_bytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run_case(name, seed, number, keep=None):
    """`read`, `refused`, or the traceback of what went wrong."""
    with tempfile.TemporaryDirectory() as temporary:
        folder, peak = write(Path(temporary, "take"), mutated(name, seed, number)), _peak_bytes()
        handler = signal.signal(signal.SIGALRM, _too_slow)
        signal.alarm(MOST_S)
        try:
            was_read = read(folder, seed)
            assert _peak_bytes() - peak < MOST_GROWTH_BYTES, "it took too much memory"
            return "read" if was_read else "refused"
        except (Exception, TooSlow):
            if keep:
                shutil.copytree(folder, keep / f"{name} {number}", dirs_exist_ok=True)
            return traceback.format_exc(limit=-4)
        finally:
            signal.alarm(0)
            signal.signal(signal.SIGALRM, handler)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--rounds", type=int, help="cases for each seed, if time allows")
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--only", default="", help="a part of the seeds' names")
    parser.add_argument("--keep", type=Path, help="a folder for the files of failed cases")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    chosen = {name: seed for name, seed in seeds().items() if options.only in name}
    outcomes, places, end = Counter(), set(), time.monotonic() + options.seconds
    for number in itertools.islice(itertools.count(options.first), options.rounds):
        if time.monotonic() > end:
            break
        for name, seed in chosen.items():
            outcome = run_case(name, seed, number, options.keep)
            failed = outcome not in ("read", "refused")
            outcomes["failed" if failed else outcome] += 1
            place = tuple(re.findall(r'File ".*", line \d+', outcome))
            if failed and place not in places:
                places.add(place)
                print(f'--only "{name}" --first {number} --rounds 1\n{outcome[-2000:]}', flush=True)
    print(f"{outcomes.total():,} cases of {len(chosen)} seeds: {dict(outcomes)}.")
    print(f"Peak memory: {_peak_bytes() >> 20:,} MB.")
    return bool(places)


if __name__ == "__main__":
    sys.exit(main())
