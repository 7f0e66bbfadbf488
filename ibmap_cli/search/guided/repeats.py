"""Large elimination steps that recur, as they do in a network of time slices or of like organs."""

from collections.abc import Hashable

import numpy as np

from ibmap_cli.algebra.factors import Factor, Scope, Sizes
from ibmap_cli.algebra.maxima import maximum_of_sum
from ibmap_cli.network import Table

_SAMPLED_ENTRIES = 15


class Repeats:
    """Two buckets have the same maxima if they hold equal tables along the same axes.

    A bucket is looked up by a sample of its entries, and then compared in full.
    """

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[list[Factor], Table]] = {}

    def maximum_of_sum(self, terms: list[Factor], scope: Scope, sizes: Sizes) -> Table:
        """The terms are kept, and the result may be shared with an earlier bucket."""
        key = tuple([(*map(scope.index, own), _sample(table)) for own, table in terms])
        known = self._known.get(key)
        if known is None or not all(map(_are_equal, known[0], terms)):
            known = self._known[key] = terms, maximum_of_sum(terms, scope, sizes)
        return known[1]


def _sample(table: Table) -> bytes:
    return table.flat[:: table.size // _SAMPLED_ENTRIES | 1].tobytes()


def _are_equal(first: Factor, second: Factor) -> bool:
    return first.table is second.table or np.array_equal(first.table, second.table)
