"""A random chess playout as reversible logic. Each ply keeps only the bits that it can change."""

from dataclasses import replace

import chess

from qmcts.plugin import (
    FALSE,
    TRUE,
    Bit,
    Builder,
    Register,
    add,
    all_of,
    any_of,
    choose,
    constant,
    count,
    decode,
    either,
    equal,
    less_than,
    parity,
    resized,
    select,
    subtract,
)

from ._geometry import Coordinate
from ._legal import MoveGenerator, MoveOption
from ._material import FIELD_BITS, Material
from ._men import Man, bits_of_men, faces_pawns, men_of_bits, men_of_state
from ._reward import (
    COIN_BITS,
    DRAW,
    MAX_DISTANCE,
    MINOR,
    PAWN_BY_RANK,
    QUEEN,
    ROOK,
    WIN,
    bare_side,
    is_bishop_and_knight,
    mop_up_side,
)

_MAX_MOVES = (0, 27, 8, 13, 14, 27, 8)  # by piece type; a pawn may become a queen


def choose_move(builder: Builder, men: list[Man], side: int) -> list[tuple[MoveOption, Bit]]:
    """Every candidate move with a flag. One flag is set, unless the side has no move."""
    with builder.part("legal moves"):
        options = MoveGenerator(men, side).options()
    most = sum(_MAX_MOVES[man.slot.piece_type] for man in men if man.slot.side == side)
    chosen = choose(builder, [option.legal for option in options], at_most=most)
    return list(zip(options, chosen, strict=True))


def _chosen_coordinate(flags: list[Bit], coordinates: list[Coordinate]) -> Register:
    bases = select(flags, [list(coordinate.register[:3]) for coordinate in coordinates])
    offsets = select(flags, [constant(coordinate.offset % 8) for coordinate in coordinates])
    return resized(add(bases, offsets), 3)


def make_move(
    men: list[Man], side: int, choices: list[tuple[MoveOption, Bit]], go: Bit
) -> list[Man]:
    """The men after the chosen move, or as they were if there is none or `go` is clear."""
    flags = [flag for _, flag in choices]
    file = _chosen_coordinate(flags, [option.target.file for option, _ in choices])
    rank = _chosen_coordinate(flags, [option.target.rank for option, _ in choices])
    moved = {
        m: go & parity(f for o, f in choices if o.man is m) for m in men if m.slot.side == side
    }
    takes_ep = go & parity(flag & option.en_passant for option, flag in choices)
    material = tuple(man.slot for man in men)

    def enemy_after(man: Man) -> Man:
        if man.is_king:
            return man
        hit = parity(moved.values()) & equal(man.file + man.rank, file + rank)
        return replace(man, alive=man.alive & ~hit & ~(takes_ep & man.en_passant), en_passant=FALSE)

    def friend_after(man: Man) -> Man:
        own = [(option, flag) for option, flag in choices if option.man is man]
        new = replace(
            man, file=either(moved[man], file, man.file), rank=either(moved[man], rank, man.rank)
        )
        if man.slot.castles_from is not None:
            castled = go & parity(flag for option, flag in choices if option.castling_rook is man)
            inner_file = constant(chess.FILE_F if man.slot.castles_from % 8 else chess.FILE_D, 3)
            castles = man.castles & ~moved[man] & ~next(iter(moved.values()))  # the king is first
            new = replace(new, file=either(castled, inner_file, new.file), castles=castles)
        if man.pawn is not FALSE:
            promotes = moved[man] & man.pawn & equal(rank, constant(0 if side else 7, 3))

            def becomes(*piece_types: chess.PieceType) -> Bit:
                return promotes & parity(f for o, f in own if o.promotion in piece_types)

            new = replace(
                new,
                pawn=man.pawn ^ promotes,
                knight=man.knight ^ becomes(chess.KNIGHT),
                diagonal=man.diagonal ^ becomes(chess.BISHOP, chess.QUEEN),
                straight=man.straight ^ becomes(chess.ROOK, chess.QUEEN),
            )
        if man.pawn is not FALSE and faces_pawns(material, side):
            new = replace(new, en_passant=go & parity(f for o, f in own if o.double_step))
        return new

    return [friend_after(man) if man in moved else enemy_after(man) for man in men]


def _ply(builder: Builder, bits: list[Bit], material: Material, side: int) -> list[Bit]:
    """The last two bits say whether each side has been left with no move, which ends the game."""
    men, stuck = men_of_bits(material, bits), bits[-2:]
    choices = choose_move(builder, men, side)
    with builder.part("board"):
        go = ~stuck[1 - side]
        stuck[side] = go & ~parity(flag for _, flag in choices)
        after = [*bits_of_men(make_move(men, side, choices, go)), *stuck]
        changed = [place for place, bit in enumerate(after) if bit is not bits[place]]
        kept = dict(zip(changed, builder.keep([after[place] for place in changed]), strict=True))
    return [kept.get(place, bit) for place, bit in enumerate(after)]


def _points(man: Man) -> Register:
    queen = man.straight & man.diagonal
    flags = [man.knight ^ man.diagonal ^ queen, man.straight ^ queen, queen]
    worth = [MINOR, ROOK, QUEEN]
    if man.pawn is not FALSE:
        flags += [man.pawn & on_rank for on_rank in decode(man.rank, 8)]
        worth += PAWN_BY_RANK[:: man.forward]
    return [man.alive & bit for bit in select(flags, [constant(points) for points in worth])]


def _distance(a: Register, b: Register) -> Register:
    difference, negative = subtract(a, b)
    return either(negative, subtract(b, a)[0], difference)


def _mop_up(men: list[Man], stronger: int) -> Register:
    """Points for cornering the other king, and for closing in. A leading FALSE doubles."""
    king, their_king = (
        next(m for m in men if m.slot.side == side) for side in (stronger, 1 - stronger)
    )
    if is_bishop_and_knight(tuple(man.slot for man in men), stronger):
        bishop = men[men.index(king) + 1]
        dark = ~(bishop.file[0] ^ bishop.rank[0])
        cornered = [
            FALSE,
            FALSE,
            *_distance([bit ^ dark for bit in their_king.file], their_king.rank),
        ]
    else:
        across, up = (
            [~(bit ^ axis[2]) for bit in axis[:2]] for axis in (their_king.file, their_king.rank)
        )
        cornered = [FALSE, FALSE, *add(across, up)]
    apart = add(_distance(king.file, their_king.file), _distance(king.rank, their_king.rank))
    return add(cornered, [FALSE, *subtract(constant(MAX_DISTANCE), apart)[0]])


def _can_win(men: list[Man]) -> Bit:
    """Whether they are more than a lone minor piece."""
    several = ~less_than(count([man.alive for man in men]), constant(2))
    return several | any_of(man.alive & (man.pawn | man.straight) for man in men)


def _material_score(men: list[Man], scorer: int, won: Bit, drawn: Bit, goes_on: Bit) -> Register:
    stronger = mop_up_side(tuple(man.slot for man in men))
    totals, limits = [constant(DRAW), constant(0)], [constant(WIN - 1), constant(1)]
    for place, side in enumerate((scorer, 1 - scorer)):
        pieces = [man for man in men if man.slot.side == side and not man.is_king]
        for man in pieces:
            totals[place] = add(totals[place], _points(man))
        if side == stronger:
            totals[place] = add(totals[place], _mop_up(men, side))
        limits[place] = either(_can_win(pieces), limits[place], constant(DRAW))
    highest, lowest = limits
    score, negative = subtract(*totals)
    score = either(less_than(highest, score), highest, score)
    score = resized(either(negative | less_than(score, lowest), lowest, score), COIN_BITS)
    return select([won, drawn, goes_on], [constant(WIN), constant(DRAW), score])


def _final_score(
    builder: Builder, bits: list[Bit], material: Material, to_move: int, scorer: int
) -> list[Bit]:
    """The score of the side `scorer` in the last position."""
    men, stuck = men_of_bits(material, bits), bits[-2:]
    bare = bare_side(material)
    with builder.part("win test"):
        if bare in (None, to_move):
            options = MoveGenerator(men, to_move).options()
            stuck[to_move] = ~stuck[1 - to_move] & ~any_of(option.legal for option in options)
        mated = [stuck[side] & MoveGenerator(men, side).in_check() for side in (0, 1)]
    with builder.part("reward"):
        if bare is not None:
            return builder.keep([mated[bare] ^ (TRUE if scorer == bare else FALSE)])
        goes_on = all_of(~flag for flag in stuck)
        stalemate = ~goes_on ^ mated[0] ^ mated[1]
        return builder.keep(_material_score(men, scorer, mated[1 - scorer], stalemate, goes_on))


def playout(
    builder: Builder, material: Material, state: Register, side: int, horizon: int
) -> Register:
    """Up to `horizon` random legal plies, starting with `side`. Returns that side's score."""
    if (side + horizon - 1) % 2 == bare_side(material):
        horizon -= 1  # a bare king's last move cannot change whether he is mated in time
    # Plies share a traced step only if the same bits are constants. To make the first ply like the
    # rest, clear the mover's `en_passant`, and start `stuck` on two unused wires of the state.
    men = men_of_state(material, state)
    men = [replace(man, en_passant=FALSE) if man.slot.side == side else man for man in men]
    bits = [*bits_of_men(men), *state[FIELD_BITS - 2 : FIELD_BITS]]
    for ply in range(horizon):
        bits = builder.step(_ply, bits, material, (side + ply) % 2)
    return builder.step(_final_score, bits, material, (side + horizon) % 2, side)
