"""The reduction of section 4: a node's table as factors in which a variable may be unassigned.

Along every axis, position 0 is "unassigned" and position s + 1 is state s. The factor is 1 where
the node is unassigned, `high` where its condition holds, and 0 elsewhere.
"""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.arc_consistency import TableConstraint, plain_constraint
from ibmap_cli.algebra.bitsets import axes_of, to_cells
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.costs import BYTES_PER_ENTRY
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.model.nodes import Table
from ibmap_cli.search.paper.hypercubes import (
    cube_positions,
    find_cubes,
    independent,
    spans_of,
    widen,
)


@dataclass
class Widening:
    """`table` has an axis per unobserved parent and then, unless the node is `observed`, its own.

    `lift` is added to the logarithm of `high` wherever `low < high`.
    """

    table: Table
    observed: bool
    delta: float
    lift: float
    tuning: Tuning
    budget: Budget

    def constraints(self) -> list[TableConstraint]:
        table, most = self.table, self.tuning.dense_entries
        parents = list(range(table.ndim - (not self.observed)))
        if not parents:  # The condition holds wherever the node is possible.
            return [plain_constraint(table if self.observed else np.array([1.0, *table.tolist()]))]
        if self._entries(parents) <= most or len(parents) < 2:
            return [self._dense(parents)]
        droppable = list(filter(self._can_drop, parents))
        if self._entries(droppable) > max(most, 4 * table.size):
            return self._with_selector()
        copied = [axis for axis in parents if axis not in droppable]
        own_positions = 1 if self.observed else table.shape[-1] + 1
        links = sum(table.shape[axis] ** 2 * own_positions for axis in copied)
        if links > self._entries(parents):  # Parents with very many states.
            return [self._dense(parents)]
        self.budget.require(BYTES_PER_ENTRY * links)
        return self._with_copies(droppable, copied)

    def _entries(self, widened: list[int]) -> int:
        return math.prod(size + (axis in widened) for axis, size in enumerate(self.table.shape))

    def _can_drop(self, axis: int) -> bool:
        self.budget.check()
        self.budget.require(3 * self.table.nbytes)
        spans = np.array((self.table.max(axis), -self.table.min(axis)))
        return bool(independent(spans, self.delta).any())

    def _lifted(self, low: Table, high: Table) -> Table:
        return np.where(low < high, high * math.exp(self.lift), high)

    def _dense(self, parents: list[int]) -> TableConstraint:
        self.budget.require(BYTES_PER_ENTRY * self._entries(parents))
        spans = widen(spans_of(self.table), parents)
        high, holds = spans[0], independent(spans, self.delta)
        if self.lift:
            high = self._lifted(-spans[1], high)
        if self.observed:
            values = np.asarray(high * holds)
        else:
            values = np.empty((*high.shape[:-1], high.shape[-1] + 1))
            values[..., 0], values[..., 1:] = 1, high * holds
        members, axes = tuple(range(values.ndim)), axes_of(values.shape)
        if np.count_nonzero(holds) == holds.size:
            return TableConstraint(members, values, axes, None)
        possible = to_cells(values > 0)
        needs = [possible & ~axes[i].spread(possible) if i in parents else 0 for i in members]
        return TableConstraint(members, values, axes, possible, tuple(needs))

    def _with_copies(self, droppable: list[int], copied: list[int]) -> list[TableConstraint]:
        """For a wide node that always needs most parents, such as a noisy OR.

        The table is over copies of those parents, which have no "unassigned" position.
        """
        shape, count, dense = self.table.shape, self.table.ndim, self._dense(droppable)
        members = tuple(count + axis if axis in copied else axis for axis in dense.members)
        constraints = [replace(dense, members=members)]
        for axis in copied:
            same = np.eye(shape[axis] + 1, shape[axis], -1)
            if self.observed:
                constraints.append(_link((axis, count + axis), same, same))
            else:
                links = np.repeat(same[:, :, None], shape[-1] + 1, axis=2)
                needs = links.copy()
                links[:, :, 0], needs[:, :, 0] = np.arange(shape[axis]) == 0, 0
                constraints.append(_link((axis, count + axis, count - 1), links, needs))
        return constraints

    def _with_selector(self) -> list[TableConstraint]:
        """For a wide node with few hypercubes: a helper variable picks one of them.

        An assignment that lies in several hypercubes can appear once for each, and at δ > 0 with
        the hypercube's `high`. That is still an upper bound, and the ranking scores each one anew.
        """
        tables = [self.table] if self.observed else list(np.moveaxis(self.table, -1, 0))
        shape, selector = tables[0].shape, self.table.ndim
        by_state = [find_cubes(table, self.delta, self.budget, self.tuning) for table in tables]
        counts = [1, *(len(cubes.codes) for cubes in by_state)]
        # The first choice is for an unassigned node, and asks nothing of the parents.
        codes = np.concatenate([np.zeros(1, np.int64), *(cubes.codes for cubes in by_state)])
        highs = [self._lifted(cubes.low, cubes.high) for cubes in by_state]
        high = np.concatenate([[float(not self.observed)], *highs])
        self.budget.require(14 * len(codes) * sum(size + 2 for size in self.table.shape))
        if not self.observed:
            own = np.arange(len(counts))
            high = (own[:, None] == own.repeat(counts)) * high
        members = (selector - 1, selector)[-high.ndim :]
        constraints = [replace(plain_constraint(high), members=members, exact=not self.delta)]
        positions = cube_positions(codes, shape)
        matches = [np.arange(n + 1)[:, None] == positions[axis] for axis, n in enumerate(shape)]
        allowed = [match | (wanted == 0) for match, wanted in zip(matches, positions, strict=True)]
        for start, end in pairwise(accumulate(counts)):
            self._leave_to_earlier(positions[:, start:end], [a[:, start:end] for a in allowed])
        for axis, wanted in enumerate(positions):
            self.budget.check()
            needed = matches[axis] & (wanted > 0)
            constraints.append(_link((axis, selector), 1.0 * allowed[axis], 1.0 * needed))
        return constraints

    def _leave_to_earlier(self, positions: NDArray[Any], allowed: list[NDArray[np.bool_]]) -> None:
        """Forbid in each cube the states that alone would put an assignment in an earlier one too.

        For an OR that leaves one choice for each assignment, where repeats would multiply by node.
        """
        affordable = self.tuning.largest_table_entries // max(1, positions.size)
        for earlier in range(min(positions.shape[1], affordable)):
            self.budget.check()
            axes = positions[:, earlier].nonzero()[0]
            wanted, later = positions[axes, earlier], positions[axes, earlier + 1 :]
            lacking = later != wanted[:, None]
            rows, cubes = (lacking & (later == 0) & (lacking.sum(axis=0) == 1)).nonzero()
            for row in set(rows.tolist()):
                allowed[axes[row]][wanted[row], earlier + 1 + cubes[rows == row]] = False


def _link(members: tuple[int, ...], allowed: Table, needed: Table) -> TableConstraint:
    """Ties a parent, the first member, to a helper variable."""
    needs = (to_cells(needed > 0),) + (0,) * (len(members) - 1)
    return TableConstraint(members, allowed, axes_of(allowed.shape), to_cells(allowed > 0), needs)
