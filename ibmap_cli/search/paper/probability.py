"""Section 3: the exact probability of a δ-IB assignment.

A *region* is a set of assigned variables with `low < high` that share unassigned ancestors, with
those ancestors. A parent that makes no difference is not followed. Regions are independent, so
each is summed alone.
"""

import math
from collections.abc import Iterable

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.ordering import components
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.search.paper.definitions import Conditions, log
from ibmap_cli.search.paper.hypercubes import parents_that_matter
from ibmap_cli.search.paper.query import Assignment, Query

Region = dict[int, list[int]]
"""Its variables, each with the parents that make a difference to it."""


def log_probability(query: Query, assignment: Assignment, budget: Budget) -> float:
    """The natural logarithm of P(assignment). Only variables with `low < high` are summed for."""
    network = query.network
    if network.scores and len(assignment) < len(network.variables):
        return query.model.log_sum(range(len(network.variables)), assignment, budget)
    conditions = Conditions(query)
    terms, varying = [], []
    for variable in assignment:
        low, high, _, _ = conditions.at(variable, assignment)
        if low == high:
            terms.append(log(high))
        else:
            varying.append(variable)
    for region in regions_of(query.model, varying, assignment, budget):
        terms.append(log_region_sum(query.model, region, assignment, budget))
    return math.fsum(terms)


def regions_of(
    model: CompiledModel, varying: Iterable[int], assignment: Assignment, budget: Budget
) -> list[Region]:
    network, reached = model.network, list(varying)
    linked: dict[int, list[int]] = {variable: [] for variable in reached}
    followed: Region = {}
    for variable in reached:
        parents = network.parents[variable]
        node, states = network.nodes[variable], tuple(map(assignment.get, (*parents, variable)))
        if (axes := model.cache.get(key := (regions_of, node, states))) is None:
            budget.check()
            axes = model.cache.keep(key, parents_that_matter(node, states), 300 + 16 * len(states))
        followed[variable] = own = [parents[axis] for axis in axes]
        for parent in own:
            if parent not in assignment:
                if parent not in linked:
                    reached.append(parent)
                linked.setdefault(parent, []).append(variable)
                linked[variable].append(parent)
    return [{v: followed[v] for v in members} for members in components(linked)]


def log_region_sum(
    model: CompiledModel, region: Region, assignment: Assignment, budget: Budget
) -> float:
    """Of its assigned variables' states, given the assigned states around it."""
    around = {parent for followed in region.values() for parent in followed}
    # Any state will do for a parent that makes no difference, and ends the sum there.
    states = {p: 0 for v in region for p in model.network.parents[v] if p not in region}
    states |= {v: assignment[v] for v in around.union(region) if v in assignment}
    return model.log_sum(sorted(v for v in region if v in assignment), states, budget)
