"""The sums around one case: without its findings, or with a finding more or less."""

from collections.abc import Iterable, Sequence

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.inference.noisy_cases import vary_noisy_leaves
from ibmap_cli.model.evidence import Evidence
from ibmap_cli.model.nodes import Table


def charge_planning(
    model: CompiledModel, sums: int, variables: Iterable[int], budget: Budget
) -> None:
    """For laying out and planning sums over these variables, which a sum does not count."""
    budget.spend(3 * model.tuning.planning_work * sums * len(model.network.ancestry(variables)))


def variations(
    model: CompiledModel,
    cases: Sequence[Evidence],
    common: Evidence,
    variables: Sequence[int],
    budget: Budget,
) -> tuple[Table, list[Table]]:
    """The logarithm of each case's probability with the common evidence, and the posteriors."""
    varying = {finding.variable for case in cases for finding in case.findings}
    if not model.has_one_plan(budget):
        if together := vary_noisy_leaves(model, cases, common, variables, budget):
            return together
        involved = [*varying, *variables, *(finding.variable for finding in common.findings)]
        charge_planning(model, len(cases), involved, budget)
    return model.condition_each(cases, budget, common, varying).answers(variables)
