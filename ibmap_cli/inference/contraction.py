"""One sum of products from start to finish: prune it, plan it, lower it and run it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Scope, arranged
from ibmap_cli.algebra.memo import Store
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.inference.chains import Sweep, swept
from ibmap_cli.inference.circuit import Backward, Circuit, lower
from ibmap_cli.inference.factors import (
    CASE,
    HELPERS,
    ScaledFactor,
    StatesLeft,
    padded,
    possible_states,
    restricted,
    sizes_of,
)
from ibmap_cli.inference.layers import Layers
from ibmap_cli.inference.planning import (
    affordable_work,
    first_plan,
    fits,
    passes,
    require_affordable,
    searched_plan,
)
from ibmap_cli.inference.plans import Plan, Problem
from ibmap_cli.inference.semirings import Logarithms, Scaled, SumProduct, Underflow
from ibmap_cli.model.nodes import EVERY_STATE, Table

Value = TypeVar("Value")

_ONE = ScaledFactor((), np.ones(()), 1.0)
_BYTES_PER_STEP = 600


class Sums(NamedTuple):
    """`log_total` has an axis for each query variable, and `outputs` those of their factors.

    An output holds derivatives of `log_total`, or else shares of the total, up to a factor for
    each case. Where there are cases, they are the last axis.
    """

    log_total: Table
    outputs: list[Table]


class Contraction:
    """The product of some factors, with all but the `query` variables summed out.

    A factor with an axis for the case is a placeholder, which `run` is given anew for each block.
    """

    def __init__(
        self,
        factors: Sequence[ScaledFactor],
        query: Scope,
        wanted: Sequence[int],
        backward: Backward | None,
        tuning: Tuning,
        cache: Store,
        budget: Budget,
    ) -> None:
        """The pass `backward` gives an output for each of the `wanted` factors."""
        self.factors, self._query, self._wanted, self._backward = factors, query, wanted, backward
        self._tuning, self._cache = tuning, cache
        self.states_left: StatesLeft = {}
        self._whole = factors
        self._sweep = Sweep()
        self._lay_out()
        if max(self.sizes, default=0) >= HELPERS:
            self.factors, self._sweep = swept(factors, self.sizes, budget)
            self._lay_out()
        # With many factors, pruning unseen costs less than the plan that would show if it pays.
        is_worth_pruning = len(factors) > tuning.few_variables or self.is_expensive(budget)
        if is_worth_pruning and backward != "derivatives":  # Those of pruned entries are not 0.
            self._prune(budget)

    def _lay_out(self) -> None:
        scopes = tuple([s[:-1] if s and s[-1] == CASE else s for s, _, _, _ in self.factors])
        self.sizes = sizes_of(self.factors)
        self._problem = Problem(scopes, self.sizes, self._query, self._tuning)
        self._key = scopes, tuple(self.sizes.values()), self._query, self._sweep
        self._per_case = tuple([n for n, factor in enumerate(self.factors) if CASE in factor.scope])

    def _prune(self, budget: Budget) -> None:
        per_case = [v for number in self._per_case for v in self.factors[number].scope]
        left = possible_states(self.factors, {*self._query, *per_case}, budget)
        if left is None:  # The sum is 0, which any one state of each variable will show.
            left = dict.fromkeys(self.sizes.keys() - {*self._query, *per_case}, (0,))
        if left:
            self.factors = [restricted(factor, left) for factor in self.factors]
            self.states_left = left
            self._lay_out()

    def is_expensive(self, budget: Budget) -> bool:
        """Whether running the elimination plan would cost more than another round of planning."""
        work = passes(bool(self._backward)) * self.elimination_plan(budget).work
        return work > self._tuning.planning_work * len(self.factors)

    def _kept(self, key: tuple[Any, ...], make: Callable[[], Value]) -> Value:
        """Plans and circuits depend on the scopes alone, so other evidence can share them."""
        size = _BYTES_PER_STEP * (1 + len(self.factors))
        return self._cache.remember((self._key, *key), make, size)

    def elimination_plan(self, budget: Budget) -> Plan:
        return self._first_plan(budget)[0]

    def _first_plan(self, budget: Budget) -> tuple[Plan, bool]:
        return self._kept(("plan",), partial(first_plan, self._problem, self._sweep, budget))

    def compile(self, budget: Budget) -> tuple[Plan, Circuit]:
        """Raises `LimitReached` at once where there is no hope."""
        plan, can_improve = self._first_plan(budget)
        backward = bool(self._backward)
        most_work = affordable_work(budget) / passes(backward)
        limits: tuple[float, ...] = ()
        if not can_improve:
            require_affordable(plan, backward, most_work, self._tuning, budget)
        elif self.is_expensive(budget) or not fits(plan, backward, self._tuning, budget):
            limits = backward, min(most_work, plan.work), budget.planned_bytes
            search = partial(searched_plan, self._problem, plan, backward, most_work, budget)
            plan = self._kept(("search", *limits), search)

        def make() -> Circuit:
            scopes, small = [f.scope for f in self.factors], self._tuning.small_step_entries
            return lower(plan, scopes, self.sizes, self._wanted, self._backward, small)

        key = ("circuit", self._backward, *limits, self._per_case, *self._wanted)
        return plan, self._kept(key, make)

    def work(self, budget: Budget, cases: int = 1) -> float:
        return passes(bool(self._backward)) * self.compile(budget)[0].work_of(cases)

    def run(
        self, budget: Budget, per_case: Mapping[int, ScaledFactor] = {}, in_order: bool = False
    ) -> Sums:
        """A block raises `Underflow` if a case needs logarithms, so that no other gets them."""
        plan, circuit = self.compile(budget)
        cases = next((factor.table.shape[-1] for factor in per_case.values()), 1)
        budget.spend(passes(bool(self._backward)) * plan.work_of(cases))
        factors = [per_case.get(number, factor) for number, factor in enumerate(self.factors)]
        for number in per_case if self._sweep.order else ():  # It may have moved along its chain.
            factors[number] = factors[number]._replace(scope=self.factors[number].scope)
        layers = self._layers(circuit) if per_case and cases == 1 and not plan.sliced else None
        try:
            return self._run(plan, circuit, factors, Scaled(self._tuning, budget, in_order, layers))
        except Underflow:
            if per_case:
                raise
        return self._run(plan, circuit, factors, Logarithms(self._tuning, budget))

    def _layers(self, circuit: Circuit) -> Layers | None:
        """If all instructions are small, and the layers are small enough to be kept."""
        size = 50 * sum([step.entries for step in circuit.instructions])
        if circuit.growth == math.inf or not self._cache.has_room_for(size):
            return None
        return self._cache.remember(circuit, partial(Layers, circuit, self.sizes), size)

    def _run(
        self,
        plan: Plan,
        circuit: Circuit,
        factors: list[ScaledFactor],
        semiring: SumProduct,
    ) -> Sums:
        case = (CASE,) if self._per_case else ()
        axes = [(*self._problem.scopes[number], *case) for number in self._wanted]
        logs: list[Table] = []
        log_total: Any = -math.inf
        for fixed, part in self.slices(plan, factors):
            values = semiring.run(circuit, part)
            total, outputs = values[circuit.total], [values[each] for each in circuit.outputs]
            log_part = arranged(total.scope, semiring.log_of(total), (*self._query, *case))
            if not fixed and self._backward != "derivatives" and isinstance(semiring, Scaled):
                tables = [arranged(*each[:2], to) for each, to in zip(outputs, axes, strict=True)]
                return Sums(log_part, self._padded(tables))
            log_total = np.logaddexp(log_total, log_part)
            sizes = {**self.sizes, CASE: log_part.size}
            logs = logs or [np.full([sizes[v] for v in to], -np.inf) for to in axes]
            for whole, output, to in zip(logs, outputs, axes, strict=True):
                cells = whole[_index(to, fixed)]
                free = tuple([variable for variable in to if variable not in fixed])
                np.logaddexp(
                    cells, arranged(output.scope, semiring.log_of(output), free), out=cells
                )
        return Sums(np.asarray(log_total), self._padded([_ratio(t, log_total) for t in logs]))

    def _padded(self, outputs: list[Table]) -> list[Table]:
        if not self.states_left:
            return outputs
        sizes = [sizes_of([self._whole[number]]) for number in self._wanted]
        return [
            padded(table, tuple(own), list(own.values()), self.states_left)
            for own, table in zip(sizes, outputs, strict=True)
        ]

    def slices(
        self, plan: Plan, factors: Sequence[ScaledFactor]
    ) -> Iterator[tuple[dict[int, int], list[ScaledFactor]]]:
        """Each joint state of the sliced variables, with a circuit's inputs at that state."""
        for states in product(*[range(self.sizes[variable]) for variable in plan.sliced]):
            fixed = dict(zip(plan.sliced, states, strict=True))
            left = {variable: [state] for variable, state in fixed.items()}
            yield fixed, [*([restricted(f, left) for f in factors] if fixed else factors), _ONE]


def _ratio(logs: Table, log_total: Table) -> Table:
    """It is 0 only where one of the two is, however small it gets."""
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = np.maximum(np.exp(logs - log_total), math.ulp(0))
    return np.where((logs > -np.inf) & (log_total > -np.inf), ratio, 0.0)


def _index(scope: Scope, fixed: Mapping[int, int]) -> tuple[Any, ...]:
    return (*[fixed.get(variable, EVERY_STATE) for variable in scope], ...)
