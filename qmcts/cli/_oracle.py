"""`qmcts oracle`: count, run, draw and export the oracle of a position."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qmcts._errors import InputError, parse_count, printable, require_range
from qmcts._limits import MAX_THREADS
from qmcts.cli import _options as shared
from qmcts.cli._output import console, print_json, progress_bar
from qmcts.playout._export import FORMAT, check_destination

if TYPE_CHECKING:
    from qmcts.device._export import Shot
    from qmcts.search._position_oracle import PositionOracle

_MOST_DRAWN_QUBITS, _MOST_DRAWN_GATES = 32, 2000  # a larger drawing cannot be read
_COLUMNS = {
    "qubits": "qubits",
    "toffolis": "Toffolis",
    "hardware_toffolis": "on hardware",
    "gates": "gates",
    "depth": "depth",
}


def oracle(
    game_name: shared.GameName,
    position_text: shared.PositionText = None,
    ending: shared.Ending = None,
    player_text: Annotated[
        str | None,
        typer.Option("--player", help="Show the oracle that this player hands its selector."),
    ] = None,
    policy: Annotated[str | None, typer.Option(help="uniform (default), tactical, wary.")] = None,
    horizon: Annotated[int | None, typer.Option(help="The most plies of a playout.")] = None,
    sample: Annotated[
        str | None, typer.Option(metavar="N", help="Run the circuit N times a move.")
    ] = None,
    threads: Annotated[int, typer.Option(help="Threads for --sample.")] = 1,
    export_to: Annotated[
        Path | None,
        typer.Option(
            "--export", metavar="FILE", help="Write cirq JSON (.json) or OpenQASM (.qasm)."
        ),
    ] = None,
    arm: Annotated[
        str | None,
        typer.Option(metavar="MOVE", help="Count, draw or export one whole shot at this move."),
    ] = None,
    depth: Annotated[
        int | None, typer.Option(metavar="M", help="That shot's calls, an odd number. Default: 1.")
    ] = None,
    draw: Annotated[bool, typer.Option("--draw", help="Draw a small circuit.")] = False,
    seed: shared.Seed = None,
    as_json: shared.AsJson = False,
) -> None:
    """Count the qubits and gates of a position's oracle circuit, and run, draw or export it."""
    from qmcts import load_game
    from qmcts.search._built_oracle import MOST_RUNS
    from qmcts.search._player import Player
    from qmcts.search._position_oracle import build_oracle

    runs = None if sample is None else parse_count("--sample", sample)
    if runs is not None:
        require_range("--sample", runs, 1, MOST_RUNS)
    require_range("--threads", threads, 1, MAX_THREADS)
    player = Player.parse(player_text or "bestarm:search=flat", policy=policy, horizon=horizon)
    for key, given in (("policy", policy), ("horizon", horizon)):
        if given not in (None, getattr(player, key)):
            raise InputError(f"--{key} and --player name different values: give one")
    if export_to is None:
        shared.report_finished(game_name, position_text, as_json)
    else:
        check_destination(export_to)
        if position_text is not None:
            shared.given_position(load_game(game_name), position_text)

    built = build_oracle(game_name, position_text, player, seed=seed, ending=ending)
    record = built.as_dict()
    shot, version = None, FORMAT
    if arm is not None or depth is not None:
        from qmcts.device._export import FORMAT as SHOT_FORMAT

        if arm is not None and arm not in built.moves:
            game = load_game(game_name)
            arm = game.parse_move(game.parse_position(built.position), arm)
        shot, version = built._shot(arm, depth), SHOT_FORMAT
        record["shot"] = shot.as_dict()
    if draw:
        record["diagram"] = _shot_diagram(shot) if shot else _diagram(built)
    if export_to is not None:
        built.export(export_to, arm=arm, depth=depth)
        record |= {"file": str(export_to), "format": version}
    if runs is not None:
        with progress_bar("Running the circuit", runs) as advance:
            arms = built.sample(runs, seed=seed, threads=threads, progress=advance)
        record["runs"] = runs
        record["arms"] = [{"move": arm.move, "p": arm.p, "stderr": arm.stderr} for arm in arms]
    if as_json:
        print_json(record)
    else:
        _show(record)


def _diagram(built: "PositionOracle") -> str:
    if built.qubits > _MOST_DRAWN_QUBITS or built.gates > _MOST_DRAWN_GATES:
        raise InputError(
            f"--draw takes up to {_MOST_DRAWN_QUBITS} qubits and {_MOST_DRAWN_GATES:,} gates, and "
            f"this circuit has {built.qubits:,} and {built.gates:,}. Try a later position, or "
            "--export"
        )
    return built.circuit.to_text_diagram()


def _shot_diagram(shot: "Shot") -> str:
    circuit = shot.to_cirq()
    if (gates := sum(map(len, circuit))) > _MOST_DRAWN_GATES:
        raise InputError(
            f"--draw takes up to {_MOST_DRAWN_GATES:,} gates, and this shot has {gates:,}. Try a "
            "smaller --depth, or --export"
        )
    return circuit.to_text_diagram()


def _show(record: dict[str, Any]) -> None:
    from rich.table import Column, Table

    from qmcts.search._result import describe_horizon

    screen = console()
    screen.print(f"The oracle of {shared.title(record['game'], record['position'])}", style="bold")
    table = Table("part", *(Column(name, justify="right") for name in _COLUMNS.values()), box=None)
    for name, counts in [*record["parts"].items(), ("total", record)]:
        cells = (f"{counts[column]:,}" for column in _COLUMNS)
        table.add_row(name, *cells, style="bold" if counts is record else None)
    screen.print(table)
    screen.print(f"On hardware, {record['measurements']:,} measurements replace the other Toffolis")
    screen.print(f"Moves, in index order: {' '.join(record['moves'])}")
    screen.print(f"Index qubits, most significant first: {' '.join(map(str, record['index']))}")
    screen.print(f"Reward qubit: {record['reward']} ({record['scoring']})")
    if (games := record["calls_a_run"]) > 1:
        screen.print(f"It plays {games} games at once, so one run of it counts as {games} calls.")
    if record["horizon"] is not None:
        screen.print(describe_horizon(record["horizon"], record["cut_off"]))
    if "arms" in record:
        screen.print(f"\nFrom {record['runs']:,} runs of the circuit a move", style="bold")
        table = Table("move", "p", "standard error", box=None)
        for arm in record["arms"]:
            table.add_row(arm["move"], f"{arm['p']:.6f}", f"{arm['stderr']:.2g}")
        screen.print(table)
    if shot := record.get("shot"):
        screen.print(
            f"\nA shot of depth {shot['depth']} at {printable(shot['arm'])}, on a line of qubits: "
            f"{shot['qubits']} of them, and {shot['two_qubit_gates']:,} two-qubit gates. At this "
            "size its logic has been simplified on every roll, so it shows no advantage."
        )
    if "diagram" in record:
        print(f"\n{record['diagram']}")  # rich would wrap the wires
    if "file" in record:
        screen.print(f"Wrote {record['file']}")
