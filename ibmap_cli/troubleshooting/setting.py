"""What holds throughout a call: the complaint, and what can be asked or repaired at what cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.diagnosis.next_tests import usual_tests
from ibmap_cli.diagnosis.one_case import diagnose_case
from ibmap_cli.diagnosis.question import Question, require_diagnosable
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import InputError
from ibmap_cli.model.evidence import Evidence, Finding, Observation, UncertainFinding, combine
from ibmap_cli.model.messages import Message, flag
from ibmap_cli.model.network import Network
from ibmap_cli.model.options import Options
from ibmap_cli.model.roles import DEFAULT_COST, Role
from ibmap_cli.model.spelling import shorten
from ibmap_cli.model.targets import Target, suspect_states
from ibmap_cli.troubleshooting.worlds import Device, likelihoods

DEFAULT_CONFIDENCE = 0.95
_ROUNDING = 1e-9
_NAME_THEM = Message("Name them with ", flag("roles"), " or ", flag("target"), ".")


@dataclass(frozen=True)
class Setting:
    """Without a `problem` nothing is repaired, and the call ends at `confidence`.

    `meant` has the other states of the problem's variable, if no fault makes the problem likelier.
    """

    device: Device
    evidence: Evidence
    problem: Finding | None
    roles: dict[int, Role]
    service_cost: float | None
    confidence: float
    options: Options
    notes: tuple[str, ...]
    meant: str = ""

    @property
    def network(self) -> Network:
        return self.device.network

    @property
    def suspects(self) -> list[Observation]:
        """With a complaint, only those that could cause it."""
        causes = self.network.ancestry([self.problem.variable]) if self.problem else self.roles
        return [Observation(v, s) for v in self.roles if v in causes for s in self.roles[v].faults]

    def budget(self, work_limit: float = math.inf) -> Budget:
        return Budget(self.options.time_limit, self.options.memory_limit, work_limit)

    def outcome(self, fixed: bool) -> Finding:
        """What checking the complaint has shown."""
        assert self.problem
        gone = 1.0 * (likelihoods(self.network, self.problem) == 0)
        return UncertainFinding(self.problem.variable, tuple(gone)) if fixed else self.problem


def make_setting(
    model: CompiledModel,
    evidence: Evidence,
    question: Question,
    problem: Sequence[Finding],
    service_cost: float | None,
    confidence: float,
) -> Setting:
    """The question's targets and tests take the place of those that the network's roles name."""
    network = model.network
    require_diagnosable(network, question.options)
    complaint = _complaint(network, problem)
    service_cost = network.service_cost if service_cost is None else service_cost
    if service_cost is not None and not 0 <= service_cost < math.inf:
        raise InputError(Message(flag("service-cost"), f" must be 0 or more, not {service_cost}."))
    if not 0 < confidence <= 1:
        raise InputError(Message(flag("confidence"), " must be above 0 and at most 1."))
    budget = Budget(question.options.time_limit, question.options.memory_limit)
    targets, notes = _targets(model, evidence, question, complaint)
    faults, raised = _faults(model, targets, complaint, budget, notes)
    roles = _roles(network, faults, question.tests, complaint)
    parts = [role for role in roles.values() if role.repair is not None]
    if complaint and not parts:
        notes.append("Nothing can be repaired, so the problem counts as a finding.")
        evidence, complaint = combine(network, [*evidence.findings, complaint]), None
    elif not complaint and any(part.repair != DEFAULT_COST for part in parts):
        notes.append(Message("No repair is proposed unless ", flag("problem"), " is given."))
    sound = {part.variable: _sound_state(model, part, budget) for part in parts if complaint}
    meant = ""
    if complaint and not raised:
        meant, said = _other_states(network, complaint), complaint.describe(network.labelled)
        notes.append(f"No fault makes {said} likelier. Did you mean {meant}?")
    device, options = Device(model, sound), question.options
    return Setting(
        device, evidence, complaint, roles, service_cost, confidence, options, (*notes,), meant
    )


def _other_states(network: Network, complaint: Finding) -> str:
    shown, variable = network.labelled, complaint.variable
    weights = zip(shown.states[variable], likelihoods(network, complaint), strict=True)
    return f"{shown.variables[variable]}={'|'.join(name for name, w in weights if not w)}"


def _complaint(network: Network, problem: Sequence[Finding]) -> Finding | None:
    if len(problem) > 1 or any(set(likelihoods(network, each)) != {0, 1} for each in problem):
        advice = " takes one variable and its unwanted state, as VAR=STATE. Give other findings as "
        raise InputError(Message(flag("problem"), advice, flag("evidence"), "."))
    return next(iter(problem), None)


def _targets(
    model: CompiledModel, evidence: Evidence, question: Question, complaint: Finding | None
) -> tuple[Sequence[Target], list[str]]:
    network = model.network
    targets = question.targets_in(network)
    if targets:
        return targets, []
    if complaint:
        causes = sorted(network.ancestry([complaint.variable]) - dict(network.interventions).keys())
        targets = tuple(Target(v) for v in causes if not network.parents[v])
    elif evidence:
        guessed = diagnose_case(model, evidence, question, brief=True).suspects
        targets = tuple(Target(each.numbers.variable, (each.numbers.state,)) for each in guessed)
    if not targets:
        raise InputError(Message("The network does not mark what could be at fault. ", _NAME_THEM))
    guess = "the root causes that make the problem likelier" if complaint else "a guess"
    return targets, [Message(f"The suspects are {guess}. ", _NAME_THEM)]


def _faults(
    model: CompiledModel,
    targets: Sequence[Target],
    complaint: Finding | None,
    budget: Budget,
    notes: list[str],
) -> tuple[dict[int, tuple[int, ...]], bool]:
    """Each target's faulty states, and whether any of them makes the complaint likelier.

    Where none are named, they are the unlikely states that do so. Adds to the `notes`.
    """
    network = model.network
    own = {role.variable: role.faults for role in network.roles}
    targets = [Target(v, states or own.get(v, ())) for v, states in targets]
    unnamed = [v for v, states in targets if not states]
    suspects = suspect_states(targets, model.priors(unnamed, budget))
    raised = _raising(model, suspects, complaint, budget) if complaint else set(suspects)
    faults: dict[int, tuple[int, ...]] = {}
    for suspect in suspects:
        if suspect.variable not in unnamed or suspect in raised:
            faults[suspect.variable] = (*faults.get(suspect.variable, ()), suspect.state)
    if complaint and not faults:
        said = f"No target has an unlikely state that makes {complaint.describe(network)} likelier"
        raise InputError(Message(f"{said}, so the faults are not known. ", _NAME_THEM))
    causes = network.ancestry([complaint.variable]) if complaint else ()
    if left_out := [network.variables[v] for v in unnamed if v in causes and v not in faults]:
        names = shorten(", ".join(left_out))
        notes.append(f"Left out, as no unlikely state makes the problem likelier: {names}.")
    return faults, bool(raised)


def _raising(
    model: CompiledModel, suspects: Sequence[Observation], complaint: Finding, budget: Budget
) -> set[Observation]:
    """By Bayes' rule, a state makes the complaint likelier if the complaint makes it likelier."""
    given = model.condition(combine(model.network, [complaint]), budget)
    if given.log_probability == -math.inf:
        return set(suspects)  # The call is refused for that, which says more.
    causes = model.network.ancestry([complaint.variable]) & {each.variable for each in suspects}
    before, after = model.priors(sorted(causes), budget), given.marginals(sorted(causes))
    likelier = {v: after[v] > before[v] * (1 + _ROUNDING) for v in causes}
    return {s for s in suspects if s.variable in causes and likelier[s.variable][s.state]}


def _roles(
    network: Network,
    faults: Mapping[int, tuple[int, ...]],
    tests: Sequence[int],
    complaint: Finding | None,
) -> dict[int, Role]:
    own = {role.variable: role for role in network.roles}
    if not tests:
        costed = complaint and any(role.repair is not None for role in network.roles)
        tests = network.marked_observations if costed else usual_tests(network, [*faults])
    roles = {}
    for variable in dict.fromkeys([*faults, *tests]):
        role = own.get(variable, Role(variable))
        observe = DEFAULT_COST if role.observe is None else role.observe
        repair = role.repair if role.faults else DEFAULT_COST
        can_be_set = variable in faults and variable not in dict(network.interventions)
        roles[variable] = role._replace(
            faults=faults.get(variable, ()),
            observe=observe if variable in tests else None,
            repair=repair if can_be_set else None,
        )
    return roles


def _sound_state(model: CompiledModel, part: Role, budget: Budget) -> int:
    """The likeliest one that is no fault."""
    network, variable = model.network, part.variable
    others = [s for s in range(len(network.states[variable])) if s not in part.faults]
    if not others:
        name = network.labelled.variables[variable]
        raise InputError(f"Every state of {name} is a fault, so no repair can put it right.")
    if len(others) == 1:
        return others[0]
    return others[model.priors([variable], budget)[variable][others].round(12).argmax()]
