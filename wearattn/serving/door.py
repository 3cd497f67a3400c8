"""Taking connections, so that idle ones cannot use up the files that the process may open."""

import asyncio
import socket
import ssl
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web
from aiohttp.typedefs import Handler

from wearattn.serving import limits

_LOOK_S = 0.25


@dataclass(eq=False)
class _Connection:
    """It is a stranger until the guard has let one of its requests in."""

    socket: socket.socket
    peer: str
    opening: asyncio.Task[None]
    used_at: float = field(default_factory=time.monotonic)
    is_stranger: bool = True


class Door:
    """Counts a connection from the moment it is accepted, which aiohttp does only after TLS."""

    def __init__(self, tls: ssl.SSLContext | None) -> None:
        self._tls = tls
        self._connections: dict[int, _Connection] = {}

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """The middleware that follows the guard's."""
        own = request.get_extra_info("socket")
        if own and (connection := self._connections.get(own.fileno())):
            was_stranger = connection.is_stranger
            connection.is_stranger, connection.used_at = False, time.monotonic()
            if was_stranger:
                self._make_room(False, limits.CONNECTIONS)
        return await handler(request)

    async def accept(self, listener: socket.socket, serve: Callable[[], asyncio.Protocol]) -> None:
        loop = asyncio.get_running_loop()
        listener.setblocking(False)
        while True:
            try:
                accepted, (peer, *_) = await loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(_LOOK_S)
                continue
            opening = loop.create_task(self._open(accepted, serve))
            self._connections[accepted.fileno()] = _Connection(accepted, peer, opening)
            self._make_room(True, limits.STRANGERS)
            await asyncio.sleep(0)  # In a flood, the accept above never waits.

    async def _open(self, accepted: socket.socket, serve: Callable[[], asyncio.Protocol]) -> None:
        with suppress(OSError):
            await asyncio.get_running_loop().connect_accepted_socket(serve, accepted, ssl=self._tls)

    def _of_kind(self, is_stranger: bool) -> list[_Connection]:
        """Those that are still open."""
        connections = self._connections.values()
        return [c for c in connections if c.is_stranger == is_stranger and c.socket.fileno() >= 0]

    def _make_room(self, is_stranger: bool, most: int) -> None:
        """The device with the most connections loses its stalest, so it crowds out no other."""
        connections = self._of_kind(is_stranger)
        if len(connections) > most:
            counts = Counter(each.peer for each in connections)
            self._hang_up(min(connections, key=lambda each: (-counts[each.peer], each.used_at)))

    def _hang_up(self, connection: _Connection) -> None:
        """Whatever reads the socket then meets its end, and closes it."""
        del self._connections[connection.socket.fileno()]
        with suppress(OSError):
            connection.socket.shutdown(socket.SHUT_RDWR)

    async def turn_away_strangers(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_S)
            for connection in self._of_kind(True):
                if time.monotonic() - connection.used_at > limits.STRANGER_S:
                    self._hang_up(connection)

    async def close(self) -> None:
        connections = [*self._of_kind(True), *self._of_kind(False)]
        for connection in connections:
            self._hang_up(connection)
        await asyncio.gather(*(connection.opening for connection in connections))
        # A paused reader would never meet the end, so the wait has one.
        with suppress(TimeoutError):
            async with asyncio.timeout(_LOOK_S):
                while any(connection.socket.fileno() >= 0 for connection in connections):
                    await asyncio.sleep(0)
