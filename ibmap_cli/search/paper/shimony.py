"""The best-first search of section 2.2, as published. Slow, readable, and a check on the others."""

import math
from array import array
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import product

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.search.paper.definitions import Conditions, log, log_peak
from ibmap_cli.search.paper.hypercubes import Hypercube, maximal_hypercubes
from ibmap_cli.search.paper.query import Assignment, Query
from ibmap_cli.search.paper.ranking import Ranking


class Space:
    """The states of the search: the operator τ and the evaluation function H."""

    def __init__(self, query: Query, budget: Budget) -> None:
        self._network, self._delta, self._budget = query.network, query.delta, budget
        self._conditions = Conditions(query)
        self._hypercubes: dict[tuple[int, int], list[Hypercube]] = {}
        # H counts a pending variable as 1, unless a table of scores has entries above that.
        self._peaks = [log_peak(node) for node in query.network.nodes]

    def term(self, variable: int, assignment: Assignment) -> float | None:
        """The variable's part of H (equation 6), or None while it is an active fringe node."""
        if variable not in assignment:
            return self._peaks[variable]
        if self._delta is None and any(
            p not in assignment for p in self._network.parents[variable]
        ):
            return None
        low, high, holds, _ = self._conditions.at(variable, assignment)
        return log(high) if holds or low == high else None

    def evaluate(self, assignment: Assignment) -> tuple[float, int | None]:
        """H, and the node to expand: the minimal active fringe node. None if it is terminated."""
        rank = self._network.depth_rank
        terms = {variable: self.term(variable, assignment) for variable in assignment}
        active = [variable for variable, term in terms.items() if term is None]
        settled = [term - self._peaks[v] for v, term in terms.items() if term is not None]
        node = max(active, key=rank.__getitem__, default=None)
        if node is None and self._delta is None:
            node = next((v for v in self._network.topological_order if v not in assignment), None)
        return math.fsum([*settled, *filter(None, self._peaks)]), node

    def expand(self, node: int, assignment: Assignment) -> Iterator[Assignment]:
        """Definition 6: the assignment joined with each hypercube that does not contradict it."""
        parents = self._network.parents[node]
        if self._delta is None:
            missing = [variable for variable in (*parents, node) if variable not in assignment]
            for states in product(*(range(len(self._network.states[v])) for v in missing)):
                yield assignment | dict(zip(missing, states, strict=True))
            return
        key = (node, assignment[node])
        if key not in self._hypercubes:
            table = self._network.nodes[node].table[..., assignment[node]]
            self._hypercubes[key] = maximal_hypercubes(table, self._delta, self._budget)
        for cube in self._hypercubes[key]:
            self._budget.check()
            wanted = {p: s for p, s in zip(parents, cube.states, strict=True) if s is not None}
            if all(assignment.get(parent, state) == state for parent, state in wanted.items()):
                yield assignment | wanted


def shimony(ranking: Ranking) -> None:
    space = Space(ranking.query, ranking.budget)
    # Entries: -H, a tie-break toward depth, the assignment packed, and the node to expand.
    agenda: list[tuple[float, int, bytes, int]] = []
    reached: set[bytes] = set()

    def add(assignment: Assignment) -> None:
        ranking.budget.check()
        packed = array("i", [n for pair in sorted(assignment.items()) for n in pair]).tobytes()
        if packed in reached:
            return
        reached.add(packed)
        value, node = space.evaluate(assignment)
        if value == -math.inf:
            return
        if node is None:
            # Offered at once, so that a stopped search has something to show.
            ranking.offer(assignment)
        else:
            heappush(agenda, (-value, -len(assignment), packed, node))

    add(dict(ranking.query.observed))
    while True:
        ranking.bound_unseen(ranking.excess.total - agenda[0][0] if agenda else -math.inf)
        if ranking.done:
            return
        _, _, packed, node = heappop(agenda)
        numbers = array("i", packed)
        ranking.expanded += 1
        for successor in space.expand(node, dict(zip(numbers[::2], numbers[1::2], strict=True))):
            add(successor)
