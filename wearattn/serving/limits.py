"""What the server takes at most. `docs/live.md` states each."""

from wearattn._errors import InputError

BODY_BYTES = 8 << 20
BODY_S = 20
# Rates are averaged over `RATE_PERIOD_S`, so that much may come at once.
RATE_PERIOD_S = 5
REQUESTS_PER_S = 200
BYTES_PER_S = 20 << 20
# Connections that have not shown the token yet, and those that have. Both fit twice in the usual
# limit of 1,024 open files.
STRANGERS, STRANGER_S = 64, 10
CONNECTIONS, CONNECTION_IDLE_S = 320, 30
STREAMS = 64
STREAM_IDLE_S = 60
VIEWERS = 64
RECORDED_BYTES = 2 << 30
RECORDED_FILES = 20_000
NAME_CHARACTERS = 60


class PastLimit(InputError):
    """`status` is HTTP's."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
