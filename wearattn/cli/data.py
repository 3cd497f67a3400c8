"""`wearattn data`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from wearattn._errors import listing
from wearattn.cli import _options as shared
from wearattn.cli._command import ChoosesChannels, Command
from wearattn.cli._output import print_table, say

if TYPE_CHECKING:
    from wearattn.data.summary import Summary

_MOST_ROWS = 30


class Inspect(ChoosesChannels):
    """Show what recordings hold, what was guessed and what was repaired."""

    data: shared.DataArgument = None
    plot: shared.Plot = None

    def print(self, result: "Summary") -> None:
        super().print(result)
        if self.plot:
            say(f"Wrote {self.plot}", stderr=self.as_json)

    def show(self, result: "Summary") -> None:
        _show(result)


class Import(ChoosesChannels):
    """Write recordings as one HDF5 store, which every command opens quickly."""

    data: Annotated[list[str], Argument(metavar="DATA", help="Files, folders, archives or names.")]
    out: Annotated[Path, Option(metavar="FILE.h5", help="The store to write.")]

    function = "import_data"

    def for_json(self, result: "Summary") -> dict[str, Any]:
        return {"out": self.out, **vars(result)}

    def show(self, result: "Summary") -> None:
        say(f"Wrote {self.out}: {_headline(result)}")


class List(Command):
    """List the data sets that go by name."""

    function = "list_datasets"

    def for_json(self, result: list[dict[str, Any]]) -> dict[str, Any]:
        return {"datasets": result}

    def show(self, result: list[dict[str, Any]]) -> None:
        for entry in result:
            here = " (on this machine)" if entry["path"] else ""
            say(f"{entry['name']}: {entry['title']}{here}", "bold")
            say(f"  {entry['credit']}. Licence: {entry['licence']}.")
            for name, summary in entry["variants"].items():
                say(f"  {name:<24}{summary}")


class Fetch(Command):
    """Download a public data set into the cache (WEARATTN_CACHE moves it)."""

    name: Annotated[str, Argument(help="See `wearattn data list`.")]
    url: Annotated[str | None, Option(help="Another address of the same archive.")] = None
    force: shared.Force = False

    def for_json(self, result: Path) -> dict[str, Any]:
        return {"name": self.name, "path": result}

    def show(self, result: Path) -> None:
        say(f"{self.name} is at {result}")


def _headline(summary: "Summary") -> str:
    return (
        f"{summary.recordings:,} recording(s), {summary.rows:,} rows at {summary.rate_hz:.4g} Hz, "
        f"{len(summary.channels)} channels"
    )


def _show(summary: "Summary") -> None:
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
        ("label", "seconds in gaps"): [
            (name or "(none)", f"{value:,.1f}") for name, value in summary.gap_seconds.items()
        ],
        ("file left out", "why"): list(summary.skipped.items()),
        ("also decided or repaired",): [(note,) for note in summary.notes],
    }
    for headers, rows in tables.items():
        if not rows:
            continue
        most = 10 if headers[0] == "recording" else _MOST_ROWS
        say()
        print_table(headers, rows[:most])
        if len(rows) > most:
            say(f"and {len(rows) - most:,} more; --json lists all")
    if summary.model_labelled_s:
        say(f"\n{summary.model_labelled_s:,.1f} s are model-labelled, and so no truth in a score.")
    if summary.other_columns:
        say(f"\nNot read: {listing(summary.other_columns, 30)}. --channels names what to read.")
    unnamed = [kind for kind, totals in summary.seconds.items() if list(totals) == [""]]
    if unnamed and len(summary.details) > 1:
        say(
            f"\nNo {' or '.join(unnamed)} was found. If the paths hold that, say where, as in "
            "--pattern '{subject}/{label}_*.csv'."
        )
