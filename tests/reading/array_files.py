"""Arrays as programs nest them, all of the movement in `device_files`."""

import io
import json
import struct

import numpy as np

from tests.reading import device_files as made
from tests.reading import motion

MG = np.round(made.G * 1000).astype(int)
SIX = np.hstack([motion.ACC, motion.GYRO])


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def npz(**arrays):
    return made.zipped({f"{name}.npy": npy(array) for name, array in arrays.items()})


def samples():
    rows = zip(made.G.tolist(), made.DEG.tolist(), strict=True)
    data = [
        {"acceleration": acc, "gyro": dict(zip("xyz", gyro, strict=True))} for acc, gyro in rows
    ]
    return json.dumps({"imu": {"frequency": 50, "data": data}})


def batches():
    def batch(row):
        return {"timestamp": made.moment(row).isoformat(), "raw": MG[row:][:100].ravel().tolist()}

    return json.dumps({"sampleRate": 50, "batches": list(map(batch, range(0, made.ROWS, 100)))})


def classes():
    def clip(row):
        return {"id": row, "data": dict(zip("xyz", made.G[row:][:100].T.tolist(), strict=True))}

    named = (("wave", 0), ("nod", 300))
    return json.dumps([{"name": n, "recordings": [clip(at), clip(at + 100)]} for n, at in named])


def fit(signed=True):
    """Messages of 25 samples in mg. Some watches declare them unsigned."""
    from fitdecode.utils import compute_crc

    axis = 0x83 if signed else 0x84
    fields = [(253, 4, 0x86), (0, 2, 0x84), (1, 50, 0x84), *((n, 50, axis) for n in (8, 9, 10))]
    body = struct.pack("<BBBHB", 0x40, 0, 0, 165, len(fields)) + bytes(np.ravel(fields).tolist())
    for row in range(0, made.ROWS, 25):
        second, ms = divmod(20 * row, 1000)
        body += struct.pack("<BIH", 0, int(made.START_S) - 631_065_600 + second, ms)
        body += np.vstack([20 * np.arange(25), MG[row:][:25].T]).astype("<i2").tobytes()
    content = struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))
