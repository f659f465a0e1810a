"""Many moves at once, for the tree: the kernel runs the traced step, with a lane for each.

A move whose roll matters leads first to a ROLLING state, which is the old one with the move noted.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qmcts._arrays import Ints, Words
from qmcts._errors import InputError
from qmcts.circuit._builder import build_circuit
from qmcts.game._aids import DRAWN, EXACT, LOST, OPEN, ROLLING, STAY, WON
from qmcts.game._game import Roll, Successors
from qmcts.kernel._run import evaluate
from qmcts.kernel._states import pack_states
from qmcts.kernel._stored import stored_program
from qmcts.rules._logic import FIELD_BITS, Logic

_MOVE, _COUNT, _SCORE, _FLAGS = range(4)
_ENDED, _PASSES_TURN, _ALARM_SHIFT = 1, 2, 2


class Mover:
    def __init__(self, logic: Logic) -> None:
        rules, bits = logic.rules, logic.state_bits
        self._logic, self._words = logic, pack_states([0], bits).shape[1]
        circuit = build_circuit(64 * self._words + FIELD_BITS, logic.move)
        self._program = stored_program(circuit, dice_as_inputs=True)

        listed = rules.rolls if rules.dice else []
        self.chances = None if listed is None else np.array([p for _, p in listed], np.float64)
        """Of each choice in a ROLLING state. If there are too many, it has the likeliest alone."""
        rolls = [roll for roll, _ in rules.rolls or ()] or [rules.likeliest_roll]
        width = self._program.inputs - 64 * self._words
        self._faces = pack_states([self._faces_of(roll) << FIELD_BITS for roll in rolls], width)
        moves = range(len(rules.actions) if rules.dice else 0)
        self._notes = pack_states([(2 * move + 1) << rules.fields.bits for move in moves], bits)

        self._statuses = np.full(1 << logic.score_bits, EXACT)
        self._statuses[[0, rules.top // 2, rules.top]] = LOST, DRAWN, WON

    def successors(self, states: Words, choices: Ints) -> Successors:
        if not len(self._notes):
            return self._read(self._run(states, choices)[:, 0])
        is_rolling = self._is_rolling(states)
        every = self._run(states, choices)
        rows = every[np.arange(len(states)), np.where(is_rolling, choices, 0)]
        reached, fields = self._read(rows), every[:, :, : self._words]
        varies = (fields != fields[:, :1]).any(axis=(1, 2)) | (self.chances is None)
        waits = np.flatnonzero(varies & ~is_rolling & (choices != STAY))
        reached.states[waits] = states[waits] | self._notes[self._record(rows)[waits, _MOVE]]
        reached.statuses[waits], reached.counts[waits] = ROLLING, len(self._faces)
        reached.passes_turn[waits] = False
        return reached

    def actions(self, states: Words, counts: Ints) -> Ints:
        """The number of each legal move of each state, all in one row. A roll has 0."""
        rows = self._run(states, np.full(len(states), STAY), rolls=1)[:, 0]
        flags = np.ascontiguousarray(rows[:, self._words + 1 :], "<u8").view(np.uint8)
        size = len(self._logic.rules.actions)
        legal = np.unpackbits(flags, axis=1, count=size, bitorder="little")
        if not len(self._notes):
            return np.flatnonzero(legal) % size
        is_deciding, actions = ~self._is_rolling(states), np.zeros(counts.sum(), np.int64)
        actions[is_deciding.repeat(counts)] = np.flatnonzero(legal[is_deciding]) % size
        return actions

    def _faces_of(self, roll: Roll) -> int:
        faces = 0
        for die, shown in zip(self._logic.rules.dice[::-1], roll[::-1], strict=True):
            faces = faces << (die.faces - 1).bit_length() | die.face_of(shown)
        return faces

    def _is_rolling(self, states: Words) -> NDArray[np.bool_]:
        return np.asarray((states & self._notes[0]).any(axis=1))

    def _run(self, states: Words, choices: Ints, rolls: int | None = None) -> Words:
        """`Logic.move`'s output, by state and roll."""
        faces, words = self._faces[:rolls], self._words
        inputs = np.empty((len(states), len(faces), words + faces.shape[1]), np.uint64)
        inputs[:, :, :words], inputs[:, :, words:] = states[:, None], faces
        inputs[:, :, words] |= (choices + 1).astype(np.uint64)[:, None]
        rows = evaluate(self._program, inputs.reshape(-1, inputs.shape[2]))
        if self._logic.alarms and (
            alarm := self._record(rows)[:, _FLAGS].max(initial=0) >> _ALARM_SHIFT
        ):
            raise InputError(self._logic.alarms[alarm - 1])
        return rows.reshape(len(states), len(faces), rows.shape[1])

    def _record(self, rows: Words) -> Ints:
        numbers = rows[:, self._words].astype("<u8").view("<u2")
        return numbers.reshape(-1, 4).astype(np.int64)

    def _read(self, rows: Words) -> Successors:
        _, counts, scores, flags = self._record(rows).T
        return Successors(
            rows[:, : self._words].copy(),
            np.where(flags & _ENDED, self._statuses[scores], OPEN),
            counts.copy(),
            flags & _PASSES_TURN > 0,
            scores / self._logic.rules.top,
        )


mover_for = lru_cache(maxsize=16)(Mover)
