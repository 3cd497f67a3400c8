"""Compact."""

from typing import Any

import wearattn
from benchmarks.common import at_least, at_most, command_line, exported, file_f1, fit, table
from wearattn.run.folder import Run


def compact(dsads: str) -> None:
    """The accuracy and size of preset=compact, and its speed against preset=paper."""
    data = wearattn.load(dsads)
    model: dict[str, Any] = {"model": "raaf", "settings": {"preset": "compact"}}
    fits = {
        "DSADS": (fit("raaf-dsads", data, test_subjects="7,8", **model), 0.86),
        "sample": (fit("raaf-sample", test_subjects="9,10", **model), 0.85),
    }
    for name, (result, target) in fits.items():
        assert result.test
        int8 = exported(result.run, "int8")
        at_least(f"{name}: macro F1", result.test["macro_f1"], target)
        at_most(
            f"{name}: points that int8 loses", 100 * (result.test["macro_f1"] - file_f1(int8)), 1
        )
        at_most(f"{name}: int8, KB", int8.stat().st_size / 1024, 300)
    run = fits["DSADS"][0].run
    at_most("DSADS: minutes to train", Run(run).metrics.seconds / 60, 15)

    # Its speed does not depend on its weights, so the paper's size trains for a few steps.
    few_steps = {"preset": "paper", "steps": 3, "batch_size": 2}
    paper = fit("raaf-paper", data, model="raaf", hop_s=60, settings=few_steps).run
    files = {
        "compact float32": exported(run, "float32"),
        "compact int8": exported(run, "int8"),
        "paper float32": exported(paper, "float32"),
    }
    timings = dict(zip(files, wearattn.bench(list(files.values())).models, strict=True))
    p50 = {name: timing.latency_us["p50"] for name, timing in timings.items()}
    table(
        ("on DSADS", "KB", "p50 µs"),
        [(n, t.size_bytes // 1024, round(p50[n])) for n, t in timings.items()],
    )
    for form in ("float32", "int8"):
        ratio = p50["paper float32"] / p50[f"compact {form}"]
        at_least(f"compact {form}: times as fast as paper", ratio, 50)


if __name__ == "__main__":
    command_line(__doc__, compact)
