"""Bernoulli divergences for the classical selectors.

Among scores in [0, 1] with a given mean, a coin's average strays furthest (Hoeffding 1963), so
whatever these show for coins holds for all such scores.
"""

import math

from qmcts.compiling._jit import compiled
from qmcts.selectors._goal import RESOLUTION

_BISECTIONS = 30  # to 1e-9, far under RESOLUTION


@compiled
def kl(p: float, q: float) -> float:
    """The divergence of a q-coin from a p-coin, accurate also when they are very close."""
    total = 0.0
    if p > 0:
        total += p * math.log1p((p - q) / q)
    if p < 1:
        total += (1 - p) * math.log1p((q - p) / (1 - q))
    return max(total, 0.0)


@compiled
def confidence_limit(mean: float, level: float, end: float) -> float:
    """The q furthest from `mean` towards `end`, which is 0 or 1, with kl(mean, q) <= level."""
    reach = math.sqrt(level / 2)  # Pinsker's inequality.
    near, far = mean, min(max(end, mean - reach), mean + reach)
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        if kl(mean, middle) > level:
            far = middle
        else:
            near = middle
    return far


@compiled
def separation(
    lead: float, lead_count: float, rival: float, rival_count: float, margin: float
) -> float:
    """The log likelihood ratio against the rival being better than the leader by `margin`."""
    if rival >= lead + margin:
        return 0.0
    if margin == 0:
        meeting = (lead * lead_count + rival * rival_count) / (lead_count + rival_count)
    else:
        low, high = max(rival - margin, 0.0), min(lead, 1 - margin)
        for _ in range(_BISECTIONS):
            x = (low + high) / 2
            y = x + margin
            if lead_count * (lead - x) * y * (1 - y) > rival_count * (y - rival) * x * (1 - x):
                low = x
            else:
                high = x
        meeting = (low + high) / 2
    return lead_count * kl(lead, meeting) + rival_count * kl(rival, min(meeting + margin, 1.0))


@compiled
def allowed_margin(lead: float, rival: float, epsilon: float) -> float:
    """`epsilon`; or, if that is 0 and the two look tied, the resolution."""
    return RESOLUTION if epsilon == 0 and lead - rival <= RESOLUTION else epsilon
