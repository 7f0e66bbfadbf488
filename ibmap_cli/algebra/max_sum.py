"""The maximum of a sum of log factors by bucket elimination, or a bound on it by mini-buckets.

See Dechter and Rish, "Mini-Buckets: A General Scheme for Bounded Inference" (JACM 2003). The
mini-buckets of a variable first get moment matching, as in Ihler, Flerova, Dechter and Otten,
"Join-graph based cost-shifting schemes" (UAI 2012).
"""

import math
from collections.abc import Collection, Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np

from ibmap_cli.algebra.bucket_tree import BucketTree, MiniBucket
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.executor import execute
from ibmap_cli.algebra.factors import Factor, Scope, Sizes, arranged, entries, join
from ibmap_cli.algebra.memo import Store
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.model.nodes import EVERY_STATE, Table

Buckets = dict[int, list[list[Factor]]]
"""For each variable, in the order of elimination, the terms of each of its mini-buckets.

Every term has that variable first. What a state falls short of the best one by, summed over the
mini-buckets, is its regret. A choice of states is worth the bound less all its regrets.
"""

# A sum of this many times a small table's entries is large.
_WORTH_LAYING_OUT = 5


class Elimination(NamedTuple):
    """`left` holds the factors over the variables that were not eliminated."""

    buckets: Buckets
    bound: float
    left: list[Factor]


class MaxSum:
    """The semiring: add the operands, and maximise. Variables in `summed` are summed instead."""

    def __init__(
        self,
        sizes: Sizes,
        tuning: Tuning,
        budget: Budget,
        cache: Store,
        summed: Collection[int] = (),
    ) -> None:
        self._sizes, self._budget, self._cache, self._summed = sizes, budget, cache, summed
        self._tuning = tuning
        # Among few variables, the same small steps come up in case after case.
        self._recurs = len(sizes) <= tuning.few_variables
        self.buckets: Buckets = {}

    def apply(self, step: MiniBucket, operands: list[Factor]) -> Factor:
        _, scope, count = step
        if scope[0] in self._summed:
            return Factor(scope[1:], np.logaddexp.reduce(join(operands, scope)))
        if count > self._tuning.small_table_entries or not self._recurs:
            terms, message = self._maximise(step, operands)
        else:
            key = (scope, *[(own, table.shape, table.tobytes()) for own, table in operands])
            if (known := self._cache.get(key)) is None:
                size = 1000 + 16 * count + sum([200 + table.nbytes for _, table in operands])
                known = self._cache.keep(key, self._maximise(step, operands), size)
            terms, message = known
        self.buckets.setdefault(scope[0], []).append(terms)
        return message

    def _maximise(self, step: MiniBucket, operands: list[Factor]) -> tuple[list[Factor], Factor]:
        """The terms of the mini-bucket, and its message."""
        (_, scope, count), small = step, self._tuning.small_table_entries
        if count > small:  # Kept as its terms: memory costs more than additions do.
            self._budget.require(3 * max([table.nbytes for _, table in operands]))
            terms = [_joined([operand], scope) for operand in operands]
        if count > _WORTH_LAYING_OUT * small and len(operands) > 1:
            maxima = _maximum_of_large_sum(terms, scope, self._sizes)
        else:
            table = np.ascontiguousarray(join(operands, scope))
            maxima = np.maximum(table[0], table[1]) if len(table) == 2 else np.maximum.reduce(table)
            if count <= small:
                terms = [Factor(scope, table)]
        return terms, Factor(scope[1:], maxima)


class _MomentMatching(MaxSum):
    """The first step of a split bucket takes the operands of all its mini-buckets."""

    def regroup(self, tree: BucketTree) -> Iterator[MiniBucket]:
        for _, group in groupby(tree.steps, lambda step: step.scope[0]):
            first, *others = self._bucket = list(group)
            yield first._replace(operands=[n for step in self._bucket for n in step.operands])
            yield from (step._replace(operands=()) for step in others)

    def apply(self, step: MiniBucket, operands: list[Factor]) -> Factor:
        if len(self._bucket) > 1:
            if operands:
                self._matched = self._match(iter(operands))
            operands = [self._matched.pop(0)]
        return super().apply(step, operands)

    def _match(self, operands: Iterator[Factor]) -> list[Factor]:
        sums = []
        for numbers, scope, count in self._bucket:
            self._budget.check()
            self._budget.require(3 * 8 * count)
            sums.append(Factor(scope, join([*islice(operands, len(numbers))], scope)))
        for other in range(len(sums) - 1, 0, -1):
            self._budget.check()
            sums[0], sums[other] = _match_max_marginals(sums[0], sums[other])
        return sums


def eliminate(
    tree: BucketTree,
    factors: list[Factor],
    sizes: Sizes,
    tuning: Tuning,
    budget: Budget,
    cache: Store,
) -> Elimination:
    semiring, steps = MaxSum(sizes, tuning, budget, cache), iter(tree.steps)
    if len({step.scope[0] for step in tree.steps}) < len(tree.steps):
        semiring = _MomentMatching(sizes, tuning, budget, cache)
        steps = semiring.regroup(tree)
    left = execute(steps, factors, semiring, budget).values()
    bound = math.fsum([table for scope, table in left if not scope])
    return Elimination(semiring.buckets, bound, [factor for factor in left if factor.scope])


def peak_bytes(tree: BucketTree, sizes: Sizes, tuning: Tuning) -> int:
    """Of `eliminate`, if no bucket is split: what each step keeps, and the largest at work."""
    counts = [step.entries for step in tree.steps]
    messages = sum([count // sizes[scope[0]] for _, scope, count in tree.steps])
    kept_sums = sum([count for count in counts if count <= tuning.small_table_entries])
    return 8 * (messages + kept_sums + 3 * max(counts, default=0))


def decode_greedily(buckets: Buckets, choice: dict[int, int]) -> float:
    """Complete `choice` with the best state in each bucket, last first. None may be split.

    Returns the least regret that any other completion has.
    """
    least_regret, state_of = math.inf, choice.__getitem__
    for variable in reversed(buckets):
        total: Any = None
        for scope, table in buckets[variable][0]:
            row: tuple[slice | int, ...] = (EVERY_STATE, *map(state_of, scope[1:]))
            total = table[row] if total is None else total + table[row]
        values = total.tolist()
        *worse, best = sorted(values)
        choice[variable] = values.index(best)
        if worse and best - worse[-1] < least_regret:
            least_regret = best - worse[-1]
    return least_regret


def _joined(factors: list[Factor], order: Scope) -> Factor:
    scope = tuple(sorted({v for own, _ in factors for v in own}, key=order.index))
    return Factor(scope, join(factors, scope))


def _maximum_of_large_sum(terms: list[Factor], scope: Scope, sizes: Sizes) -> Table:
    """numpy is slow along short axes. So the terms are made two, each with a few long axes."""
    while len(terms) > 2:
        smallest, *terms = sorted(terms, key=lambda term: term.table.size)
        counts = [entries({*smallest.scope, *other.scope}, sizes) for other in terms]
        nearest = counts.index(min(counts))
        terms[nearest] = _joined([smallest, terms[nearest]], scope)
    first, second = terms
    both = [v for v in first.scope[1:] if v in second.scope]
    only_first = [v for v in first.scope if v not in second.scope]
    only_second = [v for v in second.scope if v not in first.scope]
    groups = sorted((both, only_first, only_second), key=lambda group: entries(group, sizes))
    left = tuple([variable for group in groups for variable in group])
    laid_out = []
    for own, table in terms:
        lengths = [entries(group, sizes) if group and group[0] in own else 1 for group in groups]
        table = np.ascontiguousarray(arranged(own, table, (scope[0], *left)))
        laid_out.append(table.reshape(-1, *lengths))
    maxima = np.maximum.reduce(np.add(laid_out[0], laid_out[1], order="C"))
    return arranged(left, maxima.reshape([sizes[v] for v in left]), scope[1:])


def _match_max_marginals(first: Factor, second: Factor) -> tuple[Factor, Factor]:
    """Shift cost between two tables, keeping their sum, until they agree on what they share."""
    shared = set(first.scope).intersection(second.scope)
    marginals = _max_marginal(first, shared), _max_marginal(second, shared)
    mean = (marginals[0].ravel() + marginals[1].ravel()) / 2
    first, second = (
        Factor(scope, table + (mean.reshape(own.shape) - np.where(own > -np.inf, own, 0)))
        for (scope, table), own in zip((first, second), marginals, strict=True)
    )
    return first, second


def _max_marginal(factor: Factor, kept: set[int]) -> Table:
    """Outer axes first, one at a time, which numpy does far quicker than all at once."""
    scope, table = factor
    for axis, variable in enumerate(scope):
        if variable not in kept:
            table = np.maximum.reduce(table, axis, keepdims=True)
    return table
