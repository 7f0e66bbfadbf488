import numpy as np

from ibmap_cli.algebra.factors import Factor
from ibmap_cli.search.guided.repeats import Repeats

SIZES = dict.fromkeys(range(6), 8)
FIRST, SECOND = np.random.default_rng(0).random((2, 8, 8))


def maxima(repeats, first, second, scope=(0, 1, 2)):
    return repeats.maximum_of_sum([Factor(*first), Factor(*second)], scope, SIZES)


def test_equal_tables_over_other_variables_share_their_result():
    repeats = Repeats()
    earlier = maxima(repeats, ((0, 1), FIRST), ((0, 2), SECOND))
    assert maxima(repeats, ((3, 4), FIRST.copy()), ((3, 5), SECOND), (3, 4, 5)) is earlier


def test_the_same_tables_along_other_axes_do_not():
    repeats = Repeats()
    earlier = maxima(repeats, ((0, 1), FIRST), ((0, 2), SECOND))
    np.testing.assert_array_equal(maxima(repeats, ((0, 2), FIRST), ((0, 1), SECOND)), earlier.T)


def test_a_change_to_any_one_entry_is_seen():
    for cell in np.ndindex(FIRST.shape):
        repeats, changed = Repeats(), FIRST.copy()
        changed[cell] = 5
        maxima(repeats, ((0, 1), FIRST), ((0, 2), SECOND))
        found = maxima(repeats, ((0, 1), changed), ((0, 2), SECOND))
        np.testing.assert_array_equal(found, (changed[:, :, None] + SECOND[:, None]).max(axis=0))


def test_the_same_entries_in_another_shape_are_another_table():
    repeats = Repeats()
    for states in (4, 16):
        table = FIRST.reshape(states, -1)
        terms = [Factor((0, 1), table), Factor((0, 2), table)]
        sizes = {0: states, 1: 64 // states, 2: 64 // states}
        found = repeats.maximum_of_sum(terms, (0, 1, 2), sizes)
        np.testing.assert_array_equal(found, (table[:, :, None] + table[:, None]).max(axis=0))
