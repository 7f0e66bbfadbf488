from dataclasses import replace

import pytest

from ibmap_cli.algebra import budget as budgets
from ibmap_cli.algebra.tuning import Tuning

_ALONE = Tuning(few_variables=0, small_step_entries=0)
TUNINGS = {
    "shared": Tuning(),
    "alone": replace(_ALONE, small_step_entries=512),
    "matrices": Tuning(small_step_entries=0, least_matrix_products=0, products_at_once=1),
    "searched": replace(_ALONE, planning_work=0, block_entries=400),
}


@pytest.fixture(params=TUNINGS)
def tuning(request, monkeypatch):
    """Sends small networks down each of the paths that large ones take."""
    monkeypatch.setattr(budgets, "resident_bytes", lambda: 0)
    return TUNINGS[request.param]
