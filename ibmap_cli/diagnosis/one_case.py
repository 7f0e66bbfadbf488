"""One diagnosis from start to finish: the suspects first, and then what follows from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from ibmap_cli.algebra.factors import LOG_10
from ibmap_cli.diagnosis.estimates import estimated_priors
from ibmap_cli.diagnosis.explanations import explain_findings
from ibmap_cli.diagnosis.follow_up import FollowUp
from ibmap_cli.diagnosis.guess import guess_suspects
from ibmap_cli.diagnosis.parts import Parts
from ibmap_cli.diagnosis.question import Question, require_diagnosable
from ibmap_cli.diagnosis.results import Diagnosis
from ibmap_cli.diagnosis.suspects import Marginals, Suspects
from ibmap_cli.inference.blocks import ConditionedCases
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import InputError
from ibmap_cli.model.evidence import Evidence, Observation
from ibmap_cli.model.nodes import Table
from ibmap_cli.model.targets import Target, not_set, variables_of
from ibmap_cli.search.conflict import shrinking_conflicts


def diagnose_case(
    model: CompiledModel,
    evidence: Evidence,
    question: Question,
    brief: bool = False,
    on_progress: Callable[[str], object] | None = None,
) -> Diagnosis:
    """If `brief`, only the suspects and `posterior_none`."""
    network = model.network
    require_diagnosable(network, question.options)
    if name := _observed_pursuit(model, evidence, question):
        raise InputError(f"{name} is observed, so none of its states can be pursued.")
    parts = Parts(Diagnosis(network, evidence, question), on_progress)
    has_suspects = _SuspectFinder(model, parts).run(None if brief else question.pursue)
    if has_suspects and not brief:
        FollowUp(model, parts).run()
    elif not brief and evidence and parts.found.status == "limit":
        parts.attempt("the best explanation", partial(explain_findings, model, parts))
    return replace(
        parts.found, stats=replace(parts.found.stats, solve_seconds=parts.budget.elapsed)
    )


def for_screen(found: Diagnosis) -> Diagnosis:
    """The same diagnosis, with the suspects that head a table or page pursued and explained."""
    if found.question.for_screen or found.limit or not found.suspects:
        return found
    question = replace(found.question, for_screen=True, estimate=True)
    parts = Parts(replace(found, question=question), None)
    FollowUp(CompiledModel.of(found.network), parts).pursue()
    return parts.found


def diagnose_among_many(
    model: CompiledModel, case: Evidence, question: Question, brief: bool
) -> Diagnosis:
    """One case by itself. It may observe what the others pursue, and Ctrl-C ends them all."""
    notes: tuple[str, ...] = ()
    if name := _observed_pursuit(model, case, question):
        question = replace(question, pursue=None)
        if not brief:
            notes = (f"{name} is observed, so the first suspect is pursued in its place.",)
    found = diagnose_case(model, case, question, brief)
    if found.limit == "interrupt":
        raise KeyboardInterrupt
    return replace(found, notes=found.notes + notes)


def _observed_pursuit(model: CompiledModel, evidence: Evidence, question: Question) -> str | None:
    pursue = question.pursue
    if pursue and any(seen.variable == pursue.variable for seen in evidence.observed):
        return model.network.variables[pursue.variable]
    return None


class _SuspectFinder:
    """The case as a block of one. The posteriors come first, and never wait for the priors."""

    def __init__(self, model: CompiledModel, parts: Parts) -> None:
        self._model, self._parts, self._evidence = model, parts, parts.found.evidence
        self._source, named = (
            parts.found.targets_from,
            parts.found.question.targets_in(model.network),
        )
        free, notes = not_set(model.network, variables_of(named), "targets")
        self._targets = tuple([t for t in named if t.variable in free]) if notes else named
        parts.note(*notes)
        self._posteriors: Marginals | None = None
        self._priors: Marginals | None = None

    @cached_property
    def _block(self) -> ConditionedCases:
        """Where it can, by the very sum that a batch would use."""
        varying = None if self._model.has_one_plan(self._parts.budget) else ()
        return self._model.condition_each([self._evidence], self._parts.budget, varying=varying)

    def run(self, pursue: Observation | None) -> bool:
        """Whether the suspects are known."""
        parts = self._parts
        if not parts.attempt("P(evidence)", self._sum_evidence):
            return False
        if (log_evidence := self._block.log_probabilities.item()) == -math.inf:
            parts.set(status="impossible", conflict=self._evidence.findings)
            parts.attempt("the fewest findings that conflict", self._narrow_conflict)
            return False
        parts.set(log10_evidence_probability=log_evidence / LOG_10)
        pursued = [Target(pursue.variable, (pursue.state,))] if pursue else []
        if not parts.attempt("the suspects", partial(self._sum_posteriors, pursued)):
            return False
        if self._posteriors is None:
            parts.set(posterior_none=1.0, posterior_none_else=1.0)
            return True
        asked = list(self._posteriors.tables)
        parts.sum_or_estimate(
            "the priors", partial(self._sum_priors, asked), partial(self._estimate_priors, asked)
        )
        is_prior = not self._evidence and self._priors and not self._priors.errors
        self._list((is_prior and self._priors) or self._posteriors, pursued)
        return bool(self._priors or parts.found.suspects)

    def _sum_evidence(self) -> Table:
        if self._model.has_one_plan(self._parts.budget):  # Then one pass gives both.
            self._block.marginals(variables_of(self._targets))
        return self._block.log_probabilities

    def _narrow_conflict(self) -> None:
        findings = self._evidence.findings
        for conflict in shrinking_conflicts(self._model, findings, "auto", self._parts.budget):
            self._parts.set(conflict=conflict)

    def _sum_posteriors(self, pursued: list[Target]) -> None:
        known: Mapping[int, Table] = {}
        if self._source == "guess":
            states, why_none, known = guess_suspects(
                self._model, self._evidence, self._parts.budget
            )
            self._targets = tuple(Target(each.variable, (each.state,)) for each in states)
            self._parts.set(no_guess=why_none)
        if asked := variables_of([*self._targets, *pursued]):
            tables = {v: known[v][None] for v in asked if v in known}
            tables |= self._block.marginals([v for v in asked if v not in known])
            self._posteriors = Marginals(tables, lambda v: self._block.log_joint([v]))

    def _sum_priors(self, variables: Sequence[int]) -> None:
        self._priors = Marginals.priors(self._model, variables, self._parts.side_budget)

    def _estimate_priors(self, variables: Sequence[int]) -> bool:
        self._priors = estimated_priors(self._model, variables, self._parts.budget)
        return True

    def _list(self, posteriors: Marginals, pursued: list[Target]) -> None:
        parts, network, block = self._parts, self._model.network, self._block

        def listing(suspects: Suspects) -> Diagnosis:
            [case] = suspects.weigh([self._evidence], block.log_probabilities, posteriors, [None])
            if self._source == "guess":
                case.ranked.sort()
            return suspects.fill(parts.found, case)

        suspects = Suspects(network, self._targets, self._priors)
        parts.found = listing(suspects)
        for extra in listing(Suspects(network, pursued, self._priors)).suspects if pursued else ():
            if extra.numbers not in suspects.states:
                parts.set(suspects=(*parts.found.suspects, replace(extra, pursued_only=True)))
                parts.note(
                    f"{extra.numbers.describe(network.labelled)} is not among the suspects, so it "
                    "is listed last and counts in no other figure."
                )
        is_shown = not (self._source == "guess" and parts.found.question.for_screen)
        if is_shown and (self._priors or all(target.states for target in self._targets)):
            parts.attempt("the chance that no suspect holds", partial(self._none, suspects))

    def _none(self, suspects: Suspects) -> None:
        [chance], confirmed = suspects.chance_of_none(self._block), self._parts.found.confirmed
        self._parts.set(posterior_none=0.0 if confirmed else chance, posterior_none_else=chance)
