"""Generalised arc consistency: dropping the states that table constraints rule out.

Each constraint's live cells are a bitset, as in Demeulenaere and others, "Compact-Table:
Efficiently Filtering Table Constraints with Reversible Sparse Bit-Sets" (CP 2016).
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ibmap_cli.algebra.bitsets import Axis, axes_of, to_cells
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Scope
from ibmap_cli.model.nodes import Table

UNASSIGNED_ONLY = 1


@dataclass(eq=False, slots=True)
class TableConstraint:
    """One factor of a node, in plain probabilities, apart from the variables that it is about.

    Each of `members` is an axis of the node's table; higher numbers are helper variables.
    `possible` holds the cells above 0, and is None if all are. For each axis, `needs` has the cells
    in which the node needs that parent. Unless `exact`, the table can be above `high`.
    """

    members: tuple[int, ...]
    table: Table
    axes: tuple[Axis, ...]
    possible: int | None
    needs: tuple[int, ...] = ()
    exact: bool = True


def plain_constraint(table: Table) -> TableConstraint:
    """The table as it is, needing nothing."""
    possible = None if np.count_nonzero(table) == table.size else to_cells(table > 0)
    return TableConstraint(tuple(range(table.ndim)), table, axes_of(table.shape), possible)


class ArcConsistency:
    """A state stays if every constraint has a live cell for it and, when it is an assigned state of
    an `optional` variable, some child can need it. A variable that only one child can need is
    made to be unassigned wherever that child does not need it, which settles its minimality.
    """

    def __init__(self) -> None:
        self.sizes: dict[int, int] = {}
        self.allowed: dict[int, int] = {}
        """For each variable, a bit per position that is left."""
        self.optional: set[int] = set()
        self.constraints: list[tuple[Scope, TableConstraint]] = []
        self.live: dict[int, int] = {}
        """The cells that are left, for each constraint that has impossible ones."""
        self.narrowed: set[int] = set()
        """The constraints that lost cells to minimality, not only to dropped states."""
        self._uses: dict[int, list[tuple[int, Axis]]] = defaultdict(list)
        self._needers: dict[int, list[tuple[int, Axis, int]]] = defaultdict(list)
        self._changed: dict[int, int] = {}
        """The constraints to look at again, each with the cells that it had before."""

    def add(self, scope: Scope, constraint: TableConstraint) -> None:
        index, allowed = len(self.constraints), self.allowed
        self.constraints.append((scope, constraint))
        axes, live, needs = constraint.axes, constraint.possible, constraint.needs
        for variable, axis in zip(scope, axes, strict=True):
            if variable not in allowed:
                self.sizes[variable], allowed[variable] = axis.size, axis.every
            if live is not None:
                self._uses[variable].append((index, axis))
                if allowed[variable] != axis.every:
                    live &= axis.cells_at(allowed[variable])
        if live is not None:
            self.live[index] = self._changed[index] = live
        if needs:
            for variable, axis, needing in zip(scope, axes, needs, strict=True):
                if needing:
                    self._needers[variable].append((index, axis, needing))

    def can_be_needed(self, variable: int) -> bool:
        """Call once all children are added. If not, the variable's own table can be left out."""
        if variable not in self.allowed:
            return False
        self.optional.add(variable)
        self._keep_needed(variable)
        return self.allowed[variable] > UNASSIGNED_ONLY

    def settle(self, budget: Budget) -> bool:
        """Returns whether anything is left."""
        changed, allowed, live = self._changed, self.allowed, self.live
        while changed:
            doubtful: dict[int, None] = {}
            for index in sorted(changed, reverse=True):
                budget.check()
                before, cells = changed.pop(index), live[index]
                if not cells:
                    return False
                scope, constraint = self.constraints[index]
                for variable, axis in zip(scope, constraint.axes, strict=True):
                    if allowed[variable] & ~(supported := axis.positions(cells)):
                        self._keep_states(variable, supported)
                if constraint.needs and (lost := before ^ cells):
                    for variable, needing in zip(scope, constraint.needs, strict=True):
                        if lost & needing:
                            doubtful[variable] = None
            for variable in doubtful:
                if variable in self.optional:
                    self._keep_needed(variable)
        return all(allowed.values())

    def positions_left(self, variable: int) -> list[int]:
        allowed = self.allowed[variable]
        return [at for at in range(self.sizes[variable]) if allowed >> at & 1]

    def open_needs(self, variable: int) -> list[tuple[int, int]]:
        """The constraints that can need the variable, and where; none if that is settled."""
        needers = []
        for index, axis, needing in self._needers[variable]:
            cells = self.live[index]
            if cells & needing:
                if not cells & ~(needing | axis.first):
                    return []
                needers.append((index, needing))
        return needers

    def _keep_needed(self, variable: int) -> None:
        live, needable, needers = self.live, UNASSIGNED_ONLY, []
        for index, axis, needing in self._needers[variable]:
            if cells := live[index] & needing:
                needable |= axis.positions(cells)
                needers.append((index, needing | axis.first))
        if len(needers) == 1:
            index, kept = needers[0]
            if live[index] & ~kept:
                self._changed.setdefault(index, live[index])
                live[index] &= kept
                self.narrowed.add(index)
        if self.allowed[variable] & ~needable:
            self._keep_states(variable, needable)

    def _keep_states(self, variable: int, positions: int) -> None:
        live = self.live
        kept = self.allowed[variable] = self.allowed[variable] & positions
        for index, axis in self._uses[variable]:
            before = live[index]
            if (left := before & axis.cells_at(kept)) != before:
                live[index] = left
                self._changed.setdefault(index, before)
