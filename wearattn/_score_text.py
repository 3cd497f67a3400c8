"""Scores in words, for the command line and for a record's `repr`."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._display import Table
from wearattn._text import hours_text

_F1, _ORDER, _RECALL = "macro F1", "exact order", "recall"


def class_table(scores: Mapping[str, Any]) -> Table:
    first: Mapping[str, Any] = next(iter(scores["per_class"].values()), {})
    counted = next((unit for unit in ("activities", "events") if unit in first), "windows")
    rows = [
        (name, *(f"{row[key]:.3f}" for key in ("precision", "recall", "f1")), row[counted])
        for name, row in scores["per_class"].items()
    ]
    return Table(("class", "precision", "recall", "F1", counted), rows)


def score_line(scores: Mapping[str, Any]) -> str:
    line = _figures(scores)
    if "macro_f1_with_unknown" in scores:
        line += (
            f"; an export answers unknown for {scores['unknown_share']:.1%}, and so has macro F1 "
            f"{scores['macro_f1_with_unknown']:.3f}"
        )
    elif "unknown_share" in scores:
        line += f"; {scores['unknown_share']:.1%} answered unknown, which count as misses"
    if scores.get("model_labelled"):
        return f"{line}; this is only agreement with a model's labels"
    return line if scores.get("new_wearers", True) else f"{line}; not a score for new wearers"


def _figures(scores: Mapping[str, Any]) -> str:
    if "events" in scores:
        sure = f" ({how_sure(scores, _RECALL)})" if "interval" in scores else ""
        return event_line(scores["events"]) + sure
    if "exact_order" in scores:
        timed = "" if scores["segment_f1"] is None else f", segment F1 {scores['segment_f1']:.3f}"
        return (
            f"exact order {scores['exact_order']:.3f}, edit distance {scores['edit_distance']:.3f} "
            f"per activity, {scores['accuracy']:.1%} of activities named{timed} "
            f"({scores['orders']} orders{_after_count(scores, _ORDER)})"
        )
    line = (
        f"macro F1 {scores['macro_f1']:.3f}, {share_name(scores)} {scores['accuracy']:.3f} "
        f"({scores['windows']} windows{_after_count(scores, _F1)})"
    )
    if scores.get("own_classes_f1", 0) > scores["macro_f1"] + 0.001:
        line += f"; macro F1 {scores['own_classes_f1']:.3f} over only the classes that were done"
    return line


def share_name(scores: Mapping[str, Any]) -> str:
    """What to call the share of the answers that equal their labels."""
    return "agreement" if scores.get("model_labelled") else "accuracy"


def wearers_name(scores: Mapping[str, Any]) -> str:
    """The heading of a score on wearers who were held out."""
    return "Agreement on held-out wearers" if scores.get("model_labelled") else "New wearers"


def pool_line(facts: Mapping[str, Any]) -> str:
    line = f"{hours_text(facts['labelled_hours'])} of {hours_text(facts['hours'])} model-labelled"
    if facts["macro_f1_with"] is not None:
        line += (
            f"; macro F1 {facts['macro_f1_without']:.3f} without them, "
            f"{facts['macro_f1_with']:.3f} with them"
        )
        if not facts["new_wearers"]:
            line += " (which may flatter)"
    if facts["used"]:
        return f"{line}; the saved model learnt from them"
    why = "they did harm on held-out data" if facts["labelled_hours"] else "none got a label"
    return f"{line}; the saved model is the one without them, since {why}"


def steady_line(facts: Mapping[str, Any]) -> str:
    if facts["gain"] is None:
        return "not measured, which takes held-out recordings that a person alone labelled"
    delay = "no change of activity to time"
    if facts["added_delay_s"] is not None:
        delay = f"{facts['added_delay_s']:+z.1f} s on the median delay"
    return (
        f"{facts['gain']:+z.1f} points of macro F1 and {delay} (held-out activities played one "
        f"after another, at a hop of {facts['hop_s']:g} s)"
    )


def by_wearer_title(scores: Mapping[str, Any]) -> str:
    if "events" in scores:
        return "Recall by wearer"
    if "exact_order" in scores:
        return "Exact order by wearer"
    return "Macro F1 by wearer, over the classes that each did"


def _after_count(scores: Mapping[str, Any], of: str) -> str:
    """The earliest runs have no interval."""
    return f", {how_sure(scores, of)}" if "interval" in scores else ""


def how_sure(scores: Mapping[str, Any], of: str) -> str:
    count, (low, high) = scores["wearers"], scores["interval"]
    wearers = {0: "wearers unnamed", 1: "1 wearer"}.get(count, f"{count} wearers")
    return f"{wearers}; 95% interval of {of} {low:.2f} to {high:.2f}"


def event_line(scores: Mapping[str, Any]) -> str:
    parts = []
    if scores["true_events"]:
        parts.append(
            f"recall {scores['recall']:.3f} ({scores['hits']:g} of {scores['true_events']:g})"
        )
    if scores["precision"] is not None:
        parts.append(f"precision {scores['precision']:.3f}")
    false = f"{scores['false_firings']:g} in {hours_text(scores['hours'])}"
    if confused := scores["false_firings"] - scores["stray_firings"]:
        false += f"; {confused:g} named a real event wrongly or twice"
    parts.append(f"{scores['false_per_hour']:.1f} false firings an hour ({false})")
    if scores["hits"]:
        parts.append(f"delay {scores['delay_s']:z.2f} s")
    return ", ".join(parts)


def advice_line(advice: Mapping[str, Any]) -> str:
    """With its command, or else its page."""
    if "command" in advice:
        return f"{advice['text']} Try: {advice['command']}"
    return f"{advice['text']} See {advice['page']}."


def advice_facts(advice: Sequence[Mapping[str, Any]]) -> dict[str, object]:
    return {f"Advice {number}": advice_line(step) for number, step in enumerate(advice, 1)}


def headline_of(scores: Mapping[str, Any]) -> tuple[str, float]:
    """The name and the value of the score that the interval is of."""
    name, key = _F1, "macro_f1"
    if "events" in scores:
        name, key = _RECALL, "accuracy"
    elif "exact_order" in scores:
        name, key = _ORDER, "exact_order"
    return f"agreement as {name}" if scores.get("model_labelled") else name, scores[key]


def difference_line(gap: Mapping[str, Any]) -> str:
    line = f"{100 * gap['mean']:+.1f} points"
    if gap["interval"]:
        low, high = gap["interval"]
        line += f" (95% interval {100 * low:+.1f} to {100 * high:+.1f})"
        if low <= 0 <= high:
            line += ", which could be chance"
    return line
