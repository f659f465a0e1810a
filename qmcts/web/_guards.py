"""Keeping other sites out. Any page that the user visits can send requests to 127.0.0.1."""

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from qmcts._errors import InputError
from qmcts.web._line import BadMoveError

MOST_BYTES = 64 * 1024  # of a request: room for a long game in PGN

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def guard(port: int) -> Middleware:
    """A foreign Host is a name that was made to point here; a foreign Origin, another site."""
    hosts = {name + f":{port}" * (port != 80) for name in ("127.0.0.1", "localhost")}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if host not in hosts:
            return _refusal(403, f"this server answers only as 127.0.0.1:{port}")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return _refusal(403, "this server answers only its own page")
        # A form on another site cannot send this type.
        if request.method == "POST" and request.content_type != "application/json":
            return _refusal(415, "a request must be JSON")
        try:
            return await handler(request)
        except web.HTTPRequestEntityTooLarge:
            return _refusal(413, f"that is too long: the limit is {MOST_BYTES // 1024} kB")
        except BadMoveError as error:
            return _refusal(400, str(error), sound=error.sound)
        except InputError as error:
            return _refusal(400, str(error))

    return check


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _refusal(status: int, reason: str, **more: object) -> web.Response:
    return web.json_response({"error": reason, **more}, status=status)
