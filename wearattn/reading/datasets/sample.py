"""The bundled smartwatch recordings. `data/sample.md` is their card."""

from pathlib import Path

from wearattn.data.recording import Dataset
from wearattn.data.store import read_store

PATH = Path(__file__).with_name("sample.h5")
ABOUT = {
    "name": "sample",
    "title": "10 people, smartwatch, 7 shoulder exercises",
    "credit": "Shoulder exercises by David Burns (seglearn 1.2.5; arXiv 1802.01489)",
    "licence": "BSD-3-Clause",
    "url": "",
}


def read() -> Dataset:
    return read_store(PATH, trusted=True)


def is_source(source: str) -> bool:
    """Tells whether data, or a run trained on it, names the sample as its source."""
    return source == read().source
