"""Choosing a plan: spend on the search in proportion to what the elimination plan would cost."""

import math
import sys

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.inference.chains import Sweep, largest_unswept
from ibmap_cli.inference.plans import MOST_GAIN, Plan, Problem, elimination_plan
from ibmap_cli.model.errors import LimitForeseen

# Of the memory limit. The rest is for what the caller holds.
_SHARE_OF_MEMORY = 0.7
# A pass backward costs twice the pass forward.
_PASSES_WITH_BACKWARD = 3
# Generous, so that only sums with no hope of ending in time are given up in advance.
_MOST_SPEED = 3


def passes(backward: bool) -> int:
    return _PASSES_WITH_BACKWARD if backward else 1


def fits(plan: Plan, backward: bool, tuning: Tuning, budget: Budget, cases: int = 1) -> bool:
    is_small = plan.largest <= tuning.small_step_entries and cases == 1
    return cases * plan.largest <= tuning.largest_table_entries and (
        is_small or cases * plan.peak_bytes(backward) <= budget.planned_bytes * _SHARE_OF_MEMORY
    )


def affordable_work(budget: Budget) -> float:
    return min((budget.time_limit + 1) * _MOST_SPEED, budget.work_left)


def first_plan(problem: Problem, sweep: Sweep, budget: Budget) -> tuple[Plan, bool]:
    """The cheapest elimination, and whether a search could find a better plan."""
    scopes, sizes, _, tuning = problem
    if sweep.is_hopeless:
        return Plan([], (), math.inf, sys.maxsize, sys.maxsize, sys.maxsize), False
    plan = elimination_plan(problem, budget, sweep.order, sweep.bundles)
    if not sweep.order or plan.work <= tuning.planning_work * len(scopes):
        return plan, True
    if largest_unswept(scopes, sizes, budget) > plan.largest * int(MOST_GAIN):
        return plan, False
    return min(plan, elimination_plan(problem, budget), key=lambda each: each.work), True


def require_affordable(
    plan: Plan, backward: bool, most_work: float, tuning: Tuning, budget: Budget
) -> None:
    if plan.work > most_work:
        raise LimitForeseen("time")
    if not fits(plan, backward, tuning, budget):
        raise LimitForeseen("memory")


def searched_plan(
    problem: Problem, start: Plan, backward: bool, most_work: float, budget: Budget
) -> Plan:
    """A plan that fits and takes at most `most_work`, or else `LimitReached`."""
    from ibmap_cli.inference.tree_search import TreeSearch

    if start.work > most_work * MOST_GAIN**2:
        raise LimitForeseen("time")
    search = TreeSearch(problem, start, most_work, budget)
    search.try_greedy_trees()
    search.reconfigure()
    if search.best.work > most_work:
        raise LimitForeseen("time")
    plan, slices = search.best, search.ever_thinner_slices()
    while not fits(plan, backward, problem.tuning, budget):
        thinner = next(slices, None)
        if thinner is None or thinner.work > most_work:
            raise LimitForeseen("memory")
        plan = thinner
    return plan
