import math
from itertools import product

import numpy as np
import pytest

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import Factor
from ibmap_cli.algebra.ordering import min_fill_order
from ibmap_cli.search.guided.buckets import eliminate_exactly, eliminate_in_parts, entries_in_parts
from ibmap_cli.search.guided.shifting import shift_values


def random_problem(seed):
    rng = np.random.default_rng(seed)
    sizes = {variable: int(rng.integers(2, 4)) for variable in range(6)}
    scopes = [(v, *map(int, rng.choice(v, min(v, 2), replace=False))) for v in range(1, 6)]
    factors = []
    for scope in scopes * 2:
        table = -rng.exponential(size=[sizes[v] for v in scope])
        factors.append(Factor(scope, np.where(table < -2.5, -np.inf, table)))
    return factors, sizes, min_fill_order(scopes, sizes, Budget())


def all_values(factors, sizes):
    return [
        sum(table[tuple(choice[v] for v in scope)] for scope, table in factors)
        for choice in product(*map(range, sizes.values()))
    ]


@pytest.mark.parametrize("seed", range(10))
def test_exact_tables_give_the_maximum_and_split_ones_a_bound(seed):
    factors, sizes, order = random_problem(seed)
    best = max(all_values(factors, sizes))
    assert eliminate_exactly(factors, sizes, order, math.inf, Budget()).bound == pytest.approx(best)
    for cap in (1, 10, 30):
        buckets, bound, _, counted = eliminate_in_parts(factors, sizes, order, cap, Budget())
        assert bound >= best - 1e-9
        made = sum(table.size for parts in buckets.values() for [(_, table)] in parts)
        assert entries_in_parts(factors, sizes, order, cap, Budget()) == counted == made


@pytest.mark.parametrize("seed", range(10))
def test_shifting_keeps_every_value_and_tightens_the_bound(seed):
    factors, sizes, _ = random_problem(seed)
    shifted = shift_values(factors, sizes, 20, Budget())
    assert all_values(shifted, sizes) == pytest.approx(all_values(factors, sizes))
    assert sum(table.max() for _, table in shifted) < sum(table.max() for _, table in factors)


def test_the_order_of_a_tree_makes_no_table_of_more_than_two_variables():
    sizes = dict.fromkeys(range(63), 3)
    order = min_fill_order([(v, (v - 1) // 2) for v in range(1, 63)], sizes, Budget())
    assert order.largest_entries == 9
