"""Starting the server of `live`."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from wearattn._display import Card
from wearattn._notices import report
from wearattn.serving.folder import Folder
from wearattn.serving.hub import Hub
from wearattn.serving.model_watch import ModelWatch
from wearattn.serving.network import LOOPBACK, secure_context
from wearattn.serving.routes import Routes
from wearattn.serving.running import Server, open_site, run_in_thread
from wearattn.serving.serial_port import Board


@dataclass(frozen=True, eq=False)
class LiveServer(Server):
    """A server that runs until `close`, or the end of a `with` block.

    Attributes:
        url: The page. It holds the token, so whoever has it gets in.
        push_url: For pushes in Sensor Logger's format. For the app itself, add `?app`.
        fingerprint: The SHA-256 of its certificate, if it serves HTTPS.
        model: The file that it runs at the start, if any.
        record: The folder that it records in.
    """

    push_url: str
    fingerprint: str | None
    model: str | None
    record: Path

    def _card(self) -> Card:
        facts = {
            "Page": self.url,
            "Sensor Logger pushes to": f"{self.push_url}?app",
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
        routes = Routes(hub)
        table = [*routes.of_page(), *routes.of_pushes()]
        sites = [open_site("live", table, addresses, port, cleanup, tls)]
        if http_push:
            # Others on the network can read this token, so it opens nothing but pushing.
            next_port = port and port + 1
            sites.append(open_site("live", routes.of_pushes(), addresses, next_port, cleanup))
        hub.push_url = f"{sites[-1].origin}/push/{sites[-1].token}"

        loop = run_in_thread(sites, hub.run, cleanup)
        if board:
            cleanup.enter_context(board.feeding(hub, loop))
        return LiveServer(
            sites[0].url, hub.push_url, fingerprint, model_name, record, _cleanup=cleanup.pop_all()
        )
