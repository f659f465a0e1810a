"""The men of a position in a circuit. What the material rules out is a known 0, and folds away."""

from dataclasses import dataclass
from functools import cached_property

import chess

from qmcts.plugin import FALSE, TRUE, Bit, Register

from ._geometry import Square
from ._material import (
    ALIVE,
    CASTLES,
    DIAGONAL,
    EN_PASSANT,
    FIELD_BITS,
    KINDS,
    KNIGHT,
    PAWN,
    STRAIGHT,
    Material,
    Slot,
)

_MAN_BITS = 13  # the length of `Man.bits`


@dataclass(frozen=True, eq=False)
class Man:
    """A captured man keeps his square and his kind: only `alive` changes."""

    slot: Slot
    file: Register
    rank: Register
    alive: Bit
    pawn: Bit
    knight: Bit
    diagonal: Bit
    straight: Bit
    castles: Bit
    en_passant: Bit
    """Whether he is a pawn that has just moved two squares."""

    @cached_property
    def square(self) -> Square:
        return Square.at(self.file, self.rank)

    @property
    def is_king(self) -> bool:
        return self.slot.piece_type == chess.KING

    @property
    def forward(self) -> int:
        return -1 if self.slot.side else 1

    @property
    def bits(self) -> list[Bit]:
        kinds = [self.pawn, self.knight, self.diagonal, self.straight]
        return [*self.file, *self.rank, self.alive, *kinds, self.castles, self.en_passant]


def men_of_state(material: Material, state: Register) -> list[Man]:
    return [
        _man_of_field(material, slot, state[FIELD_BITS * place : FIELD_BITS * (place + 1)])
        for place, slot in enumerate(material)
    ]


def _man_of_field(material: Material, slot: Slot, field: Register) -> Man:
    def flag(mask: int) -> Bit:
        return field[mask.bit_length() - 1]

    is_pawn = slot.piece_type == chess.PAWN
    kinds = [
        flag(kind) if is_pawn else TRUE if KINDS[slot.piece_type] & kind else FALSE
        for kind in (PAWN, KNIGHT, DIAGONAL, STRAIGHT)
    ]
    alive = TRUE if slot.piece_type == chess.KING else flag(ALIVE)
    castles = FALSE if slot.castles_from is None else flag(CASTLES)
    en_passant = flag(EN_PASSANT) if is_pawn and faces_pawns(material, slot.side) else FALSE
    return men_of_bits((slot,), [*field[:6], alive, *kinds, castles, en_passant])[0]


def faces_pawns(material: Material, side: int) -> bool:
    return Slot(1 - side, chess.PAWN) in material


def bits_of_men(men: list[Man]) -> list[Bit]:
    return [bit for man in men for bit in man.bits]


def men_of_bits(material: Material, bits: list[Bit]) -> list[Man]:
    rows = [bits[_MAN_BITS * place : _MAN_BITS * (place + 1)] for place in range(len(material))]
    return [Man(slot, r[:3], r[3:6], *r[6:]) for slot, r in zip(material, rows, strict=True)]
