"""Top-k, the threshold and exact evaluation, written once for every engine."""

import math
from array import array
from bisect import insort
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.model.nodes import MOST_AXES
from ibmap_cli.search.paper.definitions import TIE as TIE
from ibmap_cli.search.paper.definitions import Condition, Conditions, log
from ibmap_cli.search.paper.excess import NO_EXCESS, excess_of
from ibmap_cli.search.paper.probability import log_probability
from ibmap_cli.search.paper.query import Assignment, Query

# Naming and printing a very long list have to fit within the limits too.
_OUTPUT_SECONDS_PER_STATE = 1e-6
_OUTPUT_BYTES_PER_STATE = 120


class Candidate(NamedTuple):
    """An explanation, in natural logarithms. `value` is what it is ranked by."""

    assignment: Assignment
    lower: float
    upper: float
    value: float


class Ranking:
    """Engines `offer` what they find, in any order, and say by `bound_unseen` what they have not.

    They may skip all at or below `incumbent_bound`, and are stopped once the ranking is `done`.
    Each offer is made minimal and scored from the definitions, so no engine is taken on trust
    for a probability.
    """

    def __init__(
        self,
        query: Query,
        budget: Budget,
        top: int = 1,
        threshold: float = 0.0,
        bounds_only: bool = False,
        any_will_do: bool = False,
    ) -> None:
        self.query, self.budget, self.top = query, budget, top
        self.listed: list[Candidate] = []
        self.unfinished: Candidate | None = None
        """An explanation whose exact sum has begun and not ended."""
        self.unseen = math.inf
        """A bound on the value of every explanation that has not been offered."""
        self.best_lower = -math.inf
        self.expanded = 0
        self.engines: list[str] = []
        """Those that have taken part."""
        self.sums = bool(query.delta) and not bounds_only
        """Whether an explanation can be worth less than its upper bound."""
        self.excess = excess_of(query) if self.sums else NO_EXCESS
        self.incumbent_bound = -math.inf
        """A value has to be above this to be listed."""
        self._margin = math.inf if any_will_do else TIE
        self._log_threshold = log(threshold)
        self._best_unlisted = -math.inf
        self._uppers: dict[bytes, float] = {}
        self._conditions = Conditions(query)
        self._bounds_only, self._is_printed = bounds_only, True
        self.on_best: Callable[[Assignment], object] | None = None
        """Is given a copy of each explanation that takes rank 1."""

    def helper(self, query: Query, top: int) -> "Ranking":
        """For a search in the service of this one, within the same limits."""
        helper = Ranking(query, self.budget, top, bounds_only=self._bounds_only)
        helper.engines, helper._is_printed = self.engines, False
        if helper.sums and self.excess.total:  # What is mere rounding in each component can add up.
            helper.excess = excess_of(query, negligible=0.0)
        return helper

    @property
    def done(self) -> bool:
        return self.unseen <= self.incumbent_bound

    @property
    def below_ties(self) -> float:
        """Just under the last rank. Skipping more than this leaves open whether anything ties."""
        return self.incumbent_bound - 2 * TIE

    @property
    def has_tie(self) -> bool:
        """Whether something that is not listed is known to tie with the last rank."""
        return self._best_unlisted > self.below_ties

    @property
    def rest_upper(self) -> float:
        return max(self.unseen, self._best_unlisted)

    def bound_unseen(self, upper: float) -> None:
        """Every explanation that has not been offered has a value of at most this."""
        self.unseen = min(self.unseen, upper)

    def has_seen(self, assignment: Assignment) -> bool:
        return _packed(assignment) in self._uppers

    def offer(self, assignment: Assignment) -> Assignment:
        """Takes over an assignment that meets the independence condition; returns it minimal."""
        key, size = _packed(assignment), len(assignment)
        if key in self._uppers:
            return assignment
        lower, upper = self._score(assignment)
        if len(assignment) < size and (key := _packed(assignment)) in self._uppers:
            return assignment
        candidate = Candidate(assignment, lower, upper, upper)
        if self.sums and lower < upper and upper + self.excess.total <= self.incumbent_bound:
            candidate = candidate._replace(value=upper + self.excess.total)
        elif self.sums and lower < upper:
            self.unfinished = candidate
            exact = log_probability(self.query, assignment, self.budget)
            # Rows that are off 1 by rounding can carry the sum just past a bound.
            candidate = Candidate(assignment, min(lower, exact), max(upper, exact), exact)
            self.unfinished = None
        self.place(candidate)
        self._uppers[key] = upper
        if self.on_best and self.listed and self.listed[0] is candidate:
            self.on_best(dict(assignment))
        return assignment

    def place(self, candidate: Candidate) -> None:
        """Takes an explanation that is scored already, and has not been offered."""
        self.best_lower = max(self.best_lower, candidate.lower)
        if candidate.value <= self.incumbent_bound:
            self._best_unlisted = max(self._best_unlisted, candidate.value)
            return
        listed = self.listed
        insort(listed, candidate, key=lambda c: (-c.value, len(c.assignment)))
        growth = len(candidate.assignment)
        # Unless it was summed, the best probability is only known to be this much.
        best = listed[0].value if self.sums else self.best_lower
        cutoff = best + self._log_threshold - TIE
        while len(listed) > self.top or listed[-1].value <= cutoff:
            dropped = listed.pop()
            self._best_unlisted = max(self._best_unlisted, dropped.value)
            growth -= len(dropped.assignment)
        if self._is_printed:
            self.budget.set_aside(
                growth * _OUTPUT_SECONDS_PER_STATE, growth * _OUTPUT_BYTES_PER_STATE
            )
        is_full = len(listed) == self.top
        self.incumbent_bound = listed[-1].value + self._margin if is_full else cutoff

    def offered_above_incumbent(self) -> Iterator[Assignment]:
        """What an engine has to exclude, if it is to find a new one above the incumbent bound."""
        for key, upper in self._uppers.items():
            if upper > self.incumbent_bound:
                numbers = array("i", key)
                yield dict(zip(numbers, numbers[len(numbers) // 2 :], strict=False))

    def _score(self, assignment: Assignment) -> tuple[float, float]:
        if self.query.delta is None:
            parents, nodes = self.query.network.parents, self.query.network.nodes
            entries = [
                nodes[variable].low_and_high([*map(assignment.get, parents[variable])], state)[1]
                for variable, state in assignment.items()
            ]
            joint = math.fsum(map(log, entries))
            return joint, joint
        local = self._drop_needless(assignment)
        upper = math.fsum([log(condition.high) for condition in local])
        if not self.query.delta:
            return upper, upper
        return math.fsum([log(condition.low) for condition in local]), upper

    def _drop_needless(self, assignment: Assignment) -> list[Condition]:
        """Returns the conditions of the variables that stay.

        One pass, children first, is enough: a drop never frees a variable below it.
        """
        network, at = self.query.network, self._conditions.at
        needed, local = set(self.query.observed), {}
        for variable in sorted(assignment, key=network.depth_rank.__getitem__, reverse=True):
            if variable in needed:
                local[variable] = condition = at(variable, assignment)
                needed.update(condition.needs)
                continue
            del assignment[variable]
            # Without it, a child can come to need its other parents.
            for child in network.children[variable]:
                if child in local:
                    if len(network.parents[child]) > MOST_AXES:  # Thousands may be dropped.
                        self.budget.check()
                    local[child] = condition = at(child, assignment)
                    needed.update(condition.needs)
        return list(local.values())


def _packed(assignment: Assignment) -> bytes:
    variables = sorted(assignment)
    return array("i", [*variables, *map(assignment.__getitem__, variables)]).tobytes()
