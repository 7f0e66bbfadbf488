import numpy as np
import pytest

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.diagnosis.effects import effects_on
from ibmap_cli.diagnosis.results import Suspect
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.evidence import Evidence, Observation
from tests.random_networks import build, grid_network


def suspect_in(model, evidence, variable):
    posterior = model.condition(evidence).marginals([variable])[variable][0]
    return Suspect("", "", None, posterior, None, Observation(variable, 0))


def hub(size):
    """The signs hang on the hub or on its child, and some rule a state out."""
    rng = np.random.default_rng(0)
    families = [
        ("hub", "abc", [], [0.2, 0.3, 0.5]),
        ("child", "abc", ["hub"], rng.dirichlet([1] * 3, 3)),
    ]
    for at in range(size):
        table = rng.dirichlet([40, 40], 3)
        table[2] = table[2] if at else (0, 1)
        families.append((f"s{at}", "yn", [("hub", "child")[at % 2]], table))
    return build(*families), Evidence(tuple(Observation(2 + at, 0) for at in range(size)))


def test_the_effects_of_many_leaves_are_those_of_leaving_each_out():
    network, evidence = hub(12)
    model = CompiledModel(network, Tuning(few_variables=0))
    suspects = [suspect_in(model, evidence, variable) for variable in (0, 1)]
    for state, effects in effects_on(suspects, model, evidence, Budget()).items():
        for effect in effects:
            rest = Evidence(tuple(f for f in evidence.observed if f != effect.finding))
            right = suspect_in(model, rest, state.variable).posterior
            assert effect.posterior_without == pytest.approx(right)


def work_of(network, evidence, variable):
    model, budget = CompiledModel(network, Tuning(few_variables=0)), Budget(work_limit=1e3)
    effects_on([suspect_in(model, evidence, variable)], model, evidence, budget)
    return 1e3 - budget.work_left


def test_their_work_grows_with_the_findings_and_not_with_their_square():
    assert work_of(*hub(200), 0) < 15 * work_of(*hub(20), 0)
    large, small = (
        work_of(
            grid_network(0, n),
            Evidence(tuple(Observation(v, 0) for v in range(n * n - 1))),
            n * n - 1,
        )
        for n in (12, 4)
    )
    assert large < 15 * small
