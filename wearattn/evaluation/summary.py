"""From the records of single fits to the figures of an evaluation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from scipy import stats

from wearattn._display import Card, Table
from wearattn._notices import Result
from wearattn.data.channels import natural_key
from wearattn.evaluation.plan import Variant
from wearattn.metrics import calibration_error, confusion_scores, own_classes_f1
from wearattn.runtime.certainty import interval_of
from wearattn.runtime.score_text import score_line
from wearattn.tasks.folds import Fold, KeptEventFit, KeptFit

# For each fold, the record of each seed.
Records = list[list[KeptFit]]


@dataclass(frozen=True)
class EvaluateResult(Result):
    """What `evaluate` found. The guide to new wearers lists the keys of its entries.

    Attributes:
        results: One entry for each model and combination of settings.
        differences: The macro F1 of the first of `results` less that of each other one, paired by
            fold.
        choices: For each model with several settings, the score when each fold picks a setting on
            its validation subjects.
        fits: How many fits were `new`, and how many were `kept` from earlier calls.
    """

    results: list[dict[str, Any]]
    differences: list[dict[str, Any]]
    choices: list[dict[str, Any]]
    fits: dict[str, int]

    def _card(self) -> Card:
        first = self.results[0]
        title = f"{first['wearers']} new wearer(s) in {len(first['folds'])} fold(s)"
        if "events" in first:
            lines = {f"{r['name']} ({r['form']})": score_line(r) for r in self.results}
            return Card(title, {**lines, **comparisons(self)})
        headers = ("model", "scored as", "macro F1", "95% interval", "accuracy", "worst wearer")
        rows = [
            (
                r["name"],
                r["form"],
                with_spread(r["macro_f1"]),
                "{:.2f} to {:.2f}".format(*r["interval"]),
                r["accuracy"]["mean"],
                f"{r['subjects'][r['worst_subject']]:.3f} ({r['worst_subject']})",
            )
            for r in self.results
        ]
        return Card(title, comparisons(self), Table(headers, rows))


def with_spread(figure: Mapping[str, float]) -> str:
    return f"{figure['mean']:.3f} ± {figure['std']:.3f}"


def comparisons(evaluation: EvaluateResult) -> dict[str, str]:
    """The differences and the choices in words, each under its heading."""
    lines = {}
    for gap in evaluation.differences:
        line = f"{100 * gap['mean']:+.1f} points"
        if gap["interval"]:
            low, high = gap["interval"]
            line += f" (95% interval {100 * low:+.1f} to {100 * high:+.1f})"
            if low <= 0 <= high:
                line += ", which could be chance"
        lines[f"{gap['a']} less {gap['b']}"] = line
    for choice in evaluation.choices:
        how = f"Chosen in each fold by its validation subjects, most often {choice['most_picked']}"
        lines[how] = (
            f"macro F1 {with_spread(choice['macro_f1'])}. Report this, not the best row above."
        )
    return lines


def spread_of(values: Sequence[float]) -> dict[str, float]:
    std = np.std(values, ddof=1) if len(values) > 1 else 0
    return {"mean": float(np.mean(values)), "std": float(std)}


def _counts(record: KeptFit) -> np.ndarray:
    return np.sum(list(record.confusion.values()), axis=0)


def _calibration_error(records: list[KeptFit]) -> float:
    return calibration_error(np.sum([record.reliability for record in records], axis=0))


def _fold(fold: Fold, seeds: list[KeptFit]) -> dict[str, Any]:
    scores = [confusion_scores(_counts(record), record.labels) for record in seeds]
    # A fold may be one wearer, who did only some of the classes.
    f1s = [own_classes_f1(_counts(record)) for record in seeds]
    val_scores = [record.val_macro_f1 for record in seeds if record.val_macro_f1 is not None]
    return {
        "fold": fold.number,
        "test_subjects": list(fold.test),
        "val_subjects": list(fold.val),
        "macro_f1": fmean(f1s),
        "weighted_f1": fmean(one["weighted_f1"] for one in scores),
        "accuracy": fmean(one["accuracy"] for one in scores),
        "val_macro_f1": fmean(val_scores) if val_scores else None,
        "smoothed_macro_f1": fmean(record.smoothed_macro_f1 for record in seeds),
        "calibration_error": _calibration_error(seeds),
        "macro_f1_by_seed": f1s,
    }


def about_fits(variant: Variant, fits: Sequence[KeptFit | KeptEventFit]) -> dict[str, Any]:
    return {
        "model": variant.model,
        "name": variant.name,
        "settings": dict(variant.settings),
        "form": ", ".join(sorted({record.form for record in fits})),
        "size_bytes": max(record.size_bytes or 0 for record in fits) or None,
    }


def result_of(
    variant: Variant,
    folds: Sequence[Fold],
    records: Records,
    robustness: bool,
    trials: Mapping[str, int],
) -> dict[str, Any]:
    """`trials` are the independent tries in each subject's data."""
    rows = [_fold(fold, seeds) for fold, seeds in zip(folds, records, strict=True)]
    every = [record for seeds in records for record in seeds]
    labels, by_subject = every[0].labels, dict[str, list[float]]()
    for record in every:
        for name, counts in record.confusion.items():
            by_subject.setdefault(name, []).append(own_classes_f1(np.array(counts)))
    subjects = {s: float(np.mean(by_subject[s])) for s in sorted(by_subject, key=natural_key)}
    pooled = confusion_scores(np.sum(list(map(_counts, every)), axis=0), labels)
    faults = None
    if robustness:
        each = [record.robustness or {} for record in every]
        faults = {fault: fmean(one[fault] for one in each) for fault in each[0]}
    f1s = [row["macro_f1"] for row in rows]
    return {
        **about_fits(variant, every),
        "wearers": len(subjects),
        "windows": pooled["windows"] // len(records[0]),
        "interval": interval_of(fmean(f1s), sum(trials[name] for name in subjects), f1s),
        **{
            key: spread_of([row[key] for row in rows])
            for key in ("macro_f1", "accuracy", "smoothed_macro_f1")
        },
        "calibration_error": _calibration_error(every),
        "folds": rows,
        "subjects": subjects,
        "worst_subject": min(subjects, key=lambda name: subjects[name]),
        "labels": labels,
        "per_class": pooled["per_class"],
        "confusion": pooled["confusion"],
        "robustness": faults,
    }


def difference_of(first: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """Student's 95% interval over the folds; `None` with one fold."""
    pairs = zip(first["folds"], other["folds"], strict=True)
    gaps = [a["macro_f1"] - b["macro_f1"] for a, b in pairs]
    mean, std = spread_of(gaps).values()
    half = float(stats.t.ppf(0.975, max(len(gaps) - 1, 1)) * std / len(gaps) ** 0.5)
    interval = [mean - half, mean + half] if len(gaps) > 1 else None
    return {"a": first["name"], "b": other["name"], "mean": mean, "interval": interval}


def choice_of(results: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Each fold takes the setting that its own validation subjects like best."""
    picks = [
        max(results, key=lambda result: result["folds"][index]["val_macro_f1"] or 0)
        for index in range(len(results[0]["folds"]))
    ]
    names = [pick["name"] for pick in picks]
    return {
        "model": results[0]["model"],
        "picks": names,
        "most_picked": Counter(names).most_common(1)[0][0],
        "macro_f1": spread_of([pick["folds"][n]["macro_f1"] for n, pick in enumerate(picks)]),
    }
