"""`wearattn.inspect`, `import_data`, `list_datasets` and `fetch`."""

from pathlib import Path
from typing import Any

from wearattn._errors import InputError, unknown
from wearattn._public import public
from wearattn.api._checks import inspected
from wearattn.data.store import write_store
from wearattn.data.summary import Summary, summarise
from wearattn.reading import datasets
from wearattn.reading.datasets import cache, sample
from wearattn.reading.loading import Data, load, reading_among
from wearattn.reading.options import Globs, Pairs
from wearattn.saving.outputs import Outputs, PathLike


@public
def inspect(
    data: Data = None,
    *,
    plot: PathLike | None = None,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> Summary:
    """Reads data and reports what it holds, what was guessed and repaired, and flaws of the study.

    Args:
        plot: A `.png`, `.svg` or `.pdf` to draw some recordings in.
        labels: This and the rest are the options of `load`.
    """
    reading = reading_among(locals())
    with Outputs(force, data, labels) as outputs:
        if plot is not None:
            from wearattn.report import drawing, signals

            drawing.check_plot_name(Path(plot))
        picture = None if plot is None else outputs.file(Path(plot))
        dataset = inspected(load(data, **reading), reading)
        outputs.protect(dataset.inputs)
        if picture:
            drawing.save_pages([signals.plot_dataset(dataset)], picture)
        return summarise(dataset)


@public
def import_data(
    data: Data,
    out: PathLike,
    *,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> Summary:
    """Writes data as an HDF5 store, which opens quickly. The options are those of `load`."""
    reading = reading_among(locals())
    if Path(out).suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"--out: expected a file ending in .h5; received {out}.")
    with Outputs(force, data, labels) as outputs:
        draft = outputs.file(Path(out))
        dataset = load(data, **reading)
        outputs.protect(dataset.inputs)
        write_store(dataset, draft)
        return summarise(dataset)


def list_datasets() -> list[dict[str, Any]]:
    """The data sets that go by name; `path` is `None` until one is fetched."""
    found = [{**sample.ABOUT, "variants": {"sample": "6 channels at 50 Hz"}, "path": sample.PATH}]
    for each in datasets.SETS.values():
        path, abouts = cache.cached_path(each), (v.about for v in each.variants.values())
        found.append(
            {
                **{key: getattr(each, key) for key in sample.ABOUT},
                "variants": dict(zip(datasets.names_of(each), abouts, strict=True)),
                "path": path if path.exists() else None,
            }
        )
    return found


@public
def fetch(name: str, *, url: str | None = None, force: bool = False) -> Path:
    """Downloads a public data set's archive into the cache, unless it is there."""
    if name == "sample":
        return sample.PATH
    if (named := datasets.parse_name(name)) is None:
        raise unknown("data set", name, datasets.SETS)
    return cache.download(named[0], url, force)
