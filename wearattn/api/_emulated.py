"""For `predict --target`: a model whose answers come from its C library, running in QEMU."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wearattn._caller import option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._progress import log
from wearattn.data.recording import Dataset
from wearattn.firmware import cortex_m
from wearattn.firmware.bench import open_library
from wearattn.firmware.play import LibraryModel, ToolFailed

_MOST_HOURS = 8


def check_length(dataset: Dataset) -> None:
    hours = sum(len(r.time_s) / r.rate_hz for r in dataset.recordings) / 3600
    if hours > _MOST_HOURS:
        raise InputError(
            f"{option('target')}: expected at most {_MOST_HOURS} hours of recordings, since an "
            f"emulator is slow; received {hours:.2f}. Give fewer files."
        )


@contextmanager
def emulated(path: Path, shown: Path, target: str) -> Iterator[LibraryModel]:
    cortex_m.check_target(target)
    library = open_library(path, shown)
    log.info("Building the C library for %s, to run it in QEMU", target)
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        try:
            player = cortex_m.build_for_target(library, Path(folder), cortex_m.TARGETS[target])
            yield (model := LibraryModel(player))
        except ToolFailed as error:
            raise InputError(f"Cannot run on {target}: {error}.") from None
    for time_s, label in model.departures:
        warn(
            "library-fires-otherwise",
            f"At {time_s:.2f} s the C library fired {label}, unlike this table. Two scores that "
            "nearly tie can cause that.",
        )
