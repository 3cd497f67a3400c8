"""Refusing orders that repeat one round, if the data cannot tell which activity is which."""

from collections.abc import Sequence

from wearattn._errors import InputError, listing
from wearattn.data.grid import Grid
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.first_rows import first_rows
from wearattn.tasks.orders.slips import slips_of


def check_rounds(grid: Grid, examples: Sequence[Example]) -> None:
    """Call it once, with the examples that the saved model learns from."""
    weak = [example for example in examples if example.truth is None]
    if not weak or not slips_of([e.codes(grid.labels) for e in weak], len(grid.labels)):
        return
    for example in weak:
        example.check_room(grid.recordings[example.owner].name, example.rows)
    if not first_rows(grid, weak).settled:
        names = dict.fromkeys(grid.recordings[example.owner].name for example in weak)
        raise InputError(
            "Expected orders that tell which activity is which. Those of "
            f"{listing(list(names))} repeat one round, and the signal does not clearly show where "
            "in the round they begin and end, so every activity could be learnt under another's "
            "name. Give times for one round: a row for each of its activities with start_s and "
            "end_s, and a row for the rest of that recording. Or add recordings in other orders."
        )
