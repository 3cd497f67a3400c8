"""`wearattn.inspect`, `import_data`, `list_datasets` and `fetch`."""

from pathlib import Path
from typing import Any

from wearattn._errors import InputError, unknown
from wearattn._files import PathLike, check_writable
from wearattn.data.store import write_store
from wearattn.data.summary import Summary, summarise
from wearattn.reading import datasets
from wearattn.reading.datasets import cache, sample
from wearattn.reading.loading import Data, load


def inspect(
    data: Data = None, *, plot: PathLike | None = None, force: bool = False, **reading: Any
) -> Summary:
    """Reads data and reports what it holds, what was guessed and what was repaired.

    Args:
        plot: A `.png`, `.svg` or `.pdf` to draw some recordings in.
        reading: The options of `load`.
    """
    if plot is None:
        return summarise(load(data, **reading))
    from wearattn.report import drawing, signals

    drawing.check_plot_path(Path(plot), force)
    dataset = load(data, **reading)
    drawing.save_pages([signals.plot_dataset(dataset)], Path(plot))
    return summarise(dataset)


def import_data(data: Data, out: PathLike, *, force: bool = False, **reading: Any) -> Summary:
    """Writes data as an HDF5 store, which opens at once. `reading` has the options of `load`."""
    if Path(out).suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"--out: expected a file ending in .h5; received {out}.")
    check_writable(Path(out), force)
    dataset = load(data, **reading)
    write_store(dataset, Path(out))
    return summarise(dataset)


def list_datasets() -> list[dict[str, Any]]:
    """The data sets that go by name; `path` is `None` until one is fetched."""
    found = [{**sample.ABOUT, "variants": {"sample": "6 channels at 50 Hz"}, "path": sample.PATH}]
    for public in datasets.SETS.values():
        path, abouts = cache.cached_path(public), (v.about for v in public.variants.values())
        found.append(
            {
                **{key: getattr(public, key) for key in sample.ABOUT},
                "variants": dict(zip(datasets.names_of(public), abouts, strict=True)),
                "path": path if path.exists() else None,
            }
        )
    return found


def fetch(name: str, *, url: str | None = None, force: bool = False) -> Path:
    """Downloads a public data set's archive into the cache, unless it is there."""
    if name == "sample":
        return sample.PATH
    if (named := datasets.parse_name(name)) is None:
        raise unknown("data set", name, datasets.SETS)
    return cache.download(named[0], url, force)
