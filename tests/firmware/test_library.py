"""The C library, built for this machine."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.export.test_kits import AWKWARD
from tests.firmware.tools import (
    FROZEN_MODEL,
    GCC,
    SANITIZED,
    STRICT,
    activities,
    assert_computes_the_file,
    edited,
    event_rule,
    harshest,
    library_of,
    play,
)
from wearattn.converter.flatbuffer import finish
from wearattn.data.resample import Resampler
from wearattn.firmware.network import Layer, Quantization
from wearattn.firmware.play import build_for_host
from wearattn.firmware.source import HEADER, SOURCE
from wearattn.firmware.tables import Tables
from wearattn.runtime import Classifier, Stream
from wearattn.runtime.trigger import Trigger

NAMES = """
#include <stdio.h>
#include "wearattn_model.h"
int main(void) {
  int i;
  for (i = -1; i < WEARATTN_LABEL_COUNT; i++) printf("%s|", wearattn_label_name(i));
  printf("%s", wearattn_part_names[0]);
  return wearattn_self_test();
}
"""


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    library = library_of(hop_samples=5, unknown_below=0.6)
    return build_for_host(library, tmp_path_factory.mktemp("c"), SANITIZED)


@pytest.fixture(scope="module")
def inside(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    library_of().write(folder)
    source = Path(__file__).with_name("inside.c")
    subprocess.run([*GCC, "-O2", "-I.", source, "-lm"], cwd=folder, check=True)
    return folder / "a.out"


# Frames have 3 rows and a window 24, so these need 3, 1, 3, 2, 1 and 1 lanes.
@pytest.mark.parametrize("hop", [1, 6, 7, 13, 30, 31])
def test_each_result_is_that_of_the_window_that_ends_with_the_row(hop, tmp_path):
    library, rows = library_of(hop_samples=hop), activities(6)
    assert_computes_the_file(library, rows, play(library, rows, tmp_path, explain=True))


def test_it_answers_as_python_does_and_says_unknown(player):
    rows = activities(20)
    results = player.play(rows).results
    windows = np.array([rows[end - 24 : end] for end in results["rows"]])
    expected = Classifier(FROZEN_MODEL)(windows)["probabilities"]
    assert_allclose(results["probabilities"], expected, atol=0.03)
    unsure = results["confidence"] < 0.6
    assert 0 < unsure.sum() < len(unsure)
    assert_array_equal(results["label"] == -1, unsure)
    assert (results["event"] == -1).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 3e38, -9e11, 1e-42])
def test_a_bad_row_does_no_harm_beyond_its_windows(player, value):
    rows = activities(6)
    clean = player.play(rows, explain=True).results
    rows[100, 2] = value
    found = player.play(rows, explain=True).results
    holds = (found["rows"] > 100) & (found["rows"] - 24 <= 100)
    assert found[~holds].tobytes() == clean[~holds].tobytes()
    assert_allclose(found["probabilities"].sum(axis=1), 1, atol=1e-5)
    assert_array_equal(found["patched"], holds & (not abs(value) < 1e12))


def test_raw_counts_get_the_answers_of_their_rows(player):
    units = np.float32([16 * 9.80665] * 3 + [-np.radians(2000)] * 3) / 32768
    counts = np.concatenate(
        [np.rint(activities(8) / units), harshest(np.random.default_rng(0), 40, 6)]
    )
    played = player.play(counts, units=units, explain=True)
    assert_computes_the_file(player.library, counts * units, played)
    counts[100:110, :3] = 0
    found, expected = player.play(counts, units=units).results, player.play(counts * units).results
    assert found["patched"].any()
    assert_array_equal(found[["patched", "label"]], expected[["patched", "label"]])


@pytest.mark.parametrize("unit", [1e-40, 1e-9, 1, 3e7, 1e12])
def test_no_scale_makes_a_sum_overflow(player, unit):
    counts = harshest(np.random.default_rng(0), 40, 6)
    for played in (player.play(counts, units=[unit] * 6), player.play(counts * unit)):
        assert_allclose(played.results["probabilities"].sum(axis=1), 1, atol=1e-5)


def test_a_scale_turns_the_axes_and_refuses_wrong_ones(inside):
    *row, refused = map(float, subprocess.check_output([inside, "scale"]).split())
    assert_allclose(row, [-0.2, -0.1, 32.767, 32.768, 4, 5], rtol=1e-4)
    assert refused == 4


def test_the_header_says_what_is_known_of_the_axes():
    header = library_of(axes={"gyro": ("-x", "y", "z")}).files[HEADER]
    assert '"acc": not known to differ from Android\'s.' in header
    assert '"gyro": its x, y and z were Android\'s -x, y, z.' in header
    assert "WEARATTN_CHANNEL_AXES {1, 2, 3, -1, 2, 3}" in header


def test_the_last_row_stands_in_for_lost_ones_until_they_are_a_gap(player):
    rows = np.tile(activities(1, seed=1), (8, 1))
    held, lost = rows.copy(), rows.copy()
    for start, stop in ((50, 55), (150, 156)):
        held[start:stop], lost[start:stop] = rows[start - 1], np.nan
    expected, found = player.play(held).results, player.play(lost).results
    assert_array_equal(found["probabilities"], expected["probabilities"])
    holds_gap = (found["rows"] > 155) & (found["rows"] - 24 <= 155)
    assert (expected["label"][holds_gap] >= 0).any()
    assert_array_equal(found["label"], np.where(holds_gap, -1, expected["label"]))


def test_it_does_not_drift_in_a_day(tmp_path):
    minute = activities(40)[:1500]
    library = library_of(hop_samples=20)
    found = play(library, np.tile(minute, (24 * 60, 1)), tmp_path).results["probabilities"]
    assert len(np.unique(found[:75], axis=0)) > 50
    assert_array_equal(found[75:], found[:-75])


@pytest.mark.parametrize("compiler", [GCC, ["g++", "-std=c++11", *STRICT, "-x", "c++"]])
def test_it_compiles_alone_and_keeps_awkward_names(compiler, tmp_path):
    labels = [*AWKWARD[:2], "unknown"]
    library = library_of(labels=labels, evidence_parts=AWKWARD[2:], events=event_rule())
    library.write(tmp_path)
    (tmp_path / "main.c").write_text(NAMES)
    subprocess.run([*compiler, "-O2", "-c", SOURCE], cwd=tmp_path, check=True)
    needed = subprocess.check_output(["nm", "-u", "wearattn_model.o"], cwd=tmp_path, text=True)
    assert set(needed.split()) <= {"U", "memcpy", "memset", "__stack_chk_fail"}
    subprocess.run([*GCC, "main.c", "wearattn_model.o"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "a.out"]).decode()
    assert printed == "|".join(["(rejected)", *labels, AWKWARD[2]])


def test_a_header_from_another_export_does_not_compile(tmp_path):
    library = library_of()
    library.write(tmp_path)
    other = re.sub("MODEL_ID 0x.*", "MODEL_ID 0x1u", library.files[HEADER])
    (tmp_path / HEADER).write_text(other)
    done = subprocess.run([*GCC, "-c", SOURCE], cwd=tmp_path, capture_output=True, text=True)
    assert "is from another export" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("/* Part 0: head */\n", "/* Part 0: head */\n2 +", 1),
        ("scalings[INPUTS] = {\n  {{{", "scalings[INPUTS] = {\n  {{{1 +", 1),
        ("root_of_size(spread,", "root_of_size(spread / 4,", 2),
        ("history[unit][age] = (uint8_t)x[age]", "history[unit][age] = 0", 2),
        ("decay(logits[best] - logits[i])", "decay((logits[best] - logits[i]) / 8)", 2),
    ],
)
def test_the_self_test_finds_damage(old, new, status, tmp_path):
    assert play(edited(library_of(), old, new), [], tmp_path).self_test == status


def test_its_arithmetic_is_close_to_libms(inside):
    root, power, share, floats = map(float, subprocess.check_output([inside]).split())
    assert root < 3e-6
    assert power < 2e-5
    assert share < 1e-8
    assert floats == 0


@pytest.mark.parametrize("sensor_hz", [9, 24.9, 25, 50, 119, 833])
def test_the_resampler_gives_pythons_rows(inside, sensor_hz):
    rng, count = np.random.default_rng(0), 3000
    steps_us = np.full(count, 1e6 / sensor_hz)
    steps_us[count // 2 :] *= rng.uniform(0.3, 1.7, count - count // 2)
    steps_us[[700, 900, 2000]] = 0, -3000, 200_000
    steps_us[[1100, 2200, 2201]] = 400_000
    # The clock wraps around on the way.
    time_us = 2**32 - 1_000_000 + np.cumsum(steps_us).round().astype(np.int64)
    samples = np.zeros(count, [("number", "u4"), ("values", "f4", 6)])
    samples["number"], samples["values"] = time_us % 2**32, rng.normal(size=(count, 6))
    samples["values"][300, 1] = np.nan
    output = subprocess.check_output([inside, "resample"], input=samples.tobytes())
    found = np.frombuffer(output, samples.dtype)

    whole = np.arange(count) != 300
    blocks = list(Resampler(25).push(time_us[whole] / 1e6, samples["values"][whole]))
    starts = np.concatenate([block.first + np.arange(len(block.values)) == 0 for block in blocks])
    assert starts.sum() == 4
    assert_array_equal(found["number"], starts)
    assert_allclose(found["values"], np.concatenate([b.values for b in blocks]), atol=1e-3)


@pytest.mark.parametrize(
    ("hop", "changes"),
    [
        (3, {}),
        (5, {"smooth_hops": 1, "wait_hops": 1, "rest_hops": 0, "background": 0}),
        (1, {"smooth_hops": 9, "wait_hops": 12, "release": 0.55, "tail_samples": 40}),
    ],
)
def test_events_fire_as_in_pythons_stream(hop, changes, tmp_path):
    library, rows = library_of(hop_samples=hop, events=event_rule(**changes)), activities(60)
    results = play(library, rows, tmp_path, finish=True).results
    fired = np.flatnonzero(results["event"] >= 0)
    assert len(fired) >= 10

    # On its own probabilities, the rule is the same to the hop.
    firings = Trigger(library.description.events).push(results["probabilities"])
    assert [(one.hop, one.code) for one in firings] == [(n, results["event"][n]) for n in fired]
    assert_allclose(results["event_confidence"][fired], [f.confidence for f in firings], atol=1e-6)

    (tmp_path / "model.tflite").write_bytes(finish(library.content, library.description.as_json()))
    stream = Stream(tmp_path / "model.tflite")
    expected = stream.push(np.arange(len(rows)) / 25, rows) + stream.finish()
    assert_allclose(results["probabilities"], [one.probabilities for one in expected], atol=0.05)
    ends = [min(round(one.end_s * 25), len(rows)) for one in expected]
    assert results["rows"].tolist() == ends
    # A code that rounds otherwise can move the top of a flat peak.
    events = {n: one.event.label for n, one in enumerate(expected) if one.event}
    assert [library.description.labels[code] for code in results["event"][fired]] == [
        *events.values()
    ]
    assert np.median(np.abs(fired - list(events))) == 0


def test_no_event_fires_on_a_gap_and_a_stream_starts_at_its_first_real_row(tmp_path):
    player = build_for_host(library_of(hop_samples=3, events=event_rule()), tmp_path, SANITIZED)
    rows = activities(20)
    clean = player.play(rows).results
    late = player.play(np.concatenate([np.full((4, 6), np.nan), rows])).results
    assert_array_equal(late["probabilities"], clean["probabilities"])
    end = clean["rows"][clean["event"] >= 0][2]
    rows[end - 8 : end] = np.nan
    found = player.play(rows).results
    assert (found["event"][(found["rows"] >= end) & (found["rows"] < end + 24)] == -1).all()
    assert (found["event"][found["rows"] > end + 24] >= 0).any()


@pytest.mark.parametrize(("weight_scale", "bias"), [(0.6, 5), (3.0, -7), (5e-8, 2**30), (1e-14, 9)])
def test_outputs_of_extreme_scale_fit_the_kernels_integers(weight_scale, bias):
    codes, weights = Quantization(0.02, -128), np.array([[127, -3, 1, 0]])
    layer = Layer(weights, np.array([weight_scale]), np.array([bias]), codes, codes)
    numbers = Tables(taps=3, filter_point=16).add_dense("", layer, group=2).numbers
    assert -(2**15) <= numbers.min() <= numbers.max() < 2**15
    words = numbers.astype("<i2").view("<i4")
    inputs = np.array([1, 40, 2, 9]) * (weight_scale < 0.5)
    found = (int(words[1]) + numbers[4:8] @ inputs) * int(words[5]) / 2**32
    assert found == pytest.approx((bias + weights[0] @ inputs) * weight_scale, abs=0.25)
