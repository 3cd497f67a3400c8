"""Wang."""

from typing import Literal

import wearattn
from benchmarks.common import (
    Settings,
    command_line,
    fit,
    pairs_of,
    table,
)

# Each variant's published accuracy, by model.
PUBLISHED = {
    "unimib_shar": {"wang": {"ran": 0.728}},
    "opportunity": {"wang": {"ran": 0.786, "deepconvlstm": 0.826}, "wang-weak": {"ran": 0.775}},
}


def wang(name: Literal["unimib_shar", "opportunity"], path: str, settings: Settings = None) -> None:
    """The paper's Tables I and III, beside its own figures.

    The paper trains for 100 epochs; steps=N gives a shorter fit.
    """
    given, rows = pairs_of(settings), []
    for variant, models in PUBLISHED[name].items():
        data = wearattn.load(f"{name}:{variant}@{path}")
        for model, published in models.items():
            result = fit(
                "-".join([name, variant, model, *(settings or ())]),
                data,
                model=model,
                epochs=None if "steps" in given else 100,
                settings={"preset": "paper", **given} if model == "ran" else given,
            )
            assert result.test
            rows.append((variant, model, result.test["accuracy"], published))
    table((name, "model", "accuracy", "the paper"), rows)


if __name__ == "__main__":
    command_line(__doc__, wang)
