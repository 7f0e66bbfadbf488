"""The maximal hypercubes that assign the fewest parents, for a node too large to have a table."""

from collections.abc import Sequence
from itertools import combinations, product

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.costs import WORK_PER_NODE, WORK_PER_STEP
from ibmap_cli.model.nodes import Node
from ibmap_cli.search.paper.definitions import least_ratio
from ibmap_cli.search.paper.hypercubes import Hypercube

# In rough seconds, for one level.
_MOST_WORK = 0.8


def largest_hypercubes(
    node: Node, states: Sequence[int], delta: float, budget: Budget
) -> tuple[dict[int, list[Hypercube]], int | None]:
    """Definition 5, level by level: no parent assigned, then one, and so on while that is cheap.

    Also gives the last level that was searched, or None if the lists are complete.
    """
    sizes = node.shape[:-1]
    found: dict[int, list[Hypercube]] = {state: [] for state in states}
    # Each assignment of this level, with the states that no part of it has settled.
    level: dict[tuple[tuple[int, int], ...], set[int]] = {(): set(states)}
    for assigned in range(len(sizes) + 1):
        for pairs, unsettled in level.items():
            budget.check()
            given = tuple(map(dict(pairs).get, range(len(sizes))))
            low, high = node.bounds(given)
            for state in sorted(unsettled):
                if low[state] >= least_ratio(delta) * high[state]:
                    unsettled.remove(state)
                    if high[state]:
                        found[state].append(Hypercube(given, float(low[state]), float(high[state])))
        level = {pairs: unsettled for pairs, unsettled in level.items() if unsettled}
        longer = len(level) * sum(sizes) // (assigned + 1)
        if longer * (len(sizes) * WORK_PER_NODE + WORK_PER_STEP) > _MOST_WORK:
            return found, assigned
        extended = (
            (*pairs, pair)
            for pairs in level
            for parent in range(pairs[-1][0] + 1 if pairs else 0, len(sizes))
            for pair in product([parent], range(sizes[parent]))
        )
        level = {
            pairs: unsettled
            for pairs in extended
            if (
                unsettled := set(states).intersection(
                    *(level.get(part, ()) for part in combinations(pairs, assigned))
                )
            )
        }
    return found, None
