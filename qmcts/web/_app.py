"""The server and its routes. It keeps nothing about a game: each request holds all of it."""

import asyncio
import errno
import json
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import web

from qmcts._errors import InputError
from qmcts.arena._results import as_json
from qmcts.web._guards import MOST_BYTES, add_headers, guard
from qmcts.web._request import read_line, read_question
from qmcts.web._workers import Event, Workers

_STATIC = Path(__file__).parent / "static"
# Not from `mimetypes`, which on Windows may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MOST_SEARCHES = 3  # at once, as each takes a process and its memory

THINK, COUNT = "qmcts.web._thinking:think", "qmcts.web._hardware:count"
_FILES = {
    path.relative_to(_STATIC).as_posix(): path
    for path in _STATIC.rglob("*")
    if path.suffix in _TYPES
}
ADDRESS = "127.0.0.1"
USUAL_PORT = 8642  # one that no common service uses


def make_app(port: int, seed: int | None) -> web.Application:
    # Counting gates cannot be interrupted, so it has a process of its own and holds up no move.
    thinkers, counters = Workers(_MOST_SEARCHES), Workers(1)

    async def think(request: web.Request) -> web.StreamResponse:
        """One JSON object a line, as the results come."""
        question = await asyncio.to_thread(read_question, await _fields(request), seed)
        response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})

        async def send(event: Event) -> None:
            await response.write(json.dumps(as_json(event)).encode() + b"\n")

        with suppress(ConnectionError):
            await response.prepare(request)
            if raced := await thinkers.run(THINK, question, send, topic=question.game.name):
                await counters.run(COUNT, raced, send)
            await send({"done": True})
        return response

    async def keep_workers(_: web.Application) -> AsyncIterator[None]:
        yield
        thinkers.close()
        counters.close()

    app = web.Application(middlewares=[guard(port)], client_max_size=MOST_BYTES)
    app.on_response_prepare.append(add_headers)
    app.cleanup_ctx.append(keep_workers)
    app.router.add_post("/api/position", _position)
    app.router.add_post("/api/think", think)
    app.router.add_get("/pieces/{side:[wb]}{kind:[PNBRQK]}.svg", _piece)
    app.router.add_get("/{path:.*}", _file)
    return app


async def _fields(request: web.Request) -> dict[str, Any]:
    try:
        fields = json.loads(await request.read())
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError("a request must be a JSON object")
    return fields


async def _position(request: web.Request) -> web.Response:
    fields = await _fields(request)
    return web.json_response(await asyncio.to_thread(lambda: read_line(fields).as_dict()))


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


def serve(port: int | None, seed: int | None, announce: Callable[[str], None]) -> None:
    """With no port, take the usual one, so that old links work, or else any that is free."""
    try:
        listener = socket.create_server((ADDRESS, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is not None:
            cause = "it is in use" if error.errno == errno.EADDRINUSE else "it is not allowed"
            raise InputError(f"cannot listen on port {port}: {cause}. Try --port 0") from None
        listener = socket.create_server((ADDRESS, 0))
    port = listener.getsockname()[1]
    web.run_app(
        make_app(port, seed),
        sock=listener,
        print=lambda _: announce(f"http://{ADDRESS}:{port}/"),
        access_log=None,
        handler_cancellation=True,  # a page that moves on hangs up, which drops its search
        shutdown_timeout=0.1,
    )
