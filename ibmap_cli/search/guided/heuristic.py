"""The mini-bucket heuristic: upper bounds as tight as a size bound and the memory allow."""

import math
from functools import cached_property
from typing import NamedTuple

from ibmap_cli.algebra import costs
from ibmap_cli.algebra.bucket_tree import BucketTree, bucket_tree
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Scope
from ibmap_cli.algebra.max_sum import Buckets, Elimination, eliminate, peak_bytes
from ibmap_cli.algebra.ordering import weighted_min_fill
from ibmap_cli.search.guided.barren import eliminate_barren
from ibmap_cli.search.guided.cost_shifting import incidences, shift_costs
from ibmap_cli.search.guided.pooling import Pooling
from ibmap_cli.search.reduction.reduced_query import ReducedQuery


class Heuristic(NamedTuple):
    """`core` holds the buckets beyond the rim. `can_grow` is false once the memory is full."""

    core: Buckets
    bound: float
    exact: bool
    can_grow: bool
    work: float


class Heuristics:
    """The *rim*, where tables are small, is eliminated exactly and once. The *core* is the rest.

    If exact elimination is `cheap`, nothing is pooled.
    """

    def __init__(self, reduced: ReducedQuery, budget: Budget) -> None:
        self._budget, self._tuning = budget, (tuning := reduced.query.model.tuning)
        self._cache = reduced.query.model.cache
        self._room = budget.planned_bytes / costs.BYTES_PER_ENTRY
        barren = Elimination({}, 0.0, reduced.factors)
        if reduced.query.delta is None:
            barren = eliminate_barren(reduced.factors, budget)
        factors, self.pooling = barren.left, Pooling(reduced)
        self._sizes = {v: size for v, size in reduced.sizes.items() if v not in barren.buckets}
        scopes = tuple([scope for scope, _ in factors])
        rim_tree = self._divide(scopes)
        total = rim_tree.total_entries + self._exact.total_entries
        small = tuning.cheap_work / costs.WORK_PER_ENTRY + tuning.small_table_entries * len(scopes)
        self.cheap = total <= min(self._room, small)
        if not self.cheap and reduced.query.delta is not None:
            self.pooling.pool_all(budget)
        if self.pooling.pools:
            factors, self._sizes = self.pooling.factors, self.pooling.sizes
            rim_tree = self._divide(scopes)
        rim = eliminate(rim_tree, factors, self._sizes, tuning, budget, self._cache)
        self.rim = barren.buckets | rim.buckets
        self._constant = reduced.constant + barren.bound + rim.bound
        self._plain = self._shifted = rim.left
        self._shifting_work = 0.0
        largest = max([step.entries for step in self._exact.steps], default=0)
        self._exact_fits = (
            largest <= tuning.largest_table_entries
            and peak_bytes(self._exact, self._sizes, tuning) <= budget.planned_bytes / 2
        )

    def is_exact_at(self, size_bound: int) -> bool:
        """Whether exact tables cost little more than cost shifting, or mini-buckets this large."""
        if self.cheap or not self._core:
            return True
        splitting = size_bound * len(self._core) * costs.WORK_PER_ENTRY
        worth = self._tuning.splitting_work * len(self._core)
        worth += 2 * max(splitting, self._shifting_work)
        return self._exact_fits and self._exact.total_entries * costs.WORK_PER_ENTRY <= worth

    @cached_property
    def sweep_work(self) -> float:
        """Of one sweep of cost shifting. Infinite if it would not fit."""
        count = incidences(self._plain)
        fits = 0 < count * costs.BYTES_PER_WORKED_ENTRY <= self._budget.planned_bytes
        return count * costs.WORK_PER_ENTRY if fits else math.inf

    def shift_costs(self, sweeps: int, size_bound: int) -> None:
        """Unless the exact tables are the cheaper once this work is counted."""
        self._shifting_work += sweeps * self.sweep_work
        if not self.is_exact_at(size_bound):
            self._shifted = shift_costs(self._plain, self._sizes, sweeps, self._budget)

    def at(self, size_bound: int, shifted: bool) -> Heuristic:
        tree, factors, can_grow = self._exact, self._plain, False
        if not (exact := self.is_exact_at(size_bound)):
            fitting = min(size_bound, self._tuning.largest_table_entries)
            while (tree := self._core_tree(fitting)).total_entries > self._room and fitting > 1:
                fitting //= 2
            factors = self._shifted if shifted else factors
            can_grow = fitting == size_bound or self._exact_fits
        core, bound, _ = eliminate(
            tree, factors, self._sizes, self._tuning, self._budget, self._cache
        )
        work = tree.total_entries * costs.WORK_PER_ENTRY + len(tree.steps) * costs.WORK_PER_STEP
        return Heuristic(core, self._constant + bound, exact, can_grow, work)

    def _divide(self, scopes: tuple[Scope, ...]) -> BucketTree:
        """Returns the rim's tree, and sets the core's."""
        bound = min(self._tuning.small_table_entries, self._room / max(1, len(self._sizes)))

        def plan() -> tuple[list[int], BucketTree]:
            order = weighted_min_fill(scopes, self._sizes, self._budget)
            return order, bucket_tree(
                scopes, self._sizes, order, self._budget, (), bound, split=False
            )

        key = (weighted_min_fill, scopes, bound, *self._sizes.items())
        order, rim = self._cache.remember(key, plan, 400 + 600 * len(scopes))
        every = [*scopes, *[step.scope[1:] for step in rim.steps]]
        self._core_scopes = list(filter(None, map(every.__getitem__, sorted(rim.left))))
        self._core = list(filter(set().union(*self._core_scopes).__contains__, order))
        self._exact = self._core_tree(math.inf)
        return rim

    def _core_tree(self, size_bound: float) -> BucketTree:
        return bucket_tree(self._core_scopes, self._sizes, self._core, self._budget, (), size_bound)
