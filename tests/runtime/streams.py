"""Streams with the faults that devices have. Every runtime must label them as `predict` does."""

import functools
import json

import numpy as np
import pandas as pd

import wearattn
from tests.helpers import CHANNELS, QUICK, plain_table, signal
from wearattn.converter.flatbuffer import finish

RATE_HZ = 25


def still(seconds, noise=0.02, seed=0):
    noises = np.random.default_rng(seed).normal(0, noise, (round(seconds * RATE_HZ), 6))
    return noises * [1, 1, 1, 0.1, 0.1, 0.1] + [0, 0, 9.81, 0, 0, 0]


def shaken(seconds):
    """Nothing like walking or running."""
    return still(seconds, noise=6)


def done(label, seconds):
    return signal(label, np.arange(round(seconds * RATE_HZ)) / RATE_HZ, np.random.default_rng(1))


def table_of(*pieces, start_s=100.0):
    values = np.concatenate(pieces).round(4)
    time_s = (start_s + np.arange(len(values)) / RATE_HZ).round(3)
    return pd.DataFrame(np.c_[time_s, values], columns=["time_s", *CHANNELS])


def with_pulse(table):
    """A reading each second, and empty cells between."""
    rows = np.arange(len(table))
    return table.assign(
        heart_rate=np.where(rows % RATE_HZ == 7, 70.0 + rows // RATE_HZ % 5, np.nan)
    )


def train_moving(out, pulse=False):
    """A run whose classes all move."""
    table = plain_table().query("label != 'sit'")
    return wearattn.train(with_pulse(table) if pulse else table, out=out, **QUICK)


def without_steady(tflite, out):
    about = json.loads(tflite.with_suffix(".json").read_text())
    del about["steady"]
    out.write_bytes(finish(tflite.read_bytes(), about))
    return out


@functools.cache
def faulty():
    """By name. Those that have a `heart_rate` are for a model that reads it."""
    pieces = (
        done("walk", 6),
        still(4),
        done("run", 4),
        done("walk", 0.8),
        done("run", 3.2),
        shaken(4),
    )
    clean = table_of(*pieces, done("walk", 4.2))

    def changed(table, rows, columns, value):
        table = table.copy()
        table.loc[rows, columns] = value
        return table

    return {
        "clean": clean,
        "gap": clean.drop(range(270, 300)),
        "restart": changed(clean, slice(310, None), "time_s", clean.time_s[310:] - 110),
        "restart-at-the-same-time": pd.concat(
            [clean[:100], clean[200:].assign(time_s=lambda t: t.time_s - 8)]
        ),
        "repeated-rows": pd.concat([clean[:90], clean[80:]]),
        "asleep": changed(clean, slice(60, 99), CHANNELS, 0.0),
        "a-few-zero-rows": changed(clean, [30, 31, 290, 560], CHANNELS, 0.0),
        "empty-rows": changed(clean, [30, 31, *range(280, 300)], CHANNELS, np.nan),
        "slow-channel": with_pulse(clean),
        "slow-channel-stops": changed(with_pulse(clean), slice(100, 329), "heart_rate", np.nan),
    }


def faster_gyroscope():
    """Each sensor on its own clock. The gyroscope hums at the accelerometer's rate."""
    clean = faulty()["clean"]
    time_s = (np.arange(4 * len(clean) + 20) / (4 * RATE_HZ) + 99.903).round(3)
    hum = 3 * np.cos(2 * np.pi * RATE_HZ * (time_s - 100))
    gyro = {name: np.interp(time_s, clean.time_s, clean[name]) + hum for name in CHANNELS[3:]}
    return clean[["time_s", *CHANNELS[:3]]], pd.DataFrame({"time_s": time_s, **gyro}).round(4)


def predicted_apart(model, tables, folder):
    folder.mkdir()
    for sensor, table in zip(("acc", "gyro"), tables, strict=True):
        table.to_csv(folder / f"{sensor}.csv", index=False)
    return wearattn.predict(model, folder)
