"""`qmcts serve`."""

import threading
import webbrowser
from typing import Annotated

import typer

from qmcts.cli import _options as shared
from qmcts.cli._output import print_json


def serve(
    games: Annotated[
        list[str] | None,
        typer.Option(
            "--game", metavar="GAME", help="Offer this game too, as in module:Class. Repeatable."
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            "--port", metavar="N", min=0, max=65535, help="0 takes a free one. Default: 8642."
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Play and analyse in the browser, and watch the race."""
    from qmcts.web._app import serve

    def announce(url: str) -> None:
        if as_json:
            print_json({"url": url})
        else:
            print(f"The board is at {url} (Ctrl-C stops it)", flush=True)
        if not no_browser:  # Some browsers keep their caller waiting.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    serve(port, seed, games or [], announce)
