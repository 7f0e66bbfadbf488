"""The paths of a decision diagram, such as a beam search leaves, from the best down.

A path is known by its sidetracks, the edges where it leaves the best way on, as in Eppstein,
"Finding the k Shortest Paths" (SIAM Journal on Computing, 1998).
"""

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.model.nodes import Table


class Edges(NamedTuple):
    """Steps from the nodes of the layer before. `value` bounds every path through the step."""

    source: NDArray[Any]
    state: NDArray[Any]
    value: Table

    def take(self, index: NDArray[Any]) -> "Edges":
        return Edges(self.source[index], self.state[index], self.value[index])


class Stage(NamedTuple):
    """One layer. The edges into node i start at `starts[i]`, the best first.

    `loss` is what the next edge into the same node is worse by, or infinite. Both are None where
    every node has one edge.
    """

    source: NDArray[Any]
    state: NDArray[Any]
    starts: NDArray[Any] | None
    loss: Table | None

    @staticmethod
    def merging(
        source: NDArray[Any], state: NDArray[Any], values: Table, starts: NDArray[Any]
    ) -> "Stage":
        loss = np.empty(len(values))
        np.subtract(values[:-1], values[1:], out=loss[:-1])
        loss[starts - 1] = np.inf
        return Stage(source, state, starts.astype(np.int32), loss)


class DecisionDiagram(NamedTuple):
    """A stage for each of `variables`. The last has one node, and `best` is that one's value."""

    variables: list[int]
    stages: list[Stage]
    best: float
    backwards: bool = False

    @property
    def edges_per_stage(self) -> float:
        return sum(len(stage.source) for stage in self.stages) / len(self.stages)

    def paths(self) -> Iterator[tuple[float, dict[int, int]]]:
        """By falling value. Of a variable's two stages, the one that the beam made last counts."""
        way = -1 if self.backwards else 1
        for value, states in _best_paths(self.stages, self.best):
            yield value, dict(zip(self.variables[::way], states[::way], strict=True))


def _best_paths(stages: list[Stage], best_value: float) -> Iterator[tuple[float, list[int]]]:
    """Each path's value and states.

    A path is walked backwards. Each new one follows an earlier one to some stage, takes the next
    best edge there, and the best edges from then on.
    """
    serial = count()
    # Entries: the value negated, a tie-break toward depth, then a path and which of its sidetracks.
    heap: list[tuple[float, int, float, list[int], list[tuple[float, int]], int]] = []
    value, edges, turn = best_value, [0] * len(stages), len(stages) - 1
    while True:
        sidetracks = _walk(stages, edges, turn)
        if sidetracks:
            heappush(heap, (sidetracks[0][0] - value, -next(serial), value, edges, sidetracks, 0))
        yield value, [stage.state.item(edge) for stage, edge in zip(stages, edges, strict=True)]
        if not heap:
            return
        negated, _, base, edges, sidetracks, which = heappop(heap)
        if which + 1 < len(sidetracks):
            following = sidetracks[which + 1][0] - base
            heappush(heap, (following, -next(serial), base, edges, sidetracks, which + 1))
        value, edges, turn = -negated, edges.copy(), sidetracks[which][1]
        edges[turn] += 1


def _walk(stages: list[Stage], edges: list[int], turn: int) -> list[tuple[float, int]]:
    """Fill in the best edges before `turn`. Returns each sidetrack's loss and stage."""
    sidetracks = []
    node = None
    for step in range(turn, -1, -1):
        source, _, starts, loss = stages[step]
        if node is not None:
            edges[step] = node if starts is None else starts.item(node)
        if loss is not None and (lost := loss.item(edges[step])) < math.inf:
            sidetracks.append((lost, step))
        node = source.item(edges[step])
    sidetracks.sort()
    return sidetracks
