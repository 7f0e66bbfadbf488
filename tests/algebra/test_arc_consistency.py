import numpy as np

from ibmap_cli.algebra.arc_consistency import ArcConsistency, plain_constraint
from ibmap_cli.algebra.budget import Budget


def supported_states(tables, sizes):
    """Drops one unsupported state at a time."""
    left = {variable: set(range(size)) for variable, size in enumerate(sizes)}
    while True:
        before = sum(map(len, left.values()))
        for scope, table in tables:
            cells = [
                cell
                for cell in np.argwhere(table).tolist()
                if all(state in left[v] for v, state in zip(scope, cell, strict=True))
            ]
            for axis, variable in enumerate(scope):
                left[variable] &= {cell[axis] for cell in cells}
        if sum(map(len, left.values())) == before:
            return left


def test_exactly_the_states_without_support_are_dropped():
    outcomes = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        sizes = rng.choice([1, 2, 3, 4, 9], 7).tolist()
        scopes = [(v, *rng.choice(v, min(v, 2), replace=False).tolist()) for v in range(7)]
        tables = [(s, 1.0 * (rng.random([sizes[v] for v in s]) < 0.6)) for s in scopes]
        pruning = ArcConsistency()
        for scope, table in tables:
            pruning.add(scope, plain_constraint(table))
        expected = supported_states(tables, sizes)
        possible = pruning.settle(Budget())
        assert possible == all(expected.values())
        if possible:
            assert {v: set(pruning.positions_left(v)) for v in expected} == expected
        outcomes.add(possible)
    assert outcomes == {True, False}
