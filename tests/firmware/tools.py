"""Making C libraries from an exported file, and checking what they give."""

import dataclasses

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal

from android_demo.script.build import install_packages
from tests.helpers import CLASSES, ROOT, signal
from wearattn.firmware import cortex_m
from wearattn.firmware.play import build_for_host
from wearattn.firmware.source import SOURCE, make_library
from wearattn.runtime.description import EventRule, read_description
from wearattn.runtime.interpreter import Session
from wearattn.runtime.labelling import Labeller

FROZEN_MODEL = ROOT / "tests/frozen/v1-checksums/attn-evidence/export/model.tflite"
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
GCC = ["gcc", "-std=c99", *STRICT]
SANITIZED = [*GCC, "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def install_emulator():
    # No program bears a package's own name, so all that are missing get installed.
    install_packages({f"{name}.deb": name for name in cortex_m.missing_packages()})


def library_of(tflite=FROZEN_MODEL, **changes):
    """`changes` are to its description."""
    content = tflite.read_bytes()
    return make_library(content, read_description(content, tflite).model_copy(update=changes))


def edited(library, old, new):
    assert old in library.files[SOURCE]
    source = library.files[SOURCE].replace(old, new, 1)
    return dataclasses.replace(library, files=library.files | {SOURCE: source})


def play(library, rows, folder, compiler=GCC, **options):
    return build_for_host(library, folder, compiler).play(rows, **options)


def activities(count, rate_hz=25, seed=0, seconds=(1, 4)):
    """One continuous signal of `count` activities."""
    rng = np.random.default_rng(seed)
    times = (np.arange(rng.uniform(*seconds) * rate_hz) / rate_hz for _ in range(count))
    pieces = [signal(rng.choice(list(CLASSES)), time_s, rng) for time_s in times]
    return np.concatenate(pieces).astype(np.float32)


def event_rule(labels=3, **changes):
    rule = {"threshold": 0.55, "release": 0.4, "smooth_hops": 3, "wait_hops": 2, "rest_hops": 4}
    rule |= {"tail_samples": 20, "background": 1, "durations_s": [1.0] * labels, "lag_s": 0.2}
    return EventRule(**rule | changes)


def windows_of(library, rows):
    window, hop = library.description.window_samples, library.description.hop_samples
    return sliding_window_view(np.float32(rows), window, axis=0)[::hop].transpose(0, 2, 1)


def harshest(rng, count, channels):
    """Counts at both ends of a sensor's range: steady, alternating and at random."""
    ends = rng.choice([-32768, 32767], (count, channels))
    steady = np.tile(ends[0], (count, 1))
    alternating = np.where(np.arange(count)[:, None] % 2, steady, -1 - steady)
    return np.concatenate([steady, -1 - steady, alternating, ends])


def assert_computes_the_file(library, rows, played):
    """Each result, attention too, is the file's for the window that ends with its row."""
    window, hop = library.description.window_samples, library.description.hop_samples
    results = played.results
    assert played.self_test == 0
    assert_array_equal(results["rows"], np.arange(window, len(rows) + 1, hop))
    windows = windows_of(library, rows)
    expected = Session(library.content).run(windows)
    for name in ("probabilities", "time_attention", "sensor_attention", "evidence"):
        # A value on the edge between two codes may get the other one.
        errors = np.abs(results[name] - expected[name])
        assert np.median(errors) < 1e-3, name
        assert errors.max() < 0.1, name
    labeller = Labeller.of(library.description)
    codes = labeller.alone(results["probabilities"], labeller.are_strange(windows))
    # The library's statistics have 16 bits, which can tip a window that lies on the limit.
    differing = results["label"] % len(labeller.names) != codes
    assert differing.sum() <= len(codes) // 50 * bool(labeller.unknown)
    assert_array_equal(results["confidence"], results["probabilities"].max(axis=1))
