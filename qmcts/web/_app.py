"""The server and its routes. It keeps nothing about a game: each request holds all of it."""

import asyncio
import errno
import json
import socket
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import web

from qmcts._errors import InputError
from qmcts.arena._results import as_json
from qmcts.web._catalogue import Catalogue
from qmcts.web._frame import describe_frame, format_pgn
from qmcts.web._guards import MOST_BYTES, add_headers, guard
from qmcts.web._request import Reader
from qmcts.web._workers import Event, Send, Workers

T = TypeVar("T")

_STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`, which on Windows may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MOST_SEARCHES = 3  # at once, as each takes a process and its memory
# Seconds. A large circuit takes a minute to build, and nobody wants it once the page has moved on.
_COUNTING_GRACE = 2.0

THINK, COUNT = "qmcts.web._thinking:think", "qmcts.web._hardware:count"
REVIEW = "qmcts.web._reviewing:review"
_FILES = {
    path.relative_to(_STATIC).as_posix(): path
    for path in _STATIC.rglob("*")
    if path.suffix in _TYPES
}
ADDRESS = "127.0.0.1"
USUAL_PORT = 8642  # one that no common service uses


class _Api:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        # Requests share positions, which a game may change for a moment while it reads them.
        self._thread = ThreadPoolExecutor(1)
        # Counting gates cannot be interrupted, so it has a process of its own and holds up no move.
        self._thinkers, self._counters = Workers(_MOST_SEARCHES), Workers(1, _COUNTING_GRACE)

    async def games(self, _: web.Request) -> web.Response:
        catalogue = self._reader.catalogue
        listing = await self._ask_game(catalogue.listing)
        return web.json_response({"games": listing, "named": catalogue.named})

    async def position(self, request: web.Request) -> web.Response:
        def describe(fields: dict[str, Any]) -> dict[str, Any]:
            asked = self._reader.game(fields)
            entry = self._reader.catalogue.entry_of(asked.line.game_text)
            return describe_frame(asked) | {"entry": entry}

        return web.json_response(await self._read(request, describe))

    async def pgn(self, request: web.Request) -> web.Response:
        text = await self._read(request, lambda fields: format_pgn(self._reader.game(fields)))
        return web.json_response({"pgn": text})

    async def think(self, request: web.Request) -> web.StreamResponse:
        question = await self._read(request, self._reader.question)

        async def work(send: Send) -> None:
            if raced := await self._thinkers.run(THINK, question, send, question.line.game_text):
                await self._counters.run(COUNT, raced, send)

        return await _stream(request, work)

    async def review(self, request: web.Request) -> web.StreamResponse:
        line = await self._read(request, lambda fields: self._reader.game(fields).line)
        job = partial(self._thinkers.run, REVIEW, (line, self._reader.seed), topic=line.game_text)
        return await _stream(request, job)

    async def keep_workers(self, _: web.Application) -> AsyncIterator[None]:
        yield
        self._thinkers.close()
        self._counters.close()

    async def _read(self, request: web.Request, read: Callable[[dict[str, Any]], T]) -> T:
        try:
            fields = json.loads(await request.read())
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise InputError("a request must be a JSON object")
        return await self._ask_game(partial(read, fields))

    async def _ask_game(self, job: Callable[[], T]) -> T:
        try:
            return await asyncio.wrap_future(self._thread.submit(job))
        except InputError:
            raise
        except Exception as error:  # A game's own code may raise anything.
            traceback.print_exc()
            body = json.dumps({"error": f"the game failed: {error!r}"})
            raise web.HTTPInternalServerError(text=body, content_type="application/json") from None


async def _stream(
    request: web.Request, work: Callable[[Send], Awaitable[None]]
) -> web.StreamResponse:
    """One JSON object a line, as the results come."""
    response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})

    async def send(event: Event) -> None:
        await response.write(json.dumps(as_json(event)).encode() + b"\n")

    with suppress(ConnectionError):
        await response.prepare(request)
        await work(send)
        await send({"done": True})
    return response


def make_app(port: int, reader: Reader) -> web.Application:
    api = _Api(reader)
    app = web.Application(middlewares=[guard(port)], client_max_size=MOST_BYTES)
    app.on_response_prepare.append(add_headers)
    app.cleanup_ctx.append(api.keep_workers)
    app.router.add_get("/api/games", api.games)
    app.router.add_post("/api/position", api.position)
    app.router.add_post("/api/pgn", api.pgn)
    app.router.add_post("/api/think", api.think)
    app.router.add_post("/api/review", api.review)
    app.router.add_get("/pieces/{side:[wb]}{kind:[PNBRQK]}.svg", _piece)
    app.router.add_get("/{path:.*}", _file)
    return app


async def _piece(request: web.Request) -> web.Response:
    """Colin M. L. Burnett's drawings, as python-chess ships them."""
    import chess.svg

    kind, is_white = request.match_info["kind"], request.match_info["side"] == "w"
    drawing = chess.svg.piece(chess.Piece.from_symbol(kind if is_white else kind.lower()))
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    headers = {"Content-Security-Policy": policy, "Cache-Control": "max-age=86400"}
    return web.Response(text=drawing, content_type=_TYPES[".svg"], headers=headers)


async def _file(request: web.Request) -> web.Response:
    path = _FILES.get(request.match_info["path"] or "index.html")
    if path is None:
        raise web.HTTPNotFound
    return web.Response(text=path.read_text("utf-8"), content_type=_TYPES[path.suffix])


def serve(
    port: int | None, seed: int | None, games: Sequence[str], announce: Callable[[str], None]
) -> None:
    """With no port, take the usual one, so that old links work, or else any that is free."""
    reader = Reader(Catalogue(games), seed)
    try:
        listener = socket.create_server((ADDRESS, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is not None:
            cause = "it is in use" if error.errno == errno.EADDRINUSE else "it is not allowed"
            raise InputError(f"cannot listen on port {port}: {cause}. Try --port 0") from None
        listener = socket.create_server((ADDRESS, 0))
    port = listener.getsockname()[1]
    web.run_app(
        make_app(port, reader),
        sock=listener,
        print=lambda _: announce(f"http://{ADDRESS}:{port}/"),
        access_log=None,
        handler_cancellation=True,  # a page that moves on hangs up, which drops its search
        shutdown_timeout=0.1,
    )
