import numpy as np
import pytest

from ibmap_cli.algebra.bitsets import axes_of, to_cells, to_mask


@pytest.mark.parametrize(
    "shape", [(3,), (2, 1, 4), (3, 5, 2), (40, 7, 61), (2, 90, 90, 3), (7, 7, 7)]
)
def test_sets_of_cells_behave_as_masks(shape):
    rng = np.random.default_rng(0)
    for at, axis in enumerate(axes_of(shape)):
        chosen = rng.random(shape[at]) < 0.6
        along = np.broadcast_to(chosen.reshape(-1, *[1] * (len(shape) - at - 1)), shape)
        assert np.array_equal(to_mask(axis.cells_at(to_cells(chosen)), shape), along)
        mask = along & (rng.random(shape) < 0.5 * shape[at] / along.size)
        others = tuple(other for other in range(len(shape)) if other != at)
        assert axis.positions(to_cells(mask)) == to_cells(mask.any(others))
