"""What a result tells the user."""

from dataclasses import replace

from qmcts.selectors._goal import Selection

EPSILON_NOTE = (
    "H and the bounds are for naming the very best arm; with epsilon, fewer calls may do."
)
BOUND_NOTE = (
    "The classical bound is for independent playouts that show only their score. An algorithm "
    "that sees their moves, or shares dice among them, may need fewer."
)


def noted(selection: Selection, note: str) -> Selection:
    return replace(selection, note=f"{selection.note} {note}".strip())
