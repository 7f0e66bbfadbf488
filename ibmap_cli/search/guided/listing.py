"""Offering the paths of a diagram to the ranking, without going through ties of upper bounds."""

import math
from collections.abc import Iterator

from ibmap_cli.algebra.decision_diagram import DecisionDiagram
from ibmap_cli.search.guided.regions import Regions
from ibmap_cli.search.guided.rescoring import rescore
from ibmap_cli.search.paper.ranking import Ranking
from ibmap_cli.search.reduction.reduced_query import Choice, ReducedQuery


class Listing:
    """Once the sums outnumber the ranks, each teaches its regions' ratios. When the sums since a
    new ratio have cost as much as starting again, the diagram is rescored and read from the top.
    """

    def __init__(self, reduced: ReducedQuery, ranking: Ranking) -> None:
        self._reduced, self._ranking = reduced, ranking
        self._tuning = ranking.query.model.tuning
        self._plain_offers = ranking.top + self._tuning.spare_sums if ranking.sums else math.inf
        self._regions = Regions(reduced, ranking)
        self.passed_over = -math.inf
        """A bound on the paths of the last diagram that were not offered."""

    def offer(
        self, whole: DecisionDiagram, elsewhere: float, width: int, exhaustive: bool
    ) -> Iterator[int]:
        """Yields at each rescoring, and at the end, how many paths it has read since the last.

        `elsewhere` bounds the explanations that are neither offered nor in the diagram. If
        `exhaustive`, nothing above the incumbent bound is passed over.
        """
        ranking, patterns = self._ranking, self._regions.patterns
        paths, dropped = whole.paths(), -math.inf
        applied, credit, read = 0, 0.0, 0
        assignment = self._reduced.assignment
        while path := next(paths, None):
            value, choice = path
            ranking.budget.check()
            ranking.bound_unseen(max(value, dropped, elsewhere))
            if value <= ranking.incumbent_bound:
                if value > ranking.below_ties and ranking.has_seen(assignment(choice)):
                    continue  # The last rank is no bound on the rest.
                dropped = max(dropped, value)
                break
            self._offer(choice)
            read += 1
            # Paths before the first new ratio would have to be read again.
            credit += 1 if len(patterns) == applied else -1
            if credit >= 0:
                continue
            yield read
            diagram, cut = rescore(whole, patterns, ranking.below_ties, width, ranking.budget)
            applied, read = len(patterns), 0
            if exhaustive and cut > ranking.incumbent_bound:
                credit = width
            else:
                paths, dropped = diagram.paths() if diagram else iter(()), cut
                credit = diagram.edges_per_stage / self._tuning.edges_per_sum if diagram else 0
        ranking.bound_unseen(max(dropped, elsewhere))
        self.passed_over = dropped
        yield read

    def _offer(self, choice: Choice) -> None:
        self._ranking.offer(self._reduced.assignment(choice))
        self._plain_offers -= 1
        if self._plain_offers < 0:
            self._regions.learn(self._reduced.assignment(choice))
