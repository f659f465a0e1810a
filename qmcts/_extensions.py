"""Games, players and selectors by name: NAME[:key=value,...].

A user's own is found by an entry point, or named as `module:attribute`.
"""

import os
import re
import sys
from collections.abc import Container
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points

from qmcts._errors import NUMBER_FORM, InputError, quoted, unknown

_REFERENCE = re.compile(r"\s*(\w+(?:\.\w+)*:\w+(?:\.\w+)*)\s*(?::(.*))?", re.DOTALL)


def split_spec(text: str) -> tuple[str, dict[str, str]]:
    name, _, rest = text.partition(":")
    options: dict[str, str] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or not key:
            hint = f": {NUMBER_FORM}" if options and key.isdigit() else ""
            raise InputError(f"expected key=value, not {quoted(item)}, in {quoted(text)}{hint}")
        if key.lower() in options:
            raise InputError(f"{quoted(key)} is given twice in {quoted(text)}")
        options[key.lower()] = value
    return name.strip().lower(), options


def split_reference(text: str, names: Container[str] = ()) -> tuple[str, dict[str, str]]:
    """`split_spec`, where the name may be `module:attribute`, which keeps its case."""
    found = _REFERENCE.fullmatch(text)
    module, _, attribute = found[1].partition(":") if found else ("", "", "")
    # After one of the known `names`, as in `uct:calls`, a word is a key that lacks its value.
    if found is None or (module.lower() in names and attribute.islower()):
        return split_spec(text)
    return found[1], split_spec(f":{found[2] or ''}")[1]


def installed(kind: str) -> dict[str, EntryPoint]:
    return {point.name.lower(): point for point in entry_points(group=f"qmcts.{kind}s")}


def find_extension(kind: str, name: str, built_in: tuple[str, ...] = ()) -> object:
    """The game or selector called `name`. `built_in` names are offered if there is none."""
    module, colon, attribute = name.partition(":")
    points = {} if colon else installed(kind)
    if not colon and name not in points:
        raise unknown(kind, name, [*built_in, *points])
    # Last on the path, so that a file in the current folder cannot stand in for a library.
    if colon and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        if not colon:
            return points[name].load()
        found: object = import_module(module)
        for part in attribute.split("."):
            found = getattr(found, part)
        return found
    except Exception as error:  # Importing runs the user's code, which may raise anything.
        raise InputError(f"the {kind} {quoted(name)} does not load: {error}") from error
