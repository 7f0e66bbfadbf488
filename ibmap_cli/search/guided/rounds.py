"""The guided engine: elimination gives the estimate, and a beam search closes the gap."""

import math
from collections.abc import Iterator
from functools import cached_property

from ibmap_cli.search.guided.beam import Beam, widest_beam
from ibmap_cli.search.guided.buckets import Buckets, dive
from ibmap_cli.search.guided.estimates import Estimate, Estimator
from ibmap_cli.search.guided.layers import Plan, plan_layers
from ibmap_cli.search.guided.listing import Listing
from ibmap_cli.search.paper.ranking import TIE, Ranking
from ibmap_cli.search.reduction.model import Choice, Model, Need

_FIRST_CAP = 4096
_FIRST_WIDTH = 128
_GROWTH = 4
_FIRST_SWEEPS = 12
# By then shifting has all but converged.
_MOST_SWEEPS = 200
# In nats. An estimate whose bound is this far above the other kind's is not made again.
_MOST_LAG = 1.0
# Each find of a scout raises the floor for the next beam, and costs a pass over the rim.
_MOST_SCOUTED = 5
# Rough seconds for a unit of work. Counted, not timed, so that every run takes the same turns.
_EFFORT_PER_ENTRY = 4e-9
_EFFORT_PER_NODE = 1e-7
_EFFORT_PER_LAYER = 4e-5
_EFFORT_PER_STATE = 3e-6
_CHEAP_EFFORT = 0.008


class Guided:
    """Works in rounds, each with more shifting, larger tables and a wider beam than the last.

    While the best choice is unknown, a round *scouts* the core alone. After that it *lists* over
    all variables, with minimality enforced. When memory stops the growth, a depth-first search
    ends the job.
    """

    def __init__(self, model: Model, ranking: Ranking) -> None:
        self._model, self._ranking, self._budget = model, ranking, ranking.budget
        self._estimator = Estimator(model, ranking.budget)
        self._folding = self._estimator.folding
        self._listing = Listing(model, ranking)
        self._best_is_known = False
        self._width_can_grow = True
        self._sweeps = 0
        self._bounds: dict[bool, float] = {}
        """Of the last estimate, by whether values were shifted."""
        self._effort = 0.0

    def rounds(self) -> Iterator[float]:
        """Yields the effort spent so far. Ends when nothing above the floor is left unoffered."""
        cap, width = _FIRST_CAP, _FIRST_WIDTH
        estimate = None
        if not self._estimator.cheap:
            yield self._effort  # Before the long work, another search may want a turn.
        while estimate is None or estimate.can_grow or self._width_can_grow:
            for shifted in self._variants(cap):
                if estimate is None or not estimate.exact:
                    estimate = None  # Frees the old tables before the new ones are made.
                    estimate = self._estimate(cap, shifted)
                    if self._is_behind(shifted) and not estimate.exact:
                        estimate = None
                        continue
                    self._find_best(estimate, width)
                if self._best_is_known and not self._ranking.done:
                    width = max(width, 2 * min(self._ranking.top, 500))
                    yield from self._list(estimate, width)
                yield self._effort
                if self._best_is_known:
                    break
            cap, width = cap * _GROWTH, width * _GROWTH
        yield from self._list(estimate, width, exhaustive=True)

    @cached_property
    def _needs(self) -> list[Need]:
        return list(self._folding.needs())

    def _variants(self, cap: int) -> list[bool]:
        """Whether to shift, for each estimate that is worth making. The likelier one is first.

        Shifted values are mostly the tighter, but only plain ones can be tight on a whole tie.
        """
        estimator, sweeps = self._estimator, max(_FIRST_SWEEPS, 2 * self._sweeps)
        if sweeps <= _MOST_SWEEPS and not (estimator.is_exact_at(cap) or self._is_behind(True)):
            effort = sweeps * estimator.sweep_work * _EFFORT_PER_ENTRY
            # Not before the rounds themselves cost about as much.
            if effort <= _CHEAP_EFFORT + 2 * self._effort:
                estimator.shift(sweeps, cap)
                self._sweeps, self._effort = sweeps, self._effort + effort
        if estimator.is_exact_at(cap):
            return [False]
        variants = [True, False] if self._sweeps else [False]
        variants.sort(key=lambda shifted: self._bounds.get(shifted, -math.inf))
        return [shifted for shifted in variants if not self._is_behind(shifted)]

    def _is_behind(self, shifted: bool) -> bool:
        other = self._bounds.get(not shifted, math.inf)
        return self._bounds.get(shifted, -math.inf) > other + _MOST_LAG

    def _estimate(self, cap: int, shifted: bool) -> Estimate:
        estimate = self._estimator.estimate(cap, shifted)
        self._bounds[shifted] = estimate.bound
        self._effort += estimate.entries * _EFFORT_PER_ENTRY
        self._effort += sum(map(len, estimate.core.values())) * _EFFORT_PER_LAYER
        self._ranking.bound_unseen(estimate.bound)
        return estimate

    def _find_best(self, estimate: Estimate, width: int) -> None:
        ranking = self._ranking
        if ranking.unseen <= ranking.below_ties or self._best_is_known:
            return
        if not estimate.exact:
            self._scout(estimate, width)
            return
        self._best_is_known = True
        ranking.expanded += len(self._model.sizes)
        ranking.bound_unseen(estimate.bound - self._dive(self._estimator.rim | estimate.core, {}))

    def _dive(self, buckets: Buckets, choice: Choice) -> float:
        """Offer the best completion. Returns what every other one is worse by, at the least."""
        least_regret = dive(buckets, choice)
        self._ranking.offer(self._model.assignment(self._folding.unfold(choice)))
        return least_regret

    def _scout(self, estimate: Estimate, width: int) -> None:
        ranking = self._ranking
        plan = plan_layers(estimate.core, [], {}, self._model, self._budget)
        beam = self._beam(plan, estimate, width)
        lattice = next(beam.lattices())
        unseen = beam.outside_bound
        for rank, (value, choice) in enumerate(lattice.paths() if lattice else ()):
            if rank == min(ranking.top, _MOST_SCOUTED) or value <= ranking.below_ties:
                unseen = max(unseen, value)
                break
            unseen = max(unseen, value - self._dive(self._estimator.rim, choice))
        self._effort += beam.expanded * _EFFORT_PER_NODE
        ranking.bound_unseen(unseen)
        best = lattice.best if lattice else -math.inf
        self._best_is_known = beam.outside_bound <= max(best + TIE, ranking.floor)

    def _list(self, estimate: Estimate, width: int, exhaustive: bool = False) -> Iterator[float]:
        buckets = self._estimator.rim | estimate.core
        plan = plan_layers(buckets, self._needs, self._folding.folds, self._model, self._budget)
        beam = self._beam(plan, estimate, width, exhaustive)
        passed_over = -math.inf
        for lattice in beam.lattices():
            self._effort += beam.expanded * _EFFORT_PER_NODE
            beam.expanded = 0
            elsewhere = max(passed_over, beam.outside_bound)
            if lattice is None:
                self._ranking.bound_unseen(elsewhere)
                yield self._effort
                continue
            for paths in self._listing.offer(lattice, elsewhere, width, exhaustive):
                self._effort += paths * len(plan.layers) * _EFFORT_PER_STATE
                yield self._effort
            passed_over = max(passed_over, self._listing.passed_over)

    def _beam(self, plan: Plan, estimate: Estimate, width: int, exhaustive: bool = False) -> Beam:
        widest = widest_beam(plan, self._budget.planned_bytes / 3, exhaustive)
        self._width_can_grow = width < widest
        self._effort += len(plan.layers) * _EFFORT_PER_LAYER
        return Beam(plan, estimate.bound, min(width, widest), self._ranking, exhaustive)
