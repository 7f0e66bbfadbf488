import tracemalloc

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


@pytest.mark.parametrize("per_state", [2, 100_000])
@pytest.mark.parametrize("block_entries", [1, 7, 60, 100_000])
def test_pieces_of_any_size_give_the_maximum_of_the_sum(monkeypatch, block_entries, per_state):
    monkeypatch.setattr(maxima, "_BLOCK_ENTRIES", block_entries)
    monkeypatch.setattr(maxima, "_LEAST_PER_STATE", per_state)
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


def test_terms_of_which_any_two_cover_the_sum_do_not_make_it_whole():
    rng, sizes = np.random.default_rng(0), {0: 16, 1: 32, 2: 32, 3: 32}
    scopes = [(0, 1, 2), (0, 1, 3), (0, 2, 3)]
    terms = [Factor(own, rng.random([sizes[v] for v in own])) for own in scopes]
    total = terms[0].table[..., None] + terms[1].table[:, :, None] + terms[2].table[:, None]
    tracemalloc.start()
    found = maxima.maximum_of_sum(terms, (0, 1, 2, 3), sizes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(found, total.max(axis=0), strict=True)
    assert peak < total.nbytes / 2


def test_a_single_variable_of_very_many_states():
    terms = [Factor((0,), np.arange(200_000.0))] * 3
    assert maxima.maximum_of_sum(terms, (0,), {0: 200_000}) == 3 * 199_999
