"""The sum-product semiring, on scaled plain numbers or in logarithms.

A case's bits never depend on its block. Scaling is by powers of two, each case's entries are added
in a fixed order, and each case gets a matrix product of its own.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from inspect import unwrap
from itertools import repeat

import numpy as np

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.executor import execute
from ibmap_cli.algebra.factors import Factor, arranged, logarithm
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.inference.circuit import Circuit, Instruction
from ibmap_cli.inference.factors import CASE, ScaledFactor
from ibmap_cli.inference.layers import Layers
from ibmap_cli.model.nodes import Table

# A double reaches 2 ** -1022 at full precision.
WIDEST_SPAN = 1000
# Without numpy's search for other kinds of array, which costs as much as a small step.
_einsum = unwrap(np.einsum)


class Underflow(Exception):
    """A table's entries are too far apart for one scale."""


class SumProduct(ABC):
    """Large instructions are taken two operands at a time, each laid out as a few long axes."""

    def __init__(self, tuning: Tuning, budget: Budget) -> None:
        self._tuning, self._budget = tuning, budget

    @abstractmethod
    def run(self, circuit: Circuit, inputs: Sequence[ScaledFactor]) -> dict[int, ScaledFactor]:
        """From inputs in plain numbers to what is left, as this semiring holds it."""

    @abstractmethod
    def apply(self, step: Instruction, operands: list[ScaledFactor]) -> ScaledFactor: ...

    @abstractmethod
    def log_of(self, factor: ScaledFactor) -> Table: ...

    @abstractmethod
    def _sum_rows(self, rows: Table) -> Table: ...

    @abstractmethod
    def _sum_products(self, first: Table, second: Table) -> Table: ...

    def _contract(self, step: Instruction, operands: Sequence[ScaledFactor]) -> Factor:
        result, *others = [Factor(*operand[:2]) for operand in operands]
        for done, operand in enumerate(others, 1):
            needed = set(step.scope).union(*[later.scope for later in others[done:]])
            first = self._marginal(result, needed.union(operand.scope))
            result = self._pair(first, self._marginal(operand, needed.union(first.scope)), needed)
        result = self._marginal(result, step.scope)
        if step.is_small_result:
            return Factor(step.scope, arranged(*result, step.scope).copy())
        return result

    def _marginal(self, operand: Factor, keep: Collection[int]) -> Factor:
        scope, table = operand
        summed = [variable for variable in scope if variable not in keep]
        if not summed:
            return operand
        kept = [variable for variable in scope if variable in keep]
        shape = [table.shape[scope.index(variable)] for variable in kept]
        rows = np.ascontiguousarray(_grouped(operand, summed, kept))
        return Factor(tuple(kept), self._sum_rows(rows).reshape(shape))

    def _pair(self, first: Factor, second: Factor, keep: Collection[int]) -> Factor:
        """Each variable is in both operands, or is kept."""
        if _entries_of_a_case(first) < _entries_of_a_case(second):
            first, second = second, first
        shapes = first.table.shape + second.table.shape
        sizes = dict(zip(first.scope + second.scope, shapes, strict=True))
        case = [CASE] if CASE in sizes else []
        left = [v for v in first.scope if v not in second.scope and v != CASE]
        right = [v for v in second.scope if v not in first.scope and v != CASE]
        both = [v for v in first.scope if v in second.scope and v in keep and v != CASE]
        summed = [v for v in first.scope if v not in keep]
        counts = [math.prod(map(sizes.__getitem__, group)) for group in (left, summed, right)]
        if counts[1] > 1 and self._takes_matrices(math.prod(counts)):
            scope = (*case, *both, *left, *right)
            table = self._multiply_matrices(
                _grouped(first, case, both, left, summed),
                _grouped(second, case, both, summed, right),
            )
        else:
            # numpy is quick only along a long last axis.
            groups = sorted((left, right, both), key=lambda g: math.prod(map(sizes.__getitem__, g)))
            scope = (*groups[0], *groups[1], *groups[2], *case)
            table = self._sum_products(
                _grouped(first, summed, *groups, case), _grouped(second, summed, *groups, case)
            )
        return Factor(scope, table.reshape([sizes[variable] for variable in scope]))

    def _takes_matrices(self, products: int) -> bool:
        return False

    def _multiply_matrices(self, first: Table, second: Table) -> Table:
        if max(len(first), len(second)) > 1 or first.itemsize not in first.strides[2:]:
            first = np.ascontiguousarray(first)
        second = np.ascontiguousarray(second)
        height = first.shape[2]
        result = np.empty((max(len(first), len(second)), first.shape[1], height, second.shape[3]))
        rows_at_once = max(1, self._tuning.products_at_once // second[0].size)
        for start in range(0, height, rows_at_once):
            self._budget.check()
            rows = slice(start, start + rows_at_once)
            np.matmul(first[:, :, rows], second, out=result[:, :, rows])
        return result


class Logarithms(SumProduct):
    """Slow, and safe for any numbers."""

    def run(self, circuit: Circuit, inputs: Sequence[ScaledFactor]) -> dict[int, ScaledFactor]:
        logs = [ScaledFactor(each.scope, logarithm(each.table), 0.0) for each in inputs]
        return execute(circuit.instructions, logs, self, self._budget)

    def apply(self, step: Instruction, operands: list[ScaledFactor]) -> ScaledFactor:
        return ScaledFactor(*self._contract(step, operands), 0.0)

    def log_of(self, factor: ScaledFactor) -> Table:
        return factor.table

    def _sum_rows(self, rows: Table) -> Table:
        return sum_of_logs(rows)

    def _sum_products(self, first: Table, second: Table) -> Table:
        total: Table = first[0] + second[0]
        at_once = max(1, self._tuning.block_entries // total.size)
        for start in range(1, len(first), at_once):
            self._budget.check()
            rows = first[start : start + at_once] + second[start : start + at_once]
            np.logaddexp(total, sum_of_logs(rows) if at_once > 1 else rows[0], out=total)
        return total


class _Einsum:
    """Takes a small instruction whole, on plain tables."""

    def apply(self, step: Instruction, operands: list[Table]) -> Table:
        table: Table = _einsum(step.subscripts, *operands)
        return table


class _InOrder:
    """The same by broadcasting, since `einsum` adds in an order that depends on the block."""

    def apply(self, step: Instruction, operands: list[Table]) -> Table:
        order = (*step.summed, *step.scope)
        product, *others = map(arranged, step.operand_scopes, operands, repeat(order))
        for table in others:
            product = np.multiply(product, table, order="C")
        if not step.summed:
            return product
        shape = product.shape[len(step.summed) :]
        total: Table = np.add.reduce(np.ascontiguousarray(product).reshape(-1, math.prod(shape)))
        return total.reshape(shape)


class Scaled(SumProduct):
    """Raises `Underflow` before any product could be lost."""

    def __init__(
        self, tuning: Tuning, budget: Budget, in_order: bool = False, layers: Layers | None = None
    ) -> None:
        """If `in_order`, a case gets the bits that it has in any block. `layers` take one case."""
        super().__init__(tuning, budget)
        self._in_order, self._layers = in_order, layers
        self._small: _InOrder | _Einsum = _InOrder() if in_order else _Einsum()

    def run(self, circuit: Circuit, inputs: Sequence[ScaledFactor]) -> dict[int, ScaledFactor]:
        """Scaling would double the cost of small tables, so it is left out where it can be."""
        span = sum([factor.span for factor in inputs]) + circuit.growth
        if span <= WIDEST_SPAN and self._layers:
            left = self._layers.run([factor.table for factor in inputs])
        else:
            inputs = list(map(_twice, inputs)) if self._in_order else inputs
            if span > WIDEST_SPAN:
                return execute(circuit.instructions, inputs, self, self._budget)
            tables = [factor.table for factor in inputs]
            left = execute(circuit.instructions, tables, self._small, self._budget)
        return {n: ScaledFactor(circuit.scopes[n], table, span) for n, table in left.items()}

    def apply(self, step: Instruction, operands: list[ScaledFactor]) -> ScaledFactor:
        span: float = step.entries.bit_length()
        exponent = 0
        for _, _, own_span, own_exponent in operands:
            span += own_span
            exponent = exponent + own_exponent
        if span > WIDEST_SPAN:
            operands = [_rescaled(operand) for operand in operands]
            if step.entries.bit_length() + sum([each.span for each in operands]) > WIDEST_SPAN:
                raise Underflow
            return self.apply(step, operands)
        if step.subscripts:
            table = self._small.apply(step, [operand.table for operand in operands])
            return ScaledFactor(step.scope, table, span, exponent)
        return ScaledFactor(*self._contract(step, operands), span, exponent)

    def log_of(self, factor: ScaledFactor) -> Table:
        shift = factor.exponent
        if np.ndim(shift):
            shift = shift.reshape([-1 if variable == CASE else 1 for variable in factor.scope])
        # The same bits wherever the scaling took place.
        fraction, exponent = np.frexp(factor.table)
        total: Table = logarithm(fraction) + (exponent + shift) * math.log(2)
        return total

    def _takes_matrices(self, products: int) -> bool:
        return products >= self._tuning.least_matrix_products

    def _sum_rows(self, rows: Table) -> Table:
        total: Table = np.add.reduce(rows)
        return total

    def _sum_products(self, first: Table, second: Table) -> Table:
        total: Table = np.multiply(first[0], second[0], order="C")
        for row in range(1, len(first)):
            total += first[row] * second[row]
        return total


def _twice(factor: ScaledFactor) -> ScaledFactor:
    """A lone case is doubled, since numpy adds in another order along an axis of length 1."""
    is_alone = CASE in factor.scope and factor.table.shape[-1] == 1
    return factor._replace(table=factor.table.repeat(2, -1)) if is_alone else factor


def sum_of_logs(rows: Table) -> Table:
    """Along the first axis."""
    peak = np.maximum(rows.max(axis=0), np.finfo(float).min)
    scaled = rows - peak
    return np.asarray(logarithm(np.exp(scaled, out=scaled).sum(axis=0)) + peak)


def _entries_of_a_case(operand: Factor) -> int:
    scope, table = operand
    return table.size // table.shape[scope.index(CASE)] if CASE in scope else table.size


def _grouped(operand: Factor, *groups: Sequence[int]) -> Table:
    """An axis for each group, of length 1 where the table has none of its variables."""
    scope, table = operand
    axes = [[scope.index(variable) for variable in group if variable in scope] for group in groups]
    shape = [math.prod(map(table.shape.__getitem__, group)) for group in axes]
    return table.transpose([axis for group in axes for axis in group]).reshape(shape)


def _rescaled(factor: ScaledFactor) -> ScaledFactor:
    """With each case's greatest entry just below 1, and the span measured."""
    table = np.asarray(factor.table)
    axes = tuple([axis for axis, variable in enumerate(factor.scope) if variable != CASE])
    _, top = np.frexp(table.max(axes, keepdims=True))
    _, bottom = np.frexp(table.min(axes, keepdims=True, initial=np.inf, where=table > 0))
    shift = top.astype(np.int64).ravel() if CASE in factor.scope else top.item()
    span = float((top - bottom).max()) + 1
    return ScaledFactor(factor.scope, np.ldexp(table, -top), span, factor.exponent + shift)
