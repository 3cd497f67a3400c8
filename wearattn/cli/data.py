"""`wearattn data`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import wearattn
from wearattn._caller import arg
from wearattn.cli import _options as shared
from wearattn.cli._reading import Reading, reads_data

if TYPE_CHECKING:
    from wearattn.data.summary import Summary

app = Typer(
    help="Inspect, import and fetch recordings.", no_args_is_help=True, rich_markup_mode=None
)
_MOST_ROWS = 30


@app.command()
@reads_data
def inspect(
    data: shared.DataArgument = None,
    plot: shared.Plot = None,
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Show what recordings hold, what was guessed and what was repaired."""
    from wearattn.cli._output import print_json, reporting, say

    with reporting():
        summary = wearattn.inspect(data or None, plot=plot, force=force, **reading)
    (print_json if as_json else _show)(summary)
    if plot:
        say(f"Wrote {plot}", stderr=as_json)


@app.command("import")
@reads_data
def import_(
    data: Annotated[
        list[str], Argument(metavar="DATA...", help="Files, folders, archives or names.")
    ],
    out: Annotated[Path, Option(metavar="FILE.h5", help="The store to write.")],
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Write recordings as one HDF5 store, which every command opens quickly."""
    from dataclasses import asdict

    from wearattn.cli._output import print_json, reporting, say

    with reporting():
        summary = wearattn.import_data(data, out, force=force, **reading)
    if as_json:
        print_json({"out": out, **asdict(summary)})
    else:
        say(f"Wrote {out}: {_headline(summary)}")


@app.command("list")
def list_(as_json: shared.Json = False) -> None:
    """List the data sets that go by name."""
    from wearattn.cli._output import print_json, say

    entries = wearattn.list_datasets()
    if as_json:
        print_json({"datasets": entries})
        return
    for entry in entries:
        here = " (on this machine)" if entry["path"] else ""
        say(f"{entry['name']}: {entry['title']}{here}", "bold")
        say(f"  {entry['credit']}. Licence: {entry['licence']}.")
        for name, summary in entry["variants"].items():
            say(f"  {name:<24}{summary}")


@app.command()
def fetch(
    name: Annotated[str, Argument(help="See `wearattn data list`.")],
    url: Annotated[str | None, Option(help="Another address of the same archive.")] = None,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Download a public data set into the cache (WEARATTN_CACHE moves it)."""
    from wearattn.cli._output import print_json, reporting, say

    with reporting():
        path = wearattn.fetch(name, url=url, force=force)
    if as_json:
        print_json({"name": name, "path": path})
    else:
        say(f"{name} is at {path}")


def _headline(summary: "Summary") -> str:
    return (
        f"{summary.recordings:,} recording(s), {summary.rows:,} rows at {summary.rate_hz:.4g} Hz, "
        f"{len(summary.channels)} channels"
    )


def _show(summary: "Summary") -> None:
    from wearattn.cli._output import print_table, say

    say(f"Format {summary.format}: {_headline(summary)}", "bold")
    if summary.source:
        say(f"{summary.source}. Licence: {summary.licence}.")
    firsts = {name: f"{value:.4g}" for name, value in summary.first_sample.items()}
    tables: dict[tuple[str, ...], list[Any]] = {
        ("channel", "unit", "first value"): [
            (name, unit or "as recorded", firsts.get(name, ""))
            for name, unit in summary.units.items()
        ],
        ("sensor", "in the file", "own Hz", "files", "why"): [
            (
                d["sensor"],
                d["unit"] or "as recorded",
                f"{d['rate_hz']:.4g}",
                d["files"] if d["files"] > 1 else d["examples"][0],
                d["why"],
            )
            for d in summary.decisions
        ],
        ("recording", "subject", "rows", "Hz", "from s", "to s"): [
            (
                d["name"],
                d["subject"],
                d["rows"],
                f"{d['rate_hz']:.4g}",
                f"{d['start_s']:.2f}",
                f"{d['end_s']:.2f}",
            )
            for d in summary.details
        ],
        **{
            (kind, "seconds"): [
                (name or "(none)", f"{value:,.1f}") for name, value in totals.items()
            ]
            for kind, totals in summary.seconds.items()
        },
    }
    for headers, rows in tables.items():
        if not rows:
            continue
        most = 10 if headers[0] == "recording" else _MOST_ROWS
        say()
        print_table(headers, rows[:most])
        if len(rows) > most:
            say(f"and {len(rows) - most:,} more; --json lists all")
    unnamed = [kind for kind, totals in summary.seconds.items() if list(totals) == [""]]
    if unnamed and len(summary.details) > 1:
        say(
            f"\nNo {' or '.join(unnamed)} was found. If the paths hold that, say where, as in "
            f"{arg('pattern', '{subject}/{label}_*.csv')}."
        )
