"""The requests that the server answers.

Samples come by POST and go out as server-sent events, not on a WebSocket: Safari opens none with
a certificate that its user has merely accepted.
"""

import asyncio
from contextlib import suppress

from aiohttp import web
from pydantic import Field

from wearattn._notices import Notice
from wearattn.runtime.stream import Prediction
from wearattn.serving import limits
from wearattn.serving.browser import Batch
from wearattn.serving.file_routes import FileRoutes, Reply
from wearattn.serving.guard import Body, StreamId, read_body, spend, volume_limiter
from wearattn.serving.hub import Hub, Viewer
from wearattn.serving.messages import answer_of, events_of
from wearattn.serving.running import page_routes
from wearattn.serving.sensor_logger import NO_MOTION, Push, Session
from wearattn.serving.source import request_limiter
from wearattn.serving.take import Order
from wearattn.serving.teaching import Teaching

# How long a push waits for the one before it, which it may have overtaken.
_OVERTAKEN_S, _LOOK_S = 0.3, 0.01
# Sensor Logger shows the text of a reply only if it has this status. A program would take that for
# a failure, so the app's address ends in `?app`.
_SHOWN_IN_APP = 499


class _Stop(Body):
    """`elapsed_s` is when Stop was pressed in that `take`. Without them, it is this moment."""

    stream: StreamId
    take: str = ""
    elapsed_s: float = Field(0, ge=0)


class _Cued(Body):
    take: str
    numbers: list[int] = Field(max_length=100)


class Routes:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._volume = volume_limiter()
        # For the requests that belong to no stream.
        self._requests = request_limiter()
        self._actions = FileRoutes(hub.folder).actions() | {
            "record": self._record,
            "cued": self._cued,
            "stop": self._stop,
            "teach": self._teach,
        }

    def of_page(self) -> list[web.RouteDef]:
        return [
            *page_routes("index.html", self._requests),
            web.get("/{token}/watch", self._watch, allow_head=False),
            web.post("/{token}/samples", self._samples),
            web.post(f"/{{token}}/{{action:{'|'.join(self._actions)}}}", self._act),
        ]

    def of_pushes(self) -> list[web.RouteDef]:
        return [web.post("/push/{token}", self._push)]

    async def _watch(self, request: web.Request) -> web.StreamResponse:
        await spend(self._requests)
        hub, viewer = self._hub, Viewer(request.query.get("stream", ""))
        if len(hub.viewers) >= limits.VIEWERS:
            raise limits.PastLimit(429, f"Expected at most {limits.VIEWERS} open pages. Close one.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        hub.viewers.add(viewer)
        try:
            hub.folder.rescan()
            hub.show_state()
            with suppress(ConnectionError):
                await response.prepare(request)
                while message := await viewer.queue.get():
                    await response.write(message)
        finally:
            hub.viewers.discard(viewer)
        return response

    async def _samples(self, request: web.Request) -> web.Response:
        batch = Batch.parse(await read_body(request, self._volume), "the page's samples")
        source = self._hub.open(f"page:{batch.stream}", "iPhone" if batch.apple else "Phone")
        await spend(source.requests)
        return self._reply(*self._hub.feed(source, batch.samples()), source.warnings)

    async def _push(self, request: web.Request) -> web.Response:
        push = Push.parse(await read_body(request, self._volume), "Sensor Logger's push")
        key, is_app = f"push:{push.session}", "app" in request.query
        if key not in self._hub.sources:
            await spend(self._requests)
            # Neither the app's test of the address nor a faulty push takes a stream's place.
            if not Session().samples(push):
                # The test must get a 200, and only a recording has more than one push.
                if is_app and push.number > 0:
                    return web.Response(status=_SHOWN_IN_APP, text=NO_MOTION)
                return self._reply([], 0, [NO_MOTION])
        source = self._hub.open(key, "Sensor Logger")
        await spend(source.requests)
        for _ in range(round(_OVERTAKEN_S / _LOOK_S)):
            if not 0 <= source.session.last_number < push.number - 1:
                break
            await asyncio.sleep(_LOOK_S)
        is_late = push.number < source.session.last_number
        source.session.last_number = max(source.session.last_number, push.number)
        parts = source.session.samples(push)
        source.reader_warnings = source.session.warnings
        answers, recorded = self._hub.feed(source, parts, is_late)
        if is_app and source.reader_warnings and not source.session.was_warned:
            source.session.was_warned = True
            return web.Response(status=_SHOWN_IN_APP, text=" ".join(source.reader_warnings))
        return self._reply(answers, recorded, source.warnings)

    def _reply(
        self, answers: list[Prediction], recorded: int, warnings: list[Notice]
    ) -> web.Response:
        reply = {
            "predictions": list(map(answer_of, answers)),
            "events": events_of(answers),
            "recorded": recorded,
        }
        return web.json_response(reply | self._hub.warnings_with(warnings))

    async def _act(self, request: web.Request) -> web.Response:
        """Does what the page asks for, and shows every page what came of it."""
        await spend(self._requests)
        name = request.match_info["action"]
        reply = await self._actions[name](await read_body(request, self._volume))
        if name != "signal":  # These come many times a second, and change nothing.
            self._hub.show_state()
        return web.json_response(reply)

    async def _teach(self, body: bytes) -> Reply:
        asked = Teaching.parse(body, "what to teach")
        return asked.do(self._hub.source(asked.stream).stream)

    async def _record(self, body: bytes) -> Reply:
        return {"take": self._hub.start_take(Order.parse(body, "what to record")).id}

    async def _cued(self, body: bytes) -> Reply:
        asked = _Cued.parse(body, "the cues that were given")
        self._hub.take(asked.take).cued(asked.numbers)
        return {}

    async def _stop(self, body: bytes) -> Reply:
        asked = _Stop.parse(body, "what to stop")
        if asked.take:
            self._hub.take(asked.take).stop(asked.elapsed_s)
        else:
            self._hub.source(asked.stream).stop_take()
        return {}
