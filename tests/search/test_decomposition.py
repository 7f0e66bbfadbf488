import math
from functools import cache
from itertools import product

import pytest

from ibmap_cli import solve
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import LimitReached
from ibmap_cli.search.decomposition import split
from ibmap_cli.search.paper import ranking
from ibmap_cli.search.paper.query import Query
from tests.random_networks import build
from tests.search.agreement import (
    DELTAS,
    assert_best_of,
    assert_bounds_hold,
    assert_result_agrees,
    by_name,
    mode_of,
    random_case,
    solve_with,
)
from tests.search.made_networks import binary, explanations, side_by_side, tied_case
from tests.search.stopping import assert_every_stop_is_honest

SMALLEST = Tuning(few_variables=2, component_variables=1, few_ranks=1, turn_work=0)


def joined(*cases):
    network, observed, offsets = side_by_side([case[:2] for case in cases])
    truth = {}
    for mix in product(*(case[2].items() for case in cases)):
        pairs = [(v + at, s) for at, (key, _) in zip(offsets, mix, strict=True) for v, s in key]
        truth[frozenset(pairs)] = math.prod(value for _, value in mix)
    return network, observed, truth


@cache
def random_components(seed, delta):
    return joined(*(random_case(3 * seed + i, delta, size=4) for i in range(3)))


@pytest.mark.parametrize("delta", DELTAS)
@pytest.mark.parametrize("top", [1, 6, 10_000])
def test_merged_lists_are_those_of_brute_force(delta, top):
    for seed in range(30):
        network, observed, truth = random_components(seed, delta)
        assert len(split(Query(CompiledModel(network, SMALLEST), observed, delta))) >= 3
        result = solve_with(
            SMALLEST, network, by_name(network, observed), top=top, **mode_of(delta)
        )
        assert_result_agrees(truth, result)
        assert result.exhausted or top < 10_000


@pytest.mark.parametrize("bounds_only", [False, True])
def test_a_threshold_holds_across_components(bounds_only):
    for seed in range(6):
        network, observed, truth = joined(tied_case(seed, 0.6), tied_case(seed + 1, 0.6))
        options = {"delta": 0.6, "threshold": 0.83, "bounds_only": bounds_only}
        result = solve_with(SMALLEST, network, by_name(network, observed), **options)
        wanted = {key for key, value in truth.items() if value > 0.83 * max(truth.values())}
        assert wanted <= {frozenset(e.states.items()) for e in result.explanations}
        assert_bounds_hold(truth, result)
        if not bounds_only:
            found = [(e.states, e.probability) for e in result.explanations]
            assert_best_of(truth, found, len(wanted))


@pytest.mark.parametrize("memory_limit", ["2G", 1])
def test_a_search_stopped_in_any_component_encloses_the_truth(memory_limit):
    options = {"delta": 0.6, "top": 4, "engine": "guided", "memory_limit": memory_limit}
    cases = [joined(tied_case(seed, 0.6), tied_case(seed + 1, 0.6)) for seed in range(3)]
    assert sum(assert_every_stop_is_honest(*case, tuning=SMALLEST, **options) for case in cases) > 5


def test_a_sum_out_of_reach_in_one_component_leaves_an_explanation_with_bounds(monkeypatch):
    def too_large(*_):
        raise LimitReached("memory")

    certain = build(binary("cause", [], 0.5), binary("seen", ["cause"], [0.9, 0.1]))
    simple = certain, {1: 0}, explanations(certain, {1: 0}, 0.6)
    network, observed, truth = joined(simple, tied_case(0, 0.6))
    monkeypatch.setattr(ranking, "log_probability", too_large)
    result = solve_with(SMALLEST, network, by_name(network, observed), delta=0.6)
    assert (result.status, result.explanations[-1].log10_probability) == ("limit", None)
    assert_bounds_hold(truth, result)


def test_the_last_rank_of_a_merged_list_is_no_bound_on_the_rest():
    for seed, top in product(range(30), (2, 3, 4, 8)):
        network, observed, truth = random_components(seed, None)
        ranked = sorted(truth.values())[::-1]
        if len(ranked) > top and ranked[top] < 0.999 * ranked[top - 1]:
            result = solve_with(
                SMALLEST, network, by_name(network, observed), mode="complete", top=top
            )
            assert 10**result.log10_rest_upper < ranked[top - 1] * (1 - 1e-9)


def test_excesses_that_would_pass_as_rounding_in_each_component_do_not_add_up():
    seen = [[[0.8, 0.2]] * 2, [[0.799999, 0.200001], [0.799998, 0.200002]], [[0.1, 0.9]] * 2]
    network = build(
        ("cause", "abc", [], [0.4, 0.4, 0.2]),
        ("noise", "xy", [], [0.500004] * 2),
        ("seen", "TF", ["cause", "noise"], seen),
    )
    copies, observed, _ = side_by_side([(network, {2: 0})] * 10)
    [best] = solve_with(SMALLEST, copies, by_name(copies, observed), delta=0.05, top=1).explanations
    assert set(best.assignment.values()) == {"b"}


def test_two_hundred_copies_with_tied_upper_bounds_are_proved():
    network, observed, truth = tied_case(1, 0.6)
    best, second = sorted(truth.values())[::-1][:2]
    copies, seen, _ = side_by_side([(network, observed)] * 200)
    result = solve(copies, by_name(copies, seen), delta=0.6, engine="guided", posterior=False)
    expected = [200 * math.log10(best)] + [199 * math.log10(best) + math.log10(second)] * 4
    assert result.status == "solved"
    assert [e.log10_probability for e in result.explanations] == pytest.approx(expected, abs=1e-8)
    assert len({frozenset(e.states.items()) for e in result.explanations}) == 5
