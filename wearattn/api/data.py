"""`wearattn.inspect`, `import_data`, `list_datasets` and `fetch`."""

from pathlib import Path
from typing import Any, Unpack

from wearattn._arguments import Names, ReadArguments
from wearattn._caller import option
from wearattn._errors import InputError, unknown
from wearattn._public import public
from wearattn.data.store import write_store
from wearattn.data.summary import Summary, summarise
from wearattn.reading import datasets
from wearattn.reading.datasets import cache, sample
from wearattn.reading.loading import Data, load
from wearattn.saving.outputs import Outputs, PathLike


@public
def inspect(
    data: Data = None,
    *,
    channels: Names = None,
    plot: PathLike | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Summary:
    """Reads data and reports what it holds, what was guessed and repaired, and flaws of the study.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        channels: The channels, sensors, body positions or columns to keep, such as `"acc,weight"`.
            By default the known sensors and body signals.
        plot: A `.png`, `.svg` or `.pdf` to draw some recordings in. By default none.
        force: Replace `plot` if it exists.

    Returns:
        What was read, and how.

    Raises:
        InputError: The data cannot be read, or `plot` exists and `force` is not set.

    Example:
        ```python
        summary = wearattn.inspect("recordings/", pattern="{subject}/{label}_*.csv")
        print(summary.subjects, summary.warnings)
        ```
    """
    from wearattn.api._checks import inspected  # Importing data need not wait for it.

    with Outputs(force, data, reading["labels"]) as outputs:
        if plot is not None:
            from wearattn.report import drawing, signals

            drawing.check_plot_name(Path(plot))
        picture = None if plot is None else outputs.file(Path(plot))
        dataset = inspected(load(data, channels=channels, **reading), reading)
        outputs.protect(dataset.inputs)
        if picture:
            drawing.save_pages([signals.plot_dataset(dataset)], picture)
        return summarise(dataset)


@public
def import_data(
    data: Data,
    out: PathLike,
    *,
    channels: Names = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> Summary:
    """Reads data once and writes it as an HDF5 store, which opens quickly and needs no options.

    Args:
        data: The recordings, in any form that `load` takes.
        out: The store to write. Its name must end in `.h5` or `.hdf5`.
        channels: The channels, sensors, body positions or columns to keep, such as `"acc,weight"`.
            By default the known sensors and body signals.
        force: Replace output that exists.

    Returns:
        What was read, and how.

    Raises:
        InputError: The data or an option is unusable, or the output exists and `force` is not set.

    Example:
        ```python
        wearattn.import_data("recordings/", "study.h5", units={"acc": "g"})
        run = wearattn.train("study.h5")
        ```
    """
    if Path(out).suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{option('out')}: expected a file ending in .h5; received {out}.")
    with Outputs(force, data, reading["labels"]) as outputs:
        draft = outputs.file(Path(out))
        dataset = load(data, channels=channels, **reading)
        outputs.protect(dataset.inputs)
        write_store(dataset, draft)
        return summarise(dataset)


def list_datasets() -> list[dict[str, Any]]:
    """Lists the data sets that can be given as `data` by name.

    Returns:
        For each one, its `name`, `title`, `credit`, `licence`, `url`, `variants` and `path`. The
        path is `None` until the set has been fetched.

    Example:
        ```python
        for each in wearattn.list_datasets():
            print(each["name"], each["licence"])
        ```
    """
    entries = [{**sample.ABOUT, "variants": {"sample": "6 channels at 50 Hz"}, "path": sample.PATH}]
    for each in datasets.SETS.values():
        path, summaries = cache.cached_path(each), (v.about for v in each.variants.values())
        entries.append(
            {
                **{key: getattr(each, key) for key in sample.ABOUT},
                "variants": dict(zip(datasets.names_of(each), summaries, strict=True)),
                "path": path if path.exists() else None,
            }
        )
    return entries


@public
def fetch(name: str, *, url: str | None = None, force: bool = False) -> Path:
    """Downloads a public data set's archive into the cache, unless it is there.

    The environment variable `WEARATTN_CACHE` moves the cache.

    Args:
        name: One of the names that `list_datasets` gives.
        url: Another address of the same archive. By default the publisher's.
        force: Download it again, even if it is in the cache.

    Returns:
        The archive's path.

    Raises:
        InputError: The name is unknown, or the download fails or is damaged.

    Example:
        ```python
        archive = wearattn.fetch("hapt")
        ```
    """
    if name == "sample":
        return sample.PATH
    public_set, _ = datasets.parse_name(name)
    if public_set is None:
        raise unknown("data set", name, datasets.SETS)
    return cache.download(public_set, url, force)
