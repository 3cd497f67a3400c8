"""Edge Impulse's CBOR, which holds the same as its JSON."""

from wearattn.data import limits
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.readers.edge_impulse import read_payload


def read_cbor(file: DataFile) -> Streams | None:
    # After the byte that opens a map comes its first key, "protected".
    if file.suffix != ".cbor" and file.magic[1:] != b"iprotec":
        return None
    import cbor2

    content = file.whole(file.raw_blocks(), limits.JSON_BYTES // 4, "CBOR")
    try:
        decoded = cbor2.loads(bytes(content))
    except (cbor2.CBORDecodeError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise file.fault(f"expected a whole CBOR file; {error}. Copy it again.") from None
    return read_payload(file, decoded, "edge_impulse_cbor")
