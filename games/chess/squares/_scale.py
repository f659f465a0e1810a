"""The score's scale: centipawns, compressed as they grow, so that any lead fits below a win."""

from qmcts.plugin import lean

from ._bitboards import below, either

COIN_BITS = 11  # 1,024 steps on each side of a draw
WIN, DRAW = 1 << COIN_BITS, 1 << COIN_BITS - 1
# A step of the score is one centipawn up to the first knee, four up to the second, and then 16.
_FIRST_KNEE, _SECOND_KNEE = 512, 1536
_AT_SECOND_KNEE = _FIRST_KNEE + (_SECOND_KNEE - _FIRST_KNEE) // 4


@lean
def to_steps(lead: int) -> int:
    """From a lead in centipawns, which is not negative."""
    middle = _FIRST_KNEE + (lead - _FIRST_KNEE >> 2)
    far = _AT_SECOND_KNEE + (lead - _SECOND_KNEE >> 4)
    steps = either(below(lead, _FIRST_KNEE), lead, either(below(lead, _SECOND_KNEE), middle, far))
    return either(below(steps, DRAW), steps, DRAW - 1)


def centipawns(chance: float) -> int:
    """Undoes `to_steps`: a step counts 1, then 1 + 3, and then 1 + 3 + 12."""
    steps = abs(chance * WIN - DRAW)
    lead = steps + 3 * max(steps - _FIRST_KNEE, 0) + 12 * max(steps - _AT_SECOND_KNEE, 0)
    return round(lead if chance >= 0.5 else -lead)
