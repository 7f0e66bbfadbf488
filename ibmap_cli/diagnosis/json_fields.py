"""A diagnosis as JSON. This is the one place that names its fields."""

from typing import TYPE_CHECKING, Any

from ibmap_cli.model.answer import if_any, outcome_fields, query_fields
from ibmap_cli.model.evidence import Observation
from ibmap_cli.model.network import Network

if TYPE_CHECKING:
    from ibmap_cli.diagnosis.results import Diagnosis, Entry, Suspect

Fields = dict[str, Any]


def diagnosis_fields(found: "Diagnosis", brief: bool) -> Fields:
    network = found.network
    fields = {
        **query_fields(found),
        "targets_from": found.targets_from,
        "suspects": [suspect_fields(suspect) for suspect in found.suspects],
        "posterior_none": found.posterior_none,
        "posterior_none_else": found.posterior_none_else,
        **if_any(confirmed=[fault.describe(network) for fault in found.confirmed]),
    }
    if not brief:
        fields |= _details(found)
    fields |= if_any(estimated=list(found.estimated)) | outcome_fields(found)
    fields.setdefault("notes", [])
    return fields


def suspect_fields(suspect: "Suspect") -> Fields:
    return {
        "variable": suspect.variable,
        "state": suspect.state,
        "prior": suspect.prior,
        "posterior": suspect.posterior,
        "log10_bayes_factor": suspect.log10_bayes_factor,
        **_error(suspect.prior_error, "prior_"),
        **if_any(
            explanation=suspect.explanation and suspect.explanation.to_dict(),
            pursued_only=suspect.pursued_only,
        ),
    }


def _details(found: "Diagnosis") -> Fields:
    network, pursued = found.network, found.pursued
    effects = [
        {
            "variable": effect.variable,
            "finding": effect.finding.describe(network),
            "posterior_without": effect.posterior_without,
            **_error(effect.error),
        }
        for effect in found.findings or ()
    ]
    tests = [
        {"variable": test.variable, "bits": test.bits, **_error(test.error)}
        | if_any(mandatory=test.mandatory)
        for test in found.tests or ()
    ]
    fields = {
        "delta": found.options.delta,
        "pursued": pursued and _state(network, pursued.numbers),
        "findings": None if found.findings is None else effects,
        "tests": None if found.tests is None else tests,
        "conflict_bits": found.conflict_bits,
        **_error(found.conflict_error, "conflict_bits_"),
        **if_any(no_guess=found.no_guess),
    }
    if found.fallback:
        fields["best_explanation"] = found.fallback.explanations[0].to_dict()
        fields["unusual"] = [_state(network, state) for state in found.unusual]
    if found.question.sensitivity:
        entries = [_entry(network, entry) for entry in found.sensitivity or ()]
        fields["sensitivity"] = None if found.sensitivity is None else entries
    return fields


def _entry(network: Network, entry: "Entry") -> Fields:
    parents = zip(network.parents[entry.numbers.variable], entry.parent_states, strict=True)
    return {
        **_state(network, entry.numbers),
        "parents": {network.variables[v]: network.states[v][state] for v, state in parents},
        "value": entry.value,
        "derivative": entry.derivative,
        "posterior_range": [entry.low, entry.high],
        "flips_at": entry.flips_at,
        "flips_to": entry.flips_to and _state(network, entry.flips_to),
    }


def _state(network: Network, which: Observation) -> Fields:
    variable = which.variable
    return {"variable": network.variables[variable], "state": network.states[variable][which.state]}


def _error(error: float | None, of: str = "") -> Fields:
    return {} if error is None else {f"{of}standard_error": error}
