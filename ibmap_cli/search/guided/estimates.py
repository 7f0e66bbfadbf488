"""Upper bounds for the guided search, as tight as a table size and the memory allow."""

import math
from functools import cached_property
from typing import NamedTuple

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.heap import keep_freed_memory
from ibmap_cli.algebra.known_orders import orders_of
from ibmap_cli.algebra.memo import per_network
from ibmap_cli.algebra.ordering import Order, order_of
from ibmap_cli.search.guided import shifting
from ibmap_cli.search.guided.barren import eliminate_barren
from ibmap_cli.search.guided.buckets import (
    Buckets,
    Elimination,
    KnownSteps,
    bytes_when_exact,
    eliminate_as_known,
    eliminate_exactly,
    eliminate_in_parts,
    entries_in_parts,
)
from ibmap_cli.search.guided.folding import Folding
from ibmap_cli.search.reduction.model import Model

# Of the whole budget: the table, its messages and copies, and room left for the beam.
_BYTES_PER_ENTRY = 40
_BYTES_PER_INCIDENCE = 200
# Past this, one step would hold up a time limit.
_LARGEST_CAP = 1 << 24
# Below this, a table costs less than the Python around it.
_SMALL_TABLE = 2048
_CHEAP_ENTRIES = 200_000
# What splitting and searching one variable costs beyond its tables, in entries.
_ROUND_OVERHEAD = 300_000
# The same for shifting, for each cell that a sweep touches.
_SHIFT_OVERHEAD = 3

_steps_of = per_network(lambda _: KnownSteps())


class Estimate(NamedTuple):
    """`core` holds the buckets beyond the rim. `can_grow` is false once the memory is full."""

    core: Buckets
    bound: float
    exact: bool
    can_grow: bool
    entries: int = 0
    """Of all the sums that it took."""


class Estimator:
    """The *rim*, where tables are small, is eliminated exactly and once. The *core* is the rest."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self._budget = budget
        self._room = budget.planned_bytes / _BYTES_PER_ENTRY
        self.folding, barren, order, self.cheap = _reduce_and_order(model, self._room, budget)
        cheap, self._sizes = self.cheap, self.folding.sizes
        if order.total_entries > _CHEAP_ENTRIES:
            keep_freed_memory(budget.planned_bytes)
        if order.shared:
            known = _steps_of(model.network)
            rim = eliminate_as_known(barren.left, self._sizes, order, budget, known)
        else:
            rim_cap = math.inf if cheap else min(_SMALL_TABLE, self._room / len(model.sizes))
            rim = eliminate_exactly(barren.left, self._sizes, order, rim_cap, budget)
        self.rim, self._plain = barren.buckets | rim.buckets, rim.left
        self._constant = model.constant + barren.bound + rim.bound
        self._shifted, self._shifting_work = self._plain, 0.0
        core = {} if cheap else {v: c for v, c in order.clusters.items() if v not in self.rim}
        self._order = order._replace(clusters=core)
        self._exact_fits = order.largest_entries <= _LARGEST_CAP and (
            order.total_entries <= self._room
            or bytes_when_exact(self._order, self._sizes) <= budget.planned_bytes / 2
        )

    def is_exact_at(self, cap: int) -> bool:
        """Whether the exact tables cost little more than shifting, or tables split at `cap`."""
        core_size = len(self._order.clusters)
        tightening = max(2 * cap * core_size, _SHIFT_OVERHEAD * self._shifting_work)
        worth = _ROUND_OVERHEAD * core_size + tightening
        return not core_size or (self._exact_fits and self._order.total_entries <= worth)

    @cached_property
    def sweep_work(self) -> float:
        """Of one sweep of shifting, in cells touched. Infinite if it would not fit."""
        count = shifting.incidences(self._plain)
        return count if 0 < count * _BYTES_PER_INCIDENCE <= self._budget.planned_bytes else math.inf

    def shift(self, sweeps: int, cap: int) -> None:
        """Unless the exact tables are the cheaper once this work is counted."""
        self._shifting_work += sweeps * self.sweep_work
        if not self.is_exact_at(cap):
            self._shifted = shifting.shift_values(self._plain, self._sizes, sweeps, self._budget)

    def estimate(self, cap: int, shifted: bool) -> Estimate:
        if not self._order.clusters:
            return Estimate({}, self._constant, exact=True, can_grow=False)
        sizes, order, budget = self._sizes, self._order, self._budget
        exact = self.is_exact_at(cap)
        if exact:
            core, bound, _, work = eliminate_exactly(self._plain, sizes, order, math.inf, budget)
            can_grow = False
        else:
            factors, fitting = self._shifted if shifted else self._plain, self._fitting_cap(cap)
            core, bound, _, work = eliminate_in_parts(factors, sizes, order, fitting, budget)
            can_grow = fitting == cap or self._exact_fits
        return Estimate(core, self._constant + bound, exact, can_grow, work)

    def _fitting_cap(self, cap: int) -> int:
        cap = min(cap, _LARGEST_CAP)
        sizes, order, factors = self._sizes, self._order, self._plain
        # Each part takes at least one variable out of the scopes that are waiting.
        if cap * sum([len(scope) for scope, _ in factors]) > self._room:
            while (
                cap > 1 and entries_in_parts(factors, sizes, order, cap, self._budget) > self._room
            ):
                cap //= 2
        return cap


def _reduce_and_order(
    model: Model, room: float, budget: Budget
) -> tuple[Folding, Elimination, Order, bool]:
    """The order is for what folding and the barren variables' elimination leave.

    The flag says whether exact elimination is cheap, in which case nothing is folded.
    """
    orders, folding = orders_of(model.network), Folding(model)
    untouched = Elimination({}, 0.0, model.factors)
    if orders.shares(model.sizes, budget):
        return folding, untouched, orders.order(model.factors, model.sizes, budget), True
    if model.is_complete:
        barren = eliminate_barren(model.factors, budget)
    else:  # Before the order, since folding only shrinks tables, and a dear order is dear to find.
        folding.fold_all(budget)
        barren = untouched._replace(left=folding.factors)
    sizes = {v: size for v, size in folding.sizes.items() if v not in barren.buckets}
    order = orders.order(barren.left, sizes, budget)
    most = min(room, _CHEAP_ENTRIES + _SMALL_TABLE * len(model.sizes))
    if folding.folds and order.total_entries <= most:
        plain = order_of(order.clusters, order.position, model.sizes)
        if plain.total_entries <= most:
            return Folding(model), untouched, plain, True
    return folding, barren, order, not folding.folds and order.total_entries <= most
