"""What a model can do: label windows, fire events or give orders. Each task has a folder."""

from typing import Protocol

from wearattn.runtime.description import Kind
from wearattn.tasks.events.task import EventTask
from wearattn.tasks.orders.task import OrderTask
from wearattn.tasks.task import Task
from wearattn.tasks.windows.task import WindowTask


class OfModel(Protocol):
    """A model's options, run, result or description."""

    @property
    def kind(self) -> str: ...
    @property
    def events(self) -> object: ...


def task_of(model: OfModel) -> Task:
    """Decides the task. No other function does: they call the task's methods."""
    # The stored `kind` of a model of events is `windows`, since that is what its network reads.
    if model.events:
        return EventTask()
    return OrderTask() if model.kind == Kind.ORDERS else WindowTask()
