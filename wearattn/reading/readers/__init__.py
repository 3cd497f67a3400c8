"""The registry of file formats. A new one is a file with a `read` function and one line here.

`read(file: DataFile)` returns `None` for a file that is not its own, and otherwise the file's
streams: none for a side file that it knows.
"""

import importlib

# The first to accept a file reads it. Those that are not delimited text come first.
_MODULES = (
    "containers.parquet",
    "containers.excel",
    "containers.matlab",
    "edge_impulse_cbor",
    "devices.axivity",
    "devices.geneactiv_bin",
    "devices.actigraph_gt3x",
    "devices.movesense",
    "tutorials.uci_har",
    "tutorials.wisdm",
    "tutorials.magic_wand",
    "tutorials.window_rows",
    "logs.android",
    "logs.serial",
    "edge_impulse",
    "sensor_logger_json",
    "other_json",
    "sensor_logger",
    "devices.empatica",
    "devices.actigraph",
    "devices.geneactiv",
    "devices.shimmer",
    "devices.xsens",
    "devices.movella_dot",
    "devices.metawear",
    "devices.witmotion",
    "devices.ximu3",
    "devices.polar",
    "devices.matlab_mobile",
    "sensorlog",
    "coremotion",
    "phyphox",
    "physics_toolbox",
    "arduino",
    "table",
)
READERS = [importlib.import_module(f"{__name__}.{name}").read for name in _MODULES]
