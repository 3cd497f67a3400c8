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
        labels: The intervals to count in. This and the rest are the options of `load`.
        out: A CSV file for `recording,start_s,end_s,label,count,doubt`.
    """
    reading = reading_among(locals())
    with Outputs(force, data, labels) as outputs:
        table = None if out is None else outputs.file(Path(out))
        dataset = load(data, **reading)
        outputs.protect(dataset.inputs)
        return deliver(count_dataset(dataset), dataset, table)
