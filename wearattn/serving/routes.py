"""The requests that the server answers.

Samples come by POST and go out as server-sent events, not on a WebSocket: Safari opens none with
a certificate that its user has merely accepted.
"""

import asyncio
from contextlib import suppress

from aiohttp import web
from aiolimiter import AsyncLimiter

from wearattn._notices import Notice
from wearattn.runtime.stream import Prediction
from wearattn.serving import limits
from wearattn.serving.browser import Batch
from wearattn.serving.guard import Body, StreamId, read_body, spend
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
    stream: StreamId


class _Undo(Body):
    file: str


class Routes:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._volume = AsyncLimiter(limits.BYTES_PER_S * limits.RATE_PERIOD_S, limits.RATE_PERIOD_S)
        # For the requests that belong to no stream.
        self._requests = request_limiter()

    def of_page(self) -> list[web.RouteDef]:
        return [
            *page_routes("index.html", self._requests),
            web.get("/{token}/watch", self._watch, allow_head=False),
            web.post("/{token}/samples", self._samples),
            web.post("/{token}/teach", self._teach),
            web.post("/{token}/{command:record|stop|undo}", self._command),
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

    async def _teach(self, request: web.Request) -> web.Response:
        await spend(self._requests)
        asked = Teaching.parse(await read_body(request, self._volume), "what to teach")
        reply = asked.do(self._hub.source(asked.stream).stream)
        self._hub.show_state()
        return web.json_response(reply)

    async def _command(self, request: web.Request) -> web.Response:
        """Does what a button of the page asks for."""
        await spend(self._requests)
        hub, name = self._hub, request.match_info["command"]
        body = await read_body(request, self._volume)
        if name == "stop":
            source = hub.source(_Stop.parse(body, "a stream").stream)
            if source.take:
                source.take.stop(source.now_s)
        elif name == "record":
            order = Order.parse(body, "what to record")
            hub.folder.rescan()
            hub.source(order.stream).start_take(order, hub.folder)
        else:
            hub.folder.rescan()
            hub.undo(_Undo.parse(body, "a file").file)
        hub.show_state()
        return web.json_response({})
