"""Checking each request: who gets in, how much they may send, and what its JSON holds."""

import asyncio
import html
import secrets
from collections.abc import Collection
from typing import Annotated, Self

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from aiolimiter import AsyncLimiter
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._text import printable
from wearattn.reading.tables.cells import parse_name
from wearattn.serving import limits
from wearattn.serving.limits import PastLimit

StreamId = Annotated[str, Field(min_length=1, max_length=200)]
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; media-src 'self'; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL_PAGE = """<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>wearattn</title>
<h1>This page cannot be opened</h1>
<p>{}</p>
"""
_TOO_LARGE = (
    f"Expected a body of at most {limits.BODY_BYTES >> 20} MB. Send smaller batches more often."
)


class Body(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def parse(cls, content: bytes, expected: str) -> Self:
        try:
            return cls.model_validate_json(content)
        except ValidationError as error:
            fault = error.errors(include_input=False)[0]
            place = ".".join(map(str, fault["loc"]))[:80] or "the body"
            raise InputError(f"Expected {expected}; {place}: {fault['msg']}.") from None


def guarded(name: str, token: str, hosts: Collection[str]) -> web.Application:
    """An application that answers only on routes that have the right `{token}` in their path.

    Args:
        name: The command that prints the address.
    """
    guard = _guard(name, token, hosts)
    app = web.Application(middlewares=[guard], client_max_size=limits.BODY_BYTES)
    app.on_response_prepare.append(_add_headers)
    return app


def _guard(name: str, token: str, hosts: Collection[str]) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A foreign Host is a name that someone pointed at this address, to pass for our origin.
        host = request.headers.get("Host", "").lower()
        our_origin = f"{request.scheme}://{host}"
        if host not in hosts or request.headers.get("Origin", our_origin) != our_origin:
            text = f"Expected a request from the page that {command(name)} printed."
            return _turned_away(request, text)
        given = request.match_info.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(given, token.encode()):
            text = f"Expected the address that {command(name)} printed. It is new at each start."
            return _turned_away(request, text)
        try:
            return await handler(request)
        except PastLimit as error:
            return _refusal(request, error.status, str(error))
        except InputError as error:
            return _refusal(request, 400, str(error))
        except OSError as error:
            return _refusal(request, 500, f"{error.filename or 'The server'}: {error.strerror}.")

    return guard


def _turned_away(request: web.Request, message: str) -> web.Response:
    response = _refusal(request, 403, message)
    response.force_close()
    return response


def _refusal(request: web.Request, status: int, message: str) -> web.Response:
    """A person who opened the address gets a page, and a program gets JSON."""
    if "text/html" in request.headers.get("Accept", ""):
        page = _REFUSAL_PAGE.format(html.escape(message.replace("`", '"')))
        return web.Response(status=status, text=page, content_type="text/html")
    return web.json_response({"error": message}, status=status)


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def volume_limiter() -> AsyncLimiter:
    """For the bytes of all requests to one server."""
    return AsyncLimiter(limits.BYTES_PER_S * limits.RATE_PERIOD_S, limits.RATE_PERIOD_S)


def ordinary_name(what: str, text: str) -> str:
    """A name that was typed on a page, as `train` will read it."""
    name = parse_name(text[: 10 * limits.NAME_CHARACTERS])
    if not 0 < len(name) <= limits.NAME_CHARACTERS or printable(name) != name:
        raise InputError(f"Expected a {what} of 1 to {limits.NAME_CHARACTERS} ordinary characters.")
    return name


async def spend(limiter: AsyncLimiter, amount: int = 1) -> None:
    """Refuses where the limiter would wait."""
    if not limiter.has_capacity(amount):
        raise PastLimit(
            429,
            f"Expected at most {limits.REQUESTS_PER_S} requests a second from one stream, and "
            f"{limits.BYTES_PER_S >> 20} MB a second from all. Send more slowly.",
        )
    await limiter.acquire(amount)


async def read_body(request: web.Request, volume: AsyncLimiter) -> bytes:
    """A body that announces too much is refused before it is read."""
    announced = request.content_length or 0
    if announced > limits.BODY_BYTES:
        raise PastLimit(413, _TOO_LARGE)
    await spend(volume, announced)
    try:
        async with asyncio.timeout(limits.BODY_S):
            body = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise PastLimit(413, _TOO_LARGE) from None
    except TimeoutError:
        raise PastLimit(408, f"Expected the whole body within {limits.BODY_S} s.") from None
    except web.RequestPayloadError:
        raise InputError("Expected the body as its headers announce it.") from None
    await spend(volume, max(len(body) - announced, 0))
    return body
