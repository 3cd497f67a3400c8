"""The bundled smartwatch recordings. `data/sample.md` is their card."""

from pathlib import Path

from wearattn.data.recording import Dataset
from wearattn.data.store import read_store

PATH = Path(__file__).with_name("sample.h5")


def read() -> Dataset:
    return read_store(PATH)
