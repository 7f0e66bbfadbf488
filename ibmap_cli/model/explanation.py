"""What a search gives back."""

import math
from dataclasses import dataclass, field
from typing import Any

from ibmap_cli.model.answer import SCHEMA_VERSION, Answer, finite, outcome_fields, query_fields
from ibmap_cli.model.interventions import known_states
from ibmap_cli.model.options import Options


@dataclass(frozen=True)
class Explanation:
    """One ranked assignment, without the evidence. Probabilities are those with the evidence.

    `log10_probability` is None where only the bounds are known. `could_be_best` is set when
    ranking by bounds; `proved` then says that the bounds alone fix the rank by probability.
    `states` is `assignment` by number.
    """

    rank: int
    assignment: dict[str, str]
    log10_probability: float | None
    log10_lower: float
    log10_upper: float
    posterior: float | None
    proved: bool
    could_be_best: bool | None
    states: dict[int, int] = field(repr=False)

    @property
    def probability(self) -> float | None:
        """None where it is unknown, or beyond the range of a float."""
        if self.log10_probability is None or abs(self.log10_probability) > 307:
            return None
        return float(10**self.log10_probability)

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "rank": self.rank,
            "assignment": dict(self.assignment),
            "probability": self.probability,
            "log10_probability": self.log10_probability,
            "log10_lower": finite(self.log10_lower),
            "log10_upper": finite(self.log10_upper),
            "posterior": self.posterior,
            "proved": self.proved,
        }
        if self.could_be_best is not None:
            fields["could_be_best"] = self.could_be_best
        return fields


@dataclass(frozen=True)
class Stats:
    engine: str
    expanded: int
    solve_seconds: float


@dataclass(frozen=True)
class Progress:
    """A running search. `log10_best` is -inf before the first find, and `log10_bound` is on all."""

    phase: str
    elapsed_seconds: float
    log10_best: float
    log10_bound: float


@dataclass(frozen=True)
class Result(Answer):
    """The answer to one query.

    `log10_rest_upper` bounds every explanation that is not listed: -inf says that there is none.
    """

    options: Options
    explanations: tuple[Explanation, ...]
    log10_rest_upper: float
    stats: Stats

    @property
    def exhausted(self) -> bool:
        """Whether the list is known to hold every explanation."""
        return self.log10_rest_upper == -math.inf

    def to_dict(self) -> dict[str, Any]:
        """The object that `ibmap solve --json` prints."""
        network = self.network
        fields: dict[str, Any] = {
            "schema": SCHEMA_VERSION,
            "network": network.name,
            "mode": self.options.mode,
            "delta": self.options.independence_delta,
            **query_fields(self),
            "explanations": [explanation.to_dict() for explanation in self.explanations],
            "log10_rest_upper": finite(self.log10_rest_upper),
        }
        if self.options.mode == "marginal":
            known = known_states(network, self.evidence)
            fields["targets"] = [
                network.variables[v] for v in self.options.targets if v not in known
            ]
        return fields | outcome_fields(self)
