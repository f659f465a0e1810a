"""The direction of the imports. Those inside functions count too."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = {"qmcts": ROOT / "qmcts", "qmcts_games": ROOT / "games"}
# Each may import only those on earlier lines. "_" stands for the private top-level modules.
LAYERS = [
    "_",
    "compiling",
    "circuit",
    "kernel tracing",
    "oracle",
    "selectors",
    "files",
    "device",
    "gates qiskit",
    "game",
    "playout",
    "search plugin",
    "rules arena openspiel",
    "cost",
    "uci web",
    "cli",
    "__init__ __main__",
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
FILES = {
    ".".join([package, *path.relative_to(folder).with_suffix("").parts]): path
    for package, folder in PACKAGES.items()
    for path in sorted(folder.rglob("*.py"))
}


def folder_of(module):
    return module.rpartition(".")[0]


@cache
def imports(module):
    """(module, name) for each import of the project's own code."""
    found = []
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found += [(alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), folder_of(module))
            for alias in node.names:
                is_module = f"{source}.{alias.name}" in FILES
                found.append((f"{source}.{alias.name}", "") if is_module else (source, alias.name))
    return [
        (source if source in FILES else f"{source}.__init__", name)
        for source, name in found
        if source.partition(".")[0] in PACKAGES
    ]


def home(source, name):
    """`from qmcts import analyse` is an import of the module that defines it."""
    if source == "qmcts.__init__":
        return "qmcts." + import_module("qmcts")._HOMES.get(name, "_version")
    return source


def needs(module):
    return {home(*found) for found in imports(module)} - {module}


def layer(module):
    name = module.split(".")[1]
    return "_" if name not in LEVELS and name.startswith("_") else name


def modules_of(package):
    return [module for module in FILES if module.startswith(f"{package}.")]


def test_a_folder_imports_only_those_before_it():
    backwards = [
        f"{module} imports {source}"
        for module in modules_of("qmcts")
        for source in needs(module)
        if source.startswith("qmcts_games.")
        or (layer(source) != layer(module) and LEVELS[layer(source)] >= LEVELS[layer(module)])
    ]
    assert backwards == []


def place(module):
    """Its folder; or itself, beside subfolders, which may both use it and be used by its peers."""
    folder = folder_of(module)
    return module if any(folder_of(folder_of(other)) == folder for other in FILES) else folder


@pytest.mark.parametrize("unit", [str, place], ids=["modules", "folders"])
def test_there_is_no_cycle(unit):
    graph = {}
    for module in FILES:
        graph.setdefault(unit(module), set()).update({*map(unit, needs(module))} - {unit(module)})
    assert len([*TopologicalSorter(graph).static_order()]) == len(graph)


def test_the_games_import_only_public_names():
    public = {"qmcts.__init__": "qmcts", "qmcts.plugin": "qmcts.plugin"}
    public["qmcts.rules.__init__"] = "qmcts.rules"
    private = [
        f"{module} imports {name} from {source}"
        for module in modules_of("qmcts_games")
        for source, name in imports(module)
        if source.startswith("qmcts.")
        and not (source in public and name in ["", *import_module(public[source]).__all__])
    ]
    assert private == []


def test_only_the_uci_engine_names_a_game():
    """But for the OpenSpiel adapter, whose job is to translate names."""
    names = {"chess", "connect4", "tictactoe", "ur"}
    naming = {
        module
        for module in modules_of("qmcts")
        for node in ast.walk(ast.parse(FILES[module].read_text("utf-8")))
        if isinstance(node, ast.Constant) and node.value in names
    }
    assert {layer(module) for module in naming} == {"uci", "openspiel"}
