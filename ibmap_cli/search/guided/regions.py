"""What one exact sum shows about every δ-IB candidate that shares a pattern of states.

An explanation's probability is its upper bound times a ratio for each of its regions.
"""

import math
from typing import NamedTuple

from ibmap_cli.algebra.factors import FLOAT_NOISE
from ibmap_cli.search.paper.definitions import Conditions
from ibmap_cli.search.paper.probability import log_region_sum, regions_of
from ibmap_cli.search.paper.query import UNASSIGNED, Assignment
from ibmap_cli.search.paper.ranking import Ranking
from ibmap_cli.search.reduction.reduced_query import ReducedQuery


class Pattern(NamedTuple):
    """`positions` holds all of a choice that a region's ratio depends on.

    In a choice that has them, the region may lie within a larger one. The ratio still bounds that
    one's, but two patterns that share an unassigned variable must not both count. So a pattern
    yields to each of its `rivals` that the choice has too.
    """

    positions: dict[int, int]
    log_ratio: float
    varying: int
    rivals: list[int]


class Regions:
    """The patterns met so far, by number."""

    def __init__(self, reduced: ReducedQuery, ranking: Ranking) -> None:
        self._domains, self._budget = reduced.domains, ranking.budget
        self._conditions, self._lifts = Conditions(ranking.query), ranking.excess.lifts
        self._model = ranking.query.model
        self.patterns: list[Pattern] = []
        self._known: set[tuple[frozenset[int], frozenset[tuple[int, int]]]] = set()
        self._holding: dict[int, list[int]] = {}
        """For each variable, the patterns in whose region it is unassigned."""

    def learn(self, assignment: Assignment) -> None:
        """Sum each new region of an assignment that is a choice of the reduced query."""
        domains, at = self._domains, self._conditions.at
        every_varying = [v for v in assignment if (local := at(v, assignment)).low < local.high]
        for region in regions_of(self._model, every_varying, assignment, self._budget):
            varying = [variable for variable in region if variable in assignment]
            members = {m for v, parents in region.items() for m in (v, *parents) if m in domains}
            positions = {m: domains[m].index(assignment.get(m, UNASSIGNED)) for m in members}
            key = (frozenset(varying), frozenset(positions.items()))
            if key in self._known:
                continue
            bound = [math.log(at(v, assignment).high) for v in varying]
            bound += [self._lifts.get(variable, 0.0) for variable in varying]
            exact = log_region_sum(self._model, region, assignment, self._budget)
            self._known.add(key)
            if (log_ratio := exact - math.fsum(bound)) < -FLOAT_NOISE:
                unassigned = [variable for variable in region if variable not in assignment]
                self._add(Pattern(positions, log_ratio, len(varying), []), unassigned)

    def _add(self, pattern: Pattern, unassigned: list[int]) -> None:
        """Of two patterns that overlap, the one with more assigned variables in its region wins."""
        number, positions = len(self.patterns), pattern.positions
        for index in {i for variable in unassigned for i in self._holding.get(variable, ())}:
            other = self.patterns[index]
            if all(positions.get(v, at) == at for v, at in other.positions.items()):
                if other.varying > pattern.varying:
                    pattern.rivals.append(index)
                else:
                    other.rivals.append(number)
        for variable in unassigned:
            self._holding.setdefault(variable, []).append(number)
        self.patterns.append(pattern)
