"""The paper's example: each move is an arm, whose oracle plays the move and then at random."""

from typing import Any

from qmcts.playout._arms import flat_sources
from qmcts.search._decision import Decision
from qmcts.search._result import Analysis, Arm
from qmcts.search._selecting import Choice, Sampling, run_selector, select_among, usual_epsilon

_MOST_GAMES = 1 << 25


class FlatSearch:
    def decide(self, decision: Decision[Any]) -> Analysis:
        moves = decision.moves
        decision.clock.reserve(decision.clock.seconds)
        choose = _on_qsim if decision.player.backend == "qsim" else _on_subspace
        place, decided_by, arms, details = choose(decision, usual_epsilon(decision, 1.0))
        shown = [
            Arm(move, float(p), float(stderr), line=(move,))
            for move, p, stderr in zip(moves, arms.rewards.means, arms.stderr, strict=True)
        ]
        return decision.analysis("flat", moves[place], decided_by, shown, 0, **details)


def _on_subspace(decision: Decision[Any], epsilon: float) -> Choice:
    moves = decision.moves
    return select_among(
        decision,
        moves,
        flat_sources(decision.simulator.playouts, decision.state, decision.side, moves),
        range(len(moves)),
        epsilon,
        Sampling(0.1, 0.0, _MOST_GAMES // len(moves), 0.7),
        decided_by="only-move" if len(moves) == 1 else None,
    )


def _on_qsim(decision: Decision[Any], epsilon: float) -> Choice:
    from qmcts.search.flat._qsim import qsim_arms

    arms, oracle = qsim_arms(decision)
    oracle.noise = decision.player.noise
    if len(decision.moves) == 1:
        return Choice(0, "only-move", arms, {})
    return run_selector(decision, oracle, arms, epsilon)
