"""The guided engine: anytime search for the best choices of a reduced query, in rounds.

Mini-bucket elimination gives the heuristic, and a beam search closes the gap.
"""

import math
from collections.abc import Iterator
from functools import cached_property

from ibmap_cli.algebra import costs
from ibmap_cli.algebra.max_sum import Buckets, decode_greedily
from ibmap_cli.search.guided.beam import Beam, widest_beam
from ibmap_cli.search.guided.heuristic import Heuristic, Heuristics
from ibmap_cli.search.guided.listing import Listing
from ibmap_cli.search.guided.schedule import Schedule, make_schedule
from ibmap_cli.search.paper.ranking import TIE, Ranking
from ibmap_cli.search.reduction.reduced_query import Choice, Need, ReducedQuery

_FIRST_SWEEPS = 12
# By then cost shifting has all but converged.
_MOST_SWEEPS = 200


class Guided:
    """Each round has more cost shifting, a larger size bound and a wider beam than the last.

    While the best choice is unknown, a round *scouts* the core alone. After that it *lists* over
    all variables, with minimality enforced. When memory stops the growth, a depth-first search
    ends the job.
    """

    def __init__(self, reduced: ReducedQuery, ranking: Ranking) -> None:
        self._reduced, self._ranking, self._budget = reduced, ranking, ranking.budget
        self._tuning = reduced.query.model.tuning
        self._heuristics = Heuristics(reduced, ranking.budget)
        self._pooling = self._heuristics.pooling
        self._listing = Listing(reduced, ranking)
        self._best_is_known = False
        self._width_can_grow = True
        self._sweeps = 0
        self._bounds = {True: -math.inf, False: -math.inf}
        """Of the last heuristic, by whether costs were shifted."""
        self._work = 0.0

    def rounds(self) -> Iterator[float]:
        """Yields the work so far. Ends when all above the incumbent bound has been offered."""
        size_bound, width = max(1, self._tuning.small_table_entries), self._tuning.first_beam_width
        heuristic = None
        if not self._heuristics.cheap:
            yield self._work  # Before the long work, another search may want a turn.
        while heuristic is None or heuristic.can_grow or self._width_can_grow:
            for shifted in self._variants(size_bound):
                if heuristic is None or not heuristic.exact:
                    heuristic = None  # Frees the old tables before the new ones are made.
                    heuristic = self._heuristics.at(size_bound, shifted)
                    self._bounds[shifted] = heuristic.bound
                    self._work += heuristic.work
                    self._find_best(heuristic, width)
                if self._best_is_known and not self._ranking.done:
                    width = max(width, 2 * min(self._ranking.top, 500))
                    yield from self._list(heuristic, width)
                yield self._work
                if self._best_is_known:
                    break
            size_bound, width = size_bound * costs.GROWTH, width * costs.GROWTH
        yield from self._list(heuristic, width, exhaustive=True)

    @cached_property
    def _needs(self) -> list[Need]:
        return list(self._pooling.needs())

    def _variants(self, size_bound: int) -> list[bool]:
        """Whether to shift costs, for each heuristic of a round. The likelier one is first.

        Shifted costs are mostly the tighter, but only plain ones can be tight on a whole tie.
        """
        heuristics, sweeps = self._heuristics, max(_FIRST_SWEEPS, 2 * self._sweeps)
        if sweeps <= _MOST_SWEEPS and not heuristics.is_exact_at(size_bound):
            work = sweeps * heuristics.sweep_work
            # Not before the rounds themselves cost about as much.
            if work <= self._tuning.cheap_work + 2 * self._work:
                heuristics.shift_costs(sweeps, size_bound)
                self._sweeps, self._work = sweeps, self._work + work
        if not self._sweeps or heuristics.is_exact_at(size_bound):
            return [False]
        return sorted(self._bounds, key=self._bounds.__getitem__)

    def _find_best(self, heuristic: Heuristic, width: int) -> None:
        ranking = self._ranking
        ranking.bound_unseen(heuristic.bound)
        if ranking.unseen <= ranking.below_ties or self._best_is_known:
            return
        if not heuristic.exact:
            self._scout(heuristic, width)
            return
        self._best_is_known = True
        ranking.expanded += len(self._reduced.sizes)
        least_regret = self._decode(self._heuristics.rim | heuristic.core, {})
        ranking.bound_unseen(heuristic.bound - least_regret)

    def _decode(self, buckets: Buckets, choice: Choice) -> float:
        """Offer the best completion. Returns what every other one is worse by, at the least."""
        least_regret = decode_greedily(buckets, choice)
        self._ranking.offer(self._reduced.assignment(self._pooling.separate(choice)))
        return least_regret

    def _scout(self, heuristic: Heuristic, width: int) -> None:
        ranking = self._ranking
        schedule = make_schedule(heuristic.core, [], {}, self._reduced, self._budget)
        beam = self._beam(schedule, heuristic, width)
        diagram = next(beam.diagrams())
        unseen = beam.outside_bound
        for rank, (value, choice) in enumerate(diagram.paths() if diagram else ()):
            if rank == min(ranking.top, self._tuning.few_ranks) or value <= ranking.below_ties:
                unseen = max(unseen, value)
                break
            unseen = max(unseen, value - self._decode(self._heuristics.rim, choice))
        self._work += beam.expanded * costs.WORK_PER_NODE
        ranking.bound_unseen(unseen)
        best = diagram.best if diagram else -math.inf
        self._best_is_known = beam.outside_bound <= max(best + TIE, ranking.incumbent_bound)

    def _list(self, heuristic: Heuristic, width: int, exhaustive: bool = False) -> Iterator[float]:
        buckets, pools = self._heuristics.rim | heuristic.core, self._pooling.pools
        schedule = make_schedule(buckets, self._needs, pools, self._reduced, self._budget)
        beam = self._beam(schedule, heuristic, width, exhaustive)
        passed_over = -math.inf
        for diagram in beam.diagrams():
            self._work += beam.expanded * costs.WORK_PER_NODE
            beam.expanded = 0
            elsewhere = max(passed_over, beam.outside_bound)
            if diagram is None:
                self._ranking.bound_unseen(elsewhere)
                yield self._work
                continue
            for paths in self._listing.offer(diagram, elsewhere, width, exhaustive):
                self._work += paths * len(schedule.layers) * costs.WORK_PER_STATE
                yield self._work
            passed_over = max(passed_over, self._listing.passed_over)

    def _beam(
        self, schedule: Schedule, heuristic: Heuristic, width: int, exhaustive: bool = False
    ) -> Beam:
        widest = widest_beam(schedule, self._ranking, exhaustive)
        self._width_can_grow = width < widest
        self._work += len(schedule.layers) * costs.WORK_PER_STEP
        return Beam(schedule, heuristic.bound, min(width, widest), self._ranking, exhaustive)
