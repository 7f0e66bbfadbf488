import math
from dataclasses import replace

import numpy as np
import pytest

from ibmap_cli import InputError, solve
from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import LimitReached
from ibmap_cli.model.evidence import Evidence, combine
from ibmap_cli.model.options import make_options
from ibmap_cli.search.answers import explain
from tests.inference.enumeration import hard_network, log_joint, log_marginal, random_evidence
from tests.random_networks import build, grid_network

ROUTES = {
    "summed first": Tuning(),
    "one order": Tuning(dense_entries=0),
    "by depth": Tuning(dense_entries=0, mixed_bound_entries=25, small_step_entries=1),
    "all summed": Tuning(dense_entries=0, mixed_bound_entries=-1),
}


@pytest.fixture(params=ROUTES)
def route(request):
    return ROUTES[request.param]


def case(seed, route, **options):
    """Every fifth network holds scores. Gives the search, and each assignment's log10 value."""
    network, rng = hard_network(seed, 8), np.random.default_rng(seed)
    if seed % 5 == 0:
        tables = [table * rng.uniform(0.5, 9, table.shape) for table in network.tables]
        network = replace(network, tables=tuple(tables), scores=True)
    evidence = random_evidence(seed, network)
    try:
        combine(network, evidence.findings)
    except InputError:
        evidence = Evidence(evidence.observed)
    targets = tuple(rng.permutation(8)[: 1 + seed % 6].tolist())
    free = sorted(set(targets) - {seen.variable for seen in evidence.observed})
    table = log_marginal(log_joint(network, evidence), free) / math.log(10)
    truth = {
        frozenset(zip(free, states, strict=True)): float(table[states])
        for states in np.ndindex(table.shape)
        if table[states] > -math.inf
    }
    settings = replace(make_options(mode="marginal", **options), targets=targets)
    return lambda: explain(CompiledModel(network, route), evidence, settings), truth


def assert_encloses(truth, result):
    assert result.log10_rest_upper < math.inf
    unlisted, best = dict(truth), sorted(truth.values(), reverse=True)
    for found in result.explanations:
        assert found.log10_probability == pytest.approx(
            unlisted.pop(frozenset(found.states.items()))
        )
        if found.proved:
            assert found.log10_probability == pytest.approx(best[found.rank - 1])
    assert max(unlisted.values(), default=-math.inf) <= result.log10_rest_upper + 1e-9


def test_the_ranking_matches_enumeration(route):
    for seed in range(120):
        top = (1, 4, 500)[seed % 4 % 3]
        search, truth = case(seed, route, top=top)
        result = search()
        assert result.status == ("solved" if truth else "impossible")
        assert [found.proved for found in result.explanations] == [True] * min(top, len(truth))
        assert_encloses(truth, result)


def test_a_threshold_ends_the_list(route):
    for seed in range(40):
        search, truth = case(seed, route, threshold=0.11)
        above = [v for v in truth.values() if v > max(truth.values()) + math.log10(0.11)]
        assert len(search().explanations) == len(above)


def test_a_search_stopped_at_any_point_encloses_the_truth(route, monkeypatch):
    left = 0

    def check(self):
        nonlocal left
        if (left := left - 1) < 0:
            raise LimitReached("time")

    monkeypatch.setattr(Budget, "check", check)
    stopped = 0
    for seed in range(30):
        for checks in (0, 10, 25, 40, 60, 90, 140):
            search, truth = case(seed, route, top=6)
            left = checks
            result = search()
            assert_encloses(truth, result)
            stopped += result.status == "limit"
    assert stopped > 30


def test_targets_too_many_for_one_table_are_searched():
    network = grid_network(0, 7)
    targets = [f"v{v}" for v in range(48) if v % 7 in (0, 6) or v < 7 or v > 41]
    result = solve(network, {"v48": "s0"}, targets=targets, top=3)
    assert (result.status, result.stats.engine) == ("solved", "best-first")
    assert [sorted(found.assignment) for found in result.explanations] == [sorted(targets)] * 3


def test_an_observed_target_is_left_out_with_a_note():
    network = build(("a", "TF", [], [0.2, 0.8]), ("b", "TF", ["a"], [[0.9, 0.1], [0.1, 0.9]]))
    fields = solve(network, {"b": "T"}, targets=["a", "b"]).to_dict()
    assert (fields["mode"], fields["delta"], fields["targets"]) == ("marginal", None, ["a"])
    assert fields["notes"] == ["Observed, and so left out of the targets: b."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "marginal"}, "needs targets"),
        ({"mode": "ib", "targets": "v0"}, "go with mode marginal"),
        ({"delta": 0.1, "targets": "v0"}, "no delta"),
        ({"targets": "v00"}, "Did you mean 'v0'"),
    ],
)
def test_what_does_not_go_together_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(grid_network(0, 2), {"v3": "s0"}, **options)


def test_a_rounded_row_below_the_evidence_is_scaled():
    network = build(("a", "TF", [], [0.3, 0.7]), ("b", "TF", ["a"], [[0.5, 0.49], [0.2, 0.8]]))
    ranks = solve(network, {"a": "T"}, targets="b").explanations
    assert sum(rank.posterior for rank in ranks) == pytest.approx(1)
