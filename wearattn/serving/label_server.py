"""The server of `label`. The page works out each change, and the server checks and saves it."""

import asyncio
import functools
import mimetypes
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from aiohttp import web
from pydantic import Field

from wearattn._display import Card
from wearattn._errors import InputError
from wearattn.labelling.assistant import Assistant
from wearattn.labelling.sheet import Sheet
from wearattn.labelling.spans import REFUSED, Span
from wearattn.reading.tables.cells import parse_name
from wearattn.serving import limits
from wearattn.serving.guard import Body, ordinary_name, read_body, spend, volume_limiter
from wearattn.serving.label_file import LabelFile
from wearattn.serving.label_help import Help
from wearattn.serving.network import LOOPBACK
from wearattn.serving.overview import Overview
from wearattn.serving.running import Server, open_site, page_routes, run_in_thread
from wearattn.serving.source import request_limiter

_OPEN_RECORDINGS = 2


@dataclass(frozen=True, eq=False)
class LabelServer(Server):
    """A server that runs until `close`, or the end of a `with` block.

    Attributes:
        url: The page. It holds the token, so whoever has it gets in.
        out: The table that every change is saved in.
    """

    out: Path

    def _card(self) -> Card:
        facts = {"Page": self.url, "Saves in": self.out}
        return Card("closed" if self._closed.is_set() else "running", facts)


@dataclass(frozen=True)
class Session:
    """What one start of `label` works on.

    Attributes:
        train_commands: The command that trains on the table, and the same for events.
    """

    sheet: Sheet
    file: LabelFile
    make_assistant: Callable[[], Assistant]
    film: Path | None
    train_commands: tuple[str, str]


def start(session: Session, port: int, cleanup: ExitStack) -> LabelServer:
    """The server takes over `cleanup`."""
    routes = _Routes(session)
    site = open_site("label", routes.table(), [LOOPBACK], port, cleanup)
    run_in_thread([site], routes.help.run, cleanup)
    return LabelServer(site.url, session.file.path, _cleanup=cleanup.pop_all())


class _Look(Body):
    recording: str = ""
    # What the page shows already.
    seen: str = ""


class _View(Body):
    recording: str
    start_s: float
    end_s: float
    pixels: int


class _LineUp(Body):
    recording: str
    start_s: float


class _Change(Body):
    """`version` is that of the labels which the person saw."""

    action: Literal["edit", "add_class", "rename_class", "undo", "redo"]
    version: int
    recording: str
    text: str = Field("", max_length=1000)
    old: tuple[Span, ...] = ()
    new: tuple[Span, ...] = ()
    label: str = ""
    old_label: str = ""


class _Routes:
    def __init__(self, session: Session) -> None:
        self._session, self._sheet, self._file = session, session.sheet, session.file
        self.help = Help(session.sheet, session.make_assistant)
        self._requests = request_limiter()
        self._volume = volume_limiter()
        self._overview = functools.lru_cache(_OPEN_RECORDINGS)(
            lambda name: Overview(session.sheet.recording(name))
        )
        self._lengths_s = {n: r.span_s[1] - r.span_s[0] for n, r in self._sheet.recordings.items()}
        # Cameras use the same few names again and again.
        film = session.film
        self._film_key = f"{film.name}, {film.stat().st_size} bytes" if film else ""

    def table(self) -> list[web.RouteDef]:
        return [
            *page_routes("label.html", self._requests),
            web.get("/{token}/film", self._film),
            web.post("/{token}/state", self._look),
            web.post("/{token}/facts", self._facts),
            web.post("/{token}/signal", self._signal),
            web.post("/{token}/change", self._change),
            web.post("/{token}/next", self._next),
            web.post("/{token}/line-up", self._line_up),
        ]

    async def _body(self, request: web.Request) -> bytes:
        await spend(self._requests)
        return await read_body(request, self._volume)

    async def _film(self, request: web.Request) -> web.StreamResponse:
        await spend(self._requests)
        if self._session.film is None:
            raise limits.PastLimit(404, "No film was given.")
        # Whatever the file is named, the browser must never take it for a page.
        kind = mimetypes.guess_type(self._session.film)[0] or ""
        headers = {"Content-Type": kind if kind.startswith("video/") else "video/mp4"}
        return web.FileResponse(self._session.film, headers=headers)

    async def _look(self, request: web.Request) -> web.Response:
        look = _Look.parse(await self._body(request), "a recording")
        self._follow_file()
        if look.seen == self._seen(look.recording):
            return web.json_response({})
        return web.json_response(self._state(look.recording))

    async def _facts(self, request: web.Request) -> web.Response:
        look = _Look.parse(await self._body(request), "a recording")
        return web.json_response(self._overview(look.recording).facts())

    async def _signal(self, request: web.Request) -> web.Response:
        view = _View.parse(await self._body(request), "a view")
        if view.end_s <= view.start_s:
            raise InputError("Expected a view that ends after it starts.")
        between = self._overview(view.recording).between
        signal = await asyncio.to_thread(between, view.start_s, view.end_s, view.pixels)
        return web.json_response(signal)

    async def _change(self, request: web.Request) -> web.Response:
        change, sheet = _Change.parse(await self._body(request), "a change"), self._sheet
        self._follow_file()
        if change.version != sheet.version:
            raise limits.PastLimit(
                409,
                "Another tab or program has changed the labels, so this was not done. Look at "
                "them as they are now, and do it again.",
            )
        if change.action == "edit":
            for label in {span.label for span in change.new} - {REFUSED}:
                if self._checked(label) != label:
                    raise InputError(f'Expected the class as "{self._checked(label)}".')
            sheet.edit(change.text, change.recording, change.old, change.new)
        elif change.action == "add_class":
            sheet.add_class(self._checked(change.label))
        elif change.action == "rename_class":
            sheet.rename_class(change.old_label, self._checked(change.label))
        else:
            step = sheet.undo() if change.action == "undo" else sheet.redo()
            place = step.place and {"recording": step.place[0], **vars(step.place[1])}
            return web.json_response(self._state(change.recording) | {"place": place})
        label = parse_name(change.label)
        return web.json_response(self._state(change.recording) | {"label": label})

    async def _next(self, request: web.Request) -> web.Response:
        await self._body(request)
        return web.json_response(vars(await self.help.next()))

    async def _line_up(self, request: web.Request) -> web.Response:
        asked = _LineUp.parse(await self._body(request), "where the film starts")
        name = self._sheet.recording(asked.recording).name
        self._file.line_up(self._film_key, name, asked.start_s)
        return web.json_response(self._state(name))

    def _follow_file(self) -> None:
        """What another program saved in the table wins. If that cannot be read, nothing changes."""
        if self._file.has_changed():
            self._sheet.restart(*self._file.read())

    def _checked(self, label: str) -> str:
        """The name as `train` will read it."""
        if label in self._sheet.labels.classes:
            return label
        return ordinary_name("class", label)

    def _film_start_s(self, name: str) -> float | None:
        return self._file.notes.films.get(self._film_key, {}).get(name)

    def _seen(self, name: str) -> str:
        return f"{self._sheet.stamp} {self._film_start_s(name)} {self.help.status} {name}"

    def _state(self, name: str) -> dict[str, Any]:
        """All that the page shows, with the spans of one recording."""
        sheet, film = self._sheet, self._session.film
        by_class: dict[str, Counter[str]] = {label: Counter() for label in sheet.labels.classes}
        recordings = []
        for each, recording in sheet.recordings.items():
            amounts = Counter[str]()
            for span in sheet.shown(each):
                if span.label != REFUSED:
                    amounts.update(_amount(span))
                    by_class[span.label].update(_amount(span))
            subject = recording.subject or self._file.subjects.get(each, "")
            seconds = self._lengths_s[each]
            recordings.append({"name": each, "subject": subject, "seconds": seconds, **amounts})
        totals = sum(by_class.values(), Counter[str]())
        is_events = totals["instants"] > totals["spans"]
        return {
            "seen": self._seen(name),
            "version": sheet.version,
            "out": str(self._file.path),
            "recordings": recordings,
            "classes": [{"name": label, **amounts} for label, amounts in by_class.items()],
            "recording": name,
            "spans": list(map(vars, sheet.shown(name))),
            "undo": sheet.done[-1].text if sheet.done else "",
            "redo": sheet.undone[-1].text if sheet.undone else "",
            "help": self.help.status,
            "command": self._session.train_commands[is_events],
            "film": film and {"name": film.name, "start_s": self._film_start_s(name)},
        }


def _amount(span: Span) -> dict[str, Any]:
    if span.by_model:
        return {"proposed_s": span.seconds, "proposals": 1}
    return {"labelled_s": span.seconds, "spans" if span.seconds else "instants": 1}
