"""Better plans than an elimination order gives, from cotengra's search of contraction trees.

See Gray and Kourtis, "Hyper-optimized tensor network contraction" (Quantum, 2021).
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.costs import WORK_PER_JOIN
from ibmap_cli.algebra.factors import Scope
from ibmap_cli.inference.plans import MOST_GAIN, Builder, Plan, Problem
from ibmap_cli.model.errors import LimitReached

Path = Sequence[Sequence[int]]
"""The factors of each join, numbered as in a plan."""

_TRIALS_AT_ONCE = 8
_MOST_ROUNDS = 16
# In rough seconds: one round of reconfiguration, which is also what importing cotengra costs.
_WORK_OF_RECONFIGURING = 0.07
# A product costs next to nothing beside moving an entry.
_RECONFIGURATION = {"maxiter": 64, "minimize": "combo-64"}


class TreeSearch:
    """`best` improves until the search has cost half as much as running it, or as `most_work`."""

    def __init__(self, problem: Problem, start: Plan, most_work: float, budget: Budget) -> None:
        self._problem, self._most_work, self._budget = problem, most_work, budget
        self.best = start
        self._spent = 0.0
        builder = Builder(problem)
        _join_what_shrinks(builder)
        _sum_out_private_variables(builder)
        self._opening = [step.operands for step in builder.steps]
        self._leaves = [factor for factor in builder.unused if builder.scopes[factor]]
        # cotengrust takes single characters, and none of the surrogates.
        self._letters = {variable: chr(0xE000 + at) for at, variable in enumerate(problem.sizes)}
        spell = self._letters.__getitem__
        self._network = (
            [tuple(map(spell, sorted(builder.scopes[leaf]))) for leaf in self._leaves],
            tuple(map(spell, sorted(problem.query))),
            {spell(variable): size for variable, size in problem.sizes.items()},
        )
        self._found: tuple[Plan, Path] | None = None

    def try_greedy_trees(self) -> None:
        from cotengrust import optimize_random_greedy_track_flops as random_greedy

        for seed in range(_MOST_ROUNDS if len(self._leaves) > 1 else 0):
            self._budget.check()
            with _distrusting_the_library():
                path, _ = random_greedy(*self._network, _TRIALS_AT_ONCE, seed=seed, use_ssa=True)
                self._consider(path)
            self._spent += _TRIALS_AT_ONCE * len(self._leaves) * WORK_PER_JOIN
            if not self._is_worth(2 * self._spent):
                return

    def reconfigure(self) -> None:
        """Replace the most expensive subtrees by optimal ones."""
        self._spent += _WORK_OF_RECONFIGURING
        if self._found is None or not self._is_worth(self._spent + _WORK_OF_RECONFIGURING):
            return
        with _distrusting_the_library():
            tree = self._tree()
            for seed in count():
                self._budget.check()
                before = tree.total_flops()
                self._consider(
                    tree.subtree_reconfigure_(**_RECONFIGURATION, seed=seed).get_ssa_path()
                )
                self._spent += _WORK_OF_RECONFIGURING
                is_stuck = tree.total_flops() == before or seed == 2 * _MOST_ROUNDS
                if is_stuck or not self._is_worth(self._spent):
                    return

    def ever_thinner_slices(self) -> Iterator[Plan]:
        """The best tree, with one more variable fixed each time, for as long as that can help."""
        if self._found is None:
            return
        yield self._found[0]
        _, sizes, query, _ = self._problem
        with _distrusting_the_library():
            tree = self._tree()
            while tree.max_size() > math.prod(sizes[variable] for variable in query):
                self._budget.check()
                smaller = tree.max_size() - 1
                tree.slice_(target_size=smaller, allow_outer=False, max_repeats=4, seed=0)
                tree.subtree_reconfigure_(**_RECONFIGURATION, seed=0)
                fixed = tuple(v for v, name in self._letters.items() if name in tree.sliced_inds)
                yield self._plan(tree.get_ssa_path(), fixed)

    def _is_worth(self, effort: float) -> bool:
        has_hope = self.best.work <= self._most_work * MOST_GAIN
        return has_hope and 2 * effort < min(self.best.work, self._most_work)

    def _tree(self) -> Any:
        from cotengra import ContractionTree

        assert self._found
        return ContractionTree.from_path(*self._network, ssa_path=self._found[1], autocomplete=True)

    def _consider(self, path: Path) -> None:
        plan = self._plan(path)
        if self._found is None or plan.work < self._found[0].work:
            self._found = plan, path
        if plan.work < self.best.work:
            self.best = plan

    def _plan(self, path: Path, sliced: Scope = ()) -> Plan:
        _require_a_tree(path, len(self._leaves))
        builder = Builder(self._problem, sliced)
        for operands in self._opening:
            builder.join(operands)
        numbers = list(self._leaves)
        for join in path:
            numbers.append(builder.join_all([numbers[factor] for factor in join]))
        return builder.finish()


@contextmanager
def _distrusting_the_library() -> Iterator[None]:
    """Whatever goes wrong in it costs only a better plan. A Rust panic is no `Exception`."""
    try:
        yield
    except (LimitReached, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:
        return


def _require_a_tree(path: Path, leaves: int) -> None:
    """Each factor is joined once, after it is made, and one is left."""
    unused = set(range(leaves))
    for result, join in enumerate(path, leaves):
        if not join or len(unused.intersection(join)) != len(join):
            raise ValueError("The path joins a factor that is not there.")
        unused.difference_update(join)
        unused.add(result)
    if len(unused) != 1:
        raise ValueError("The path leaves factors out.")


def _sum_out_private_variables(builder: Builder) -> None:
    """cotengrust 0.2 would, but it picks the width of its node numbers without counting those
    steps. With 86 to 127 factors the numbers then pass 8 bits, and wrap.
    """
    for factor in list(builder.unused):
        if any(builder.holders[variable] == 1 for variable in builder.scopes[factor]):
            builder.join((factor,))


def _join_what_shrinks(builder: Builder) -> None:
    """Joins that no good tree would regret. They leave the search a fraction of the factors."""
    scopes, unused = builder.scopes, builder.unused
    holders: dict[int, dict[int, None]] = {}
    for factor, scope in enumerate(scopes):
        for variable in scope:
            holders.setdefault(variable, {})[factor] = None
    pending = list(range(len(scopes)))
    for factor in pending:
        if factor not in unused or not scopes[factor]:
            continue
        rarest = min(scopes[factor], key=lambda variable: len(holders[variable]))
        for other in holders[rarest]:
            if other != factor and _shrinks(builder, holders, factor, other):
                result = builder.join((factor, other))
                for variable in scopes[factor] | scopes[other]:
                    holders[variable].pop(factor, None)
                    holders[variable].pop(other, None)
                    holders[variable][result] = None
                pending.append(result)
                break


def _shrinks(
    builder: Builder, holders: dict[int, dict[int, None]], factor: int, other: int
) -> bool:
    own, others = builder.scopes[factor], builder.scopes[other]
    if own <= others:
        return True
    summed = [variable for variable in own & others if len(holders[variable]) == 2]
    added = own - others
    return len(added) == 1 and builder.entries(added) <= builder.entries(summed)
