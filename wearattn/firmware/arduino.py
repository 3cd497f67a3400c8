"""The C library as a ZIP file for the Arduino IDE."""

import zipfile
from pathlib import Path

from wearattn.firmware.prefix import DEFAULT_PREFIX, renamed
from wearattn.firmware.source import Library, render

_EXAMPLES = ("Classify", "Record")


def write_arduino_zip(library: Library, path: Path, prefix: str = DEFAULT_PREFIX) -> None:
    files = {"library.properties": render("arduino/library.properties.j2")}
    files |= {f"src/{name}": text for name, text in library.files.items()}
    for example in _EXAMPLES:
        for name in (f"{example}.ino", "nano33.h"):
            files[f"examples/{example}/{name}"] = render(f"arduino/{name}")
    # Nothing is compressed, so the start of the zip says who wrote it. Its dates are fixed.
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            entry = zipfile.ZipInfo(renamed(f"wearattn_model/{name}", prefix))
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, renamed(text, prefix))
