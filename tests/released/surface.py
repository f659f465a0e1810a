"""What a program can rely on, described as JSON."""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import shlex
import sys
from functools import cache
from pathlib import Path

import typer.main

import qmcts
import qmcts.openspiel
import qmcts.plugin
from qmcts.cli._app import app, main

DATA = Path(__file__).parent / "data"
KRK = "'8/8/8/4k3/8/8/8/R3K3 w - - 0 1'"
EVERY_KEY = (
    "adaptive:search=tree,delta=0.1,epsilon=0.1,calls=900,time=50,nodes=90,threads=1,memory=9,"
    "backend=subspace,policy=uniform,horizon=6,max_depth=9,hardness=1e3,exploration=1"
)
COMMANDS = [
    "analyse tictactoe --position 15 --player bestarm:search=flat",
    "analyse connect4 --position 445566 --player uct:calls=100",
    "analyse tictactoe --position 1234567",
    "analyse chess --player adaptive:nodes=50",
    f"analyse chess --position {KRK} --player {EVERY_KEY}",
    "play tictactoe --position 15 --side none --player uct:calls=50",
    "bandit 0.6 0.4 --selector adaptive --runs 2",
    "compare tictactoe lucb random --calls 50 --games 2 --workers 1",
    "compare tictactoe uct random --calls 50 --workers 1 --file {data}/solved.txt",
    "sweep gap --values 0.1,0.05 --selectors adaptive --runs 2 --workers 1",
    "sweep tictactoe --file {data}/solved.txt --selectors track --runs 2 --workers 1",
    "oracle tictactoe --position 12345 --sample 100 --draw",
    "oracle tictactoe --position 1234567",
    "cost tictactoe --position 15 --player adaptive",
    "cost tictactoe --position XOX/XOO/OX.",
    "analyse tictactoe --position 51 --player adaptive:search=flat,noise=0.001 --race",
    "analyse connect4:width=5,height=4 --player adaptive:calls=300,share=0.5,policy=wary",
    "analyse tictactoe --file {data}/solved.txt --player sieve:search=flat",
    "bandit 0.6 0.4 --noise 0.01 --assumed-noise 0.02 --selector adaptive --max-depth 9",
    "compare tictactoe uct random --calls 50 --games 4 --until-decided --workers 1",
    "sweep noise --values 0,0.3 --gap 0.1 --runs 3 --workers 1",
    "oracle connect4 --position 4453 --player adaptive:calls=300",
    "cost tictactoe --position 51 --player adaptive:search=tree,nodes=30",
]
# Objects whose classes have no public name.
RESULTS = [
    "qmcts.compare('tictactoe', 'uct', 'random', calls=50, games=2, seed=1, workers=1)",
    "qmcts.compare('tictactoe', 'uct', 'random', calls=50, games=2, seed=1, workers=1)[0]",
    "qmcts.compare('tictactoe', 'uct', 'random', calls=50, file=DATA / 'solved.txt', workers=1)[0]",
    "qmcts.sweep('gap', 'track', values=[0.2], runs=2, seed=1, workers=1)",
    "qmcts.sweep('gap', 'track', values=[0.2], runs=2, seed=1, workers=1)[0]",
    "given_to_a_selector('oracle')",
    "given_to_a_selector('goal')",
    *(f"a_cost().{part}" for part in ("logical", "physical", "classical", "noise")),
]
REQUESTS = [
    ["/api/position", {"game": "connect4", "start": "44", "moves": ["5", "3"], "ply": 1}],
    ["/api/position", {"game": "tictactoe", "moves": ["1", "4", "2", "5", "3"]}],
    ["/api/position", {"game": "chess", "start": "1. e4 f5", "moves": ["Qh5+"]}],
    ["/api/think", {"game": "tictactoe", "moves": ["5"], "level": "easy", "again": 1}],
    [
        "/api/think",
        {
            "game": "tictactoe",
            "start": "51",
            "player": "track",
            "race": "flat",
            "selector": "sieve",
        },
    ],
]


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default).split(" at 0x")[0]]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def describe(thing):
    thing = inspect.unwrap(thing) if callable(thing) else thing
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return {}
    if issubclass(thing, enum.Enum):  # All else about one is Python's, and changes with it.
        return {"members": {name: {} for name in thing.__members__}}
    names = [name for name in dir(thing) if not name.startswith("_")]
    members = {name: describe(getattr(thing, name)) for name in names}
    if dataclasses.is_dataclass(thing):
        members |= {f.name: {} for f in dataclasses.fields(thing) if not f.name.startswith("_")}
    return {
        "parameters": parameters(thing),
        "members": members,
        "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
    }


def names():
    return {
        f"{module.__name__}.{name}": describe(getattr(module, name))
        for module in (qmcts, qmcts.plugin, qmcts.openspiel)
        for name in module.__all__
    }


def given_to_a_selector(argument):
    given = {}
    qmcts.identify(
        [0.4, 0.6], lambda oracle, goal, rng: given.update(oracle=oracle, goal=goal) or 0
    )
    return given[argument]


@cache
def a_cost():
    return qmcts.estimate_cost("tictactoe", "15", "adaptive", seed=1)


def attributes(expression):
    return [name for name in dir(eval(expression)) if not name.startswith("_")]


def game_options(name):
    game = qmcts.load_game(name)
    return [*game.option_types, *game.playout_policies]


def spellings(option):
    return [flag for flag in option.opts + option.secondary_opts if flag[0] == "-"]


def flags():
    return {
        name: sorted(flag for option in command.params for flag in spellings(option))
        for name, command in typer.main.get_command(app).commands.items()
    }


def fields(value, path=""):
    """Every path into a JSON value that is not null, with its type."""
    if isinstance(value, dict):
        return {path + " object"}.union(*(fields(v, f"{path}.{k}") for k, v in value.items()))
    if isinstance(value, list):
        return {path + " list"}.union(*(fields(item, path + "[]") for item in value))
    kinds = {str: "text", bool: "flag", int: "number", float: "number"}
    return {path} if value is None else {path, f"{path} {kinds[type(value)]}"}


def output_of(command, *more):
    words = [word.format(data=DATA) for word in shlex.split(command)]
    output, before = io.StringIO(), sys.argv
    sys.argv = ["qmcts", *words, *map(str, more), "--json"]
    try:
        with contextlib.redirect_stdout(output), contextlib.suppress(SystemExit):
            main()
    finally:
        sys.argv = before
    return output.getvalue()


def fields_of_lines(text):
    return sorted(set().union(*(fields(json.loads(line)) for line in text.splitlines())))


@cache
def json_fields(command):
    return fields_of_lines(output_of(command, "--seed", 1))


def reply_fields(server, route, body):
    with server.request(route, body) as response:
        return fields_of_lines(response.read())
