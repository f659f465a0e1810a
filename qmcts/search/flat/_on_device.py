"""The flat search's rule when the player's shots run on a device."""

from dataclasses import replace

from qmcts.oracle._batches import USUAL_SHOTS, Device, counts_path
from qmcts.playout._arms import ArmSampler, flat_sources
from qmcts.playout._oracle import build_oracle, on_device
from qmcts.search._handover import Choice, Handover, OfferedArms, shown
from qmcts.search._search import Findings
from qmcts.search.flat._search import AmongAllMoves


class OnDevice(AmongAllMoves):
    """Raises DoesNotFitError, before any shot, if the position's oracle does not fit."""

    def choose(self, findings: Findings, handover: Handover) -> Choice:
        from qmcts.selectors.batched._measuring import describe_run
        from qmcts.selectors.batched._select import select_on_device

        root, player = handover.root, handover.player
        moves = [one.move for one in findings.candidates]
        if len(moves) == 1:
            return super().choose(findings, handover)
        # The simulator's p is shown beside the moves, and answers a selector's classical plays.
        sources = flat_sources(root.playouts, root.state, root.side, moves)
        sampler = ArmSampler(root.simulator, sources)
        sampler.start()
        arms = sampler.arms(moves)
        counts = None if player.counts is None else counts_path(player.counts)
        oracle = on_device(
            build_oracle(root.game, root.playouts, root.position, moves),
            lambda: arms.rewards,
            Device(name=player.backend, shots=player.shots or USUAL_SHOTS, counts=counts),
            handover.budget.ledger,
            root.simulator.rng,
        )
        goal = handover.goal(handover.epsilon(most=1.0))
        selection, report = select_on_device(player.name, oracle, goal)
        if selection.stopped_by == "time":
            selection = replace(selection, note="The selector ran out of time: no guarantee.")
        return Choice(
            moves[selection.arm],
            "selector" if selection.stopped_by == "confidence" else "limit",
            shown(arms),
            [note for note in (selection.note, describe_run(report)) if note],
            goal.epsilon,
            offered=OfferedArms(sources, arms, 0),
            device=report,
        )
