"""The best explanation of the findings together with a suspect, or of the findings alone."""

import math
from dataclasses import replace

from ibmap_cli.algebra.factors import LOG_10
from ibmap_cli.diagnosis.parts import Parts
from ibmap_cli.diagnosis.results import Suspect
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import Limit, LimitReached
from ibmap_cli.model.evidence import Evidence, Observation, combine
from ibmap_cli.model.explanation import Result, Stats
from ibmap_cli.model.interventions import known_states
from ibmap_cli.model.messages import Message, flag
from ibmap_cli.search.answers import explain


def explain_suspects(model: CompiledModel, parts: Parts, suspects: list[Suspect]) -> None:
    """In turn. One that meets a limit leaves the others theirs, and a screen waits only a while."""
    budget, stopped = parts.budget, None
    end = budget.time_limit
    if parts.found.question.for_screen:
        end = min(end, budget.elapsed + max(2.0, end / 30))
    for turn, suspect in enumerate(suspects):
        # Most take no time, so each may have a quarter of what is left, however many there are.
        # One more share is for the parts that follow.
        shares = min(4, len(suspects) - turn + (end == budget.time_limit))
        limit = _explain_suspect(model, parts, suspect, (end - budget.elapsed) / shares)
        if limit == "interrupt":
            raise KeyboardInterrupt
        stopped = stopped or limit
    if stopped == "time" and end < budget.time_limit:
        cut = "The search for explanations was cut short. A higher "
        parts.note(Message(cut, flag("time-limit"), " gives it longer."))
    elif stopped:
        raise LimitReached(stopped)


def _explain_suspect(
    model: CompiledModel, parts: Parts, suspect: Suspect, seconds: float
) -> Limit | None:
    network, found, own = model.network, parts.found, suspect.numbers
    evidence = combine(network, (*found.evidence.findings, own))
    result = _search(model.as_summed(found.evidence, [own.variable]), evidence, parts, seconds)
    for best in result.explanations:
        states = dict(sorted({**best.states, own.variable: own.state}.items()))
        posterior = None
        if best.log10_probability is not None and found.log10_evidence_probability is not None:
            share = math.exp((best.log10_probability - found.log10_evidence_probability) * LOG_10)
            posterior = min(share, suspect.posterior)  # Equal ones differ by rounding.
        assignment = {network.variables[v]: network.states[v][s] for v, s in states.items()}
        best = replace(best, states=states, assignment=assignment, posterior=posterior)
        parts.update({own: {"explanation": best}})
    return result.limit


def explain_findings(model: CompiledModel, parts: Parts) -> None:
    """What can still be said where the posteriors are out of reach."""
    budget = parts.budget
    result = _search(model, parts.found.evidence, parts, budget.time_limit - budget.elapsed)
    if result.status == "impossible":
        parts.set(status="impossible", conflict=result.conflict, limit=None, notes=result.notes)
    elif result.explanations:
        parts.set(fallback=result, unusual=_unusual_states(result))
        parts.note("Posteriors are out of reach, so the best explanation stands in for them.")
    if result.limit == "interrupt":
        raise KeyboardInterrupt


def _unusual_states(result: Result) -> tuple[Observation, ...]:
    """Those of rank 1 whose assigned parents make another state likelier, the rarest first."""
    network, states = result.network, result.explanations[0].states
    known = known_states(network, result.evidence) | states
    ratios = {}
    for variable, state in states.items():
        low, high = network.nodes[variable].bounds([*map(known.get, network.parents[variable])])
        if low.max() > high[state] * (1 + 1e-9):
            ratios[Observation(variable, state)] = high[state] / low.max()
    return tuple(sorted(ratios, key=ratios.__getitem__))


def _search(model: CompiledModel, evidence: Evidence, parts: Parts, seconds: float) -> Result:
    options = replace(parts.found.options, top=1, posterior=False, time_limit=max(0.0, seconds))
    result = explain(model, evidence, options, lambda _: parts.report("the explanations"))
    before, more = parts.found.stats, result.stats
    engines = dict.fromkeys(f"{before.engine}+{more.engine}".removeprefix("none+").split("+"))
    parts.set(stats=Stats("+".join(engines), before.expanded + more.expanded, 0.0))
    return result
