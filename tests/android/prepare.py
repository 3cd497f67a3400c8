"""The models, recordings and expected answers that the Java tests read."""

import shutil

import numpy as np
import pandas as pd

import wearattn
from android_demo.script import build
from tests.events import gestures
from tests.helpers import CHANNELS, ROOT
from tests.runtime import streams
from wearattn.converter import flatbuffer
from wearattn.data.grid import build_grid
from wearattn.data.windows import cut
from wearattn.explanation.evidence import leads_of
from wearattn.runtime import Classifier

SHIPPED = build.APP / "main/assets/sample.tflite"
FROZEN = {
    "released": "v1/attn-conv/export/model.tflite",
    "released-stream": "v1/model.stream.tflite",
    "checksum": "v1-checksums/attn-evidence/export/model.tflite",
    "checksum-stream": "v1-checksums/attn-evidence/export/model.stream.tflite",
}


def as_a_phone_saves(recording, rate_hz, folder, name):
    """Each sensor on its own jittered clock. Returns what Python makes of the two files."""
    rng = np.random.default_rng(rate_hz)
    (folder / name).mkdir()
    for sensor, columns, margin in (("acc", range(3), 0.2), ("gyro", range(3, 6), 0.1)):
        time_s = np.arange(margin, 20 - margin, 1 / rate_hz)
        time_s = (time_s + rng.uniform(0, 0.4 / rate_hz, len(time_s))).round(6)
        time_s = time_s[abs(time_s - 9) > 0.3 + margin]
        values = [
            np.interp(time_s, recording.time_s[:], recording.values[:][:, c]) for c in columns
        ]
        table = pd.DataFrame(np.c_[time_s + 4321, *values].round(6))
        table.to_csv(folder / f"{name}-{sensor}.csv", header=False, index=False)
        header = ["time_s", *(CHANNELS[c] for c in columns)]
        table.to_csv(folder / name / f"{sensor}.csv", header=header, index=False)
    return wearattn.load(folder / name)


def windows_of(data, hop_samples=48):
    grid = build_grid(data, CHANNELS, 50)
    return cut(grid, grid.stretches, 128, hop_samples).values()


def write_wrong_files(folder):
    content = (folder / "float32.tflite").read_bytes()
    about = Classifier(folder / "float32.tflite").description
    golden = {**about["golden"], "outputs": {"probabilities": [0.5] * 7}}
    files = {
        "text": b"time_s,acc_x\n",
        "cut": content[:300],
        "flipped": content[:-9] + bytes([content[-9] ^ 1]) + content[-8:],
        "clashing": flatbuffer.finish(
            content, about | {"unknown_below": 1, "labels": ["unknown", *"abcdef"]}
        ),
        "foreign": flatbuffer.finish(content),
        "newer": flatbuffer.finish(content, about | {"format_version": 99}),
        "wrong": flatbuffer.finish(content, about | {"golden": golden}),
        "careful": flatbuffer.finish(content, about | {"unknown_below": 1}),
        "orders": flatbuffer.finish(content, about | {"locating": {}}),
        "extended": flatbuffer.finish(content, about | {"a_later_key": {"of": [1, None]}}),
    }
    for name, data in files.items():
        (folder / f"{name}.tflite").write_bytes(data)


def write_events(folder):
    run = wearattn.train(gestures.clips(), events=True, epochs=3, folds=2, out=folder / "gestures")
    made, table = wearattn.export(run, quantize="float32", streaming=True), gestures.with_a_gap()
    for sensor in ("acc", "gyro"):
        columns = ["time_s", *(name for name in CHANNELS if name.startswith(sensor))]
        table[columns].to_csv(folder / f"gestures-{sensor}.csv", header=False, index=False)
    for name, path in (("events", made.tflite), ("events-stream", made.stream["tflite"])):
        found = wearattn.predict(shutil.copy(path, folder / f"{name}.tflite"), table, events=True)
        assert found.label.tolist() == gestures.ORDER
        rows = np.c_[gestures.rows_of(found), [found.labels.index(n) for n in found.label]]
        np.savetxt(folder / f"gestures-{name}.csv", rows, delimiter=",")


def write_faulty(folder):
    """The streams that every runtime is tested on, with what `predict` answers."""
    run = streams.train_moving(folder / "moving")
    made = wearattn.export(run, quantize="float32", steady=True, hop_s=0.24)
    shutil.copy(made.tflite, folder / "steady.tflite")
    streams.without_steady(made.tflite, folder / "plain.tflite")
    # A phone's motion sensors have no slow channel.
    tables = {name: t for name, t in streams.faulty().items() if "heart_rate" not in t}
    apart = streams.faster_gyroscope()
    for name in (*tables, "faster-gyroscope"):
        table = tables.get(name)
        acc, gyro = (
            apart if table is None else (table.iloc[:, n] for n in ([0, 1, 2, 3], [0, 4, 5, 6]))
        )
        rows = np.r_[np.c_[np.zeros(len(acc)), acc], np.c_[np.ones(len(gyro)), gyro]]
        order = rows[:, 1] if table is None else np.tile(np.arange(len(acc)), 2)
        events = pd.DataFrame(rows[np.argsort(order, kind="stable")])
        events.to_csv(folder / f"{name}.csv", header=False, index=False, na_rep="NaN")
        for kind in ("plain", "steady"):
            model, place = folder / f"{kind}.tflite", folder / f"{name}-{kind}"
            if table is None:
                found = streams.predicted_apart(model, apart, place)
            else:
                found = wearattn.predict(model, table)
            codes = [[*found.labels, "unknown"].index(label) for label in found.label]
            np.savetxt(f"{place}.csv", np.c_[codes, found.end_s, found.confidence], delimiter=",")
    (folder / "faulty.txt").write_text("\n".join([*tables, "faster-gyroscope"]))


def leads_in(model, windows):
    """`(windows, labels, steps)`: the evidence as `wearattn explain` shows it."""
    return leads_of(Classifier(model)(windows)["evidence"]).sum(axis=2).transpose(0, 2, 1)


def write_shown(folder, name, model, data):
    """The label that the live screen must show last, and how sure it is."""
    found = wearattn.predict(model, data)
    (folder / f"{name}-shown.txt").write_text(f"{found.label[-1]}\n{found.confidence[-1]}\n")


def write_all(folder):
    sample = wearattn.load()
    run, models = wearattn.train(sample, epochs=3, hop_s=0.96, folds="none", out=folder / "run"), []
    for form in ("float32", "int8"):
        made = wearattn.export(run, out=folder / form, quantize=form, streaming=True)
        models.append(shutil.copy(made.tflite, folder / f"{form}.tflite"))
        models.append(shutil.copy(made.stream["tflite"], folder / f"{form}-stream.tflite"))
    write_wrong_files(folder)
    write_events(folder)
    write_faulty(folder)
    named = {recording.name: recording for recording in sample.recordings}
    for subject in ("s9", "s10"):
        for take in ("ABD_left", "TRAP_right"):
            as_a_phone_saves(named[f"{subject}/{take}"], 100, folder, f"{subject}-{take}")
    for rate_hz in (50, 100, 200):
        data = as_a_phone_saves(named["s9/ABD_left"], rate_hz, folder, str(rate_hz))
        windows = windows_of(data)
        assert len(windows) > 10
        tables = {"windows": windows.reshape(len(windows), -1)}
        tables["leads"] = leads_in(folder / "float32.tflite", windows).reshape(len(windows), -1)
        for model in models:
            found = wearattn.predict(model, data)
            tables |= {model.stem: found.probabilities, "ends": found.end_s[None]}
        for name, table in tables.items():
            np.savetxt(folder / f"{rate_hz}-{name}.csv", table, delimiter=",")

    played = wearattn.load(folder / "100")
    write_shown(folder, "shipped", SHIPPED, played)
    last = windows_of(played, Classifier(SHIPPED).description["hop_samples"])[-1:]
    np.savetxt(folder / "shipped-leads.csv", leads_in(SHIPPED, last)[0], delimiter=",")
    for name, path in FROZEN.items():
        model = shutil.copy(ROOT / "tests/frozen" / path, folder / f"{name}.tflite")
        write_shown(folder, name, model, played)
