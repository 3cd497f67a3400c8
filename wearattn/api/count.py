"""`wearattn.count`."""

from pathlib import Path
from typing import Unpack

from wearattn._arguments import ReadArguments
from wearattn._public import public
from wearattn.api.predict import write_table
from wearattn.counting.table import Counts, count_dataset
from wearattn.reading.loading import Data, load
from wearattn.saving.outputs import Outputs, PathLike


@public
def count(
    data: Data = None,
    *,
    out: PathLike | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Counts:
    """Counts the repetitions in each labelled interval, or in each recording that has none.

    It needs no model. Look at `doubt` before you trust a count.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        out: A CSV file to write, with `recording,start_s,end_s,label,count,doubt`. By default none.
        force: Replace output that exists.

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
    with Outputs(force, data, reading["labels"]) as outputs:
        table = None if out is None else outputs.file(Path(out))
        dataset = load(data, **reading)
        outputs.protect(dataset.inputs)
        counts = count_dataset(dataset)
        write_table(counts, table)
    return counts
