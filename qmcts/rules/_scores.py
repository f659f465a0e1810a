"""The distribution of each arm's score in a model: exact where the rolls are few, else sampled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qmcts._arrays import Floats, Ints, Words
from qmcts._errors import InputError
from qmcts.circuit._circuit import Circuit
from qmcts.kernel._program import Program, compile_circuit
from qmcts.kernel._run import evaluate
from qmcts.kernel._states import pack_states
from qmcts.oracle._oracle import Rewards
from qmcts.tracing._dice import WeightedDie, count_rolls

SCORE_BITS = 64
"""A score fills an output word, and the next word is for the alarm."""

# Of all arms together. Either takes about a second.
_MOST_EXACT_RUNS, _SAMPLED_RUNS = 1 << 24, 1 << 25
_MOST_GATES = 1 << 37  # run in a sample, so that a large model gets fewer runs
_RUNS_AT_ONCE = 1 << 20  # which bounds the memory
_PROBED_RUNS = 1 << 18
# After each round, an arm this many standard errors behind the best gets no more runs.
_ROUNDS, _ERRORS_BEHIND = 8, 6
_MOST_VALUES = 1024  # A selector draws among these at every pull.

Tally = tuple[Ints, Floats]
"""Different scores, and the weight of each."""


@dataclass(frozen=True)
class ScoreCircuit:
    circuit: Circuit
    """From an arm to its score, and 1 more than the number of any alarm."""
    arms: int
    dice: Sequence[WeightedDie]
    top: int
    alarms: Sequence[str]

    def probe(self) -> None:
        """Raise the first alarm that a quick sample sets off."""
        indices = np.arange(_PROBED_RUNS, dtype=np.uint64)[:, None] % np.uint64(self.arms)
        self._run(compile_circuit(self.circuit), indices, 0)

    def distributions(self) -> tuple[Rewards, Floats]:
        """With the standard error of each arm's p. The sample has a fixed seed."""
        if self.arms * count_rolls(self.dice) <= _MOST_EXACT_RUNS:
            return self._rewards(self._exact()), np.zeros(self.arms)
        program, rng = compile_circuit(self.circuit), np.random.default_rng(0)
        a_round = min(_SAMPLED_RUNS, _MOST_GATES // (program.size + 1)) // _ROUNDS
        parts: list[list[Tally]] = [[] for _ in range(self.arms)]
        (runs, means, stderr), contenders = np.zeros((3, self.arms)), np.arange(self.arms)
        for _ in range(_ROUNDS):
            each = max(a_round // len(contenders), 256)
            for arm in contenders.tolist():
                for done in range(0, each, _RUNS_AT_ONCE):
                    indices = np.full((min(each - done, _RUNS_AT_ONCE), 1), arm, np.uint64)
                    parts[arm].append(_tally(self._run(program, indices, rng.integers(2**63))))
                scores, counts = parts[arm][0] = _merged(parts[arm])
                del parts[arm][1:]
                runs[arm] += each
                means[arm] = scores / self.top @ counts / runs[arm]
                variance = (scores / self.top - means[arm]) ** 2 @ counts / runs[arm]
                # A sample with no variance is not exact, so allow for one run that would differ.
                stderr[arm] = np.sqrt(variance / runs[arm] + 1 / runs[arm] ** 2)
            reach = _ERRORS_BEHIND * stderr
            contenders = np.flatnonzero(means + reach >= (means - reach).max())
            if len(contenders) == 1:
                break
        return self._rewards([own[0] for own in parts]), stderr

    def on_the_same_dice(self, arms: Sequence[int], runs: int) -> Floats:
        """A row of scores from 0 to 1 for each arm. The sample has a fixed seed."""
        program = compile_circuit(self.circuit)
        rows = [self._run(program, np.full((runs, 1), arm, np.uint64), 0) for arm in arms]
        return np.array(rows) / self.top

    def _exact(self) -> list[Tally]:
        """One face stands for all those of a die that show the same."""
        program = compile_circuit(self.circuit, dice_as_inputs=True)
        rolls, place = pack_states([0], program.inputs), len(self.circuit.inputs)
        weights: Floats = np.ones(1)
        for die in self.dice:
            # A die's bits may straddle two words, and those past the last word are all 0.
            faces, (word, shift) = np.fromiter(die.first_faces, np.uint64), divmod(place, 64)
            own = np.zeros((len(faces), rolls.shape[1] + 2), np.uint64)
            own[:, word], own[:, word + 1] = faces << shift, faces >> 1 >> 63 - shift
            rolls = (rolls[:, None] | own[:, :-2]).reshape(-1, rolls.shape[1])
            shares = np.array(die.weights or np.ones(die.faces)) / die.faces
            weights = np.outer(weights, shares).ravel()
            place += (die.faces - 1).bit_length()
        indices = pack_states(range(self.arms), program.inputs)
        return [_tally(self._run(program, rolls | index, 0), weights) for index in indices]

    def _run(self, program: Program, inputs: Words, seed: int | np.integer) -> Ints:
        rows = evaluate(program, inputs, int(seed))
        if self.alarms and (alarm := int(rows[:, 1].max())):
            raise InputError(self.alarms[alarm - 1])
        return rows[:, 0].astype(np.int64)

    def _rewards(self, tallies: list[Tally]) -> Rewards:
        """Too many different scores are each shared between two near ones, which keeps the mean."""
        tallies = [(scores, weights / weights.sum()) for scores, weights in tallies]
        values, pooled = _merged(tallies)
        if len(values) > _MOST_VALUES:  # Half are spread by chance, and half by size.
            steps = np.linspace(0, 1, _MOST_VALUES // 2)
            by_chance = np.searchsorted(np.cumsum(pooled)[:-1], steps * pooled.sum())
            by_size = np.searchsorted(values[:-1], values[0] + steps * (values[-1] - values[0]))
            values = values[np.unique([*by_chance, *by_size, len(values) - 1])]
        table = np.zeros((self.arms, len(values) + 1))
        for row, (scores, weights) in zip(table, tallies, strict=True):
            below, share = np.divmod(np.interp(scores, values, np.arange(len(values))), 1)
            row += np.bincount(below.astype(int), weights * (1 - share), len(row))
            row += np.bincount(below.astype(int) + 1, weights * share, len(row))
        return Rewards(values / self.top, table[:, :-1] / table.sum(axis=1, keepdims=True))


def _tally(scores: Ints, weights: Floats | None = None) -> Tally:
    if scores.max() < len(scores):  # Counting is far quicker than sorting.
        totals = np.bincount(scores, weights)
        return np.flatnonzero(totals), totals[totals > 0].astype(float)
    values, places = np.unique(scores, return_inverse=True)
    return values, np.bincount(places, weights).astype(float)


def _merged(tallies: Sequence[Tally]) -> Tally:
    scores, weights = zip(*tallies, strict=True)
    return _tally(np.concatenate(scores), np.concatenate(weights))
