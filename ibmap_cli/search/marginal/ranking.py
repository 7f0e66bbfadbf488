"""Sum the other variables out first where the tables allow it, and search best first otherwise."""

import math
from collections.abc import Sequence

import numpy as np

from ibmap_cli.algebra.costs import BYTES_PER_WORKED_ENTRY
from ibmap_cli.algebra.factors import Factor, Scope, entries
from ibmap_cli.algebra.ordering import components
from ibmap_cli.inference.factors import ScaledFactor, sizes_of
from ibmap_cli.inference.semirings import WIDEST_SPAN
from ibmap_cli.model.errors import LimitReached
from ibmap_cli.model.evidence import Evidence, Observation
from ibmap_cli.model.network import Network
from ibmap_cli.model.options import EngineName
from ibmap_cli.search.decomposition import alone
from ibmap_cli.search.engines import run_engine
from ibmap_cli.search.marginal.best_first import best_first
from ibmap_cli.search.paper.definitions import log
from ibmap_cli.search.paper.query import Assignment, Query
from ibmap_cli.search.paper.ranking import Candidate, Ranking


def rank_marginal(
    ranking: Ranking, targets: Sequence[int], engine: EngineName, threshold: float
) -> None:
    """`targets` are unobserved."""
    model, observed = ranking.query.model, ranking.query.observed
    evidence = Evidence(tuple([Observation(*seen) for seen in observed.items()]))
    relevant = sorted(model.network.ancestry([*observed, *targets]))
    if model.products.noisy_nodes and len(relevant) == len(observed) + len(targets):
        # Nothing is left to sum out, as where every disease is a target.
        query = alone(Query(model.as_summed(evidence, targets), observed, None), relevant)
        inner = Ranking(query, ranking.budget, ranking.top, threshold)
        _rank_through(inner, dict(enumerate(relevant)), observed, 0.0, ranking, engine)
        return
    factors = model.products.product(evidence, targets, ranking.budget).factors
    sizes = sizes_of(factors)
    free = [target for target in targets if target in sizes]
    settled = {**observed, **{target: 0 for target in targets if target not in sizes}}
    summed = _sum_others_out(factors, free, sizes, ranking)
    if summed is None and not free:
        summed = [Factor((), model.log_table(factors, (), ranking.budget))]
    if summed is None:
        ranking.engines.append("best-first")
        best_first(factors, free, settled, ranking)
    else:
        _hand_over(summed, {v: sizes[v] for v in free}, settled, ranking, engine, threshold)


def _sum_others_out(
    factors: list[ScaledFactor], targets: list[int], sizes: dict[int, int], ranking: Ranking
) -> list[Factor] | None:
    """A table for each group of factors that other variables tie together, if all fit."""
    kept, model = set(targets), ranking.query.model
    # Factor t goes by ~t, beside the variables.
    linked: dict[int, list[int]] = {}
    for number, factor in enumerate(factors):
        linked[~number] = [variable for variable in factor.scope if variable not in kept]
        for variable in linked[~number]:
            linked.setdefault(variable, []).append(~number)
    groups = [
        [factors[~node] for node in sorted(nodes) if node < 0] for nodes in components(linked)
    ]
    scopes: list[Scope] = [
        tuple(sorted({v for factor in group for v in factor.scope if v in kept}))
        for group in groups
    ]
    room = ranking.budget.planned_bytes / BYTES_PER_WORKED_ENTRY
    counts = [entries(scope, sizes) for scope in scopes]
    if max(counts, default=0) > model.tuning.dense_entries or sum(counts) > room:
        return None
    summed = []
    for group, scope in zip(groups, scopes, strict=True):
        try:
            table = model.log_table(group, scope, ranking.budget)
        except LimitReached:  # If the limit itself has passed, the search meets it at once.
            return None
        # The engines take plain numbers, in which the least entries could be lost.
        if table.max() - table.min(initial=np.inf, where=table > -np.inf) > WIDEST_SPAN * log(2):
            return None
        summed.append(Factor(scope, table))
    return summed


def _hand_over(
    factors: list[Factor],
    sizes: dict[int, int],
    settled: Assignment,
    ranking: Ranking,
    engine: EngineName,
    threshold: float,
) -> None:
    """As a complete MAP: the targets are roots, and each table is that of an observed child."""
    constant = math.fsum(float(table.max()) for _, table in factors)
    if constant == -math.inf:
        ranking.bound_unseen(constant)
        return
    ranking.bound_unseen(constant)
    factors = [factor for factor in factors if factor.scope]
    number = {target: index for index, target in enumerate(sizes)}
    tables = [np.ones(size) for size in sizes.values()]
    tables += [np.exp(table - table.max())[..., None] for _, table in factors]
    scores = Network(
        name="",
        variables=("",) * len(tables),
        states=tuple(("",) * table.shape[-1] for table in tables),
        parents=(*[()] * len(sizes), *(tuple(map(number.__getitem__, s)) for s, _ in factors)),
        tables=tuple(tables),
        scores=True,
    )
    query = Query(
        ranking.query.model.derive(scores), dict.fromkeys(range(len(sizes), len(tables)), 0), None
    )
    inner = Ranking(query, ranking.budget, ranking.top, threshold)
    _rank_through(inner, dict(enumerate(sizes)), settled, constant, ranking, engine)


def _rank_through(
    inner: Ranking,
    variables: dict[int, int],
    settled: Assignment,
    constant: float,
    ranking: Ranking,
    engine: EngineName,
) -> None:
    """By the complete MAPs of another network, some of whose variables stand for these."""
    try:
        run_engine(engine, inner)
    finally:
        for found in inner.listed:
            states = {target: found.assignment[index] for index, target in variables.items()}
            value = constant + found.value
            ranking.place(Candidate(settled | states, value, value, value))
        ranking.bound_unseen(constant + inner.rest_upper)
        ranking.engines += inner.engines
        ranking.expanded += inner.expanded
