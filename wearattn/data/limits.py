"""Bounds on input, far above real use, so that a broken or hostile file is refused quickly."""

LINE_BYTES = 1 << 20
COLUMNS = 4096
JSON_BYTES = 512 << 20
ARRAY_BYTES = 2 << 30
# A library holds a workbook or a .mat file whole. It may take the first figure of memory plus
# PACKING_RATIO times the file's size, up to the second.
DECODING_FREE_BYTES = 1 << 30
DECODING_BYTES = 8 << 30
UNPACKED_BYTES = 100 << 30
# Sensor text packs about 5 to 1. The ratio counts only past the size that follows it.
PACKING_RATIO = 200
PACKING_FREE_BYTES = 64 << 20
ARCHIVE_MEMBERS = 200_000
ARCHIVE_DEPTH = 3
RECORDINGS = 100_000
RESAMPLED_ROWS = 1_000_000_000
CLASSES = 1000
REPETITIONS = 100_000
