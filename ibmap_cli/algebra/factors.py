"""Tables of logarithms over a few variables, and their sums."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.model.nodes import EVERY_STATE, Table

Scope = tuple[int, ...]
Sizes = Mapping[int, int]

LOG_10 = math.log(10)
FLOAT_NOISE = 1e-12
"""Numbers that differ by this share are the same one, worked out in two ways."""


class Factor(NamedTuple):
    """`table` has an axis per variable of `scope`, and holds -inf for probability 0."""

    scope: Scope
    table: Table


def logarithm(table: Table) -> Table:
    with np.errstate(divide="ignore"):
        return np.log(table)


def entries(scope: Iterable[int], sizes: Sizes) -> int:
    return math.prod(map(sizes.__getitem__, scope))


def arranged(scope: Scope, table: NDArray[Any], order: Scope) -> NDArray[Any]:
    """With an axis for each of `order`, of length 1 where the table has none."""
    if scope == order:
        return table
    if len(scope) > 1:
        table = table.transpose([scope.index(variable) for variable in order if variable in scope])
    axes: list[Any] = [EVERY_STATE if variable in scope else None for variable in order]
    return table[(*axes, ...)]


def join(factors: Sequence[Factor], scope: Scope) -> Table:
    """The sum of factors that together cover `scope`, with its axes in that order."""
    if len(factors) == 1:
        return arranged(*factors[0], scope)
    tables = [arranged(own, table, scope) for own, table in factors]
    total, *others = sorted(tables, key=attrgetter("size"))
    for table in others:
        total = np.add(total, table, order="C")
    return total
