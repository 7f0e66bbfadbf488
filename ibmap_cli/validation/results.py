"""What a validation gives back. Variables and states go by number until `to_dict`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ibmap_cli.model.answer import SCHEMA_VERSION
from ibmap_cli.model.evidence import Observation
from ibmap_cli.model.network import Network
from ibmap_cli.validation.statistics import Estimate

CaseId = str | int | None
Fields = dict[str, Any]

MOST_LISTED = 1000
"""Of the cases that were left out or that changed. All are counted."""


class Draw(NamedTuple):
    """How cases are drawn from the network. Each test is hidden with the chance `missing`."""

    cases: int
    seed: int
    missing: float
    tests: tuple[int, ...]


class CalibrationBin(NamedTuple):
    """The posteriors above `low` and up to `high`, their mean, and how often the state held."""

    low: float
    high: float
    size: int
    predicted: float
    observed: Estimate


class SuspectFigures(NamedTuple):
    """`cases` have this fault. `roc` has points (false, true positive rate), if there is an AUC."""

    state: Observation
    cases: int
    times_first: int
    auc: Estimate | None
    roc: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class TargetFigures:
    """Over the `cases` that give its true state. `confusion` goes by true, then likeliest state.

    In `ruled_out` cases the true state had a posterior of 0. A figure is None without cases.
    """

    variable: int
    cases: int
    without_truth: int
    accuracy: Estimate | None
    commonest_state: int
    commonest_accuracy: float | None
    confusion: Sequence[Sequence[int]]
    log_loss: Estimate | None
    brier: Estimate | None
    ruled_out: int
    suspects: Sequence[SuspectFigures]
    calibration: Sequence[CalibrationBin]

    def to_dict(self, network: Network) -> Fields:
        states = network.states[self.variable]
        aucs = {states[each.state.state]: each.auc for each in self.suspects}
        return {
            "cases": self.cases,
            "without_truth": self.without_truth,
            **_with_interval("accuracy", self.accuracy),
            "commonest_state": states[self.commonest_state] if self.cases else None,
            "commonest_accuracy": self.commonest_accuracy,
            "confusion": {
                true: dict(zip(states, row, strict=True))
                for true, row in zip(states, self.confusion, strict=True)
            },
            **_with_interval("log_loss", self.log_loss),
            **_with_interval("brier", self.brier),
            "ruled_out": self.ruled_out,
            "auc": {state: auc and auc.value for state, auc in aucs.items()},
            "auc_interval": {state: auc and [auc.low, auc.high] for state, auc in aucs.items()},
            "calibration": [
                {"from": low, "to": high, "count": size, "predicted": predicted}
                | _with_interval("observed", observed)
                for low, high, size, predicted, observed in self.calibration
            ],
        }


class Mistake(NamedTuple):
    case: CaseId
    named: Observation
    posterior: float
    truth: Observation
    truth_posterior: float


class LeftOut(NamedTuple):
    case: CaseId
    status: str
    message: str


class Change(NamedTuple):
    """A case's first suspect in each network, with its posterior. None where it was not solved."""

    case: CaseId
    old: tuple[Observation, float] | None
    new: tuple[Observation, float] | None


@dataclass(frozen=True)
class Comparison:
    """`compared` cases were solved by either network, and `changed` of them changed.

    What the `old` network shares with the new one goes by the new one's names. `shared`
    gives, for the new one's target variables, their places among the old one's targets.
    """

    old: "Validation"
    compared: int
    changed: int
    changes: Sequence[Change]
    shared: Mapping[int, int]


@dataclass(frozen=True)
class Validation:
    """`cases` were read; `statuses` counts them by outcome, and only the solved ones are scored.

    `among_first[k]` is the share of the `faulty` cases with a true fault among the first k.
    """

    network: Network
    cases: int
    statuses: Mapping[str, int]
    left_out: Sequence[LeftOut]
    targets: Sequence[TargetFigures]
    faulty: int
    among_first: Mapping[int, Estimate | None]
    alike: Sequence[Sequence[Observation]]
    mistakes: Sequence[Mistake]
    idle_tests: Sequence[int] | None = None
    draw: Draw | None = None
    against: Comparison | None = None
    notes: tuple[str, ...] = ()

    @property
    def suspects(self) -> list[SuspectFigures]:
        return [suspect for target in self.targets for suspect in target.suspects]

    @property
    def never_first(self) -> list[SuspectFigures]:
        """The commonest first."""
        missed = [each for each in self.suspects if not each.times_first]
        return sorted(missed, key=lambda each: -each.cases)

    def to_dict(self) -> Fields:
        """The object of `ibmap validate --json`."""
        network, draw = self.network, self.draw
        names, states = network.variables, network.states
        ranking: Fields = {"cases": self.faulty}
        for k, share in self.among_first.items():
            ranking |= _with_interval(f"top_{k}", share)
        tests = None if self.idle_tests is None else [names[v] for v in self.idle_tests]
        return {
            "schema": SCHEMA_VERSION,
            "network": network.name,
            "cases": self.cases,
            "sample": draw
            and {
                "seed": draw.seed,
                "missing": draw.missing,
                "tests": [names[v] for v in draw.tests],
            },
            "statuses": dict(self.statuses),
            "left_out": [each._asdict() for each in self.left_out],
            "targets": {names[each.variable]: each.to_dict(network) for each in self.targets},
            "ranking": ranking,
            "never_first": [_named(network, s.state, cases=s.cases) for s in self.never_first],
            "alike": [[_named(network, each) for each in group] for group in self.alike],
            "idle_tests": tests,
            "mistakes": [
                {"case": each.case}
                | _named(network, each.named, posterior=each.posterior)
                | {"truth": states[each.truth.variable][each.truth.state]}
                | {"truth_posterior": each.truth_posterior}
                for each in self.mistakes
            ],
            **({"against": self._against_fields(self.against)} if self.against else {}),
            "notes": list(self.notes),
        }

    def _against_fields(self, against: Comparison) -> Fields:
        def first(network: Network, found: tuple[Observation, float] | None) -> Fields | None:
            return found and _named(network, found[0], posterior=found[1])

        old, now = against.old, replace(self, against=None).to_dict()
        then = old.to_dict()
        figures = ("accuracy", "log_loss", "brier", "auc")
        return {
            **{key: then[key] for key in ("network", "statuses", "left_out", "targets", "ranking")},
            "change": {
                "targets": {
                    name: {key: _less(new[key], then["targets"][name][key]) for key in figures}
                    for name, new in now["targets"].items()
                    if name in then["targets"]
                },
                "ranking": {
                    key: _less(now["ranking"][key], then["ranking"][key])
                    for key in (f"top_{k}" for k in self.among_first)
                },
            },
            "changed": against.changed,
            "changed_fraction": against.changed / against.compared,
            "changed_cases": [
                {"case": case, "old": first(old.network, was), "new": first(self.network, new)}
                for case, was, new in against.changes
            ],
        }


def _named(network: Network, which: Observation, **figures: float) -> Fields:
    state = network.states[which.variable][which.state]
    return {"variable": network.variables[which.variable], "state": state, **figures}


def _with_interval(name: str, figure: Estimate | None) -> Fields:
    return {name: figure and figure.value, f"{name}_interval": figure and [figure.low, figure.high]}


def _less(new: Any, old: Any) -> Any:
    if isinstance(new, dict):
        return {key: _less(value, old.get(key)) for key, value in new.items()}
    return None if new is None or old is None else new - old
