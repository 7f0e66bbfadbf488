"""The suspects' posteriors and Bayes factors, for a block of cases. One case is a block of one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.algebra.factors import LOG_10, logarithm
from ibmap_cli.diagnosis.results import Diagnosis, Suspect
from ibmap_cli.inference.blocks import ConditionedCases
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.evidence import Evidence, Observation
from ibmap_cli.model.network import Network
from ibmap_cli.model.nodes import Table
from ibmap_cli.model.targets import Target, suspect_states, unobserved, variables_of


class Marginals:
    """Some variables' distributions side by side: a row for each case, a column for each state."""

    def __init__(
        self,
        tables: Mapping[int, Table],
        log_joint: Callable[[int], Table] | None = None,
        errors: Mapping[int, Table] | None = None,
    ) -> None:
        """`log_joint` is asked only about a variable with odds beyond the range of a float."""
        self.tables, self.errors = tables, errors or {}
        sizes = [table.shape[1] for table in tables.values()]
        self._starts = dict(zip(tables, accumulate(sizes, initial=0), strict=False))
        self.probabilities = np.concatenate(list(tables.values()), axis=1)
        logs = logarithm(self.probabilities)
        if log_joint and (tiny := (self.probabilities > 0) & (self.probabilities < 1e-250)).any():
            for variable in np.unique(np.repeat(list(tables), sizes)[tiny.any(axis=0)]).tolist():
                joint, start = log_joint(variable), self._starts[variable]
                rows, states = np.nonzero(tiny[:, start : start + joint.shape[1]])
                totals = np.logaddexp.reduce(joint, axis=1)
                logs[rows, start + states] = joint[rows, states] - totals[rows]
        # 1 less a near certainty would be all rounding, so there the other states are added up.
        certain = self.probabilities > 0.75
        starts = list(self._starts.values())
        others = np.logaddexp.reduceat(np.where(certain, -np.inf, logs), starts, axis=1)
        against = np.where(certain, others.repeat(sizes, axis=1), logarithm(1 - self.probabilities))
        self.log10_odds = (logs - against) / LOG_10

    @classmethod
    def of(cls, block: ConditionedCases, variables: Sequence[int]) -> "Marginals":
        return cls(block.marginals(variables), lambda variable: block.log_joint([variable]))

    @classmethod
    def priors(cls, model: CompiledModel, variables: Sequence[int], budget: Budget) -> "Marginals":
        tables = {v: prior[None] for v, prior in model.priors(variables, budget).items()}
        return cls(tables, lambda v: model.condition(Evidence(), budget).log_joint([v])[None])

    def columns(self, states: Iterable[Observation]) -> list[int]:
        return [self._starts[each.variable] + each.state for each in states]


class ScreenedCase(NamedTuple):
    """A possible case in bare numbers. The lists go by `Suspects.states`.

    `ranked` has the places of the states that the case does not observe, the likeliest first.
    """

    evidence: Evidence
    log10_evidence_probability: float
    posterior_none_else: float | None
    posteriors: list[float]
    log10_bayes_factors: list[float | None]
    ranked: list[int]
    confirmed: tuple[Observation, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        return "solved"

    @property
    def posterior_none(self) -> float | None:
        return 0.0 if self.confirmed else self.posterior_none_else


class Suspects:
    """The targets' faulty `states`, and their `priors`: what is the same in every case."""

    def __init__(
        self, network: Network, targets: Sequence[Target], priors: Marginals | None
    ) -> None:
        """Without priors, only the states that are named are known to be faults."""
        self._network, self.variables = network, variables_of(targets)
        tables = {v: table[0] for v, table in priors.tables.items()} if priors else {}
        self.states = suspect_states([t for t in targets if priors or t.states], tables)
        self.priors: list[float | None] = [None] * len(self.states)
        self._prior_odds, self._errors = np.array(np.nan), priors.errors if priors else {}
        if priors:
            columns = priors.columns(self.states)
            self.priors = priors.probabilities[0, columns].tolist()
            self._prior_odds = priors.log10_odds[0, columns]

    def chance_of_none(self, block: ConditionedCases) -> list[float]:
        """P(no suspect holds | case), of the targets that the case does not observe."""
        weights = {v: np.ones(len(self._network.states[v])) for v in self.variables}
        for each in self.states:
            weights[each.variable][each.state] = 0
        with np.errstate(invalid="ignore"):
            shares = np.exp(block.log_probabilities_with(weights) - block.log_probabilities)
        return list(np.minimum(1.0, shares).tolist())

    def weigh(
        self,
        cases: Sequence[Evidence],
        log_probabilities: Table,
        posteriors: Marginals,
        none: Sequence[float | None],
    ) -> list[ScreenedCase]:
        columns = posteriors.columns(self.states)
        probabilities = posteriors.probabilities[:, columns]
        with np.errstate(invalid="ignore"):
            factors = posteriors.log10_odds[:, columns] - self._prior_odds
        found = map(
            ScreenedCase,
            cases,
            (log_probabilities / LOG_10).tolist(),
            none,
            probabilities.tolist(),
            np.where(np.isfinite(factors), factors, np.array(None)).tolist(),
            likeliest_first(probabilities).tolist(),
        )
        are_hidden = set(self.variables).isdisjoint
        return [
            case if are_hidden([f.variable for f in case.evidence.observed]) else self._seen(case)
            for case in found
        ]

    def _seen(self, case: ScreenedCase) -> ScreenedCase:
        """A target that is observed is no suspect, but may be a confirmed fault."""
        left, notes = unobserved(self._network, case.evidence, self.variables, "targets")
        hidden, observed = set(left), set(case.evidence.observed)
        return case._replace(
            ranked=[place for place in case.ranked if self.states[place].variable in hidden],
            confirmed=tuple([state for state in self.states if state in observed]),
            notes=tuple(notes),
        )

    def fill(self, found: Diagnosis, case: ScreenedCase) -> Diagnosis:
        """The diagnosis with this case's numbers in it."""
        names, states, suspects = self._network.variables, self._network.states, []
        for at in case.ranked:
            which = self.states[at]
            name, state = names[which.variable], states[which.variable][which.state]
            figures = self.priors[at], case.posteriors[at], case.log10_bayes_factors[at]
            errors = self._errors.get(which.variable)
            error = None if errors is None else errors.item(which.state)
            suspects.append(Suspect(name, state, *figures, which, prior_error=error))
        return replace(
            found,
            log10_evidence_probability=case.log10_evidence_probability,
            suspects=tuple(suspects),
            posterior_none=case.posterior_none,
            posterior_none_else=case.posterior_none_else,
            confirmed=case.confirmed,
            notes=found.notes + case.notes,
        )


def likeliest_first(posteriors: Table) -> NDArray[np.intp]:
    """The places along the last axis. Those that agree in 40 bits tie, and keep their order."""
    fraction, exponent = np.frexp(posteriors)
    return np.argsort(-np.ldexp(np.rint(np.ldexp(fraction, 40)), exponent), kind="stable")
