"""UniMiB SHAR. `data/unimib_shar.md` is its card."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearattn._errors import InputError
from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"acc_(data|labels)\.mat"
_SAMPLES, _RATE_HZ = 151, 50
_LABELS = spec.numbered(
    "rise_from_sitting rise_from_lying walk run stairs_up jump stairs_down lie_down sit_down "
    "fall_forward fall_right fall_backward fall_onto_obstacle fall_with_protection "
    "fall_from_chair syncope fall_left"
)
_COLUMNS = dict(enumerate(["time", "acc_x", "acc_y", "acc_z", "label"]))


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    by_kind = {match[1].lower(): file for file, match in spec.matching(files, _MARKER)}
    if missing := {"data", "labels"} - set(by_kind):
        raise InputError(
            f"Expected UniMiB SHAR's acc_data.mat and acc_labels.mat; acc_{missing.pop()}.mat is "
            "missing. Use the whole archive."
        )
    labels, rows = spec.load_mat(by_kind["labels"], 3), spec.load_mat(by_kind["data"], 3 * _SAMPLES)
    if len(labels) != len(rows):
        why = f"expected {len(labels)} windows, one for each label; received {len(rows)}."
        raise by_kind["data"].fault(why)
    windows = rows.reshape(-1, 3, _SAMPLES).transpose(0, 2, 1)
    for subject in np.unique(labels[:, 1]).astype(int):
        theirs = labels[:, 1] == subject
        # The windows were cut round peaks and are no stream, so a gap keeps each apart.
        time = 5.0 * np.arange(theirs.sum())[:, None] + np.arange(_SAMPLES) / _RATE_HZ
        matrix = np.column_stack(
            [time.ravel(), windows[theirs].reshape(-1, 3), np.repeat(labels[theirs, 0], _SAMPLES)]
        )
        yield spec.Part(matrix, f"subject{subject}", str(subject), _COLUMNS, _LABELS, "unimib_shar")


_WINDOW = {"window_s": _SAMPLES / _RATE_HZ}
SET = spec.PublicSet(
    name="unimib_shar",
    title="30 people, phone in a pocket, 9 activities and 8 falls",
    credit="UniMiB SHAR by Micucci, Mobilio and Napoletano",
    licence="Not stated here; see the archive",
    url="https://www.dropbox.com/s/x2fpfqj0bpf8ep6/UniMiB-SHAR.zip?dl=1",
    marker=_MARKER,
    read=read,
    units={"time": "s"},
    variants={
        "": spec.Variant("17 classes, windows of 151 samples", _WINDOW),
        "wang": spec.Variant(
            "20 subjects to train, 10 to test",
            {
                **_WINDOW,
                **spec.ONE_FIT,
                "test_subjects": [str(n) for n in range(21, 31)],
                "val_subjects": [],
            },
        ),
    },
)
