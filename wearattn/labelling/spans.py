"""The labels of one recording while a person works on them."""

from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Span:
    """Times are on the recording's own clock. An instant ends where it starts.

    Attributes:
        by_model: A model gave the label, and no person has accepted it.
    """

    start_s: float
    end_s: float
    label: str
    by_model: bool = False
