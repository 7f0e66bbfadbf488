"""Every figure of a diagnosis on noisy-MAX nodes is the one that their full tables give."""

from dataclasses import replace

import pytest

from ibmap_cli.algebra.tuning import Tuning
from ibmap_cli.diagnosis.one_case import diagnose_case
from ibmap_cli.diagnosis.question import Question, diagnosis_options
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.evidence import UncertainFinding
from ibmap_cli.model.targets import Target
from tests.noisy_networks import expanded, noisy_network, random_two_layers, seen

NEVER_EXPANDED = Tuning(expanded_entries=0, few_variables=0, small_step_entries=0)


def figures(found):
    """By name, so that ties may be listed in either order."""
    named = {
        "evidence": found.log10_evidence_probability,
        "none": found.posterior_none,
        "conflict": found.conflict_bits,
    }
    for suspect in found.suspects:
        own = suspect.numbers
        named |= {(own, "prior"): suspect.prior, (own, "posterior"): suspect.posterior}
        named[own, "explanation"] = suspect.explanation and suspect.explanation.posterior
        named |= {(own, e.finding): e.posterior_without for e in suspect.effects or ()}
    return named | {test.variable: test.bits for test in found.tests or ()}


def assert_same(network, evidence, question):
    found = diagnose_case(CompiledModel(network, NEVER_EXPANDED), evidence, question)
    truth = diagnose_case(CompiledModel(expanded(network)), evidence, question)
    assert (found.status, found.estimated) == (truth.status, ())
    assert figures(found) == pytest.approx(figures(truth), abs=1e-9)
    return found


def test_several_layers_with_named_and_guessed_targets():
    explained = 0
    for seed in range(10):
        network = noisy_network(seed, 7)
        evidence = seen({6: seed % 2, 5: 1})
        if seed % 2:
            weights = (1.0, 0.2, 0.6, 0.0)[: len(network.states[4])]
            evidence = replace(evidence, uncertain=(UncertainFinding(4, weights),))
        targets = (Target(0, (0,)), Target(1, (1,))) if seed % 5 else ()
        options = diagnosis_options(0.1 if seed % 3 == 0 else None, 10)
        found = assert_same(network, evidence, Question(options, targets, (2, 3)))
        explained += sum(bool(suspect.explanation) for suspect in found.suspects)
    assert explained > 8


def test_two_layers_with_findings_present_and_absent():
    targets = tuple(Target(disease, (0,)) for disease in range(6))
    evidence = seen({6: 0, 7: 0, 8: 0, 9: 1, 10: 1})
    question = Question(diagnosis_options(None, 6), targets)
    found = assert_same(random_two_layers(1, 6, 8, 4), evidence, question)
    assert (len(found.tests), len(found.findings)) == (3, 5)
