"""The C library on emulated Cortex-M cores, and under the sanitizers, for models of many shapes."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.firmware.tools import (
    FROZEN_MODEL,
    SANITIZED,
    STRICT,
    activities,
    assert_computes_the_file,
    edited,
    event_rule,
    harshest,
    install_emulator,
    library_of,
    play,
)
from tests.helpers import FROZEN, cli, cli_json, one_fit, python
from tests.runtime.streams import done, shaken, still
from tests.runtime.test_teaching import own_way
from wearattn.converter.targets import micro
from wearattn.firmware.bench import bench_libraries
from wearattn.firmware.cortex_m import COMPILER, TARGETS, Target, build_for_target
from wearattn.firmware.play import build_for_host, run_tool
from wearattn.firmware.source import HEADER, SOURCE
from wearattn.models import attn_evidence
from wearattn.run.folder import Run
from wearattn.runtime.flatbuffer import unpack
from wearattn.runtime.rules import SteadyRule

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]
FULL_SCALES = {"acc": 16 * 9.81, "gyro": np.radians(2000), "mag": 4900}
SENSORS = list(FULL_SCALES)
RULES_MODEL = FROZEN.with_name("v1-rules") / "model.tflite"
# In the harness, which alone has EOF, the first hundred rows teach label 1.
TEACHING = """
#ifdef EOF
static wearattn_lessons lessons;
#define wearattn_push(state, row, result) \\
  (rows % 100 == 0 ? wearattn_teach(&lessons, rows ? -1 : 1) : (void)0, \\
   wearattn_push_taught(state, &lessons, row, result))
#endif
"""
# What each shape has for certain. Its seed draws the rest.
SHAPES = [
    {"devices": 1, "parts": "device", "degree": 2, "kernels": (3, 3)},
    {"devices": 3, "parts": "device", "degree": 1, "kernels": (3, 3)},
    {"devices": 1, "parts": "sensor", "degree": 0, "kernels": (3,)},
    {"devices": 2, "parts": "sensor", "degree": 2, "kernels": (2, 1, 3)},
    {"devices": 2, "parts": "device", "degree": 2, "kernels": (4, 5)},
    {"devices": 0, "parts": "device", "degree": 1, "kernels": (3, 3)},
    {"devices": 3, "parts": "sensor", "degree": 2, "kernels": (3,), "orientation": "any"},
]


@pytest.fixture(scope="module", autouse=True)
def tools():
    install_emulator()


def strictly(target):
    return Target(target.board, (*target.flags, *STRICT))


def assert_size_is_foreseen(run, library):
    inputs = replace(run.inputs, hop_samples=library.description.hop_samples)
    options = run.spec.options.override(run.config.model_options)
    foreseen = run.spec.library_size(inputs, options, bool(library.description.events))
    (cost,) = bench_libraries([(run.path, library)], "cortex-m4").models
    assert 0 <= foreseen.flash_bytes - cost.flash_bytes <= 1500
    assert 0 <= foreseen.ram_bytes - cost.ram_bytes <= 220 + cost.ram_bytes / 10


def assert_alike(emulated, on_host, core):
    """To the bit, but for the few roots that a floating-point unit rounds otherwise."""
    assert emulated.self_test == 0
    found, expected = emulated.results, on_host.results
    if core != "cortex-m4":
        assert found.tobytes() == expected.tobytes()
    assert found[["rows", "patched"]].tolist() == expected[["rows", "patched"]].tolist()
    errors = np.abs(found["probabilities"] - expected["probabilities"]).max(axis=1)
    # One such root moves each window that holds it, and a long hop may give only three answers.
    assert np.median(errors) < (1e-3 if len(errors) >= 20 else 0.01)
    assert errors.max() < 0.1
    assert (found["label"] != expected["label"]).sum() <= 1 + len(found) // 100


def random_table(rng, devices):
    """Channels come in any order. With no device there is only a heart rate."""
    channels = ["heart_rate"] if devices == 0 or rng.random() < 0.3 else []
    for position in ["arm", "leg", "hip"][:devices]:
        sensors = SENSORS[: rng.integers(2 if devices == 1 else 1, 4)]
        channels += [f"{position}_{sensor}_{axis}" for sensor in sensors for axis in "xyz"]
    rate_hz = rng.choice([10, 20, 30, 44, 51.2, 100])
    time_s, tables = np.arange(25 * rate_hz) / rate_hz, []
    levels = [{"acc_z": 9.8, "mag_x": 40}.get(name[4:], 0) for name in channels]
    for label in range(rng.integers(2, 12)):
        for subject in "abcde":
            swing = np.sin(time_s[:, None] * (label + 1) + np.arange(len(channels)))
            values = levels + swing * (0.2 + label / 4) + rng.normal(0, 0.2, swing.shape)
            about = {"time_s": time_s, "subject": subject, "recording": f"{subject}{label}"}
            tables.append(pd.DataFrame(values, columns=channels).assign(**about, label=f"c{label}"))
    return pd.concat(tables), rate_hz, list(rng.permutation(channels))


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_a_model_of_any_shape_gives_the_same_answers_everywhere(seed, tmp_path, monkeypatch):
    rng, shape = np.random.default_rng(seed), SHAPES[seed]
    monkeypatch.setattr(attn_evidence, "_kernels", lambda *_: list(shape["kernels"]))
    blocks = len(shape["kernels"])
    widths = {"device": (48,) * (blocks + 1), "sensor": (24, *(32,) * blocks)}
    monkeypatch.setitem(attn_evidence._WIDTHS, "default", widths)
    table, rate_hz, channels = random_table(rng, shape["devices"])
    settings = {"steps": 40, "width": rng.uniform(0.25, 1.5)}
    settings |= {"parts": shape["parts"], "degree": shape["degree"]}
    settings["orientation"] = shape.get("orientation", "fixed")
    run = wearattn.train(
        table,
        out=tmp_path / "run",
        rate_hz=rate_hz,
        window_s=rng.uniform(1.5, 4),
        channels=channels,
        settings=settings,
        **one_fit(table),
    )
    made = wearattn.export(run, c_library=True, hop_s=rng.uniform(0.05, 1))
    assert made.c_library["largest_difference"] < 0.1
    windows = Run(run.run).load_windows("test")[0]

    if micro.available():
        found, _ = build_for_host(library_of(made.tflite), tmp_path, ["gcc"]).probabilities(windows)
        graph = unpack(content := made.tflite.read_bytes()).subgraphs[0]
        index = [graph.tensors[n].name for n in graph.outputs].index(b"probabilities")
        assert_allclose(found, micro.run_micro(content, windows)[1][index], atol=0.1)

    rows = np.concatenate(rng.permutation(windows)[:6])
    units = np.array([FULL_SCALES.get(name[4:-2], 250) for name in channels]) / 32768
    counts = harshest(rng, windows.shape[1] // 2, len(channels))
    rows[rng.integers(len(rows), size=4)] = counts[-4:] * units
    absurd = np.concatenate([rows[:50], counts * 3e7, counts * 1e-44, counts * np.inf, rows])
    frame, window = library_of(made.tflite).shape.frame_samples, windows.shape[1]
    for hop in (
        made.c_library["hop_samples"],
        2 * frame,
        int(rng.integers(window // 2, 2 * window)),
    ):
        library = library_of(made.tflite, hop_samples=hop)
        host = build_for_host(library, tmp_path, SANITIZED)
        assert_computes_the_file(library, rows, host.play(rows, explain=True))
        if hop != 2 * frame:
            assert_size_is_foreseen(Run(run.run), library)
        for name in TARGETS if hop == 2 * frame else ["cortex-m4"]:
            core = build_for_target(library, tmp_path, strictly(TARGETS[name]))
            for signal, options in ((absurd, {"explain": True}), (counts, {"units": units})):
                assert_alike(core.play(signal, **options), host.play(signal, **options), name)


def test_the_size_of_a_library_that_fires_events_is_foreseen():
    library = library_of(hop_samples=3, events=event_rule(smooth_hops=4), unknown=None)
    assert_size_is_foreseen(Run(FROZEN_MODEL.parents[1]), library)


@pytest.mark.parametrize(
    "flags",
    [
        ["-O0", "-mfloat-abi=hard"],
        ["-Os", "-mfloat-abi=softfp"],
        ["-O3", "-mfloat-abi=hard", "-flto", "-ffixed-r9", "-fno-omit-frame-pointer"],
        ["-O2", "-mfloat-abi=soft"],
    ],
)
def test_other_flags_give_the_same_answers_for_events_and_lost_rows(flags, tmp_path):
    library, rows = library_of(hop_samples=4, events=event_rule()), activities(20)
    rows[[90, 200], [0, 3]] = np.nan, np.inf
    expected = play(library, rows, tmp_path, finish=True)
    assert (expected.results["event"] >= 0).any()
    target = Target("mps2-an386", ("-mcpu=cortex-m4", "-mthumb", *flags))
    player = build_for_target(library, tmp_path, strictly(target))
    found = player.play(rows, finish=True)
    # With no floating-point unit, the DSP instructions give the bits of plain C.
    assert_alike(found, expected, "soft" if "-mfloat-abi=soft" in flags else "cortex-m4")
    assert found.results["event"].tolist() == expected.results["event"].tolist()


@pytest.mark.parametrize("core", ["cortex-m4", "cortex-m0"])
def test_unknown_steady_labels_and_teaching_work_on_each_kind_of_core(core, tmp_path):
    steady = SteadyRule(fading=[0.1] * 3, fresh=[0.03] * 3, power=0.5, odds=3)
    library = library_of(RULES_MODEL, steady=steady, hop_samples=6)
    rows = np.concatenate([own_way("walk", 8), still(4), done("run", 4), shaken(4)])
    untaught = play(library, rows, tmp_path).results["label"]
    library = replace(library, files=library.files | {HEADER: library.files[HEADER] + TEACHING})
    expected = play(library, rows, tmp_path, SANITIZED, explain=True)
    assert set(expected.results["label"]) == {-1, 0, 1}
    assert expected.results["label"][25] == 1 != untaught[25]
    player = build_for_target(library, tmp_path, strictly(TARGETS[core]))
    assert_alike(player.play(rows, explain=True), expected, core)


@pytest.mark.parametrize("core", ["cortex-m3", "cortex-m0"])
def test_a_core_with_no_floating_point_unit_links_no_float_routines(core, tmp_path):
    library_of(RULES_MODEL).write(tmp_path)
    used = ("push_counts", "set_scale", "counts_to_row", "explain", "self_test")
    used += ("resampler_add", "resampler_next")
    link = ["-Wl,--gc-sections,-e,wearattn_push", *(f"-Wl,-u,wearattn_{name}" for name in used)]
    flags = [*TARGETS[core].flags, "-ffunction-sections", "-nostartfiles", *link]
    run_tool([COMPILER, *flags, SOURCE], tmp_path)
    names = run_tool(["arm-none-eabi-nm", "a.out"], tmp_path)
    assert "wearattn_explain" in names
    assert not re.search("__aeabi_([fd]|u?[il]2[fd])", names)


def test_bench_counts_what_is_added_to_the_library():
    library = library_of(hop_samples=6)
    start = "  if (!read_usual_row("
    nops = edited(library, start, '__asm__ volatile(".rept 100; nop; .endr");' + start)
    start = "  const int gap = state->last_gap > 0;\n"
    deep = edited(library, start, start + "volatile char a[2000]; a[0] = 0; (void)a[0];\n")
    named = [(FROZEN_MODEL, one) for one in (library, nops, deep)]
    plain, slower, deeper = bench_libraries(named, "cortex-m4").models
    assert slower.instructions - plain.instructions == pytest.approx(600, abs=18)
    assert slower.flash_bytes - plain.flash_bytes == pytest.approx(200, abs=16)
    assert 1600 < deeper.ram_bytes - plain.ram_bytes < 2100


def test_bench_gives_no_figure_for_a_build_that_answers_wrongly():
    library = edited(library_of(hop_samples=6), '"smlad  r12, r6, r10', '"smlad  r12, r6, r7')
    with pytest.raises(wearattn.InputError, match="self-test returns 2"):
        bench_libraries([(FROZEN_MODEL, library)], "cortex-m4")


def test_bench_reports_each_core_without_tensorflow():
    costs = [cli_json("bench", FROZEN_MODEL, "--target", name) for name in TARGETS]
    dsp, portable, m3, m0 = (found["models"][0] for found in costs)
    assert 0 < dsp["instructions"] < portable["instructions"] < m0["instructions"]
    assert 0 < m3["still_instructions"] < 0.8 * m3["instructions"]
    assert dsp["flash_bytes"] < dsp["whole_flash_bytes"]
    assert costs[0]["warnings"] == library_of().warnings
    assert "not cycles" in cli("bench", FROZEN_MODEL, "--target", "cortex-m4").stdout
    code = f"""
import sys, wearattn
wearattn.bench({str(FROZEN_MODEL)!r}, target="cortex-m4")
print([name for name in ("tensorflow", "wearattn.converter") if name in sys.modules])
"""
    assert python(code).strip() == "[]"


def test_predict_gives_the_emulated_librarys_answers(table_csv):
    in_python = wearattn.predict(FROZEN_MODEL, table_csv)
    emulated = wearattn.predict(FROZEN_MODEL, table_csv, target="cortex-m4")
    assert np.array_equal(emulated.start_s, in_python.start_s)
    # The library's integers come close to the file's floats, but are not those.
    assert 0 < np.abs(emulated.probabilities - in_python.probabilities).max() < 0.1
    with pytest.raises(wearattn.InputError, match="expected no segments=True"):
        wearattn.predict(FROZEN_MODEL, table_csv, target="cortex-m4", segments=True)


def test_bench_takes_a_run_with_no_export_and_refuses_other_files(tmp_path):
    run = shutil.copytree(FROZEN_MODEL.parents[1], tmp_path / "run")
    shutil.rmtree(run / "export")
    assert wearattn.bench(run, target="cortex-m4").models[0].path == run
    for path, message in (
        (FROZEN / "attn-conv/export/model.tflite", "c_header=True"),
        (FROZEN_MODEL.with_name("model.stream.tflite"), "is the streaming file"),
        (wearattn.export(run, quantize="float32").tflite, "expected an int8 model"),
    ):
        with pytest.raises(wearattn.InputError, match=message):
            wearattn.bench(path, target="cortex-m4")
