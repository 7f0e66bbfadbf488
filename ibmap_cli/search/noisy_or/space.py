"""The space that the search divides: for each variable, the values that it may still take.

*Domains* are a mask with a column for each variable, a row for each state and a last row for
"unassigned". A variable with one value left is *decided*.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.model.nodes import Node, Table
from ibmap_cli.model.noisy_max import NoisyMaxNode
from ibmap_cli.search.noisy_or.links import Indices, Links, Mask, Term, totals
from ibmap_cli.search.paper.definitions import least_ratio
from ibmap_cli.search.paper.query import UNASSIGNED, Assignment, Query
from ibmap_cli.search.paper.ranking import TIE

_UNDECIDED = -2
# These sums round otherwise than the products of the definitions do.
_MARGIN = TIE / 10


class Space:
    """Over the variables that matter to a query, numbered from 0."""

    def __init__(self, query: Query, budget: Budget) -> None:
        network, observed = query.network, query.observed
        self.is_complete, self._budget = query.delta is None, budget
        everything = range(len(network.variables))
        self.variables = sorted(everything if self.is_complete else network.ancestry(observed))
        number = {variable: at for at, variable in enumerate(self.variables)}
        nodes = [network.nodes[variable] for variable in self.variables]
        parents = [[number[p] for p in network.parents[variable]] for variable in self.variables]
        sizes = np.array([node.shape[-1] for node in nodes])
        rows = int(sizes.max()) + 1
        budget.require(256 * rows * int(sizes @ [len(own) + 1 for own in parents]))
        self.whole: Mask = np.arange(rows)[:, None] < sizes
        """The domains before any choice."""
        self.whole[UNASSIGNED] = not self.is_complete
        for variable, state in observed.items():
            self.whole[:, number[variable]] = np.arange(rows) == state
        terms = [
            Term(at, state, node, parents[at])
            for at, node in enumerate(nodes)
            if isinstance(node, NoisyMaxNode)
            for state in np.flatnonzero(self.whole[:UNASSIGNED, at]).tolist()
        ]
        self.links = Links(terms, rows - 1)
        ratio = least_ratio(query.delta or 0.0)
        self.tolerance = -float(np.log(ratio))
        """The most that `log(high / low)` may be."""
        self.tables, self._tables_in_world = (_Tables(nodes, parents, rows, ratio) for _ in "ab")
        self.arc_child = np.concatenate([self.tables.child, self.links.variable[self.links.term]])
        self.arc_parent = np.concatenate([self.tables.parent, self.links.parent])

    def assignment(self, values: Indices) -> Assignment:
        pairs = zip(self.variables, values.tolist(), strict=True)
        return {variable: value for variable, value in pairs if value < len(self.whole) - 1}

    def narrow(self, domains: Mask) -> Table | None:
        """Drops values that no explanation has. Returns each state's `log(high)`, unless none is
        left. `tables` then describes these domains.
        """
        tables = self.tables
        states, optional = domains[:UNASSIGNED], domains[UNASSIGNED]
        while domains.any(axis=0).all():
            self._budget.check()
            before, reach = np.count_nonzero(domains), states | optional
            log_high = self._log_high(tables, _codes(domains), reach)
            if not self.is_complete:
                needed = self.can_be_needed(domains)
                optional &= ~self.indispensable(domains, np.full(len(self.links.state), np.inf))
                states &= needed
            states &= (log_high > -np.inf) & tables.holds
            domains &= tables.on_parents() > -np.inf
            if np.count_nonzero(domains) == before:
                return log_high
        return None

    def can_be_needed(self, domains: Mask) -> Mask:
        """False for a variable that no child needs, whatever values the others take."""
        links, tables, states = self.links, self.tables, domains[:UNASSIGNED]
        tables.update(_codes(domains))
        needs = links.can_need(states | domains[UNASSIGNED], self.tolerance - _MARGIN)
        needed: Mask = ~self.whole[UNASSIGNED]
        needed[links.parent[needs & states[links.state, links.variable][links.term]]] = True
        needed[tables.parent[tables.needs & states[:, tables.child].any(axis=0)]] = True
        return needed

    def indispensable(self, domains: Mask, room: Table) -> Mask:
        """The variables that a noisy child needs, if each term's drive can grow by its `room`."""
        links = self.links
        free = links.can_do_without(domains, room, self.tolerance + _MARGIN)
        needed = np.zeros(domains.shape[1], bool)
        needed[links.parent[self.decided_terms(domains)[links.term] & ~free]] = True
        return needed

    def decided_terms(self, domains: Mask) -> Mask:
        decided: Mask = _codes(domains)[self.links.variable] == self.links.state
        return decided

    def log_rows(self, world: Indices) -> Table:
        """Each variable's distribution, where all have these states."""
        reach = np.arange(len(self.whole) - 1)[:, None] == world
        return self._log_high(self._tables_in_world, world, reach)

    def _log_high(self, tables: "_Tables", codes: Indices, reach: Mask) -> Table:
        tables.update(codes)
        log_high = tables.log_high.copy()
        log_high[self.links.state, self.links.variable] = self.links.log_high(reach)
        return log_high


def _codes(domains: Mask) -> Indices:
    """Each variable's state, or that it is unassigned, or undecided."""
    first = domains.argmax(axis=0)
    first[first == len(domains) - 1] = UNASSIGNED
    return np.where(domains.sum(axis=0) == 1, first, _UNDECIDED)


class _TableBounds(NamedTuple):
    """What a table says, given the decided members of its family.

    A decided variable passes `carried` to its first undecided parent, the `carrier`: by how much
    each value of that parent lowers its `log_high`.
    """

    log_high: Table
    holds: Mask
    needs: list[bool]
    carrier: int
    carried: Table


class _Tables:
    """The `_TableBounds` of all nodes that are not noisy, side by side. Updates what changed."""

    def __init__(
        self, nodes: Sequence[Node], parents: list[list[int]], rows: int, ratio: float
    ) -> None:
        count = len(nodes)
        self._nodes = nodes
        self._parents = [
            [] if isinstance(n, NoisyMaxNode) else parents[at] for at, n in enumerate(nodes)
        ]
        self.child = np.repeat(np.arange(count), list(map(len, self._parents)))
        self.parent = np.array([parent for own in self._parents for parent in own], np.intp)
        self._first_arc = np.searchsorted(self.child, np.arange(count + 1))
        self.log_high = np.full((rows - 1, count), -np.inf)
        self.holds, self.needs = np.ones((rows - 1, count), bool), np.ones(len(self.child), bool)
        self._carrier, self._carried = np.zeros(count, np.intp), np.zeros((rows, count))
        self._codes = np.full(count, rows)
        for at, node in enumerate(nodes):
            if not parents[at]:
                self.log_high[: node.shape[-1], at] = np.log(node.table)
        self._table_bounds = lru_cache(16 * count)(partial(_table_bounds, rows=rows, ratio=ratio))

    def update(self, codes: Indices) -> None:
        changed, self._codes = codes != self._codes, codes
        listed = codes.tolist()
        for at in set(self.child[changed[self.parent] | changed[self.child]].tolist()):
            members = [*self._parents[at], at]
            bounds = self._table_bounds(self._nodes[at], tuple([listed[each] for each in members]))
            size = len(bounds.log_high)
            self.log_high[:size, at], self.holds[:size, at] = bounds.log_high, bounds.holds
            self.needs[self._first_arc[at] : self._first_arc[at + 1]] = bounds.needs
            self._carrier[at], self._carried[:, at] = members[bounds.carrier], bounds.carried

    def on_parents(self) -> Table:
        count = len(self._carrier)
        return np.array([totals(self._carrier, row, count) for row in self._carried])


def _table_bounds(node: Node, codes: tuple[int, ...], rows: int, ratio: float) -> _TableBounds:
    *parents, own = codes
    given = [code if code >= 0 else None for code in parents]
    undecided = [axis for axis, code in enumerate(parents) if code == _UNDECIDED]

    def condition(axis: int | None = None, state: int | None = None) -> tuple[Table, Mask]:
        low, high = node.bounds([state if at == axis else each for at, each in enumerate(given)])
        return np.log(high), low >= ratio * high

    log_high, holds = condition()
    possible = slice(None) if own < 0 else own
    needs = [not condition(axis)[1][possible].all() for axis in range(len(given))]
    carrier, carried = -1, np.zeros(rows)
    if own >= 0 and undecided and log_high[own] > -np.inf:
        carrier = undecided[0]
        for state in (*range(node.shape[carrier]), None):
            narrower, fits = condition(carrier, state)
            loss = narrower[own] - log_high[own] if fits[own] or undecided[1:] else -np.inf
            carried[UNASSIGNED if state is None else state] = loss
    return _TableBounds(log_high, holds | bool(undecided), needs, carrier, carried)
