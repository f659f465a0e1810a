"""The constants of the search, tuned apart for each way of measuring a leaf.

Each set came from an evolution strategy on the moves taken to mate in KQK and KRK. It ran on a
faster copy of the search, which was not kept, so the tuning cannot be rerun. See "How the players
were tuned" in docs/results/equal-calls.md.

Distances are in log θ, and a precision is a leaf's standard deviation.
"""

from typing import NamedTuple


class Constants(NamedTuple):
    prior_sd: float
    optimism: float
    """A new leaf's prior mean is this far above the root's value."""
    reach: float
    """That mean is at most this far below alpha, since a leaf far outside is never measured."""
    mobility_weight: float
    """It then falls by this times the log of the defender's number of replies."""
    sibling_weight: float
    """The prior moves this share of the way to each sibling that is valued before it."""
    root_weight: float
    """An iteration moves the root's value this share of the way to its own result."""
    killer_bonus: float
    """A killer move, which was best elsewhere at its ply, is ordered as if this much better."""
    batch: float
    """Shots too shallow to remove this share of a leaf's variance are fired several at a time."""

    # The rest serve under a budget of calls.
    deviations: float
    """A leaf is left alone once it is this many deviations outside the window."""
    margin: float
    """The second-best move is valued exactly only if it is this close to the best."""
    first_precision: float
    precision_step: float
    """Each iteration at one depth multiplies the precision by this."""
    precision_to_deepen: float
    calls_to_deepen: float
    """At that precision, two plies are added if the budget is this many times the calls spent."""


FOR_SHOTS = Constants(
    prior_sd=0.66,
    optimism=-0.1,
    reach=0.38,
    mobility_weight=0.2,
    sibling_weight=0.06,
    root_weight=0.4,
    killer_bonus=0.18,
    batch=0.15,
    deviations=0.47,
    margin=0.09,
    first_precision=0.54,
    precision_step=0.8,
    precision_to_deepen=0.47,
    calls_to_deepen=21,
)
FOR_PLAYOUTS = Constants(
    prior_sd=0.48,
    optimism=0.02,
    reach=0.46,
    mobility_weight=0.9,
    sibling_weight=0.11,
    root_weight=0.27,
    killer_bonus=0.14,
    batch=0.075,
    deviations=0.65,
    margin=0.14,
    first_precision=0.41,
    precision_step=0.85,
    precision_to_deepen=0.36,
    calls_to_deepen=14,
)
