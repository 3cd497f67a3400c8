"""What a run remembers of the user's function. It holds no code, and no path to any."""

from wearattn.saving.records import Record


class OwnRecord(Record):
    """`own_model` in a run's `config.json`.

    Attributes:
        digest: Changes with what the function's layers compute, and with how they start.
        needs_function: The model holds the user's own Python code, such as a `Lambda` or a
            subclass of `Layer`, so only the function can build it again.
    """

    digest: str
    needs_function: bool
