"""Elimination orders by weighted min-fill."""

import math
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Scope, Sizes

_CEILING_OVER_LEAST = 2


class Order(NamedTuple):
    """`clusters` has each variable, in the order of elimination, with the scope of its table.

    A scope is in that order too, so it starts with the variable and then its parent in the tree.
    In a `shared` order, the scopes and counts are those of the whole network, and so are too large.
    """

    clusters: dict[int, Scope]
    position: dict[int, int]
    counts: dict[int, int]
    """The entries of each variable's table."""
    largest_entries: int
    total_entries: int
    shared: bool = False


def components(linked: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """The connected parts of a graph in which each edge is listed at both its ends."""
    found: list[list[int]] = []
    seen: set[int] = set()
    for start in linked:
        if start not in seen:
            seen.add(start)
            found.append(component := [start])
            for variable in component:
                for other in linked[variable]:
                    if other not in seen:
                        seen.add(other)
                        component.append(other)
    return found


def min_fill_order(scopes: Iterable[Scope], sizes: Sizes, budget: Budget) -> Order:
    """Eliminate the variable whose neighbours lack the least weight of edges among them."""
    adjacent: dict[int, set[int]] = {variable: set() for variable in sizes}
    for scope in scopes:
        if len(scope) > 1:
            for variable in scope:
                adjacent[variable].update(scope)
    neighbours = _peel(adjacent, budget)
    graph = _FillGraph(adjacent, sizes, budget)
    fill, weight = graph.fill, graph.weight
    heap: list[tuple[int, int, int]] = []
    # Only those whose fill is at most this are in the heap. Most scores change far above the least.
    ceiling = 0
    while len(neighbours) < len(sizes):
        if not heap:
            left = adjacent.keys() - neighbours.keys()
            ceiling = _CEILING_OVER_LEAST * min(map(fill.__getitem__, left))
            heap = [(fill[v], weight[v], v) for v in left if fill[v] <= ceiling]
            heapify(heap)
        score, tiebreak, variable = heappop(heap)
        if variable in neighbours or score != fill[variable] or tiebreak != weight[variable]:
            continue
        budget.check()
        neighbours[variable] = adjacent[variable]
        for changed in graph.eliminate(variable):
            if fill[changed] <= ceiling:
                heappush(heap, (fill[changed], weight[changed], changed))
    position = {variable: index for index, variable in enumerate(neighbours)}
    place = position.__getitem__
    return order_of(
        {v: (v, *sorted(rest, key=place)) for v, rest in neighbours.items()}, position, sizes
    )


def order_of(clusters: dict[int, Scope], position: dict[int, int], sizes: Sizes) -> Order:
    size_of = sizes.__getitem__
    counts = {v: math.prod(map(size_of, cluster)) for v, cluster in clusters.items()}
    return Order(clusters, position, counts, max(counts.values(), default=0), sum(counts.values()))


def _peel(adjacent: dict[int, set[int]], budget: Budget) -> dict[int, set[int]]:
    """Take out the variables that need no fill, with their neighbours: far quicker than scoring.

    A variable is among its own neighbours on the way in, and not on the way out.
    """
    peeled: dict[int, set[int]] = {}
    pending: Iterable[int] = list(adjacent)
    while pending:
        touched: dict[int, None] = {}
        for variable in pending:
            around = adjacent.get(variable)
            if around is not None and all(map(around.issubset, map(adjacent.__getitem__, around))):
                budget.check()
                peeled[variable] = adjacent.pop(variable)
                around.discard(variable)
                for other in around:
                    adjacent[other].remove(variable)
                    touched[other] = None
        pending = touched
    for variable, around in adjacent.items():
        around.discard(variable)
    return peeled


class _FillGraph:
    """Keeps each variable's fill up to date edge by edge, so a hub costs no more than its edges."""

    def __init__(self, adjacent: dict[int, set[int]], sizes: Sizes, budget: Budget) -> None:
        self._sizes, self.adjacent = sizes, adjacent
        size_of = sizes.__getitem__
        self.weight = weight = {v: sum(map(size_of, around)) for v, around in adjacent.items()}
        """The sum of the neighbours' sizes."""
        doubled = dict.fromkeys(adjacent, 0)
        for first, around in adjacent.items():
            budget.check()
            first_size = sizes[first]
            for second in around:
                if first < second:
                    second_size = sizes[second]
                    common = sum(map(size_of, around & adjacent[second]))
                    doubled[first] += second_size * (weight[first] - second_size - common)
                    doubled[second] += first_size * (weight[second] - first_size - common)
        self.fill = {variable: value // 2 for variable, value in doubled.items()}
        """The sum, over pairs of neighbours with no edge, of the product of their sizes."""

    def eliminate(self, variable: int) -> set[int]:
        """Returns the variables whose scores changed."""
        adjacent, weight, fill, sizes = self.adjacent, self.weight, self.fill, self._sizes
        around = adjacent[variable]
        changed = set(around)
        if fill[variable]:
            self._make_clique(around, changed)
            changed.discard(variable)
        size, clique_weight = sizes[variable], weight[variable]
        for other in around:
            adjacent[other].remove(variable)
            weight[other] -= size
            fill[other] -= size * (weight[other] - clique_weight + sizes[other])
        return changed

    def _make_clique(self, variables: set[int], changed: set[int]) -> None:
        adjacent, weight, fill, sizes = self.adjacent, self.weight, self.fill, self._sizes
        for first in variables:
            beside_first = adjacent[first]
            for second in variables - beside_first:
                if second == first:
                    continue
                beside_second = adjacent[second]
                first_size, second_size = sizes[first], sizes[second]
                common = beside_first & beside_second
                common_weight = 0
                if common:
                    edge = first_size * second_size
                    for third in common:
                        fill[third] -= edge
                        common_weight += sizes[third]
                    changed |= common
                fill[first] += second_size * (weight[first] - common_weight)
                fill[second] += first_size * (weight[second] - common_weight)
                weight[first] += second_size
                weight[second] += first_size
                beside_first.add(second)
                beside_second.add(first)
