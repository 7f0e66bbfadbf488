"""A Lagrangian bound on the explanations within some domains, which splits by variable.

Let a finding's leak, with the causes that are certain, give it with probability P. What further
causes add to its logarithm is at most the sum of what each would add alone, since that logarithm
is submodular. Any greater P gives a bound too, with a greater constant and smaller gains, so
subgradient steps choose each finding's *level*, log P.
"""

from typing import NamedTuple

import numpy as np

from ibmap_cli.model.nodes import Table
from ibmap_cli.search.noisy_or.links import Indices, Mask, least, log_reached, totals
from ibmap_cli.search.noisy_or.space import Space
from ibmap_cli.search.paper.query import UNASSIGNED
from ibmap_cli.search.paper.ranking import Ranking

_STEPS = 20


class Bound(NamedTuple):
    """An explanation is worth at most `value` less the `losses` of its values.

    `support` is what each state of a variable is worth to its children.
    """

    value: float
    losses: Table
    support: Table
    levels: Table

    @property
    def margins(self) -> Table:
        """By how much each variable's best state leads its second, if it has two."""
        ordered = np.sort(self.losses[:UNASSIGNED], axis=0)
        margins: Table = np.fmin(ordered[1:] - ordered[0], np.inf).min(axis=0, initial=np.inf)
        return margins


class Relaxation:
    def __init__(self, space: Space, domains: Mask, log_high: Table, ranking: Ranking) -> None:
        links = self._links = space.links
        self._ranking, self._log_high = ranking, log_high
        self._decided = decided = space.decided_terms(domains)
        self._high, self._optional = np.exp(log_high), domains[UNASSIGNED]
        own = np.vstack([log_high, np.zeros(domains.shape[1])])
        own[links.state[decided], links.variable[decided]] = links.leak_ceiling[decided]
        self._own = np.where(domains, own + space.tables.on_parents(), -np.inf)

        active = decided[links.term]
        term, parent, drive = links.term[active], links.parent[active], links.drive[:, active]
        count = domains.shape[1]
        self._ceilings = np.array([totals(parent, r, count) for r in links.ceiling[:, active]])
        reach = (domains[:UNASSIGNED] | self._optional)[:, parent]
        certain = least(drive, reach)
        further = np.where(reach, drive - certain, 0.0)
        lowest = links.leak_drive + totals(term, certain, len(decided))
        highest = lowest + totals(term, further.max(axis=0), len(decided))
        self._range = [np.where(decided, log_reached(each), 0.0) for each in (lowest, highest)]
        state, link = np.nonzero(further * (self._range[0] < 0)[term])
        # The causes that are still open: each one's term, place in `support`, and chance.
        self._term, self._place = term[link], state * count + parent[link]
        self._drive = further[state, link]
        self._chance = -np.expm1(-self._drive)

        self._constant = ranking.excess.total
        if ranking.query.delta and not ranking.sums:
            varying = len(np.unique(term[self._optional[parent]]))
            self._constant += varying * space.tolerance if varying else 0.0

    def tightened(self, levels: Table, target: float) -> Bound:
        """The best bound met on the way from these levels. It stops at the target."""
        best, step = None, 1.0
        for _ in range(_STEPS):
            levels = np.clip(levels, *self._range)
            bound, slope = self._at(levels)
            if best is None or bound.value < best.value:
                best = bound
            else:
                step /= 2
            slope[np.where(slope > 0, levels <= self._range[0], levels >= self._range[1])] = 0
            if best.value <= target or not slope.any():
                break
            levels = levels - step * slope / np.abs(slope).max()
        assert best is not None
        return best

    def with_each_value(self, bound: Bound) -> Table:
        """For each value of each variable, a bound on the explanations that have it.

        Once a cause is certain, its findings' levels may rise to what it really gives them, which
        is less than the bound credits it with, and lowers the other causes' gains.
        """
        # A little higher up, no rival that ties with it is left with a profit.
        higher, _ = self._at(np.minimum(bound.levels + 1 / _STEPS, self._range[1]))
        return np.minimum(self._once_certain(bound), self._once_certain(higher))

    def _once_certain(self, bound: Bound) -> Table:
        levels, lowest = bound.levels[self._term], self._range[0][self._term]
        credited = np.logaddexp(levels, np.log(-self._chance * np.expm1(levels)))
        real = np.logaddexp(lowest, np.log(-self._chance * np.expm1(lowest)))
        unearned = totals(self._place, credited - np.maximum(levels, real), bound.losses.size)
        return bound.value - bound.losses - unearned.reshape(bound.losses.shape)

    def room(self, target: float) -> Table:
        """How much drive each term can gain in an explanation above the target.

        Causes cost their losses where they earn next to nothing, so this is a knapsack's bound.
        """
        bound, _ = self._at(self._range[1])
        rates = np.where(self._range[0] < 0, 0.0, np.inf)
        np.fmax.at(rates, self._term, self._drive / bound.losses.ravel()[self._place])
        room: Table = rates * (bound.value - target)
        return room

    def parts(self, bound: Bound, world: Indices) -> Table:
        """Each variable's part of the bound, where all have these states."""
        links, count = self._links, len(world)
        parts = self._log_high[world, np.arange(count)]
        is_taken = world[self._place % count] == self._place // count
        gains = np.log1p(self._chance * np.expm1(-bound.levels)[self._term]) * is_taken
        ceilings = links.total(links.ceiling[world[links.parent], np.arange(len(links.parent))])
        terms = links.leak_ceiling + ceilings + bound.levels
        terms += totals(self._term, gains, len(terms))
        parts[links.variable[self._decided]] = terms[self._decided]
        return parts

    def _at(self, levels: Table) -> tuple[Bound, Table]:
        """With its slope in each level."""
        odds = np.expm1(-levels)[self._term]
        gains = totals(self._place, np.log1p(self._chance * odds), self._ceilings.size)
        support = self._ceilings + gains.reshape(self._ceilings.shape)
        scores = self._own + np.vstack([support, self._if_unassigned(support)])
        best = scores.max(axis=0)
        value = self._constant + float(levels.sum() + best.sum())
        losses = best - scores
        shares = losses[:UNASSIGNED] == 0
        if self._ranking.sums:
            if_summed = np.fmin(1.0, self._high * np.exp(support - best))
            shares = np.where(losses[UNASSIGNED] == 0, if_summed, shares)
        credit = shares.ravel()[self._place] * self._chance * (1 + odds) / (1 + self._chance * odds)
        slope: Table = 1.0 - totals(self._term, credit, len(levels))
        return Bound(value if value == value else -np.inf, losses, support, levels), slope

    def _if_unassigned(self, support: Table) -> Table:
        """Where no state makes a difference, the worst will do. With δ they are averaged."""
        worst: Table = support.min(axis=0)
        if not self._ranking.sums:
            return worst
        top = support.max(axis=0)
        base = np.exp(worst - top)
        mean = base + (self._high * (np.exp(support - top) - base)).sum(axis=0)
        averaged: Table = np.fmin(top, top + np.log(mean))
        return averaged
