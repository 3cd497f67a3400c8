"""The targets of `raaf` on activity frames. `benchmarks.glimpses` has those of its default.

python -m benchmarks.raaf DSADS    (its archive, folder or store)
"""

import sys
from typing import Any

import wearattn
from benchmarks.common import Targets, exported, file_f1, fit, table
from wearattn.run.folder import Run

if __name__ == "__main__":
    dsads, targets = wearattn.load(sys.argv[1]), Targets()
    model: dict[str, Any] = {"model": "raaf", "settings": {"preset": "compact"}}
    fits = {
        "DSADS": (fit("raaf-dsads", dsads, test_subjects="7,8", **model), 0.86),
        "sample": (fit("raaf-sample", test_subjects="9,10", **model), 0.85),
    }
    for name, (result, target) in fits.items():
        assert result.test
        int8 = exported(result.run, "int8")
        targets.at_least(f"{name}: macro F1", result.test["macro_f1"], target)
        targets.at_most(
            f"{name}: points that int8 loses", 100 * (result.test["macro_f1"] - file_f1(int8)), 1
        )
        targets.at_most(f"{name}: int8, KB", int8.stat().st_size / 1024, 300)
    compact = fits["DSADS"][0].run
    targets.at_most("DSADS: minutes to train", Run(compact).metrics.seconds / 60, 15)

    # Its speed does not depend on its weights, so the paper's size trains for a few steps.
    few_steps = {"preset": "paper", "steps": 3, "batch_size": 2}
    paper = fit("raaf-paper", dsads, model="raaf", hop_s=60, settings=few_steps).run
    files = {
        "compact float32": exported(compact, "float32"),
        "compact int8": exported(compact, "int8"),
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
        targets.at_least(f"compact {form}: times as fast as paper", ratio, 50)
    targets.report()
