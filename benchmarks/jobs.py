"""Jobs."""

import tempfile
import time

import wearattn
from benchmarks.common import (
    at_least,
    command_line,
    table,
)


def seconds_for_two_folds(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        wearattn.evaluate(
            model="attn-conv", only_folds="1,2", settings={"steps": 2000}, jobs=jobs, out=out
        )
        return time.perf_counter() - began


def jobs() -> None:
    """`evaluate` with two local jobs against one. It needs two idle cores."""
    taken = {count: seconds_for_two_folds(count) for count in (1, 2)}
    table(("jobs", "seconds for two folds"), taken.items())
    at_least("two jobs: times as fast as one", taken[1] / taken[2], 1.7)


if __name__ == "__main__":
    command_line(__doc__, jobs)
