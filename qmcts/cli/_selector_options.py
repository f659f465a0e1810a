"""The options and wording that `bandit` and `sweep` share."""

import math
from typing import Annotated

import typer

from qmcts._errors import parse_count
from qmcts.cli._output import format_count

Delta = Annotated[float, typer.Option("--delta", help="The share of runs that may be wrong.")]
Epsilon = Annotated[
    float | None, typer.Option("--epsilon", help="Accept an arm this close to the best.")
]
Calls = Annotated[
    str | None, typer.Option("--calls", metavar="N", help="A budget of oracle calls a run.")
]
MaxDepth = Annotated[
    str | None, typer.Option("--max-depth", metavar="N", help="Most calls in one coherent run.")
]
Noise = Annotated[
    float,
    typer.Option("--noise", metavar="G", help="The chance that one call depolarises the run."),
]
Runs = Annotated[int, typer.Option("--runs", min=1, max=10**9, help="Runs of each selector.")]

SIMULATED_NOTE = "The quantum computer is simulated, and fewer calls is not less time."


def optional_count(name: str, text: str | None) -> int | None:
    return None if text is None else parse_count(name, text)


def format_calls(calls: float | None) -> str:
    if calls is None or math.isinf(calls):
        return "infinite"
    return f"{calls:.3g}" if calls < 100 else format_count(calls)


def format_errors(errors: int, runs: int) -> str:
    from qmcts.selectors._trials import error_interval

    low, high = error_interval(errors, runs)
    return f"{errors:,} in {runs:,} (95% interval {low:.2%} to {high:.2%})"
