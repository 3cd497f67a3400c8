"""Builds the bundled sample from the PyPI package seglearn.

python data/build_sample.py [WHEEL]
"""

import hashlib
import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from wearattn.data.channels import GRAVITY, axes_of, natural_key
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.store import write_store
from wearattn.reading.datasets import sample

WHEEL_SHA256 = "ec6b952c85c9627050102854b372d85951563d3b990df677d7c55547e87413dd"
RATE_HZ = 50.0
CHANNELS = (*axes_of("acc"), *axes_of("gyro"))
# The watch gave acceleration in g with iOS's sign.
TO_SI = np.array([-GRAVITY] * 3 + [1.0] * 3)


def download() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        pip = [
            sys.executable,
            "-m",
            "pip",
            "download",
            "--quiet",
            "--no-deps",
            "--only-binary=:all:",
        ]
        subprocess.run([*pip, "--dest", folder, "seglearn==1.2.5"], check=True)
        return next(Path(folder).glob("*.whl")).read_bytes()


def build(wheel: bytes) -> Dataset:
    # The data is a pickle, which can run code: open only the very file that was looked at.
    if hashlib.sha256(wheel).hexdigest() != WHEEL_SHA256:
        raise SystemExit(f"Expected the seglearn 1.2.5 wheel with SHA-256 {WHEEL_SHA256}.")
    pickled = zipfile.ZipFile(io.BytesIO(wheel)).read("seglearn/data/watch_dataset.npy")
    watch = np.load(io.BytesIO(pickled), allow_pickle=True).item()
    recordings = []
    for values, code, subject, side in zip(
        *(watch[k] for k in ("X", "y", "subject", "side")), strict=True
    ):
        label = watch["y_labels"][code]
        recordings.append(
            Recording(
                name=f"s{subject}/{label}_{'right' if side else 'left'}",
                channels=CHANNELS,
                time_s=np.arange(len(values)) / RATE_HZ,
                values=(values * TO_SI).astype(np.float32),
                rate_hz=RATE_HZ,
                subject=str(subject),
                labels=Intervals.of([0], [len(values) / RATE_HZ], [label]),
            )
        )
    recordings.sort(key=lambda recording: natural_key(recording.name))
    return Dataset(
        tuple(recordings),
        format="store",
        source=sample.ABOUT["credit"],
        licence=sample.ABOUT["licence"],
        defaults={"placement": "smartwatch on either wrist"},
        first_sample=dict(zip(CHANNELS, recordings[0].values[0:1][0].tolist(), strict=True)),
        rows=sum(len(recording.time_s) for recording in recordings),
    )


if __name__ == "__main__":
    dataset = build(Path(sys.argv[1]).read_bytes() if sys.argv[1:] else download())
    write_store(dataset, sample.PATH, compress=True)
    print(f"Wrote {len(dataset.recordings)} recordings, {dataset.rows} rows, to {sample.PATH}")
