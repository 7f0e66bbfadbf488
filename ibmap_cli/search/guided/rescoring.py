"""Lowering each path of a diagram by the ratios of the patterns that it has, all paths at once."""

import math
from collections.abc import Iterator
from heapq import nlargest

import numpy as np

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.decision_diagram import DecisionDiagram, Stage
from ibmap_cli.search.guided.regions import Pattern

_Node = tuple[int, int]
"""A node of the old diagram, and a bit for each pattern that the path so far may have."""

_Edge = tuple[float, int, int]
"""The value of the best path through it, its source and its state."""


class _Matcher:
    """Follows the patterns along a path, whose variables come in the given order."""

    def __init__(self, patterns: list[Pattern], variables: list[int]) -> None:
        step_of: dict[int, int] = {}
        for step, variable in enumerate(variables):
            # A pooled variable has two stages. The first to be met holds its position.
            step_of.setdefault(variable, step)
        self._asking = [0] * len(variables)
        self._content: list[dict[int, int]] = [{} for _ in variables]
        self._due: list[list[tuple[int, int, float]]] = [[] for _ in variables]
        self._spent = [0] * len(variables)
        ends = [max(map(step_of.__getitem__, p.positions), default=0) for p in patterns]
        last_use = list(ends)
        for index, (positions, log_ratio, _, rivals) in enumerate(patterns):
            bit = 1 << index
            for variable, position in positions.items():
                step = step_of[variable]
                self._asking[step] |= bit
                self._content[step][position] = self._content[step].get(position, 0) | bit
            due = max(ends[i] for i in (index, *rivals))
            self._due[due].append((bit, bit + sum(1 << rival for rival in rivals), log_ratio))
            for used in (index, *rivals):
                last_use[used] = max(last_use[used], due)
        for index, step in enumerate(last_use):
            self._spent[step] |= 1 << index

    def advance(self, step: int, possible: int, state: int) -> tuple[int, float]:
        """The patterns that are still possible and of use, and the ratios that fall due."""
        if asking := self._asking[step]:
            possible &= ~asking | self._content[step].get(state, 0)
        if not self._due[step]:
            return possible, 0.0
        due = [ratio for bit, rivalry, ratio in self._due[step] if possible & rivalry == bit]
        return possible & ~self._spent[step], sum(due)


def rescore(
    diagram: DecisionDiagram, patterns: list[Pattern], cutoff: float, width: int, budget: Budget
) -> tuple[DecisionDiagram | None, float]:
    """The paths above `cutoff`, on at most `width` nodes a stage, and a bound on the rest.

    The sweep runs backwards, where the best way on from any node loses nothing more.
    """
    variables = diagram.variables[::-1]
    matcher = _Matcher(patterns, variables)
    nodes: dict[_Node, float] = {(0, (1 << len(patterns)) - 1): diagram.best}
    stages, dropped = [], -math.inf
    for step, stage in enumerate(reversed(diagram.stages)):
        reached: dict[_Node, list[_Edge]] = {}
        for index, ((node, possible), before) in enumerate(nodes.items()):
            budget.check()
            for regret, source, state in _edges_into(stage, node):
                still_possible, log_ratio = matcher.advance(step, possible, state)
                if (value := before - regret + log_ratio) > cutoff:
                    reached.setdefault((source, still_possible), []).append((value, index, state))
                elif before - regret > cutoff:
                    dropped = max(dropped, value)
                else:
                    dropped = max(dropped, before - regret)
                    break
        if not reached:
            return None, dropped
        for edges in reached.values():
            edges.sort(reverse=True)
        if len(reached) > width:
            *kept, (_, first_left) = nlargest(width + 1, reached.items(), key=lambda n: n[1][0][0])
            reached, dropped = dict(kept), max(dropped, first_left[0][0])
        nodes = {node: edges[0][0] for node, edges in reached.items()}
        stages.append(_stage(list(reached.values())))
    [best] = nodes.values()
    return DecisionDiagram(variables, stages, best, backwards=True), dropped


def _edges_into(stage: Stage, node: int) -> Iterator[tuple[float, int, int]]:
    """What each is worse than the best by, its source and its state. The best is first."""
    edge, regret = node if stage.starts is None else stage.starts.item(node), 0.0
    while regret < math.inf:
        yield regret, stage.source.item(edge), stage.state.item(edge)
        regret += math.inf if stage.loss is None else stage.loss.item(edge)
        edge += 1


def _stage(edges_by_node: list[list[_Edge]]) -> Stage:
    values, sources, states = zip(*[edge for edges in edges_by_node for edge in edges], strict=True)
    if len(values) == len(edges_by_node):
        return Stage(np.array(sources), np.array(states), None, None)
    starts = np.cumsum([0, *map(len, edges_by_node[:-1])])
    return Stage.merging(np.array(sources), np.array(states), np.array(values), starts)
