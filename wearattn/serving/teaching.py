"""The page's buttons that teach the model of one stream."""

import base64
import binascii
from typing import Any, Literal

from pydantic import Field

from wearattn._errors import InputError
from wearattn.runtime.stream import Stream
from wearattn.serving.guard import Body, StreamId

SHOWN_S = 5


class Teaching(Body):
    """`label` is the class to `show`, and `lessons` is what to `restore`, in Base64."""

    stream: StreamId
    action: Literal["show", "stop", "forget", "save", "restore"]
    label: str = Field("", max_length=10_000)
    lessons: str = ""

    def do(self, stream: Stream | None) -> dict[str, Any]:
        """Returns the reply."""
        if stream is None:
            raise InputError("Expected a stream that the model answers. Start a device's sensors.")
        if self.action == "save":
            return {"lessons": base64.b64encode(stream.save_lessons()).decode()}
        if self.action == "restore":
            stream.restore_lessons(self._bytes())
        elif self.action == "forget":
            stream.forget()
        else:
            stream.teach(self.label if self.action == "show" else None, seconds=SHOWN_S)
        return {}

    def _bytes(self) -> bytes:
        try:
            return base64.b64decode(self.lessons, validate=True)
        except (binascii.Error, ValueError):
            raise InputError("Expected lessons in Base64, as the page sends them.") from None


def state_of(stream: Stream | None) -> dict[str, Any] | None:
    """For the page. `None` if there is nothing that can be taught."""
    if stream is None or "unknown" not in stream.description:
        return None
    return {"showing": stream.teaching, "taught": stream.taught}
