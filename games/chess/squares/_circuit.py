"""A playout from any position, as reversible logic."""

from functools import partial, reduce
from operator import xor
from typing import Any

from qmcts.plugin import Bit, Builder, Register, choose, constant, either, parity, subtract

from . import _bitboards, _careful, _movegen, _network, _network_circuit
from ._bitboards import CORNERS, RANK_1, RANK_6, RANK_8, SPARE_BIT, Board
from ._evaluation import COIN_BITS, WIN, evaluate
from ._features import STAGES
from ._movegen import DIRECTIONS, MAX_MOVES, RAYS, UNDERPROMOTIONS
from ._tracing import bits_of, in_stages, kept, on_bits, shifted, slide, word_of

# The squares that each bitboard can hold. The others are known zeros, and fold away.
_POSSIBLE = Board(-1, ~(RANK_1 | RANK_8), -1, -1, -1, -1, CORNERS | RANK_6)


def board_of(bits: Register) -> Any:
    words = [word_of(bits[64 * i : 64 * i + 64]) & mask for i, mask in enumerate(_POSSIBLE)]
    return Board._make(words)


def _flat(words: Any) -> Register:
    return [bit for word in words for bit in bits_of(word)]


def options(builder: Builder, board: Any, is_careful: bool) -> Any:
    """The policy's moves: the targets for each of `DIRECTIONS`, and then for underpromotions."""
    with builder.part("legal moves"):
        legal = on_bits(_movegen.legal_moves)(board)
        if not is_careful:
            return kept(builder, on_bits(_movegen.every_move)(board, legal))
    with builder.part("policy"):
        winning = on_bits(_careful.winning_moves)(board, legal)
        best = on_bits(_careful.best_targets)(board, winning)
        return kept(builder, tuple(word & best for word in winning))


def ply(builder: Builder, bits: list[Bit], is_careful: bool) -> list[Bit]:
    """The last bit says whether the sides are swapped. With no move to make, nothing changes."""
    board, kinds = board_of(bits), len(UNDERPROMOTIONS)
    flags = choose(builder, _flat(options(builder, board, is_careful)), at_most=MAX_MOVES)
    chosen = [word_of(flags[start : start + 64]) for start in range(0, len(flags), 64)]
    with builder.part("board"):
        targets, promotions = chosen[: len(DIRECTIONS)], chosen[len(DIRECTIONS) :]
        for place, word in enumerate(promotions):
            targets[place // kinds] ^= word
        under = tuple(word_of([parity(_flat(promotions[kind::kinds]))]) for kind in range(kinds))
        empty = ~on_bits(_bitboards.occupied)(board)
        behind = [
            slide(word, empty, -step) if place < RAYS else shifted(word, -step)
            for place, (word, step) in enumerate(zip(targets, DIRECTIONS, strict=True))
        ]
        source, target = reduce(xor, behind) & board.own, reduce(xor, targets)
        moved = parity(bits_of(target))
        after = on_bits(_movegen.after)(board, source, target, under)
        words = board_of(either(moved, _flat(after), _flat(board)))
        return builder.keep([*_flat(words), bits[-1] ^ moved])


def _final_score(builder: Builder, bits: list[Bit]) -> list[Bit]:
    board = board_of(bits)
    with builder.part("win test"):
        legal = on_bits(_movegen.legal_moves)(board)
        in_check, can_move = kept(builder, (legal.in_check, legal.can_move))
        legal = legal._replace(in_check=in_check, can_move=can_move)
    with builder.part("reward"):
        forms: dict[Any, Any] = {
            **in_stages(builder, STAGES),
            _network.lead_of: partial(_network_circuit.lead_of, builder),
        }
        score = bits_of(on_bits(evaluate, forms)(board, legal))[: COIN_BITS + 1]
        return builder.keep(either(bits[-1], subtract(constant(WIN), score)[0], score))


def playout(builder: Builder, state: Register, horizon: int, is_careful: bool) -> Register:
    """Up to `horizon` plies. Returns the score of the side that starts."""
    # The last bit starts as a real wire, not FALSE, so that all plies share one traced step.
    bits = [*_flat(board_of(state)), state[SPARE_BIT]]
    for _ in range(horizon):
        bits = builder.step(ply, bits, is_careful)
    return _final_score(builder, bits)
