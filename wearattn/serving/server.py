"""Starting and stopping the server, which runs in a thread of its own."""

import asyncio
import contextvars
import logging
import secrets
import socket
import ssl
import tempfile
import threading
from contextlib import AsyncExitStack, ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from aiohttp import web
from aiohttp.http import HttpProcessingError

from wearattn._caller import COMMAND_LINE, called_by
from wearattn._display import Card
from wearattn._notices import Result, report
from wearattn.serving.folder import Folder
from wearattn.serving.guard import guarded
from wearattn.serving.hub import Hub
from wearattn.serving.model_watch import ModelWatch
from wearattn.serving.network import LOOPBACK, listen, secure_context
from wearattn.serving.routes import Routes
from wearattn.serving.serial_port import Board

# A malformed request is its sender's fault, and gets a refusal but no traceback here.
_faults = logging.getLogger("wearattn.serving")
_faults.addFilter(lambda r: not (r.exc_info and isinstance(r.exc_info[1], HttpProcessingError)))


# An application, the sockets that it answers on, and its certificate if it serves HTTPS.
_Site = tuple[web.Application, list[socket.socket], ssl.SSLContext | None]


@dataclass(frozen=True, eq=False)
class LiveServer(Result):
    """A server that runs until `close`, or the end of a `with` block.

    Attributes:
        url: The page. It holds the token, so whoever has it gets in.
        push_url: For Sensor Logger's HTTP push.
        fingerprint: The SHA-256 of its certificate, if it serves HTTPS.
        model: The file that it runs at the start, if any.
        record: The folder that it records in.
    """

    url: str
    push_url: str
    fingerprint: str | None
    model: str | None
    record: Path
    _cleanup: ExitStack = field(repr=False)
    _closed: threading.Event = field(default_factory=threading.Event, repr=False)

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

    def _card(self) -> Card:
        facts = {
            "Page": self.url,
            "Sensor Logger pushes to": self.push_url,
            "Model": self.model,
            "Records in": self.record,
        }
        return Card("closed" if self._closed.is_set() else "running", facts)


def start(
    model: Path | None,
    record: Path,
    port: int,
    address: str | None,
    http_push: bool,
    board: Board | None,
) -> LiveServer:
    """`address` is the one to serve HTTPS on. Without it, there is only HTTP on loopback."""
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="wearattn-")))
        hub = Hub(ModelWatch(model, scratch), Folder(record))
        model_name = hub.models.model.name if hub.models.model else None
        report(hub.models.warnings)
        addresses = list(dict.fromkeys([address or LOOPBACK, LOOPBACK]))
        tls, fingerprint = secure_context(addresses, scratch) if address else (None, None)
        routes, sites = Routes(hub), list[_Site]()

        def add_site(table: list[web.RouteDef], port: int, tls: ssl.SSLContext | None) -> list[str]:
            """Returns the origin and the token."""
            sockets = listen(addresses, port, cleanup)
            port, token = sockets[0].getsockname()[1], secrets.token_hex(16)
            names = [*addresses, "localhost"]
            hosts = [f"{name}:{port}" for name in names]
            app = guarded(token, hosts + names if port == (443 if tls else 80) else hosts)
            app.add_routes(table)
            sites.append((app, sockets, tls))
            return [f"{'https' if tls else 'http'}://{hosts[0]}", token]

        origin, token = add_site([*routes.of_page(), *routes.of_pushes()], port, tls)
        url = f"{origin}/{token}/"
        if http_push:
            # Others on the network can read this token, so it opens nothing but pushing.
            origin, token = add_site(routes.of_pushes(), port and port + 1, None)
        hub.push_url = f"{origin}/push/{token}"

        loop = cleanup.enter_context(closing(asyncio.new_event_loop()))
        # The page's wording is the same, however the server was started. The context is empty, so
        # that no warning is added to a call that has returned.
        context, stop = contextvars.Context(), asyncio.Event()
        work = called_by(COMMAND_LINE)(loop.run_until_complete), _serve(hub, sites, stop)
        thread = threading.Thread(target=context.run, args=work, daemon=True)
        thread.start()
        cleanup.callback(thread.join)
        cleanup.callback(loop.call_soon_threadsafe, stop.set)
        if board:
            cleanup.enter_context(board.feeding(hub, loop))
        return LiveServer(url, hub.push_url, fingerprint, model_name, record, cleanup.pop_all())


async def _serve(hub: Hub, sites: list[_Site], stop: asyncio.Event) -> None:
    async with AsyncExitStack() as cleanup:
        for app, sockets, tls in sites:
            runner = web.AppRunner(
                app, access_log=None, logger=_faults, auto_decompress=False, shutdown_timeout=1
            )
            await runner.setup()
            cleanup.push_async_callback(runner.cleanup)
            for each in sockets:
                await web.SockSite(runner, each, ssl_context=tls).start()
        ticking = asyncio.create_task(hub.run())
        await stop.wait()
        ticking.cancel()
        with suppress(asyncio.CancelledError):
            await ticking
