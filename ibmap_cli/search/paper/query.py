"""A question as the search sees it: certain findings only."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.evidence import Evidence
from ibmap_cli.model.interventions import known_states
from ibmap_cli.model.network import Network
from ibmap_cli.model.nodes import Tables

UNASSIGNED = -1
"""Stands for the lack of a state, where a number is needed."""

Assignment = dict[int, int]
"""States by variable, the evidence included. A variable that is missing is unassigned."""


@dataclass(frozen=True)
class Query:
    """`delta` is None in complete mode."""

    model: CompiledModel
    observed: Assignment
    delta: float | None

    @property
    def network(self) -> Network:
        return self.model.network

    def noisy_entries(self) -> int:
        """What it takes to expand the noisy-MAX nodes that matter into tables."""
        network, observed = self.network, self.observed
        noisy = self.model.products.noisy_nodes
        if noisy and self.delta is not None:
            noisy &= network.ancestry(observed)
        families = ((*[p for p in network.parents[v] if p not in observed], v) for v in noisy)
        return sum(math.prod(len(network.states[v]) for v in family) for family in families)


def make_query(model: CompiledModel, evidence: Evidence, delta: float | None) -> Query:
    """Uncertain finding i becomes the observed variable `len(network.variables) + i`."""
    network = model.network
    observed = known_states(network, evidence)
    if not evidence.uncertain:
        return Query(model, observed, delta)
    findings = evidence.uncertain
    observed.update({len(network.variables) + index: 0 for index in range(len(findings))})
    likelihoods = [np.array([[w, 1 - w] for w in finding.weights]) for finding in findings]
    extended = replace(
        network,
        variables=network.variables + tuple(finding.describe(network) for finding in findings),
        states=network.states + (("seen", "unseen"),) * len(findings),
        parents=network.parents + tuple((finding.variable,) for finding in findings),
        tables=Tables([*network.nodes, *likelihoods]),
    )
    return Query(model.derive(extended), observed, delta)
