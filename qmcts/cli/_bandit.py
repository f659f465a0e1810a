"""`qmcts bandit`: a selector on arms of known means."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qmcts._errors import InputError, printable, unknown
from qmcts.cli import _options as shared
from qmcts.cli._output import print_error, print_json, print_text, progress_bar

if TYPE_CHECKING:
    from qmcts._arrays import Floats

# Or else a negative mean would be reported as an unknown option.
BANDIT_CONTEXT = {"ignore_unknown_options": True}
_LISTED_ARMS = 20  # about a screen
_SETTINGS = ("delta", "noise", "assumed_noise")


def bandit(
    context: typer.Context,
    means: Annotated[
        list[str] | None,
        typer.Argument(metavar="P1 P2 ...", help="Each arm's chance of reward, as 0.6 or 60%."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option(help="Read the means from here, one a line; - is standard input.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of --file that holds the means.")
    ] = None,
    selector: Annotated[
        str,
        typer.Option(
            help="Quantum: bestarm, adaptive, sieve, naive. "
            "Classical: uniform, elimination, lucb, track, halving, paired, betting. "
            "Your own: module:function."
        ),
    ] = "bestarm",
    delta: shared.Delta = 0.05,
    epsilon: shared.Epsilon = None,
    calls: shared.Calls = None,
    time: Annotated[float | None, typer.Option(help="A budget of seconds a run.")] = None,
    max_depth: shared.MaxDepth = None,
    hardness: Annotated[
        float | None, typer.Option(help="H, which bestarm needs under a budget of calls.")
    ] = None,
    noise: shared.Noise = 0.0,
    assumed_noise: Annotated[
        float | None, typer.Option(metavar="G", help="Tell the selector this noise, not the truth.")
    ] = None,
    runs: shared.Runs = 1,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Find the best of some biased coins, and count the calls."""
    from qmcts import identify

    chances = _read_means(means or [], file, column, selector, context)
    with progress_bar(printable(selector), runs) as advance:
        result = identify(
            chances,
            selector,
            delta=delta,
            epsilon=epsilon,
            calls=shared.optional_count("calls", calls),
            time=time,
            max_depth=shared.optional_count("max-depth", max_depth),
            hardness=hardness,
            seed=seed,
            noise=noise,
            assumed_noise=assumed_noise,
            runs=runs,
            progress=advance,
        )
    if as_json:
        print_json(result.as_dict())
    else:
        shared_goal = {"delta": delta, "epsilon": epsilon, "seed": seed}
        _print_report(result.as_dict(), chances, shared_goal)


def _read_means(
    words: list[str], file: Path | None, column: str | None, selector: str, context: typer.Context
) -> "list[float] | Floats":
    from qmcts.files._means import parse_means, read_means

    for word in words:
        if word.startswith("--"):
            options = [name for option in context.command.params for name in option.opts]
            raise unknown("option", word, [name for name in options if name.startswith("--")])
    if bool(words) == (file is not None):
        raise InputError("give either the means, as in `qmcts bandit 0.6 0.59`, or --file F")
    if file is None and column is not None:
        raise InputError("--column names a column of --file")
    return parse_means(words) if file is None else read_means(file, selector, column, print_error)


def _print_report(
    record: dict[str, Any], means: "list[float] | Floats", goal: dict[str, Any]
) -> None:
    from qmcts.arena._perspective import on_coins
    from qmcts.selectors._goal import BOUND_NOTE
    from qmcts.selectors._registry import is_quantum

    picks, runs = record["picks"], record["runs"]
    shown = [arm for arm, count in enumerate(picks) if count or len(picks) <= _LISTED_ARMS]
    width = max(4, len(str(len(picks))))
    print(f"{'arm':>{width}}  {'p':<12}picks")
    for arm in sorted(sorted(shown, key=lambda arm: -picks[arm])[:_LISTED_ARMS]):
        print(f"{arm + 1:>{width}}  {means[arm]:<11.9g} {picks[arm]:,}")
    if len(shown) > _LISTED_ARMS:
        print(f"and {len(shown) - _LISTED_ARMS:,} more arms, picked no more often")
    settings = [f"{key.replace('_', ' ')} {record[key]:g}" for key in _SETTINGS if record[key]]
    spread = f" ± {shared.format_calls(record['calls_stderr'])}" if runs > 1 else ""
    lines = {
        "selector": ", ".join([printable(record["selector"]), *settings]),
        "stopped by": ", ".join(f"{why} {count:,}" for why, count in record["stopped_by"].items()),
        "errors": shared.format_errors(record["errors"], runs),
        "mean calls": shared.format_calls(record["mean_calls"]) + spread,
        "classical bound": shared.format_calls(record["classical_bound"]),
        "quantum bound": shared.format_calls(record["quantum_bound"]),
        "hardness H": shared.format_calls(record["hardness"]),
    }
    print()
    for label, text in lines.items():
        print(f"{label:<17}{text}", flush=True)
    if record["selector"] == "bestarm" and record["mean_calls"]:
        print_text(on_coins(means, **goal).sentence)
    notes = [*record["notes"][:_LISTED_ARMS], BOUND_NOTE]
    for note in notes + [shared.SIMULATED_NOTE] * is_quantum(record["selector"]):
        print_text(note)
