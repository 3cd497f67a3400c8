"""`evaluate` with two local jobs against one. It needs two idle cores."""

import tempfile
import time

import wearattn
from benchmarks.common import Targets, table


def seconds(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        wearattn.evaluate(
            model="attn-conv", only_folds="1,2", settings={"steps": 2000}, jobs=jobs, out=out
        )
        return time.perf_counter() - began


if __name__ == "__main__":
    taken, targets = {jobs: seconds(jobs) for jobs in (1, 2)}, Targets()
    table(("jobs", "seconds for two folds"), taken.items())
    targets.at_least("two jobs: times as fast as one", taken[1] / taken[2], 1.7)
    targets.report()
