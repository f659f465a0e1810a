"""A `qmcts serve` of the tests' own, on a free port."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

# Only a failure waits this long. On a busy machine, a first search compiles for minutes.
PATIENCE = 600
TESTS = Path(__file__).parent


class Server:
    def __init__(self, process):
        self.process, self.first_line = process, process.stdout.readline()
        self.url, port = re.search(r"(http://127\.0\.0\.1:(\d+)/)", self.first_line).groups()
        self.port = int(port)

    @contextmanager
    def request(self, path, body=None, **headers):
        """A body other than bytes is sent as JSON. Leaving the block hangs up."""
        if body is not None:
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            headers = {"Content-Type": "application/json"} | headers
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            with connection.getresponse() as response:
                yield response

    def ask(self, path, body=None, **headers):
        with self.request(path, body, **headers) as response:
            return response.status, json.loads(response.read())

    def position(self, **fields):
        status, frame = self.ask("/api/position", fields)
        assert status == 200, frame
        return frame

    def events(self, path, **fields):
        with self.request(path, fields) as response:
            return [*map(json.loads, response)]

    def think(self, until="done", **fields):
        """All the events up to the first that has the field `until`, merged."""
        merged = {}
        with self.request("/api/think", fields) as response:
            while until not in merged:
                merged |= json.loads(response.readline())
                assert "error" not in merged
        return merged


@contextmanager
def serving(*options, set_up="pass", folder=None):
    """`folder` holds more modules that `options` name."""
    program = f"{set_up}; from qmcts.cli._app import main; main()"
    command = [sys.executable, "-c", program, "serve", "--port", "0", "--no-browser", *options]
    folders = [TESTS, TESTS / "games", TESTS / "web", *([folder] if folder else [])]
    paths = [*map(str, folders), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield Server(process)
        finally:
            process.terminate()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def linger(question, page):
    """Stands in for a search. It runs until its page leaves, and then leaves a file."""
    page.tell(pid=os.getpid())
    wait_until(page.has_left)
    Path(os.environ["DROPPED"], question.line.game_text).touch()


def name_process(argument, page):
    return os.getpid()


def never_end(argument, page):
    page.tell(pid=os.getpid())
    wait_until(lambda: False)
