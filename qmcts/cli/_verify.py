"""`qmcts verify`: the quantum circuits on qsim, against the fast back end."""

from typing import TYPE_CHECKING, Annotated

import typer

from qmcts._errors import InputError
from qmcts.cli import _options as shared
from qmcts.cli._output import console, print_json, progress_bar
from qmcts.gates._width import require_fits

if TYPE_CHECKING:
    from qmcts.gates._verify import Check

_LEAST_QUBITS = 14  # the widest circuit that cannot be made smaller


def verify(
    qubits: Annotated[
        int, typer.Option(help="The widest circuit to run. Each qubit doubles the time.")
    ] = 24,
    outcomes: Annotated[
        bool, typer.Option("--outcomes", help="List every outcome, not only the likeliest.")
    ] = False,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Run the quantum circuits gate by gate on qsim, and check the fast back end against them."""
    if qubits < _LEAST_QUBITS:
        raise InputError(f"--qubits must be at least {_LEAST_QUBITS} to hold every circuit")
    require_fits(qubits, "Ask for fewer; backend=subspace has no such limit")

    import numpy as np

    from qmcts.gates._verify import TOLERANCE, checks
    from qmcts.playout._verify import game_checks

    rng = np.random.default_rng(seed)
    pending = checks(qubits, rng) + game_checks(rng)
    results = []
    with progress_bar("Running on qsim", len(pending)) as advance:
        for run in pending:
            results.append(run())
            advance(1)
    for check in results:
        if as_json:
            print_json(_record(check))
        else:
            _show(check, outcomes)
    failed = [check.circuit for check in results if not check.agrees]
    if not as_json:
        verdict = f"FAILED: {', '.join(failed)} differ by over" if failed else "All agree to"
        console().print(
            f"{verdict} {TOLERANCE:g}, on a random oracle with junk and the games' own."
        )
    if failed:
        raise typer.Exit(1)


def _record(check: "Check") -> dict[str, object]:
    return {
        "circuit": check.circuit,
        "size": check.size,
        "qubits": check.qubits,
        "gates": check.gates,
        "difference": check.difference,
        "agrees": check.agrees,
        "outcomes": check.outcomes,
        "qsim": check.qsim.tolist(),
        "subspace": check.subspace.tolist(),
    }


def _show(check: "Check", every_outcome: bool) -> None:
    from rich.table import Column, Table

    screen = console()
    screen.print(f"{check.circuit}: {check.size}", style="bold")
    table = Table(Column("outcome", min_width=34), "qsim", "subspace", box=None)
    rows = range(len(check.outcomes))
    shown = rows if every_outcome else sorted(sorted(rows, key=lambda i: -check.subspace[i])[:3])
    for row in shown:
        table.add_row(check.outcomes[row], f"{check.qsim[row]:.6f}", f"{check.subspace[row]:.6f}")
    screen.print(table)
    screen.print(
        f" {'agrees' if check.agrees else 'DIFFERS'}: largest difference {check.difference:.1e} "
        f"over {len(rows)} outcomes; {check.qubits} qubits, {check.gates:,} gates\n",
        style="green" if check.agrees else "red",
    )
