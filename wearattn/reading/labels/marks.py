"""What every format of labels gives."""

from dataclasses import dataclass
from pathlib import Path

from wearattn.reading.report import Report

ANY_UNIT = ("s", "ms", "us", "ns", "rows")


@dataclass(frozen=True)
class Mark:
    """One labelled span, with its times as the file writes them.

    Attributes:
        place: Such as `line 3`.
        duration: Stands in for `end`.
        tier: The track that holds it, where a tool has several.
        day: The date of times that have none.
        by_model: A model labelled it, and no person.
    """

    place: str
    start: str
    end: str
    label: str
    recording: str = ""
    subject: str = ""
    tier: str = ""
    duration: str = ""
    day: str = ""
    by_model: bool = False


@dataclass(frozen=True, eq=False)
class LabelFile:
    """The marks of one file.

    Attributes:
        kind: A `table` is on the recording's clock unless that does not fit. Marks on `media` count
            from its start. Those on a `series` were drawn on the recording's own file.
        units: What times that are plain numbers may be in, the likeliest first.
        has_orders: Each label is a list of activities, and times may be empty.
        is_ours: It is a table as wearattn writes it, so its times are on the recording's clock.
        is_whole: Each label is for a whole recording, and has no times.
        rows: How many it has, if it has one label in each, from the first sample to the last.
    """

    path: Path
    report: Report
    marks: list[Mark]
    kind: str = "table"
    units: tuple[str, ...] = ANY_UNIT
    has_orders: bool = False
    is_ours: bool = False
    is_whole: bool = False
    rows: int = 0
