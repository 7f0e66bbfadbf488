"""Upper bounds on every way to complete the states of the first few targets.

A target may be maximised before other variables are summed, which can only raise the result (Park
and Darwiche, "Solving MAP Exactly using Systematic Search", UAI 2003). Each bound is exact once all
targets have a state.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from ibmap_cli.algebra.bucket_tree import BucketTree, bucket_tree
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.costs import BYTES_PER_WORKED_ENTRY
from ibmap_cli.algebra.executor import execute
from ibmap_cli.algebra.factors import Factor, Scope, Sizes, arranged, entries, logarithm
from ibmap_cli.algebra.max_sum import MaxSum
from ibmap_cli.algebra.ordering import weighted_min_fill
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.inference.factors import ScaledFactor, sizes_of
from ibmap_cli.model.nodes import EVERY_STATE

States = tuple[int, ...]


class Bounds:
    """The targets get their states in `sequence`. Each one that has a state narrows the network, so
    a wide one gets a new elimination order at each depth, until that is cheap.
    """

    def __init__(
        self, factors: list[ScaledFactor], targets: list[int], model: CompiledModel, budget: Budget
    ) -> None:
        self._factors, self._targets = factors, set(targets)
        self._model, self._budget = model, budget
        self._sizes = sizes_of(factors)
        self._logs = [Factor(factor.scope, logarithm(factor.table)) for factor in factors]
        fitting = budget.planned_bytes / BYTES_PER_WORKED_ENTRY
        self._room = min(model.tuning.mixed_bound_entries, fitting)
        self._cheap_order: list[int] | None = None
        self._trees: list[BucketTree | None] = []
        self.sequence: list[int]
        self._order(())
        if self._cheap_order is not None:
            # The targets that are maximised earliest loosen the bound most.
            self.sequence = [
                variable for variable in self._cheap_order if variable in self._targets
            ]
            return
        order = weighted_min_fill([factor.scope for factor in factors], self._sizes, budget)
        tree = bucket_tree([f.scope for f in factors], self._sizes, order, budget)
        load: Counter[int] = Counter()
        for step in tree.steps:
            load.update(dict.fromkeys(step.scope, step.entries))
        self.sequence = sorted(targets, key=load.__getitem__, reverse=True)

    def of_children(self, states: States) -> list[float]:
        """For each state of the next target."""
        depth, fixed = len(states), dict(zip(self.sequence, states, strict=False))
        query = (self.sequence[depth],)
        if depth == len(self._trees):
            self._trees.append(self._tree(depth))
        if tree := self._trees[depth]:
            logs = [_slice(factor, fixed) for factor in self._logs]
            summed = self._sizes.keys() - self._targets
            semiring = MaxSum(
                self._sizes, self._model.tuning, self._budget, self._model.cache, summed
            )
            left = execute(tree.steps, logs, semiring, self._budget).values()
            table = sum([arranged(*factor, query) for factor in left], np.zeros(1))
        else:  # Too wide for that: the remaining targets are summed out as well.
            plain = [ScaledFactor(*_slice(factor, fixed), factor.span) for factor in self._factors]
            table = self._model.log_table(plain, query, self._budget)
        bounds: list[float] = table.tolist()
        return bounds

    def _scopes(self, fixed: Sequence[int]) -> list[Scope]:
        return [tuple([v for v in factor.scope if v not in fixed]) for factor in self._factors]

    def _tree(self, depth: int) -> BucketTree | None:
        order = self._order(self.sequence[: depth + 1])
        if order is None:
            return None
        scopes = self._scopes(self.sequence[:depth])
        return bucket_tree(scopes, self._sizes, order, self._budget, [self.sequence[depth]])

    def _order(self, fixed: Sequence[int]) -> list[int] | None:
        """For the other variables, if their tables fit."""
        if self._cheap_order is not None:
            return [variable for variable in self._cheap_order if variable not in fixed]
        sizes = {variable: size for variable, size in self._sizes.items() if variable not in fixed}
        scopes, budget = self._scopes(fixed), self._budget
        cheap = min(self._room, self._model.tuning.small_step_entries * len(scopes))
        order = weighted_min_fill(scopes, sizes, budget)
        count = bucket_tree(scopes, sizes, order, budget).total_entries
        if count > self._room:
            return None
        worth = min(self._room, max(cheap, 2 * count))
        small = self._model.tuning.small_table_entries
        tighter, its_count = _sums_first_order(scopes, sizes, self._targets, small, worth, budget)
        if its_count <= worth:
            order, count = tighter, its_count
        if count <= cheap:
            self._cheap_order = order
        return order


def _slice(factor: Factor | ScaledFactor, fixed: Mapping[int, int]) -> Factor:
    if fixed.keys().isdisjoint(factor.scope):
        return Factor(factor.scope, factor.table)
    index: list[Any] = [fixed.get(variable, EVERY_STATE) for variable in factor.scope]
    return Factor(tuple([v for v in factor.scope if v not in fixed]), factor.table[(*index, ...)])


def _sums_first_order(
    scopes: list[Scope], sizes: Sizes, targets: set[int], small: int, room: float, budget: Budget
) -> tuple[list[int], int]:
    """Smallest table first, but a target only when no other's is `small`. Also its entries.

    It gives up once those pass `room`.
    """
    around: dict[int, set[int]] = {variable: set() for variable in sizes}
    for scope in scopes:
        for variable in scope:
            around[variable].update(scope)

    def cost(variable: int) -> tuple[bool, int, int]:
        count = entries(around[variable], sizes)
        return variable in targets or count > small, count, variable

    heap, order = [cost(variable) for variable in sizes], []
    heapify(heap)
    total = 0
    while heap:
        entry = heappop(heap)
        _, count, variable = entry
        if variable not in around or entry != cost(variable):
            continue
        budget.check()
        total += count
        if total > room:
            break
        order.append(variable)
        neighbours = around.pop(variable) - {variable}
        for other in neighbours:
            around[other] |= neighbours
            around[other].remove(variable)
            heappush(heap, cost(other))
    return order, total
