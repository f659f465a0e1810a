"""A worker's job: build the oracle of a race, count it, and price each run on a real machine."""

import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmcts.circuit._circuit import NO_CONTROL, PART, SECOND
from qmcts.cost._resources import (
    MACHINE,
    Logical,
    NoEstimateError,
    logical_cost,
    physical_cost,
    scaled_cost,
)
from qmcts.search._position_oracle import offer_of, plan_with_oracle
from qmcts.web._request import Question, page_limits
from qmcts.web._workers import Page


@dataclass(frozen=True)
class Raced:
    question: Question
    """With the player whose moves were raced."""
    calls: dict[str, int]
    """Of each quantum selector, in the order in which to price them."""


def count(raced: Raced, page: Page) -> None:
    """The circuit is built as `qmcts oracle` builds it, so that the command gives these figures."""
    line, player, seed = raced.question.line, raced.question.player, raced.question.seed
    game, text = line.game, line.game.format_position(line.position)
    position = game.parse_position(text)
    plan = plan_with_oracle(game, position, player)
    offer = offer_of(plan, position, seed, page_limits(page.has_left))
    circuit, is_seeded = offer.oracle.circuit, plan.search != "flat" or plan.has_aids
    command = ["qmcts", "oracle", line.game_text, "--position", text or "start"]
    command += ["--player", str(player), *["--seed", str(seed)] * is_seeded]
    toffolis = circuit.gates[circuit.gates[:, SECOND] != NO_CONTROL, PART]
    by_part = np.bincount(toffolis, minlength=len(circuit.parts)).tolist()
    wires = {"move": len(circuit.inputs), "dice": sum(len(die.wires) for die in circuit.dice)}
    wires |= {"work": circuit.qubits - sum(wires.values()) - 1, "reward": 1}
    parts = {circuit.parts[part]: by_part[part] for part in np.unique(circuit.gates[:, PART])}
    size = {"qubits": circuit.qubits, "toffolis": len(toffolis)}
    page.tell(oracle=size | {"wires": wires, "parts": parts, "command": shlex.join(command)})
    iteration = logical_cost(circuit, 2)
    machines = {}
    for name, calls in raced.calls.items():  # Each takes a second, and the page may move on.
        machines[name] = _machine(scaled_cost(iteration, calls // offer.calls_a_run))
        page.tell(machines=machines)


def _machine(job: Logical) -> dict[str, Any]:
    try:
        physical = physical_cost(job)
    except NoEstimateError as reason:
        missing = str(reason).rstrip(".")
        return {"qubits": job.qubits, "toffolis": job.hardware_toffolis, "missing": missing}
    return {"qubits": physical.qubits, "seconds": physical.seconds, "machine": MACHINE}
