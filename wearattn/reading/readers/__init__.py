"""The registry of file formats. A new one is a file with a `read` function and one line here.

`read(file: DataFile)` returns `None` for a file that is not its own, and otherwise the file's
streams: none for a side file that it knows.
"""

import pkgutil

# The first to accept a file reads it. Those that are not delimited text come first.
_FUNCTIONS = (
    "containers.parquet:read",
    "containers.excel:read",
    "containers.arrays:read_mat",
    "containers.arrays:read_numpy",
    "devices.garmin:read",
    "edge_impulse:read_cbor",
    "devices.axivity:read",
    "devices.geneactiv:read_bin",
    "devices.actigraph:read_gt3x",
    "table:refuse_binary",
    "devices.movesense:read",
    "tutorials.uci_har:read",
    "tutorials.wisdm:read",
    "tutorials.magic_wand:read",
    "tutorials.window_rows:read",
    "logs.android:read",
    "logs.serial:read",
    "edge_impulse:read",
    "sensor_logger:read_json_export",
    "containers.arrays:read_json_arrays",
    "sensor_logger:read_csv",
    "devices.empatica:read",
    "devices.actigraph:read_csv",
    "devices.geneactiv:read_csv",
    "devices.shimmer:read",
    "devices.xsens:read_mt_manager",
    "devices.xsens:read_dot",
    "devices.metawear:read",
    "devices.witmotion:read",
    "devices.ximu3:read",
    "devices.polar:read",
    "devices.matlab_mobile:read",
    "sensorlog:read",
    "coremotion:read",
    "phyphox:read",
    "physics_toolbox:read",
    "logs.serial:read_gesture_sketch",
    "table:read",
)
READERS = [pkgutil.resolve_name(f"{__name__}.{name}") for name in _FUNCTIONS]
