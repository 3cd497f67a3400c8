"""Starting and stopping the server, which runs in a thread of its own."""

import asyncio
import contextvars
import logging
import secrets
import socket
import ssl
import tempfile
import threading
from collections.abc import Coroutine
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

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
from wearattn.serving.serial_port import Board, SerialConfig

# A malformed request is its sender's fault, and gets a refusal but no traceback here.
_faults = logging.getLogger("wearattn.serving")
_faults.addFilter(lambda r: not (r.exc_info and isinstance(r.exc_info[1], HttpProcessingError)))


@dataclass(frozen=True)
class LiveConfig:
    """`address` is the one to serve HTTPS on. Without it, there is only HTTP on loopback."""

    model: Path | None
    record: Path
    port: int
    address: str | None
    http_push: bool
    serial: SerialConfig | None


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


class _Loop:
    """An event loop in a thread, with what must end before it does."""

    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup, self.loop = cleanup, asyncio.new_event_loop()
        thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        thread.start()
        cleanup.callback(self.loop.close)
        cleanup.callback(thread.join)
        cleanup.callback(self.loop.call_soon_threadsafe, self.loop.stop)

    def run(self, work: Coroutine[Any, Any, Any]) -> Any:
        """Waits for `work`. The page's wording is the same, however the server was started."""
        submit = called_by(COMMAND_LINE)(asyncio.run_coroutine_threadsafe)
        # A task inherits its context, and must not add warnings to a call that has returned.
        return contextvars.Context().run(submit, work, self.loop).result()

    def serve(
        self, app: web.Application, sockets: list[socket.socket], tls: ssl.SSLContext | None
    ) -> None:
        runner = web.AppRunner(
            app, access_log=None, logger=_faults, auto_decompress=False, shutdown_timeout=1
        )
        self.run(runner.setup())
        self._cleanup.callback(lambda: self.run(runner.cleanup()))
        for each in sockets:
            self.run(web.SockSite(runner, each, ssl_context=tls).start())

    def keep_running(self, work: Coroutine[Any, Any, None]) -> None:
        async def start() -> asyncio.Task[None]:
            return asyncio.create_task(work)

        async def end() -> None:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

        task = self.run(start())
        self._cleanup.callback(lambda: self.run(end()))


def start(config: LiveConfig) -> LiveServer:
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="wearattn-")))
        hub = Hub(ModelWatch(config.model, scratch), Folder(config.record))
        model = hub.models.model
        report(hub.models.warnings)
        addresses = list(dict.fromkeys([config.address or LOOPBACK, LOOPBACK]))
        tls, fingerprint = secure_context(addresses, scratch) if config.address else (None, None)
        routes, loop = Routes(hub), _Loop(cleanup)

        def serve(table: list[web.RouteDef], port: int, tls: ssl.SSLContext | None) -> list[str]:
            """Returns the origin and the token."""
            sockets = [cleanup.enter_context(each) for each in listen(addresses, port)]
            port, token = sockets[0].getsockname()[1], secrets.token_hex(16)
            names = [*addresses, "localhost"]
            hosts = [f"{name}:{port}" for name in names]
            app = guarded(token, hosts + names if port == (443 if tls else 80) else hosts)
            app.add_routes(table)
            loop.serve(app, sockets, tls)
            return [f"{'https' if tls else 'http'}://{hosts[0]}", token]

        origin, token = serve([*routes.of_page(), *routes.of_pushes()], config.port, tls)
        url = f"{origin}/{token}/"
        if config.http_push:
            # Others on the network can read this token, so it opens nothing but pushing.
            origin, token = serve(routes.of_pushes(), config.port and config.port + 1, None)
        hub.push_url = f"{origin}/push/{token}"
        loop.keep_running(hub.run())
        if config.serial:
            cleanup.callback(Board(config.serial, hub, loop.run).close)
        return LiveServer(
            url=url,
            push_url=hub.push_url,
            fingerprint=fingerprint,
            model=model.name if model else None,
            record=config.record,
            _cleanup=cleanup.pop_all(),
        )
