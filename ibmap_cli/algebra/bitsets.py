"""Sets of table cells as Python integers, which on small tables beat numpy tenfold."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.tuning import Tuning

# Along a longer axis, numpy is quicker than a step for each position.
_LONG_AXIS = 64


class Axis:
    """Bit i is the cell of flat index i. `first` holds the cells at position 0 of this axis.

    Its positions follow each other `runs` times, `stride` cells at a time.
    """

    __slots__ = ("every", "first", "runs", "size", "stride")

    def __init__(self, runs: int, size: int, stride: int) -> None:
        self.runs, self.size, self.stride = runs, size, stride
        self.every = (1 << size) - 1
        """A bit for each position."""
        self.first = self._in_every_run((1 << stride) - 1)

    def positions(self, cells: int) -> int:
        """A bit for each position at which there is one of `cells`."""
        is_small = cells.bit_length() <= Tuning.small_table_entries
        return _known_positions(self, cells) if is_small else self._positions(cells)

    def _positions(self, cells: int) -> int:
        runs, size, stride, first = self.runs, self.size, self.stride, self.first
        while runs > 1 and size > 2 * runs.bit_length():  # Then halving takes the fewer steps.
            runs -= runs // 2
            kept = runs * size * stride
            cells = cells & (1 << kept) - 1 | cells >> kept
        if runs == stride == 1:
            return cells
        if size > _LONG_AXIS:
            return to_cells(np.asarray(to_mask(cells, (size, stride)).any(axis=1)))
        found = 0
        for position in range(size):
            if cells & first:
                found |= 1 << position
            cells >>= stride
        return found

    def cells_at(self, positions: int) -> int:
        size, stride = self.size, self.stride
        if stride == 1:
            run = positions
        elif size > _LONG_AXIS:
            run = to_cells(to_mask(positions, (size,)).repeat(stride))
        else:
            # Ones from each rise to the next fall, as the difference of two bits.
            run, edges = 0, positions ^ positions << 1
            while edges:
                at = edges.bit_length() - 1
                run += (-1 if positions >> at & 1 else 1) << at * stride
                edges ^= 1 << at
        return self._in_every_run(run)

    def spread(self, cells: int) -> int:
        """All cells along this axis from those of `cells` that are at position 0."""
        cells &= self.first
        reach = 1
        while reach < self.size:
            step = min(reach, self.size - reach)
            cells |= cells << step * self.stride
            reach += step
        return cells

    def _in_every_run(self, cells: int) -> int:
        length = self.size * self.stride
        total = length * self.runs
        while length < total:
            cells |= cells << length
            length *= 2
        return cells & (1 << total) - 1


@lru_cache(maxsize=512)
def axes_of(shape: tuple[int, ...]) -> tuple[Axis, ...]:
    axes, runs, stride = [], 1, math.prod(shape)
    for size in shape:
        stride //= size
        axes.append(_axis(runs, size, stride))
        runs *= size
    return tuple(axes)


_axis = lru_cache(maxsize=512)(Axis)
# The same few sets of cells recur from case to case.
_known_positions = lru_cache(maxsize=8192)(Axis._positions)


def to_cells(mask: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(mask, axis=None, bitorder="little").tobytes(), "little")


def to_mask(cells: int, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    count = math.prod(shape)
    packed = np.frombuffer(cells.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(np.bool_).reshape(shape)
