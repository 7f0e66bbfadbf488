"""What an explanation is: the local tests of theorems 1 and 8, and the bounds of equation 7."""

import math
from typing import NamedTuple

from ibmap_cli.model.nodes import Node
from ibmap_cli.search.paper.query import Assignment, Query

TIE = 1e-9
"""Natural logarithms this close are equal: the difference is float noise."""


def least_ratio(delta: float) -> float:
    """The least `low / high` at which a variable counts as independent of unassigned parents."""
    return (1 - delta) * (1 - TIE)


def log(probability: float) -> float:
    return math.log(probability) if probability > 0 else -math.inf


class Condition(NamedTuple):
    """An assigned variable's probability, over all states of its unassigned parents.

    `needs` holds the assigned parents without which the condition would fail.
    """

    low: float
    high: float
    holds: bool
    needs: tuple[int, ...]


class Conditions:
    """Evaluates the independence condition in a query's network, at its δ."""

    def __init__(self, query: Query) -> None:
        self._parents, self._nodes = query.network.parents, query.network.nodes
        self._ratio, self._cache = least_ratio(query.delta or 0.0), query.model.cache

    def at(self, variable: int, assignment: Assignment) -> Condition:
        node, parents, state = self._nodes[variable], self._parents[variable], assignment[variable]
        key = (node, self._ratio, parents, state, *map(assignment.get, parents))
        condition: Condition | None = self._cache.get(key)
        if condition is None:
            given = [*map(assignment.get, parents)]
            low, high = node.low_and_high(given, state)
            without = node.low_and_high_without_each(given, state)
            needs = [parents[axis] for axis, span in without.items() if not self._holds(*span)]
            condition = Condition(low, high, self._holds(low, high), tuple(needs))
            self._cache.keep(key, condition, 300 + 16 * len(parents))
        return condition

    def _holds(self, low: float, high: float) -> bool:
        return high > 0 and low >= self._ratio * high


def log_peak(node: Node) -> float:
    """A bound on the logarithm of every entry: 0, unless the node holds scores above 1."""
    if node.row_sums[1] <= 1 + TIE:
        return 0.0
    _, high = node.bounds([None] * (len(node.shape) - 1))
    return log(max(1.0, high.max()))


def is_explanation(query: Query, assignment: Assignment) -> bool:
    """Whether the assignment meets the definition of the query's mode.

    At δ = 1 the probability may still be 0, which only the exact sum shows.
    """
    if not query.observed.items() <= assignment.items():
        return False
    conditions = Conditions(query)
    local = [conditions.at(variable, assignment) for variable in assignment]
    if not all(condition.holds for condition in local):
        return False
    if query.delta is None:
        return len(assignment) == len(query.network.variables)
    needed = {parent for condition in local for parent in condition.needs}
    return assignment.keys() <= needed | query.observed.keys()
