"""How far rows that add up to more than 1 can lift an exact sum past its upper bound."""

import math
from typing import NamedTuple

from ibmap_cli.algebra.factors import FLOAT_NOISE
from ibmap_cli.search.paper.query import Query

# Up to this much in all is mere rounding. Letting it pass spares most networks any extra sums.
_ROUNDING = 1e-5


class Excess(NamedTuple):
    """In logarithms. `total` holds for any explanation.

    So does the sum of `lifts` over its variables with `low < high`, since only the ancestors of
    those are summed over.
    """

    total: float
    lifts: dict[int, float]


NO_EXCESS = Excess(0.0, {})


def excess_of(query: Query, negligible: float = _ROUNDING) -> Excess:
    network, observed = query.network, query.observed
    relevant = network.ancestry(observed)
    sums = {v: network.nodes[v].row_sums[1] for v in relevant - observed.keys()}
    rows = {v: math.log(row_sum) for v, row_sum in sums.items() if row_sum > 1 + FLOAT_NOISE}
    total = math.fsum(rows.values())
    if total <= negligible:
        return NO_EXCESS
    lifts: dict[int, float] = {}
    for variable in filter(relevant.__contains__, network.topological_order):
        above = [lifts[p] + rows.get(p, 0) for p in network.parents[variable] if p not in observed]
        lifts[variable] = min(total, math.fsum(above))
    return Excess(total, lifts)
