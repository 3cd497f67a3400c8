"""From wearable-sensor recordings to a small attention model that runs on the device.

The public surface is the names below, `wearattn.figures`, `wearattn.layers` and
`wearattn.runtime`. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from wearattn._errors import InputError
from wearattn._version import __version__

if TYPE_CHECKING:
    from wearattn.api.bench import bench
    from wearattn.api.count import count
    from wearattn.api.data import fetch, import_data, inspect, list_datasets
    from wearattn.api.evaluate import evaluate
    from wearattn.api.explain import explain
    from wearattn.api.export import export
    from wearattn.api.finetune import finetune
    from wearattn.api.label import label
    from wearattn.api.live import live
    from wearattn.api.locate import locate
    from wearattn.api.predict import predict
    from wearattn.api.prune import prune
    from wearattn.api.runs import runs
    from wearattn.api.scikit.classifier import ActivityClassifier
    from wearattn.api.train import train
    from wearattn.api.tune import tune
    from wearattn.api.windows import windows
    from wearattn.reading.arrays import from_arrays
    from wearattn.reading.loading import load

__all__ = [
    "ActivityClassifier",
    "InputError",
    "__version__",
    "bench",
    "count",
    "evaluate",
    "explain",
    "export",
    "fetch",
    "finetune",
    "from_arrays",
    "import_data",
    "inspect",
    "label",
    "list_datasets",
    "live",
    "load",
    "locate",
    "predict",
    "prune",
    "runs",
    "train",
    "tune",
    "windows",
]

# Imported on first use, so that `--help` does not wait for NumPy.
_HOMES = {
    "ActivityClassifier": "api.scikit.classifier",
    "from_arrays": "reading.arrays",
    "load": "reading.loading",
    **dict.fromkeys(("fetch", "import_data", "inspect", "list_datasets"), "api.data"),
}


def __getattr__(name: str) -> Any:
    if name in ("figures", "layers", "runtime"):
        return importlib.import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
