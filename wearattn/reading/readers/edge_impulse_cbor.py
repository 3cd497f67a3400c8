"""Edge Impulse's CBOR, which holds the same as its JSON."""

from wearattn.data import limits
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers.edge_impulse import read_payload


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    # After the byte that opens a map comes its first key, "protected".
    if file.suffix != ".cbor" and file.magic[1:] != b"iprotec":
        return None
    import cbor2

    content = bytearray()
    for block in file.raw_blocks():
        content += block
        if len(content) > limits.JSON_BYTES // 4:
            raise file.fault(
                f"expected at most {limits.JSON_BYTES >> 22} MB of CBOR. Export it as CSV."
            )
    try:
        decoded = cbor2.loads(bytes(content))
    except (cbor2.CBORDecodeError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise file.fault(f"expected a whole CBOR file; {error}. Copy it again.") from None
    return read_payload(file, folder, decoded, "edge_impulse_cbor", context)
