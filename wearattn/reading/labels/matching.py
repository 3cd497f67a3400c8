"""Which recording each mark belongs to."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.data.recording import Recording
from wearattn.reading.files import grouped
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.tables.cells import parse_name

_DATA_SUFFIX = re.compile(
    r"(\.(csv|tsv|txt|json|parquet|npy|npz|mat|xlsx|zip|gz|bz2|xz))+$", re.IGNORECASE
)
# What a file of labels, or of one sensor, adds to its recording's name.
_ADDED = r"labels?|annotations?|label_track|acc(el(erometer)?)?|gyro?(scope)?|x|y"
# The indices of marks, by their recording or by the recordings that share their clock.
Groups = dict[tuple[Recording, ...], list[int]]


class Names:
    """Finds recordings by the names that files of labels give them."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self.recordings = recordings
        self.subjects = {recording.subject for recording in recordings}
        self._exact: dict[str, list[Recording]] = defaultdict(list)
        self._short: dict[str, list[Recording]] = defaultdict(list)
        self._loose: dict[str, list[Recording]] = defaultdict(list)
        for recording in recordings:
            name = parse_name(recording.name)
            self._exact[name].append(recording)
            short = {name.rpartition("/")[2], name.removeprefix(f"{recording.subject}/")}
            for form in short:
                self._short[form].append(recording)
            for form in {_key(form) for form in (name, *short)}:
                self._loose[form].append(recording)
                # As in scikit-learn, `take_x` has the samples and `take_y` their labels.
                if form.endswith("_x"):
                    self._loose[form.removesuffix("_x")].append(recording)

    def by_name(self, name: str) -> list[Recording]:
        name = name.replace("\\", "/")
        forms = [name, _DATA_SUFFIX.sub("", name)]
        known = (index[f] for index in (self._exact, self._short) for f in forms if f in index)
        return next(known, None) or self._loose.get(_key(forms[1]), [])

    def by_path(self, path: str) -> list[Recording]:
        """Finds by the longest end of a path that names any, whatever its suffix and spaces."""
        return next((self._loose[key] for key in _keys(path) if key in self._loose), [])


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "_", parse_name(name).casefold()).strip("_")


def _keys(path: str) -> Iterator[str]:
    parts = re.split(r"[/\\]", _DATA_SUFFIX.sub("", re.sub(r"\.\w{1,7}$", "", path[-1000:])))
    keys = [_key("/".join(parts[first:])) for first in range(len(parts))]
    yield from keys
    yield from (re.sub(rf"^({_ADDED})_|_({_ADDED})$", "", key) for key in keys)


def match(file: LabelFile, names: Names, alone: bool) -> Groups:
    """Groups the marks that fit a recording. The file's path may name it for marks that name none.

    Args:
        alone: No other file of labels was given.
    """
    marks = file.marks
    by_name = grouped(range(len(marks)), lambda n: (marks[n].recording, marks[n].subject))
    is_about_one = len({name for name, _ in by_name}) == 1
    subjects = {subject for _, subject in by_name}
    groups: Groups = {}
    unmatched = []
    for (name, _), indices in by_name.items():
        mark = file.marks[indices[0]]
        find = names.by_name if file.kind == "table" else names.by_path
        recordings = find(name) if name else []
        # A video's name need not be that of the recording.
        if not recordings and (not name or (is_about_one and file.kind != "table")):
            recordings = names.by_path(file.path.absolute().as_posix())
            # The user's name for a file of labels is only a hint where its rows have subjects.
            if alone and (not recordings or mark.subject):
                recordings = list(names.recordings)
            if len(recordings) == 1 and name and file.kind == "series":
                message = f"made for {listing([_base(name)])}, but put on {recordings[0].name}."
                file.report.warn("labels-of-other-file", message)
        if chosen := _one_of(file, mark, _of_subject(file, mark, recordings, names, subjects)):
            groups.setdefault(chosen, []).extend(indices)
        else:
            unmatched.append("/".join(filter(None, [mark.subject, name])) or file.path.name)
    if unmatched and not groups and alone:
        known = listing((recording.name for recording in names.recordings), 4)
        raise InputError(
            f"{file.path}: expected names of recordings in the data, such as {known}; received "
            f"{_listed(unmatched, file)}."
        )
    if unmatched:
        message = f"no recording is named {_listed(unmatched, file)}."
        file.report.warn("unknown-recording", message)
    return {recordings: sorted(indices) for recordings, indices in groups.items()}


def _base(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _listed(names: list[str], file: LabelFile) -> str:
    return listing(dict.fromkeys(names if file.kind == "table" else map(_base, names)), 4)


def _of_subject(
    file: LabelFile, mark: Mark, recordings: list[Recording], names: Names, subjects: set[str]
) -> list[Recording]:
    """Keeps the recordings that the mark's subject allows. The file names all `subjects`."""
    if not mark.subject or not any(recording.subject for recording in recordings):
        return recordings
    if theirs := [recording for recording in recordings if recording.subject == mark.subject]:
        return theirs
    if mark.subject in names.subjects:
        raise InputError(
            f"{file.path}, {mark.place}: expected a recording of {mark.subject}; "
            f"{recordings[0].name} is not. Correct the subject or the recording."
        )
    # A subject that the data do not have may be another spelling, such as 1 for S01.
    return recordings if len(recordings) == 1 and recordings[0].subject not in subjects else []


def _one_of(file: LabelFile, mark: Mark, recordings: list[Recording]) -> tuple[Recording, ...]:
    # Recordings keep one name only where their times differ, which then say which is meant.
    are_namesakes = len({recording.name for recording in recordings}) == 1
    goes_by_time = not mark.recording or (are_namesakes and file.is_ours)
    if len(recordings) < 2 or (goes_by_time and _share_a_clock(file, recordings)):
        return tuple(recordings)
    shown = listing((recording.name for recording in recordings), 4)
    if mark.recording and file.kind == "table":
        raise InputError(
            f'{file.path}, {mark.place}: expected the name of one recording; "{mark.recording[:60]}'
            f'" fits {shown}. Write it in full in the column recording.'
        )
    raise InputError(
        f"{file.path}: expected to be told which recording it labels; it could be {shown}. Name "
        f"the file after its recording, as {recordings[0].name}{file.path.suffix}, and give "
        f"{arg('labels')} a folder if there are several. A table may have a column recording "
        "instead."
    )


def _share_a_clock(file: LabelFile, recordings: list[Recording]) -> bool:
    """Tells whether the recordings follow each other, so that a time alone says which is meant."""
    spans = sorted(recording.span_s for recording in recordings)
    apart = all(before[1] <= after[0] + 1 for before, after in itertools.pairwise(spans))
    return apart and not (file.has_orders or file.is_whole) and file.kind == "table"
