"""The top k of a query from those of its independent components, by merging their lists.

With the evidence sliced out, components share no variable. So an explanation is one of each
component's, and its bounds and probability are the products of theirs.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ibmap_cli.algebra.costs import GROWTH
from ibmap_cli.algebra.decision_diagram import DecisionDiagram, Stage
from ibmap_cli.algebra.ordering import components as connected
from ibmap_cli.model.errors import LimitReached
from ibmap_cli.model.network import Network
from ibmap_cli.model.nodes import Tables
from ibmap_cli.search.paper.query import Query
from ibmap_cli.search.paper.ranking import Candidate, Ranking

Search = Callable[[Ranking], Iterator[float]]
"""Fills a ranking step by step, and yields the work spent."""


def split(query: Query) -> list[list[int]]:
    """Each component's variables. An observed one goes with its unobserved parents."""
    network, observed, tuning = query.network, query.observed, query.model.tuning
    if len(network.variables) <= tuning.few_variables:
        return []
    relevant = range(len(network.variables)) if query.delta is None else network.ancestry(observed)
    linked: dict[int, list[int]] = {variable: [] for variable in sorted(relevant)}
    for variable, around in linked.items():
        for parent in network.parents[variable]:
            if parent not in observed:
                around.append(parent)
                linked[parent].append(variable)
    # Only with δ can a small component add ties that cost sums over all the others.
    least = tuning.component_variables if query.delta else tuning.few_variables // 2
    components: list[list[int]] = [[]]
    for members in sorted(connected(linked), key=len):
        if len(components[-1]) >= least:
            components.append([])
        components[-1] += members
    if len(components) > 1 and len(components[-1]) < least:
        components[-2:] = [components[-2] + components[-1]]
    return components if len(components) > 1 else []


def rank_components(variables: list[list[int]], ranking: Ranking, search: Search) -> None:
    """First a find in each, so that a stopped search has an answer, and then the proofs."""
    components = [_Component(sorted(own), ranking) for own in variables]
    merger = _Merger(components, ranking)
    # One that takes more work waits until the others have a find, and then starts again.
    short, patience = components, ranking.query.model.tuning.turn_work
    while short:
        try:
            for component in short:
                component.search(search, patience)
                if not component.found:
                    break
        except (LimitReached, MemoryError, KeyboardInterrupt):
            merger.salvage()
            raise
        for _ in merger.merge():
            ranking.budget.check()
        short, patience = merger.short_components(), math.inf


class _Component:
    """A network of its own. `found` holds all that its searches have listed, by number."""

    def __init__(self, variables: list[int], whole: Ranking) -> None:
        self.variables, self._whole = variables, whole
        self.found: list[Candidate] = []
        self.rest = math.inf
        """A bound on its other explanations."""
        top = min(whole.top, whole.query.model.tuning.few_ranks)
        self.ranking = whole.helper(alone(whole.query, variables), top)
        self._known: set[frozenset[tuple[int, int]]] = set()

    @property
    def peak(self) -> float:
        return max([self.rest, *(candidate.value for candidate in self.found)])

    def search(self, search: Search, patience: float) -> None:
        """Until its list is proved, or until it has a find and has spent more than `patience`."""
        if self.ranking.done:
            top = min(self._whole.top, self.ranking.top * GROWTH)
            self.ranking = self._whole.helper(self.ranking.query, top)
        ranking = self.ranking
        try:
            for spent in search(ranking):
                if ranking.done or (ranking.listed and spent > patience):
                    break
        finally:
            self._whole.expanded += ranking.expanded
            ranking.expanded = 0
            self.found += filter(self.is_new, ranking.listed)
            self._known.update(frozenset(c.assignment.items()) for c in ranking.listed)
            self.rest = min(self.rest, ranking.rest_upper)
            if ranking.done and ranking.listed:  # Within a tie, the bound can be a hair above.
                self.rest = min(self.rest, ranking.listed[-1].value)

    def is_new(self, candidate: Candidate) -> bool:
        return frozenset(candidate.assignment.items()) not in self._known


class _Merger:
    def __init__(self, components: list[_Component], ranking: Ranking) -> None:
        self._components, self._ranking = components, ranking
        self._placed: set[tuple[int, ...]] = set()

    def merge(self) -> Iterator[None]:
        """Place the combinations of the finds, best first. Yields before each new one."""
        components, ranking = self._components, self._ranking
        beyond = max(self._bounds())
        for value, numbers in _combinations(
            [[c.value for c in component.found] for component in components]
        ):
            if numbers in self._placed:
                continue
            ranking.bound_unseen(max(value, beyond))
            if value <= ranking.incumbent_bound:
                return
            yield
            chosen = [component.found[n] for component, n in zip(components, numbers, strict=True)]
            ranking.place(self._joined(chosen))
            self._placed.add(numbers)
        ranking.bound_unseen(beyond)

    def salvage(self) -> None:
        """Show what a stopped search has, in little time."""
        deque(islice(self.merge(), self._ranking.query.model.tuning.few_ranks + 1))
        chosen, summing = [], False
        for component in self._components:
            if (unfinished := component.ranking.unfinished) and component.is_new(unfinished):
                chosen.append(unfinished)
                summing = True
            elif component.found:
                chosen.append(max(component.found, key=lambda candidate: candidate.value))
        if summing and len(chosen) == len(self._components):
            self._ranking.unfinished = self._joined(chosen)

    def short_components(self) -> list[_Component]:
        """Those that may hold more of use. Open proofs go first, as they loosen every bound."""
        bounds = zip(self._components, self._bounds(), strict=True)
        short = [component for component, bound in bounds if bound > self._ranking.incumbent_bound]
        return [component for component in short if not component.ranking.done] or short

    def _bounds(self) -> list[float]:
        """For each component, on the explanations that take from it what it has not found."""
        peaks = [component.peak for component in self._components]
        if math.isinf(extreme := min(peaks)) or math.isinf(extreme := max(peaks)):
            return [extreme] * len(peaks)
        total = math.fsum(peaks)
        return [
            total - peak + component.rest
            for component, peak in zip(self._components, peaks, strict=True)
        ]

    def _joined(self, chosen: list[Candidate]) -> Candidate:
        assignment = {
            component.variables[variable]: state
            for component, candidate in zip(self._components, chosen, strict=True)
            for variable, state in candidate.assignment.items()
        }
        _, *figures = zip(*chosen, strict=True)
        return Candidate(assignment, *map(math.fsum, figures))


def alone(query: Query, variables: list[int]) -> Query:
    """The query on these variables, numbered from 0, with the observed parents sliced out."""
    network, observed = query.network, query.observed
    number = {variable: index for index, variable in enumerate(variables)}
    parents = [network.parents[variable] for variable in variables]
    nodes = [network.nodes[variable] for variable in variables]
    for index, own in enumerate(parents):
        if not observed.keys().isdisjoint(own):
            nodes[index] = nodes[index].restricted([*map(observed.get, own)])
    smaller = Network(
        name=network.name,
        variables=tuple(network.variables[variable] for variable in variables),
        states=tuple(network.states[variable] for variable in variables),
        parents=tuple(tuple(number[p] for p in own if p not in observed) for own in parents),
        tables=Tables(nodes),
        scores=network.scores,
    )
    return Query(
        query.model.derive(smaller),
        {number[v]: observed[v] for v in variables if v in observed},
        query.delta,
    )


def _combinations(lists: list[list[float]]) -> Iterator[tuple[float, tuple[int, ...]]]:
    """An index into each list, by falling sum of the values there."""
    if not all(lists):
        return
    stages = []
    for own in map(np.array, lists):  # Each list is a stage of one node, with an edge for each.
        order = np.argsort(-own, kind="stable")
        stages.append(Stage.merging(np.zeros_like(order), order, own[order], np.zeros(1, int)))
    for _, choice in DecisionDiagram(list(range(len(lists))), stages, 0.0).paths():
        yield math.fsum([lists[at][index] for at, index in choice.items()]), tuple(choice.values())
