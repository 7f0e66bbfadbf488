import numpy as np
import pytest

from ibmap_cli.algebra import maxima
from ibmap_cli.algebra.factors import Factor


def random_sum(seed):
    """Terms that share variable 0, some of them turned, and their sum."""
    rng = np.random.default_rng(seed)
    sizes = dict(enumerate(rng.integers(1, 6, 6).tolist()))
    scopes = [(0, *(v for v in range(1, 6) if rng.random() < 0.5)) for _ in range(2 + seed % 4)]
    scope = tuple(sorted({v for own in scopes for v in own}))
    terms, total = [], 0
    for own in scopes:
        table = -rng.exponential(size=[sizes[v] for v in own])
        table[table < -2] = -np.inf
        terms.append(Factor(own, np.asfortranarray(table) if rng.random() < 0.5 else table))
        total = total + table.reshape([sizes[v] if v in own else 1 for v in scope])
    return terms, scope, sizes, total


@pytest.mark.parametrize("block_entries", [1, 7, 60, 100_000])
def test_blocks_of_any_size_give_the_maximum_of_the_whole_sum(monkeypatch, block_entries):
    monkeypatch.setattr(maxima, "_BLOCK_ENTRIES", block_entries)
    for seed in range(60):
        terms, scope, sizes, total = random_sum(seed)
        given = list(terms)
        found = maxima.maximum_of_sum(terms, scope, sizes)
        np.testing.assert_allclose(found, total.max(axis=0), strict=True)
        assert all(now is before for now, before in zip(terms, given, strict=True))


def test_numpys_buffer_is_left_as_it_was():
    before = np.getbufsize()
    maxima.maximum_of_sum(*random_sum(0)[:3])
    assert np.getbufsize() == before
