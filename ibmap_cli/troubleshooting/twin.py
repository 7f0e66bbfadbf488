"""Exact sums and samples given findings that were made under different repairs.

A twin network has a copy of a variable for each set of repairs under which it matters, and the
copies share the variable's uniform number.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import LimitForeseen
from ibmap_cli.model.evidence import Finding, combine
from ibmap_cli.model.network import Network
from ibmap_cli.model.nodes import Node, Table, TableNode, Tables
from ibmap_cli.troubleshooting.worlds import SCALE, Device, Integers, Repairs, Worlds

Copy = tuple[int, Repairs]
"""A variable, and the repairs among its ancestors."""

_MOST_ENTRIES = 1 << 21


class Fact(NamedTuple):
    """A finding, and those repairs among its variable's ancestors that came before it."""

    finding: Finding
    repairs: Repairs


class Twin:
    """The twin network of some facts, and of other copies that are `wanted`."""

    def __init__(
        self, device: Device, facts: Sequence[Fact], budget: Budget, wanted: Iterable[Copy] = ()
    ) -> None:
        self.device, network = device, device.network
        copies = with_ancestors(device, [*((f.variable, r) for f, r in facts), *wanted])
        self.number = {copy: at for at, copy in enumerate(copies)}
        shared = [v for v, count in Counter(v for v, _ in copies).items() if count > 1]
        noise = {v: (len(copies) + at, *_with_noise(device, v)) for at, v in enumerate(shared)}
        nodes, parents = [], []
        for variable, repairs in copies:
            own, node = network.parents[variable], network.nodes[variable]
            given = [device.sound[p] if p in repairs else None for p in own]
            above = [self.number[p, repairs & device.upstream[p]] for p in own if p not in repairs]
            if variable in noise:
                cells, _, node = noise[variable]
                given, above = [*given, None], [*above, cells]
            nodes.append(node if repairs.isdisjoint(own) else node.restricted(given))
            parents.append(tuple(above))
        nodes += [prior for _, prior, _ in noise.values()]
        twin = Network(
            network.name,
            tuple(map(str, range(len(nodes)))),
            tuple(tuple(map(str, range(node.shape[-1]))) for node in nodes),
            (*parents, *[()] * len(noise)),
            Tables(nodes),
        )
        findings = [replace(f, variable=self.number[f.variable, repairs]) for f, repairs in facts]
        # It is asked about one case only, so a plan that would serve every case does not pay.
        tuning = replace(device.model.tuning, few_variables=0)
        model = CompiledModel(twin, tuning, device.model.cache)
        self.given = model.condition(combine(twin, findings), budget)

    def sample(self, variables: Iterable[int], count: int, seed: int) -> Worlds:
        """Given the states of its copies, a number is uniform where it picks them all."""
        device, states = self.device, self.given.sample(count, seed).T
        low, high = dict[int, Integers](), dict[int, Integers]()
        for (variable, repairs), at in self.number.items():
            given = [
                np.full(count, device.sound[p], np.int32)
                if p in repairs
                else states[self.number[p, repairs & device.upstream[p]]]
                for p in device.network.parents[variable]
            ]
            edges, rows = device.edges(variable, given)
            own = states[at] * edges.shape[1] + rows
            low[variable] = np.maximum(edges.take(own), low.get(variable, 0))
            high[variable] = np.minimum(edges[1:].take(own), high.get(variable, SCALE))
        random, numbers = np.random.default_rng([seed, 1]), {}
        for variable in variables:
            start, end = low.get(variable, 0), high.get(variable, SCALE)
            numbers[variable] = start + (random.random(count) * (end - start)).astype(np.int64)
        return Worlds(device, numbers, count)


def with_ancestors(device: Device, copies: Iterable[Copy]) -> list[Copy]:
    """A repaired part is no parent of anything: its children take its sound state."""
    found = dict.fromkeys(copies)
    pending = list(found)
    for variable, repairs in pending:
        for parent in device.network.parents[variable]:
            copy = parent, repairs & device.upstream[parent]
            if parent not in repairs and copy not in found:
                found[copy] = None
                pending.append(copy)
    return sorted(found, key=lambda copy: (copy[0], sorted(copy[1])))


def _with_noise(device: Device, variable: int) -> tuple[Node, Node]:
    """A root for the ranges of numbers that no row tells apart, and the node as its child."""
    edges, shape = device.all_edges(variable), device.network.nodes[variable].shape
    if edges is None or len(cuts := np.unique(edges)) * math.prod(shape) > _MOST_ENTRIES:
        raise LimitForeseen("memory")
    starts, rows = cuts[:-1, None], edges.T[:, None, :]
    picked = (rows[..., :-1] <= starts) & (starts < rows[..., 1:])
    table: Table = picked.reshape(*shape[:-1], len(starts), shape[-1]).astype(float)
    return TableNode(np.diff(cuts) / SCALE), TableNode(table)
