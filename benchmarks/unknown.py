"""Unknown activities."""

import numpy as np
from sklearn.metrics import roc_auc_score

import wearattn
from benchmarks.common import (
    WORK,
    command_line,
    fit,
    table,
)
from wearattn.run.folder import Run


def unknown() -> None:
    """How well `unknown` rejects an exercise that the model never saw, on the sample."""
    sample, rows = wearattn.load().to_frame(), []
    for label in sorted(sample.label.unique()):
        result = fit(
            f"without-{label}",
            sample[sample.label != label],
            model="attn-conv",
            settings={"steps": 1000},
        )
        calibration = Run(result.run).metrics.calibration
        assert calibration
        threshold = calibration.unknown_below
        made = wearattn.export(result, out=WORK / "unknown", quantize="int8", force=True)
        test = sample[sample.subject.isin(result.subjects["test"])]
        new, known = (
            wearattn.predict(made, test[(test.label == label) == is_new].drop(columns="label"))
            for is_new in (True, False)
        )
        is_known = np.repeat([False, True], [len(new.confidence), len(known.confidence)])
        area = roc_auc_score(is_known, np.r_[new.confidence, known.confidence])
        rejected = (float(np.mean(answers.confidence < threshold)) for answers in (new, known))
        rows.append((label, threshold, *rejected, float(area)))
    rows.append(("mean", *np.mean([row[1:] for row in rows], axis=0)))
    table(("left out", "threshold", "its windows rejected", "others rejected", "AUROC"), rows)


if __name__ == "__main__":
    command_line(__doc__, unknown)
