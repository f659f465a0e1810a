"""`qmcts cost`: what one decision would take on a fault-tolerant quantum computer."""

from typing import TYPE_CHECKING

from qmcts.arena._results import format_count
from qmcts.cli import _options as shared
from qmcts.cli._output import console, print_json

if TYPE_CHECKING:
    from qmcts.cost._result import Cost

_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("s", 1), ("ms", 1e-3))


def cost(
    game_name: shared.GameName,
    position_text: shared.PositionText = None,
    ending: shared.Ending = None,
    player_text: shared.PlayerText = "bestarm",
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Estimate the qubits and time that one decision would take on real hardware."""
    from qmcts import estimate_cost

    shared.report_finished(game_name, position_text, as_json)
    price = estimate_cost(game_name, position_text, player_text, seed=seed, ending=ending)
    if as_json:
        print_json(price.as_dict())
    else:
        _show(price)


def _duration(seconds: float) -> str:
    name, size = next((unit for unit in _UNITS if seconds >= unit[1]), ("µs", 1e-6))
    amount = seconds / size
    return f"{format_count(amount) if amount >= 100 else f'{amount:.3g}'} {name}"


def _show(price: "Cost") -> None:
    from rich.table import Table

    from qmcts.search._result import describe_horizon

    logical, physical, classical = price.logical, price.physical, price.classical
    if logical is None or classical is None:
        console().print(f"{price.move} is the only move, so the decision costs nothing.")
        return
    rows = {
        "oracle calls": format_count(price.calls)
        + (f", at epsilon = {price.epsilon:.2g}" if price.epsilon else ""),
        "logical qubits": format_count(logical.qubits),
        "Toffolis, unitary": f"{format_count(logical.toffolis)} "
        f"({logical.toffolis_per_call:,} a call, {logical.toffolis_per_reflection:,} a reflection)",
        "Toffolis, hardware": f"{format_count(logical.hardware_toffolis)} "
        f"({logical.hardware_toffolis_per_call:,} a call), and "
        f"{format_count(logical.measurements)} measurements that uncompute",
        "rotations": format_count(logical.rotations),
        "layers of gates": format_count(logical.layers),
    }
    if physical:
        rows["physical qubits"] = f"{physical.qubits:,}, at code distance {physical.code_distance}"
        rows["magic states"] = physical.magic_states
        rows["quantum run time"] = _duration(physical.seconds)
    rows["this machine"] = (
        f"{_duration(classical.seconds)}: {classical.selector} takes "
        f"{format_count(classical.calls)} playouts, at "
        f"{format_count(classical.playouts_per_second)} a second on one thread"
    )
    if physical and price.break_even_gap:
        rows["quantum / classical"] = f"{physical.seconds / classical.seconds:.1e} times as long"
        rows["break-even gap"] = f"{price.break_even_gap:.1e}; here the gap is {price.gap:.2g}"
    if price.noise:
        rows["error a Toffoli"] = (
            f"below about {price.noise.per_toffoli:.0e} ({price.noise.per_call:.2g} a call), "
            "for adaptive to keep its gain in calls"
            if price.noise.per_call
            else "none would do: adaptive gains no calls here even without noise"
        )
    screen, table = console(), Table(box=None, show_header=False)
    for row in rows.items():
        table.add_row(*row)
    screen.print(
        f"One decision by {price.player} in {shared.title(price.game, price.position)}",
        style="bold",
    )
    screen.print(table)
    if price.horizon is not None:
        screen.print(describe_horizon(price.horizon, price.cut_off))
    for note in price.notes:
        screen.print(note, style="yellow")
    screen.print("\nAssumptions", style="bold")
    for assumption in price.assumptions:
        screen.print(f"- {assumption}")
