"""The default model's int8 file with every wearer held out in turn, and under faults.

python -m benchmarks.accuracy hapt=HAPT [sample=sample …]
"""

import sys

import numpy as np

from benchmarks.common import DEVELOPED_ON, Targets, evaluated, table

if __name__ == "__main__":
    sets = dict(argument.split("=", 1) for argument in sys.argv[1:])
    results = {name: evaluated(data, robustness=True) for name, data in sets.items()}
    columns = {}
    for name, result in results.items():
        f1 = np.array([fold["macro_f1"] for fold in result["folds"]])
        faults = result["robustness"]
        dead = [fault for fault in faults if fault.startswith("lost")]
        columns[name] = {
            "folds": len(f1),
            "macro F1": "{mean:.3f} ± {std:.3f}".format(**result["macro_f1"]),
            "other folds": np.delete(f1, np.array(DEVELOPED_ON) - 1).mean(),
            "worst wearer": min(result["subjects"].values()),
            "calibration error": result["calibration_error"],
            "smoothed": result["smoothed_macro_f1"]["mean"],
            **{fault: score for fault, score in faults.items() if fault not in dead},
            "the worst sensor to lose": min(faults[fault] for fault in dead),
        }
    names = next(iter(columns.values()))
    rows = [(row, *(own[row] for own in columns.values())) for row in names]
    table(("", *sets), rows)
    targets = Targets()
    if "hapt" in results:
        targets.at_least("macro F1 on HAPT", results["hapt"]["macro_f1"]["mean"], 0.88)
    targets.report()
