"""`wearattn.count`."""

from pathlib import Path

from wearattn._public import public
from wearattn.api.predict import deliver
from wearattn.counting.table import Counts, count_dataset
from wearattn.reading.loading import Data, load, reading_among
from wearattn.reading.options import Globs, Pairs
from wearattn.saving.outputs import Outputs, PathLike


@public
def count(
    data: Data = None,
    *,
    labels: PathLike | None = None,
    out: PathLike | None = None,
    force: bool = False,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> Counts:
    """Counts the repetitions in each labelled interval, or in each recording that has none.

    It needs no model. Look at `doubt` before you trust a count.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        labels: The intervals to count in, as for `load`. By default the data's own labels.
        out: A CSV file to write, with `recording,start_s,end_s,label,count,doubt`. By default none.
        force: Replace output that exists.
        input_rate_hz: Rows a second, for files with no clock.
        map: Which column is what, or how the axes lie, as for `load`.
        units: The units in the files, such as `{"acc": "g"}`. By default they are worked out.
        pattern: Where paths hold the subject and label, such as `"{subject}/{label}_*.csv"`.
        exclude: Files or folders to leave out, such as `"test_*.csv"`, or a list of them.
        skip_bad: Go on without the files that cannot be read, and name them in a warning.
        encoding: The encoding of text files, such as `"cp1251"`. By default it is detected.

    Returns:
        One entry for each interval.

    Raises:
        InputError: The data cannot be read or has no motion sensor, or the output exists and
            `force` is not set.

    Example:
        ```python
        sets = wearattn.count("workout.csv", labels="sets.csv")
        print(sets.label, sets.count, sets.doubt)
        ```
    """
    reading = reading_among(locals())
    with Outputs(force, data, labels) as outputs:
        table = None if out is None else outputs.file(Path(out))
        dataset = load(data, **reading)
        outputs.protect(dataset.inputs)
        return deliver(count_dataset(dataset), dataset, table)
