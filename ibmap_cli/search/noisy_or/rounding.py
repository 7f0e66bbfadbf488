"""Good explanations early: round a bound to a state for every variable, and search near it.

Any such *world* of probability above 0 meets the independence condition, and the ranking drops
what it does not need.
"""

import math

import numpy as np

from ibmap_cli.model.nodes import MOST_AXES, Table
from ibmap_cli.search.noisy_or.links import Indices, Mask
from ibmap_cli.search.noisy_or.relaxation import Bound
from ibmap_cli.search.noisy_or.space import Space
from ibmap_cli.search.paper.query import UNASSIGNED
from ibmap_cli.search.paper.ranking import Ranking


class Rounding:
    def __init__(self, space: Space, ranking: Ranking) -> None:
        self._space, self._ranking = space, ranking
        self._best, self._most_causes = -math.inf, len(space.links.variable) + MOST_AXES
        self._offered: set[bytes] = set()

    def offer_near(self, domains: Mask, bound: Bound) -> tuple[Indices, Table]:
        """Returns the rounded world, and the logarithm of each variable's entry in it."""
        states, whole = domains[:UNASSIGNED], self._space.whole[:UNASSIGNED]
        allowed = np.where(states.any(axis=0), states, whole)
        support = bound.support + self._space.tables.on_parents()[:UNASSIGNED]
        world, logs = self._decode(_best(-bound.losses[:UNASSIGNED], allowed), support, allowed)
        if logs.sum() > self._best:
            self._climb(world, float(logs.sum()), support, allowed, bound.margins)
        else:
            self._offer([(float(logs.sum()), world)])
        return world, logs

    def _climb(
        self, world: Indices, value: float, support: Table, allowed: Mask, margins: Table
    ) -> None:
        """Changes the closest choices one at a time, and keeps each change that gains."""
        met = [(value, world)]
        open_choices = np.argsort(margins, kind="stable")[: np.isfinite(margins).sum()]
        patience = 2 * self._ranking.top + math.isqrt(len(world))
        for variable in open_choices[:patience].tolist():
            self._ranking.budget.check()
            others = allowed.copy()
            others[world[variable], variable] = False
            near, logs = self._decode(world, support, others)
            met.append((float(logs.sum()), near))
            if met[-1][0] > value:
                (value, world), allowed = met[-1], others
        self._best = value
        self._offer(met)

    def _offer(self, worlds: list[tuple[float, Indices]]) -> None:
        space = self._space
        for value, world in sorted(worlds, key=lambda each: -each[0]):
            if value <= self._ranking.incumbent_bound or world.tobytes() in self._offered:
                continue
            self._offered.add(world.tobytes())
            if not space.is_complete:
                is_usual = space.log_rows(world).argmax(axis=0) == world
                # Rounding a tie can take every cause, which is poor and slow to make minimal.
                if len(set(space.links.parent[~is_usual[space.links.parent]])) > self._most_causes:
                    continue
                world = self._thinned(world, is_usual)
            self._ranking.offer(space.assignment(world))

    def _thinned(self, world: Indices, is_usual: Mask) -> Indices:
        """Without what is plainly needless, which the ranking would drop one variable at a time."""
        domains = np.arange(len(self._space.whole))[:, None] == world
        domains[UNASSIGNED] = self._space.whole[UNASSIGNED] & is_usual
        is_needless = domains[UNASSIGNED] & ~self._space.can_be_needed(domains)
        return np.where(is_needless, len(domains) - 1, world)

    def _decode(self, world: Indices, support: Table, allowed: Mask) -> tuple[Indices, Table]:
        """Gives each variable its best state under its parents' states, until none changes."""
        while True:
            self._ranking.budget.check()
            rows = self._space.log_rows(world)
            world, before = _best(rows + support, allowed), world
            if (world == before).all():
                return world, rows[world, np.arange(len(world))]


def _best(scores: Table, allowed: Mask) -> Indices:
    """An allowed state, even if all are impossible."""
    best: Indices = np.where(allowed, np.nan_to_num(scores), -np.inf).argmax(axis=0)
    return best
