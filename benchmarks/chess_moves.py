"""Run the chess circuits gate by gate, and compare their moves with python-chess's.

    python benchmarks/chess_moves.py [--positions 100000] [FILE ...]

The board circuit is checked under both policies, for its set of moves and for the position after
one. The positions are those of random whole games, with one move made in each, and the FENs of each
file with all that they lead to in one ply, with every move made. The circuit by men gets random
placements, and the FENs of up to 6 men.
"""

import argparse
import re
import sys
from functools import cache
from itertools import islice
from pathlib import Path

import chess
import chess_moves_by_men as by_men
import numpy as np
from qmcts_games.chess.men._material import MAX_MEN
from qmcts_games.chess.squares._bitboards import COUNTERS, STATE_BITS, encode
from qmcts_games.chess.squares._circuit import board_of, options, ply
from qmcts_games.chess.squares._movegen import DIRECTIONS, RAYS, UNDERPROMOTIONS
from qmcts_games.chess.squares._replay import policy_moves
from qmcts_games.chess.squares._tracing import bits_of

from qmcts.circuit._builder import build_circuit
from qmcts.circuit._circuit import NO_CONTROL
from qmcts.plugin import FALSE

POLICIES = ("uniform", "careful")
BOARD_BITS = 64 * COUNTERS
_LONGEST_GAME, _BATCH = 200, 20_000


def transposed(numbers, width):
    """Bit i of result j is bit j of number i."""
    size = (width + 7) // 8
    rows = np.frombuffer(b"".join(n.to_bytes(size, "little") for n in numbers), np.uint8)
    bits = np.unpackbits(rows.reshape(-1, size), axis=1, count=width, bitorder="little")
    return [int.from_bytes(row, "little") for row in np.packbits(bits.T, 1, "little").copy()]


def first_wires(circuit, states, rolls):
    """Each wire is a number with a bit for every case."""
    wires = [0] * circuit.qubits
    registers = [circuit.inputs, *(die.wires for die in circuit.dice)]
    for register, numbers in zip(registers, [states, *zip(*rolls, strict=True)], strict=True):
        for wire, value in zip(register, transposed(numbers, len(register)), strict=True):
            wires[wire] = value
    return wires


def run_gates(gates, wires, cases):
    wires, everywhere = list(wires), (1 << cases) - 1
    for target, first, second in zip(*(column.tolist() for column in gates.T[:3]), strict=True):
        fires = everywhere
        for control in (first, second):
            if control != NO_CONTROL:
                fires &= ~wires[control >> 1] if control & 1 else wires[control >> 1]
        wires[target] ^= fires
    return wires


@cache
def _one_ply(policy):
    """Outputs the bitboards after a move, whether one was made, and a flag for each on offer."""

    def logic(builder, state):
        board, is_careful = board_of(state), policy == "careful"
        reached = ply(builder, [*state[:BOARD_BITS], FALSE], is_careful)
        return reached + [
            bit for word in options(builder, board, is_careful) for bit in bits_of(word)
        ]

    return build_circuit(STATE_BITS, logic)


def _flag(board, move):
    flip = 0 if board.turn else 56
    source, target = move.from_square ^ flip, move.to_square ^ flip
    if board.piece_type_at(move.from_square) == chess.KNIGHT:
        word = DIRECTIONS.index(target - source, RAYS)
    else:
        word = DIRECTIONS.index((target - source) // chess.square_distance(source, target))
    if move.promotion in UNDERPROMOTIONS:
        word = len(DIRECTIONS) + len(UNDERPROMOTIONS) * word + UNDERPROMOTIONS.index(move.promotion)
    return 1 << 64 * word + target


def _cases(board, policy, faces, rng):
    """(roll, outputs) for every move, or with `rng` for one."""
    moves = policy_moves(board, policy)
    flags = sum(_flag(board, move) for move in moves) << BOARD_BITS + 1
    lowest_rolls = [-(-rank * faces // len(moves)) for rank in range(len(moves))]
    for roll in [int(rng.integers(faces))] if rng else lowest_rolls or [0]:
        reached = board.copy(stack=False)
        if moves:
            reached.push(moves[roll * len(moves) // faces])
        yield roll, flags | bool(moves) << BOARD_BITS | encode(reached) % (1 << BOARD_BITS)


def disagreements(boards, policy, rng=None):
    """The FENs on which the board circuit offers other moves, or makes one wrongly."""
    circuit, wrong = _one_ply(policy), []
    faces = circuit.dice[0].faces
    cases = ((board, *case) for board in boards for case in _cases(board, policy, faces, rng))
    while batch := list(islice(cases, _BATCH)):
        owners, rolls, expected = zip(*batch, strict=True)
        wires = first_wires(circuit, [*map(encode, owners)], [[roll] for roll in rolls])
        wires = run_gates(circuit.gates, wires, len(batch))
        found = transposed([wires[wire] for wire in circuit.outputs], len(batch))
        wrong += [b.fen() for b, x, y in zip(owners, found, expected, strict=True) if x != y]
    return list(dict.fromkeys(wrong))


def game_positions(rng):
    """Random games, without end. Where it can, a side castles or takes en passant half the time."""
    while True:
        board = chess.Board()
        yield board.copy()
        while (moves := list(board.legal_moves)) and board.ply() < _LONGEST_GAME:
            rare = [*board.generate_castling_moves(), *board.generate_legal_ep()]
            moves = rare if rare and rng.random() < 0.5 else moves
            board.push(moves[rng.integers(len(moves))])
            yield board.copy(stack=False)


def with_children(boards):
    for board in boards:
        yield board
        for move in board.legal_moves:
            child = board.copy(stack=False)
            child.push(move)
            yield child


def _report(name, boards, wrong):
    kinds = {
        "in check": chess.Board.is_check,
        "can castle": lambda board: any(board.generate_castling_moves()),
        "en passant": chess.Board.has_legal_en_passant,
        "can promote": lambda b: any(b.generate_legal_moves(b.pawns, chess.BB_BACKRANKS)),
    }
    counts = ", ".join(f"{sum(map(holds, boards)):,} {kind}" for kind, holds in kinds.items())
    print(f"{name}: {len(boards):,} positions ({counts}): {len(wrong)} disagree", *wrong[:3])
    return len(wrong)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--positions", type=int, default=100_000)
    parser.add_argument("--materials", type=int, default=100, help="for the circuit by men")
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    on_board = {"whole games": (list(islice(game_positions(rng), arguments.positions)), rng)}
    of_men = {"random": list(by_men.random_boards(arguments.positions, arguments.materials, rng))}
    for path in arguments.files:
        # Not through qmcts's reader, which would refuse the ones with an impossible check.
        fens = re.findall(r"\S+/\S+ [wb] \S+ [-a-h36]+", path.read_text())
        boards = [*map(chess.Board, fens)]
        on_board[f"{path.name}, from {len(boards)} FENs"] = [*with_children(boards)], None
        of_men[path.name] = [board for board in boards if board.occupied.bit_count() <= MAX_MEN]
    faults = 0
    for name, (boards, dice) in on_board.items():
        wrong = [fen for policy in POLICIES for fen in disagreements(boards, policy, dice)]
        faults += _report(f"board circuit, {name}", boards, wrong)
    for name, boards in of_men.items():
        wrong = [board.fen() for board in by_men.disagreements(boards)]
        faults += _report(f"circuit by men, {name}", boards, wrong)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
