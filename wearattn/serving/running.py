"""Running a guarded server in a thread of its own, for `live` and for `label`."""

import asyncio
import contextvars
import logging
import secrets
import socket
import ssl
import threading
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, ExitStack, closing, suppress
from dataclasses import dataclass, field
from importlib import resources
from typing import Self

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiolimiter import AsyncLimiter

from wearattn._caller import COMMAND_LINE, called_by
from wearattn._notices import Result
from wearattn.serving import limits
from wearattn.serving.door import Door
from wearattn.serving.guard import guarded, spend
from wearattn.serving.network import listen

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}

# A malformed request is its sender's fault, and gets a refusal but no traceback here.
_faults = logging.getLogger("wearattn.serving")
_faults.addFilter(lambda r: not (r.exc_info and isinstance(r.exc_info[1], HttpProcessingError)))


@dataclass(frozen=True, eq=False)
class Server(Result):
    """A server that runs until `close`, or the end of a `with` block.

    Attributes:
        url: The page. It holds the token, so whoever has it gets in.
    """

    url: str
    _cleanup: ExitStack = field(repr=False, kw_only=True)
    _closed: threading.Event = field(default_factory=threading.Event, repr=False, kw_only=True)

    def wait(self) -> None:
        """Blocks until another thread closes the server, or until Ctrl+C."""
        while not self._closed.is_set():
            self._closed.wait(0.5)  # Windows interrupts only a wait that has an end.

    def close(self) -> None:
        """Stops the server."""
        self._cleanup.close()
        self._closed.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


@dataclass(frozen=True)
class Site:
    """An application with its token, its sockets, and its certificate if it serves HTTPS."""

    origin: str
    token: str
    app: web.Application
    sockets: list[socket.socket]
    tls: ssl.SSLContext | None

    @property
    def url(self) -> str:
        return f"{self.origin}/{self.token}/"


def open_site(
    command: str,
    routes: list[web.RouteDef],
    addresses: Sequence[str],
    port: int,
    cleanup: ExitStack,
    tls: ssl.SSLContext | None = None,
) -> Site:
    """Listens, with a new token. `command` is the one that prints the address."""
    sockets = listen(addresses, port, cleanup)
    port, token = sockets[0].getsockname()[1], secrets.token_hex(16)
    names = [*addresses, "localhost"]
    hosts = [f"{name}:{port}" for name in names]
    app = guarded(command, token, hosts + names if port == (443 if tls else 80) else hosts)
    app.add_routes(routes)
    return Site(f"{'https' if tls else 'http'}://{hosts[0]}", token, app, sockets, tls)


def page_routes(index: str, requests: AsyncLimiter) -> list[web.RouteDef]:
    """Serves the files in `page`, with `index` as the page itself."""
    folder = resources.files("wearattn.serving").joinpath("page")
    names = "|".join(file.name for file in folder.iterdir() if not file.name.endswith(".html"))

    async def file(request: web.Request) -> web.Response:
        await spend(requests)
        name = request.match_info.get("file", index)
        text = folder.joinpath(name).read_text("utf-8")
        return web.Response(text=text, content_type=_TYPES[name.rpartition(".")[2]])

    async def add_slash(request: web.Request) -> web.Response:
        return web.Response(status=302, headers={"Location": f"{request.path}/"})

    return [
        web.get("/{token}", add_slash),
        web.get("/{token}/", file),
        web.get(f"/{{token}}/{{file:{names}}}", file),
    ]


def run_in_thread(
    sites: list[Site], background: Callable[[], Awaitable[None]], cleanup: ExitStack
) -> asyncio.AbstractEventLoop:
    """Answers requests, and runs `background` beside them, until `cleanup` closes."""
    loop = cleanup.enter_context(closing(asyncio.new_event_loop()))
    # The page's wording is the same, however the server was started. The context is empty, so
    # that no warning is added to a call that has returned.
    context, stop = contextvars.Context(), asyncio.Event()
    work = called_by(COMMAND_LINE)(loop.run_until_complete), _serve(sites, background, stop)
    thread = threading.Thread(target=context.run, args=work, daemon=True)
    thread.start()
    cleanup.callback(thread.join)
    cleanup.callback(loop.call_soon_threadsafe, stop.set)
    return loop


async def _serve(
    sites: list[Site], background: Callable[[], Awaitable[None]], stop: asyncio.Event
) -> None:
    async with AsyncExitStack() as cleanup:
        work = [background()]
        for site in sites:
            door = Door(site.tls)
            site.app.middlewares.append(door.admit)
            runner = web.AppRunner(
                site.app,
                access_log=None,
                logger=_faults,
                auto_decompress=False,
                shutdown_timeout=1,
                # It runs only between requests, so a page's events and a long video go on.
                keepalive_timeout=limits.CONNECTION_IDLE_S,
            )
            await runner.setup()
            assert runner.server
            cleanup.push_async_callback(door.close)
            cleanup.push_async_callback(runner.cleanup)
            work += [door.accept(listener, runner.server) for listener in site.sockets]
            work.append(door.turn_away_strangers())
        tasks = list(map(asyncio.ensure_future, work))
        await stop.wait()
        for task in reversed(tasks):
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task
