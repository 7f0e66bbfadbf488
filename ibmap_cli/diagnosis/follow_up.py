"""What follows once the suspects are ranked: explanations, tests, and the findings' weight."""

from contextlib import suppress
from functools import cache, partial

from ibmap_cli.diagnosis.conflict import conflict_bits, estimated_conflict
from ibmap_cli.diagnosis.effects import Effects, as_rivals, effects_on, estimated_effects
from ibmap_cli.diagnosis.estimates import Sample
from ibmap_cli.diagnosis.explanations import explain_suspects
from ibmap_cli.diagnosis.next_tests import estimated_tests, rank_tests, usual_tests
from ibmap_cli.diagnosis.parts import Parts
from ibmap_cli.diagnosis.results import Suspect
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import LimitForeseen, LimitReached
from ibmap_cli.model.evidence import Observation
from ibmap_cli.model.nodes import TableNode
from ibmap_cli.model.spelling import some_of
from ibmap_cli.model.targets import unobserved


class FollowUp:
    """One sample from the posterior serves all estimates, and is drawn only if one is needed."""

    def __init__(self, model: CompiledModel, parts: Parts) -> None:
        self._model, self._parts, found = model, parts, parts.found
        network, self._evidence, self._question = model.network, found.evidence, found.question
        self._tests, self._notes = unobserved(
            network,
            found.evidence,
            self._question.tests or usual_tests(network, found.open_targets),
            "tests",
        )
        needed = [suspect.numbers.variable for suspect in found.suspects]
        if self._question.with_tests:
            needed += [parent for test in self._tests for parent in network.parents[test]]
        self._sample = cache(lambda: Sample(model, found.evidence, needed, parts.budget))

    def run(self) -> None:
        parts = self._parts
        self._note_defaults()
        followed = self._explain()
        if self._question.with_tests:
            parts.note(*(self._notes if self._question.tests else ()))
            parts.sum_or_estimate("the next tests", self._sum_tests, self._estimate_tests)
        self._weigh_findings(followed)
        # Late, since each finding alone can be a far wider sum than all together.
        parts.sum_or_estimate(
            "the conflict of the findings", self._sum_conflict, self._estimate_conflict
        )
        if self._question.sensitivity:
            parts.attempt("the sensitivity", self._sensitivity)

    def pursue(self) -> None:
        """Only the parts that depend on which suspects lead."""
        self._weigh_findings(self._explain())
        if self._question.sensitivity:
            self._parts.attempt("the sensitivity", self._sensitivity)

    def _note_defaults(self) -> None:
        network, given = self._model.network, {f.variable for f in self._evidence.findings}
        defaults = [Observation(*each) for each in network.default_states if each[0] not in given]
        if defaults:
            listed = some_of([each.describe(network.labelled) for each in defaults])
            self._parts.note(f"The file's default findings are not applied unless given: {listed}.")

    def _explain(self) -> list[Suspect]:
        """Gives the suspects that are followed up: the pursued one, and those that lead."""
        parts, question, found = self._parts, self._question, self._parts.found
        order, top = list(found.faults), question.options.top
        if question.for_screen:
            order = [group.suspects[0] for group in found.groups]
        pursued = [s for s in found.suspects if s.numbers == question.pursue] or order[:1]
        turns = {each.numbers: each for each in pursued + order[:top]}
        others = [s for s in found.suspects if s.explanation and s.numbers not in turns]
        forgotten = {each.numbers: {"explanation": None} for each in others}
        parts.update(forgotten, pursued=next(iter(pursued), None), findings=None)
        untold = [each for each in turns.values() if each.posterior and not each.explanation]
        parts.attempt("the explanations", partial(explain_suspects, self._model, parts, untold))
        if not question.for_screen:
            return pursued
        return list((turns | {each.numbers: each for each in order[:2]}).values())

    def _weigh_findings(self, suspects: list[Suspect]) -> None:
        parts, model, evidence = self._parts, self._model, self._evidence

        def keep(effects: Effects | None) -> bool:
            if effects is not None:
                first = effects[suspects[0].numbers] if suspects else ()
                parts.update({s: {"effects": own} for s, own in effects.items()}, findings=first)
            return effects is not None

        if not (suspects and evidence):
            keep(dict.fromkeys([each.numbers for each in suspects], ()))
            return
        parts.sum_or_estimate(
            "the findings' effects",
            lambda: keep(effects_on(suspects, model, evidence, parts.side_budget)),
            lambda: keep(estimated_effects(suspects, model.network, evidence, self._sample)),
        )
        if self._question.for_screen:
            parts.attempt("the rivals", self._rivals)

    def _rivals(self) -> None:
        parts = self._parts
        with suppress(LimitReached):
            if len(groups := parts.found.groups) > 1:
                first, second = (group.suspects[0] for group in groups[:2])
                rivals = as_rivals(first, second, self._model, self._evidence, parts.side_budget)
                parts.set(rivals=rivals)

    def _sum_tests(self) -> None:
        parts = self._parts
        parts.set(tests=rank_tests(parts.found, self._tests, self._model, parts.side_budget))

    def _estimate_tests(self) -> bool:
        self._parts.set(tests=estimated_tests(self._parts.found, self._tests, self._sample()))
        return True

    def _sum_conflict(self) -> None:
        parts = self._parts
        is_wide = "priors" in parts.found.estimated and len(self._evidence.findings) > 1
        if is_wide and self._question.estimate:
            raise LimitForeseen("time")  # Planning would take long to show it again.
        parts.set(conflict_bits=conflict_bits(parts.found, self._model, parts.side_budget))

    def _estimate_conflict(self) -> bool:
        parts = self._parts
        if estimate := estimated_conflict(parts.found, self._model, parts.budget):
            parts.set(conflict_bits=estimate[0], conflict_error=estimate[1])
        return estimate is not None

    def _sensitivity(self) -> None:
        from ibmap_cli.diagnosis.sensitivity import rank_entries

        parts, network, found = self._parts, self._model.network, self._parts.found
        below = [*self._evidence.findings, *([found.pursued.numbers] if found.pursued else [])]
        above = (
            network.ancestry(each.variable for each in below) - dict(network.interventions).keys()
        )
        tabled = [v for v in sorted(above) if isinstance(network.nodes[v], TableNode)]
        if len(tabled) < len(above):
            parts.note("The sensitivity leaves out noisy-MAX nodes, which have no table entries.")
        variables = [variable for variable in tabled if len(network.states[variable]) > 1]
        parts.set(sensitivity=rank_entries(found, variables, self._model, parts.budget))
