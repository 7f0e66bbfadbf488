"""Pooling "unassigned" with a state that is nearly certain, such as a rare fault being absent.

The two are worth almost the same, so a beam that had to choose between them would fill up with
every mix of the two. But there is no choice: the state is assigned exactly if a child needs it.
So they share a position, and the beam counts the children that need it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Factor
from ibmap_cli.model.nodes import Table
from ibmap_cli.search.paper.definitions import log
from ibmap_cli.search.paper.query import UNASSIGNED
from ibmap_cli.search.reduction.reduced_query import Choice, Need, ReducedQuery


class Pool(NamedTuple):
    """Position p becomes p − 1, and "unassigned" joins the one at `shared`.

    Each of `needs` that holds there pays `share` of the state's prior within its own factor.
    """

    shared: int
    share: float
    needs: list[Need]

    def position(self, pooled: int, count: int) -> int:
        """In the reduced query, if `count` children need the variable."""
        return 0 if pooled == self.shared and not count else pooled + 1

    def charges(self, size: int) -> Table:
        """What the factors leave unpaid: by own position, pooled position and count."""
        most = len(self.needs)
        table = np.full((size + 1, size, most + 1), -np.inf)
        table[1:, :, 1:][np.eye(size, dtype=np.bool_)] = 0
        table[0, self.shared, 0] = 0
        table[self.shared + 1, self.shared, 1:] = self.share * np.arange(most)[::-1]
        return table


class Pooling:
    """A reduced query's factors with some states pooled. They bound each minimal choice."""

    def __init__(self, reduced: ReducedQuery) -> None:
        self._reduced = reduced
        self.factors, self.sizes = reduced.factors, reduced.sizes
        self.pools: dict[int, Pool] = {}

    def pool_all(self, budget: Budget) -> None:
        self.factors, self.sizes = list(self.factors), dict(self.sizes)
        priors: dict[int, list[int]] = {}
        children: dict[int, list[int]] = {}
        for index, (scope, _) in enumerate(self.factors):
            for variable in scope:
                (priors if len(scope) == 1 else children).setdefault(variable, []).append(index)
        most_children = np.iinfo(np.uint8).max  # The beam counts them in a byte.
        for variable, own in priors.items():
            domain, below = self._reduced.domains.get(variable), children.get(variable, [])
            if domain and domain[0] == UNASSIGNED and 1 < len(below) <= most_children:
                budget.check()
                self._pool(variable, own, below)

    def needs(self) -> Iterator[Need]:
        """The reduced query's, for the variables that are not pooled."""
        for variable, scope, mask in self._reduced.needs():
            if variable not in self.pools:
                for axis, member in enumerate(scope):
                    if pool := self.pools.get(member):
                        rows = mask.swapaxes(0, axis)
                        mask = _merged(rows, pool.shared, rows[0] | rows[pool.shared + 1], axis)
                yield Need(variable, scope, mask)

    def separate(self, choice: Choice) -> Choice:
        state_of = choice.__getitem__
        positions = {}
        for variable, pool in self.pools.items():
            count = sum(mask.item(*map(state_of, scope)) for _, scope, mask in pool.needs)
            positions[variable] = pool.position(choice[variable], count)
        return choice | positions

    def _pool(self, variable: int, own: list[int], below: list[int]) -> None:
        """Only if the state is worth the same as "unassigned" to each child that allows both."""
        prior = np.sum([self.factors[index].table for index in own], axis=0)
        shared = int(prior[1:].argmax())
        log_prior = float(prior[shared + 1]) - float(prior[0])
        if not log(self._reduced.query.model.tuning.least_pooled_prior) <= log_prior <= 0:
            return
        tables, needs = [], []
        for index in below:
            scope, table = self.factors[index]
            axis = scope.index(variable)
            rows = table.swapaxes(0, axis)
            needless = rows[0] > -np.inf
            # With two pooled parents, whether one is needed could depend on the other's count.
            if self.pools.keys() & scope or (needless & (rows[0] != rows[shared + 1])).any():
                return
            tables.append((index, scope, axis, rows, needless))
            if (needed := (rows[1:] > -np.inf) & ~needless).any():
                needs.append(Need(variable, scope, needed.swapaxes(0, axis)))
        if not needs:
            return
        share = log_prior / len(needs)
        for index, scope, axis, rows, needless in tables:
            row = np.where(needless, rows[0], rows[shared + 1] + share)
            self.factors[index] = Factor(scope, _merged(rows, shared, row, axis))
        for index in own:
            scope, table = self.factors[index]
            self.factors[index] = Factor(scope, _merged(table, shared, table[0], 0))
        self.sizes[variable] -= 1
        self.pools[variable] = Pool(shared, share, needs)


def _merged(rows: NDArray[Any], shared: int, row: NDArray[Any], axis: int) -> NDArray[Any]:
    """Without the first row, with `row` at `shared`, and with the first axis back at `axis`."""
    merged = rows[1:].copy()
    merged[shared] = row
    return merged.swapaxes(0, axis)
