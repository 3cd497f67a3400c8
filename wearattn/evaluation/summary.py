"""From the records of single fits to the figures of an evaluation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from wearattn._display import Card, Table
from wearattn._notices import Result
from wearattn._score_text import difference_line, score_line, share_name
from wearattn.data.recording import are_model_labelled
from wearattn.evaluation.plan import Variant
from wearattn.metrics import paired_difference
from wearattn.tasks.folds import Fold, KeptFit, spread_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.tally import total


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
        if first.get("model_labelled"):
            title = f"Agreement with a model's labels, in {len(first['folds'])} fold(s)"
        if "events" in first:
            lines = {f"{r['name']} ({r['form']})": score_line(r) for r in self.results}
            return Card(title, {**lines, **comparisons(self)})
        return Card(title, comparisons(self), means_table(self.results))


def means_table(results: Sequence[Mapping[str, Any]]) -> Table:
    """A row for each model of windows."""
    rows = [
        {
            "model": result["name"],
            "scored as": result["form"],
            "KB": result["size_bytes"] and f"{result['size_bytes'] / 1024:.0f}",
            "macro F1": with_spread(result["macro_f1"]),
            "95% interval": "{:.2f} to {:.2f}".format(*result["interval"]),
            share_name(result): result["accuracy"]["mean"],
            "worst wearer": f"{min(result['subjects'].values()):.3f} ({result['worst_subject']})",
            "unknown": f"{result['unknown_share']:.1%}",
            "calibration error": result["calibration_error"],
            "smoothed": result["smoothed_macro_f1"]["mean"],
        }
        for result in results
    ]
    return Table(list(rows[0]), [list(row.values()) for row in rows])


def with_spread(figure: Mapping[str, float]) -> str:
    return f"{figure['mean']:.3f} ± {figure['std']:.3f}"


def comparisons(evaluation: EvaluateResult) -> dict[str, str]:
    """The differences and the choices in words, each under its heading."""
    lines = {}
    for gap in evaluation.differences:
        lines[f"{gap['a']} less {gap['b']}"] = difference_line(gap)
    for choice in evaluation.choices:
        how = f"Chosen in each fold by its validation subjects, most often {choice['most_picked']}"
        lines[how] = (
            f"macro F1 {with_spread(choice['macro_f1'])}. Report this, not the best row above."
        )
    return lines


def result_of(
    variant: Variant,
    data: Prepared,
    folds: Sequence[Fold],
    fits: Sequence[Sequence[KeptFit]],
    robustness: bool,
) -> dict[str, Any]:
    """The figures of one model. `fits` has each fold's fit for each seed."""
    rows, every = list(map(_fold_row, folds, fits)), [fit for seeds in fits for fit in seeds]
    figures = every[0].figures(data, fits, robustness)
    return {
        "model": variant.model,
        "name": variant.name,
        "settings": dict(variant.settings),
        "form": ", ".join(sorted({fit.form for fit in every})),
        "size_bytes": max(fit.size_bytes or 0 for fit in every) or None,
        **{key: spread_of([row[key] for row in rows]) for key in ("macro_f1", "accuracy")},
        **figures,
        "model_labelled": are_model_labelled(data.grid.recordings),
        "folds": rows,
        "worst_subject": min(figures["subjects"], key=figures["subjects"].get),
        "per_class": total(fit.tally() for fit in every).scores()["per_class"],
    }


def _fold_row(fold: Fold, seeds: Sequence[KeptFit]) -> dict[str, Any]:
    f1s = [fit.macro_f1() for fit in seeds]
    val_f1s = [fit.val_macro_f1 for fit in seeds if fit.val_macro_f1 is not None]
    return {
        "fold": fold.number,
        "test_subjects": list(fold.test),
        "val_subjects": list(fold.val or ()),
        "macro_f1": fmean(f1s),
        "accuracy": fmean(fit.tally().scores()["accuracy"] for fit in seeds),
        "val_macro_f1": fmean(val_f1s) if val_f1s else None,
        "macro_f1_by_seed": f1s,
        **seeds[0].fold_figures(seeds),
    }


def difference_of(first: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    pairs = zip(first["folds"], other["folds"], strict=True)
    mean, interval = paired_difference([a["macro_f1"] - b["macro_f1"] for a, b in pairs])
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
