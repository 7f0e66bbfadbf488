"""What a diagnosis gives back. An `error` is the standard error of an estimate, and else None."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ibmap_cli.diagnosis.json_fields import diagnosis_fields, suspect_fields
from ibmap_cli.diagnosis.question import Question, TargetsFrom
from ibmap_cli.model.answer import Answer
from ibmap_cli.model.evidence import Finding, Observation
from ibmap_cli.model.explanation import Explanation, Result, Stats
from ibmap_cli.model.options import Options

NoGuess = Literal["usual_findings", "nothing_stands_out"]


@dataclass(frozen=True)
class Effect:
    """A suspect's posterior without one finding."""

    variable: str
    posterior_without: float
    finding: Finding = field(repr=False)
    error: float | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Suspect:
    """`log10_bayes_factor` is of posterior odds over prior odds, and None where that is infinite.

    `explanation` is the best one of the evidence together with this state, which it includes. Its
    posterior is given the evidence alone. `numbers` is the variable and the state by number.
    `pursued_only` marks a state that is no suspect, and is listed because it was asked about.
    The `prior` is None only where a limit came before even an estimate.
    """

    variable: str
    state: str
    prior: float | None
    posterior: float
    log10_bayes_factor: float | None
    numbers: Observation = field(repr=False)
    explanation: Explanation | None = field(default=None, repr=False)
    pursued_only: bool = field(default=False, repr=False)
    prior_error: float | None = field(default=None, repr=False)
    effects: tuple[Effect, ...] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return suspect_fields(self)


class Group(NamedTuple):
    """What a table shows as one: a suspect, or the faulty states of a variable, with their sums.

    It is `exclusive` if it is one state of a variable that has no sound state.
    """

    suspects: tuple[Suspect, ...]
    prior: float | None
    posterior: float
    raised: bool
    exclusive: bool


class Rivals(NamedTuple):
    """For each finding, log10 of the factor by which it raises the first's odds on the second."""

    first: Suspect
    second: Suspect
    log10_ratios: tuple[tuple[Finding, float], ...]


class ResultOfTest(NamedTuple):
    """One state of a test, with its chance and each suspect's posterior if it came up."""

    state: int
    chance: float
    posteriors: dict[Observation, float]


@dataclass(frozen=True)
class NextTest:
    """Only the first test of a diagnosis has `results`."""

    variable: str
    bits: float
    number: int = field(repr=False)
    error: float | None = field(default=None, repr=False)
    mandatory: bool = field(default=False, repr=False)
    results: tuple[ResultOfTest, ...] = field(default=(), repr=False, hash=False)


class Entry(NamedTuple):
    """An entry of a table, and what the pursued suspect's posterior does as it moves.

    The posterior is from `low` to `high` if the entry's odds are off by a factor of two. At the
    value `flips_at`, the suspect `flips_to` would become the likeliest.
    """

    numbers: Observation
    parent_states: tuple[int, ...]
    value: float
    derivative: float
    low: float
    high: float
    flips_at: float | None
    flips_to: Observation | None


def is_raised(prior: float, posterior: float) -> bool:
    """Whether the odds have risen by a quarter or more."""
    return posterior > prior and posterior * (1 - prior) >= 1.25 * prior * (1 - posterior)


@dataclass(frozen=True)
class Diagnosis(Answer):
    """A part is None where a limit came first, or where it was not asked for.

    `confirmed` are the faults that were observed, and so are no suspects. `posterior_none_else` is
    the chance that no other suspect holds. Where posteriors are out of reach, `fallback` has the
    best explanation and `unusual` its unusual states.
    """

    question: Question = field(repr=False)
    suspects: tuple[Suspect, ...] = ()
    posterior_none: float | None = None
    posterior_none_else: float | None = None
    pursued: Suspect | None = None
    findings: tuple[Effect, ...] | None = None
    tests: tuple[NextTest, ...] | None = None
    conflict_bits: float | None = None
    conflict_error: float | None = None
    stats: Stats = field(default=Stats("none", 0, 0.0))
    confirmed: tuple[Observation, ...] = ()
    no_guess: NoGuess | None = None
    rivals: Rivals | None = None
    fallback: Result | None = None
    unusual: tuple[Observation, ...] = ()
    sensitivity: tuple[Entry, ...] | None = None

    @property
    def options(self) -> Options:
        return self.question.options

    @property
    def targets_from(self) -> TargetsFrom:
        return self.question.targets_from(self.network)

    @property
    def faults(self) -> tuple[Suspect, ...]:
        """The suspects proper."""
        return tuple(each for each in self.suspects if not each.pursued_only)

    @property
    def open_targets(self) -> list[int]:
        """The variables that have suspects, in the network's order."""
        return sorted({each.numbers.variable for each in self.faults})

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """The suspects proper as tables and pages list them: those that are raised come first."""
        if self.targets_from == "guess":
            return tuple(sorted((_group([s]) for s in self.faults), key=lambda g: not g.raised))
        by_variable: dict[int, list[Suspect]] = {}
        for each in self.faults:
            by_variable.setdefault(each.numbers.variable, []).append(each)
        ranked = []
        for variable, suspects in by_variable.items():
            exclusive = len(suspects) == len(self.network.states[variable])
            groups = [_group([s], True) for s in suspects] if exclusive else [_group(suspects)]
            is_lower = not any(group.raised for group in groups)
            ranked += [((is_lower, -round(group.posterior, 12)), group) for group in groups]
        return tuple(group for _, group in sorted(ranked, key=lambda pair: pair[0]))

    @property
    def estimated(self) -> tuple[str, ...]:
        """The figures that come from samples."""
        errors = {
            "priors": [each.prior_error for each in self.suspects],
            "findings": [each.error for each in self.findings or ()],
            "tests": [each.error for each in self.tests or ()],
            "conflict_bits": [self.conflict_error],
        }
        return tuple(name for name, own in errors.items() if own.count(None) < len(own))

    def story_of(self, suspect: Suspect) -> Result | None:
        """The suspect's explanation as the only rank of a result, for its reasons and picture."""
        if suspect.explanation is None:
            return None
        return Result(
            self.network,
            self.evidence,
            self.options,
            (suspect.explanation,),
            math.inf,
            self.stats,
            status="solved" if suspect.explanation.proved else "limit",
            log10_evidence_probability=self.log10_evidence_probability,
        )

    def to_dict(self, brief: bool = False) -> dict[str, Any]:
        """The object of `ibmap diagnose --json`, or if `brief`, that of `batch --diagnose`."""
        return diagnosis_fields(self, brief)


def _group(suspects: list[Suspect], exclusive: bool = False) -> Group:
    posterior = min(1.0, math.fsum(each.posterior for each in suspects))
    priors = [each.prior for each in suspects if each.prior is not None]
    prior = min(1.0, math.fsum(priors)) if priors else None
    raised = prior is None or is_raised(prior, posterior)
    return Group(tuple(suspects), prior, posterior, raised, exclusive)
