"""Beam search, which builds a decision diagram of limited width and bounds what it leaves out.

It takes a whole layer at a time in numpy, and keeps the steps that the heuristic values most.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.decision_diagram import DecisionDiagram, Edges, Stage
from ibmap_cli.model.nodes import Table
from ibmap_cli.search.guided.schedule import Layer, Schedule
from ibmap_cli.search.paper.ranking import Ranking

# A layer with very many states is searched on a narrower beam.
_MOST_STATES_AT_FULL_WIDTH = 32


class _Postponed(NamedTuple):
    step: int
    contexts: NDArray[Any]
    edges: Edges
    bound: float
    """On these edges and all that were postponed before them."""


def widest_beam(schedule: Schedule, ranking: Ranking, exhaustive: bool) -> int:
    context = schedule.blank_context.nbytes
    states = [min(layer.size, _MOST_STATES_AT_FULL_WIDTH) for layer in schedule.layers]
    kept = 20 * len(states) + (context * len(states) + 24 * sum(states) if exhaustive else 0)
    passing = 80 * max(states) + 12 * context
    timely = ranking.query.model.tuning.largest_table_entries // (2 * _MOST_STATES_AT_FULL_WIDTH)
    return max(1, min(timely, int(ranking.budget.planned_bytes / 3 / (kept + passing))))


class Beam:
    """Partial choices with the same context have the same future, so they merge into one node.

    Steps beyond `width` are dropped, or, if `exhaustive`, postponed and taken up depth first.
    """

    def __init__(
        self,
        schedule: Schedule,
        bound: float,
        width: int,
        ranking: Ranking,
        exhaustive: bool = False,
    ) -> None:
        self._schedule, self._root_bound, self._width = schedule, bound, width
        self._ranking, self._exhaustive = ranking, exhaustive
        self._stages: list[Stage] = []
        self._postponed: list[_Postponed] = []
        self._dropped = -math.inf
        self.expanded = 0

    @property
    def outside_bound(self) -> float:
        """On every choice that is neither in the current diagram nor in an earlier one."""
        return max(self._dropped, self._postponed[-1].bound if self._postponed else -math.inf)

    def diagrams(self) -> Iterator[DecisionDiagram | None]:
        """For each sweep, the choices that it kept to the last layer, if any."""
        contexts = self._schedule.blank_context
        edges = self._branch(self._schedule.layers[0], contexts, np.array([self._root_bound]))
        yield self._sweep(0, contexts, edges)
        while self._postponed:
            step, contexts, edges, _ = self._postponed.pop()
            yield self._sweep(step, contexts, edges)

    def _sweep(
        self, first_step: int, contexts: NDArray[Any], edges: Edges
    ) -> DecisionDiagram | None:
        layers, stages = self._schedule.layers, self._stages
        del stages[first_step:]
        values = edges.value
        for step in range(first_step, len(layers)):
            self._ranking.budget.check()
            layer = layers[step]
            if step > first_step:
                edges = self._branch(layer, contexts, values)
            edges = self._select(step, contexts, edges)
            contexts, edges = _advance(layer, contexts, edges)
            if not len(contexts):
                return None
            contexts, values, stage = _merge(layer, contexts, edges)
            stages.append(stage)
        return DecisionDiagram([layer.variable for layer in layers], stages, values.item(0))

    def _branch(self, layer: Layer, contexts: NDArray[Any], values: Table) -> Edges:
        self.expanded += len(values)
        self._ranking.expanded += len(values)
        scores = values if layer.charges is None else layer.charges.read(contexts) + values
        for first, *others in layer.mini_buckets:
            rows = first.read(contexts)
            for lookup in others:
                rows += lookup.read(contexts)
            rows -= np.maximum.reduce(rows)
            scores = rows + scores
        state, source = (scores > -np.inf).nonzero()
        return Edges(source, state, scores[state, source])

    def _select(self, step: int, contexts: NDArray[Any], edges: Edges) -> Edges:
        cutoff = self._ranking.below_ties
        if cutoff > -math.inf:
            hopeless = edges.value <= cutoff
            if hopeless.any():
                self._dropped = max(self._dropped, float(edges.value[hopeless].max()))
                edges = edges.take((~hopeless).nonzero()[0])
        width = self._width_after(step)
        if len(edges.value) <= width:
            return edges
        order = (-edges.value).argpartition(width)
        best_left = edges.value.item(order[width])
        if self._exhaustive:
            earlier = self._postponed[-1].bound if self._postponed else -math.inf
            left = edges.take(order[width:])
            self._postponed.append(_Postponed(step, contexts, left, max(best_left, earlier)))
        else:
            self._dropped = max(self._dropped, best_left)
        return edges.take(order[:width])

    def _width_after(self, step: int) -> int:
        layers = self._schedule.layers
        states = layers[step + 1].size if step + 1 < len(layers) else 1
        return max(1, min(self._width, self._width * _MOST_STATES_AT_FULL_WIDTH // states))


def _advance(layer: Layer, contexts: NDArray[Any], edges: Edges) -> tuple[NDArray[Any], Edges]:
    """The context after each edge, without those that leave a variable assigned needlessly."""
    contexts = contexts.take(edges.source, axis=0)
    contexts[:, layer.slot] = edges.state
    for flag, lookup in layer.needs:
        contexts[:, flag] |= lookup.read(contexts)
    for count, lookup in layer.tallies:
        contexts[:, count] += lookup.read(contexts)
    for flag, slot in layer.deadlines:
        met = contexts[:, flag] if slot is None else contexts[:, flag] | (contexts[:, slot] == 0)
        kept = met.nonzero()[0]
        if len(kept) < len(contexts):
            contexts, edges = contexts.take(kept, axis=0), edges.take(kept)
    return contexts, edges


def _merge(layer: Layer, contexts: NDArray[Any], edges: Edges) -> tuple[NDArray[Any], Table, Stage]:
    state_type = contexts.dtype
    for slot in layer.forgotten:
        contexts[:, slot] = 0
    if layer.forgotten and len(contexts) > 1:
        words = contexts.view(np.uint64)
        single = words.shape[1] == 1
        keys = words[:, 0] if single else words @ _multipliers(words.shape[1])
        order = np.lexsort((-edges.value, keys))
        # The hash only brings equal contexts together. Merging takes full equality.
        ordered = words.take(order, axis=0)
        differs = ordered[1:] != ordered[:-1]
        is_start = np.empty(len(order), np.bool_)
        is_start[0] = True
        is_start[1:] = differs[:, 0] if single else differs.any(axis=1)
        first_edges = is_start.nonzero()[0]
        if len(first_edges) < len(order):
            source, state, values = edges.take(order)
            stage = Stage.merging(
                source.astype(np.int32), state.astype(state_type), values, first_edges
            )
            return ordered.take(first_edges, axis=0).view(state_type), values[first_edges], stage
    stage = Stage(edges.source.astype(np.int32), edges.state.astype(state_type), None, None)
    return contexts, edges.value, stage


@lru_cache(maxsize=64)
def _multipliers(count: int) -> NDArray[np.uint64]:
    golden_ratio = 0x9E3779B97F4A7C15
    return np.array([pow(golden_ratio, word + 1, 1 << 64) for word in range(count)], np.uint64)
