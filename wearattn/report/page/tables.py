"""The text form of each picture on the page."""

from collections.abc import Callable, Sequence

import numpy as np

from wearattn.explanation.evidence import leads_of
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.attention import attention_by_class
from wearattn.report.glimpses import glimpse_shares, glimpse_spans
from wearattn.report.window import one_window
from wearattn.tasks.orders.frames import order_of

# The first row names the columns.
Table = list[Sequence[object]]
_STRETCHES = 8


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:z.2f}"


def _grid(corner: str, rows: Sequence[object], columns: Sequence[str], values: np.ndarray) -> Table:
    body = ([name, *map(_number, own)] for name, own in zip(rows, values, strict=True))
    return [[corner, *columns], *body]


def _over_time(found: Explanation, names: Sequence[str], weights: np.ndarray) -> Table:
    """`weights` is `(names, samples)`."""
    pieces = np.array_split(np.arange(weights.shape[1]), min(_STRETCHES, weights.shape[1]))
    rate_hz = details_of(found).probe.inputs.rate_hz
    spans = [f"{own[0] / rate_hz:.2f}–{(own[-1] + 1) / rate_hz:.2f}" for own in pieces]
    return _grid("seconds", spans, names, np.array([weights[:, own].mean(1) for own in pieces]))


def _example(found: Explanation) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    values = one_window(found, None)[1]
    return values, details_of(found).probe(values)


def _scores_by_class(found: Explanation) -> Table:
    rows = found.scores["per_class"] if found.scores else {}
    return [("class", "F1"), *((name, _number(row["f1"])) for name, row in rows.items())]


def _scores_by_wearer(found: Explanation) -> Table:
    rows = ((w["name"], w["role"], _number(w["macro_f1"])) for w in found.wearers)
    return [("wearer", "role", "macro F1"), *rows]


def _training_curves(found: Explanation) -> Table:
    rows = ((e.epoch, _number(e.loss), _number(e.val_macro_f1)) for e in details_of(found).history)
    return [("epoch", "loss", "validation macro F1"), *rows]


def _sensor_importance(found: Explanation) -> Table:
    rows = (
        (s["name"], *map(_number, (s["attention"], s["gradient"], s["f1_drop"])))
        for s in found.sensors
    )
    return [("sensor", "attention", "gradient", "macro F1 lost"), *rows]


def _sensors_by_class(found: Explanation) -> Table:
    drops = np.array([list(use["sensors"].values()) for use in found.classes])
    names = [use["name"] for use in found.classes]
    return _grid("probability lost", names, list(found.classes[0]["sensors"]), drops)


def _sensor_attention(found: Explanation) -> Table:
    names, shares = attention_by_class(found)
    return _grid("share", names, list(details_of(found).probe.sensors), shares)


def _evidence(found: Explanation) -> Table:
    probe, leads = details_of(found).probe, leads_of(_example(found)[1]["evidence"])[0]
    return _over_time(found, probe.inputs.labels, probe.onto_samples(leads.sum(axis=1).T))


def _time_attention(found: Explanation) -> Table:
    probe, (values, outputs) = details_of(found).probe, _example(found)
    guides = {"gradient": probe.time_gradient(values, outputs["probabilities"].argmax(axis=1))}
    if (attention := probe.time_attention(outputs)) is not None:
        guides["attention"] = attention
    return _over_time(found, list(guides), np.concatenate(list(guides.values())))


def _decoded_attention(found: Explanation) -> Table:
    probe, outputs = details_of(found).probe, _example(found)[1]
    names = [probe.inputs.labels[code] for code in order_of(outputs["tokens"][0])]
    weights = probe.onto_samples(outputs["attention"][0, : len(names)])
    return _over_time(found, names, weights / weights.max(axis=1, keepdims=True))


def _glimpse_paths(found: Explanation) -> Table:
    probe, glimpses = details_of(found).probe, _example(found)[1]["glimpses"][0]
    if probe.layout.glimpse_moments:
        spans = glimpse_spans(probe, glimpses[0])
        return [("sensor", "seconds"), *((name, f"{a:.2f}–{b:.2f}") for name, a, b in spans)]
    names = np.array(probe.layout.frame_rows)
    rows = np.rint((glimpses[..., 0] + 1) / 2 * (len(names) - 1))
    joint = " → " if probe.glimpses_choose else ", "
    paths = (joint.join(names[own.astype(int)]) for own in rows)
    return [("frame", "rows at the glimpses' middles"), *enumerate(paths, 1)]


def _glimpse_heat_map(found: Explanation) -> Table:
    probe = details_of(found).probe
    if moments := probe.layout.glimpse_moments:
        starts_s = np.arange(moments.count) * moments.samples / probe.inputs.rate_hz
        columns = [f"from {start_s:.2f} s" for start_s in starts_s]
        return _grid("share", list(probe.sensors), columns, glimpse_shares(found))
    rows, _ = probe.glimpse_area(probe(details_of(found).trial.windows)["glimpses"].reshape(-1, 2))
    return _grid("row", probe.layout.frame_rows or [], ["share"], rows.mean(axis=0)[:, None])


def removal_table(found: Explanation, of: str) -> Table:
    test = found.faithfulness[of]
    curves = {
        "attention": test["attention"],
        "gradient": test["gradient"],
        "random": test["random"],
    }
    known = {name: curve for name, curve in curves.items() if curve}
    shares = [f"{share:.0%}" for share in test["removed"]]
    return _grid("macro F1 without", shares, list(known), np.transpose(list(known.values())))


TABLES: dict[str, Callable[[Explanation], Table]] = {
    "decoded_attention": _decoded_attention,
    "evidence": _evidence,
    "glimpse_heat_map": _glimpse_heat_map,
    "glimpse_paths": _glimpse_paths,
    "scores_by_class": _scores_by_class,
    "scores_by_wearer": _scores_by_wearer,
    "sensor_attention": _sensor_attention,
    "sensor_importance": _sensor_importance,
    "sensors_by_class": _sensors_by_class,
    "time_attention": _time_attention,
    "training_curves": _training_curves,
}
