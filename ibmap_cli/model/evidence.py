"""Findings: what was observed, for certain or not, and the ways of writing it."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import attrgetter

import numpy as np

from ibmap_cli.model.errors import InputError
from ibmap_cli.model.names import find_state, find_variable, match_state, match_variable
from ibmap_cli.model.network import Network
from ibmap_cli.model.spelling import quote, shorten

# The value starts after "=", but at "!=" or "~".
SIGN = re.compile(r"=|(?=!=|~)")
_MOST_SIGNS_IN_A_NAME = 16
_MOST_COMMAS_IN_A_FINDING = 16
# From here on, single precision holds whole numbers only, and those may be codes.
_LARGEST_FRACTION = 1 << 23


@dataclass(frozen=True, order=True)
class UncertainFinding:
    """An observed virtual child of `variable`, with P(observed | state) = `weights[state]`."""

    variable: int
    weights: tuple[float, ...]

    def describe(self, network: Network) -> str:
        """The finding as it could be typed."""
        name, states = network.variables[self.variable], network.states[self.variable]
        if not set(self.weights) <= {0.0, 1.0}:
            return f"{name}~{':'.join(f'{weight:g}' for weight in self.weights)}"
        if self.weights.count(0.0) == 1:
            return f"{name}!={states[self.weights.index(0.0)]}"
        return f"{name}={'|'.join(s for s, w in zip(states, self.weights, strict=True) if w)}"


@dataclass(frozen=True, order=True)
class Observation:
    """A finding that `variable` is in `state`."""

    variable: int
    state: int

    def describe(self, network: Network) -> str:
        return f"{network.variables[self.variable]}={network.states[self.variable][self.state]}"


Finding = Observation | UncertainFinding


@dataclass(frozen=True)
class Evidence:
    """Findings in the network's order, so that equal evidence compares and hashes equal."""

    observed: tuple[Observation, ...] = ()
    uncertain: tuple[UncertainFinding, ...] = ()

    @staticmethod
    def of(findings: Sequence[Finding]) -> "Evidence":
        """From findings that `combine` has checked."""
        return Evidence(
            tuple([f for f in findings if isinstance(f, Observation)]),
            tuple(sorted([f for f in findings if isinstance(f, UncertainFinding)])),
        )

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.observed, *self.uncertain)

    def __bool__(self) -> bool:
        return bool(self.observed or self.uncertain)

    def followed_by(self, other: "Evidence") -> "Evidence":
        """For a sum, which needs neither the order nor the checks of `combine`."""
        return Evidence(self.observed + other.observed, self.uncertain + other.uncertain)


def combine(network: Network, findings: Iterable[Finding]) -> Evidence:
    """Drop repeats, and refuse findings that leave a variable no state."""
    distinct = sorted(findings, key=attrgetter("variable"))
    if len({finding.variable for finding in distinct}) < len(distinct):
        distinct = list(dict.fromkeys(distinct))
        for variable, known in groupby(distinct, attrgetter("variable")):
            _require_agreement(network, variable, list(known))
    return Evidence.of(distinct)


def _require_agreement(network: Network, variable: int, findings: list[Finding]) -> None:
    states = range(len(network.states[variable]))
    if not any(all(_allows(finding, state) for finding in findings) for state in states):
        listed = " and ".join(finding.describe(network.labelled) for finding in findings)
        raise InputError(f"Conflicting findings: {listed}.")


def _allows(finding: Finding, state: int) -> bool:
    if isinstance(finding, Observation):
        return finding.state == state
    return finding.weights[state] > 0


def findings_from_mapping(network: Network, values: Mapping[str, object]) -> list[Finding]:
    """Findings from names to values, each as `finding_from_value` takes it. None is unobserved."""
    return [
        finding_from_value(network, find_variable(network, str(name)), value)
        for name, value in values.items()
        if value is not None
    ]


def finding_from_value(network: Network, variable: int, value: object) -> Finding:
    """One finding from a JSON value or a cell.

    The forms are a state (text, a number or a boolean), `A|B` or a list of states, `!=A`, and
    `~w1:w2` or `{"likelihood": [w1, w2]}`. A state's own name wins over any other reading.
    """
    if isinstance(value, Mapping) and set(value) == {"likelihood"}:
        return likelihood(network, variable, value["likelihood"])
    if isinstance(value, list | tuple | set | frozenset):
        return _one_of(network, variable, [as_text(network, variable, s) for s in value])
    if isinstance(value, Mapping):
        raise InputError(
            f"{network.variables[variable]} needs a state, a list of states, "
            'or {"likelihood": [...]}.'
        )
    text = as_text(network, variable, value)
    state = match_state(network, variable, text)
    if state is not None:
        return Observation(variable, state)
    text = text.strip()
    if text.startswith("!="):
        return _one_of(network, variable, _alternatives(network, variable, text[2:]), negated=True)
    if text.startswith("~"):
        return likelihood(network, variable, text[1:])
    if "|" in text:
        return _one_of(network, variable, text.split("|"))
    return Observation(variable, find_state(network, variable, text))


def as_text(network: Network, variable: int, value: object) -> str:
    """A float of lower precision gets its own shortest spelling, even after pandas has widened it.

    Such a value shows by its many digits: 0.1 in single precision is 0.10000000149011612.
    """
    text = str(value)
    if (
        isinstance(value, float)
        and abs(value) < _LARGEST_FRACTION
        and float(f"{value:.9g}") != value
    ):
        with np.errstate(all="ignore"):
            narrow = [
                kind(value) for kind in (np.float16, np.float32) if float(kind(value)) == value
            ]
        if narrow and text not in network.states[variable]:
            return str(narrow[0])
    return text


def _alternatives(network: Network, variable: int, text: str) -> list[str]:
    return [text] if match_state(network, variable, text) is not None else text.split("|")


def _one_of(
    network: Network, variable: int, names: Sequence[str], negated: bool = False
) -> UncertainFinding:
    return one_of(network, variable, {find_state(network, variable, n) for n in names}, negated)


def one_of(network: Network, variable: int, named: set[int], negated: bool) -> UncertainFinding:
    weights = tuple(float((s in named) != negated) for s in range(len(network.states[variable])))
    if not any(weights):
        name = network.labelled.variables[variable]
        raise InputError(f"The finding rules out every state of {name}.")
    return UncertainFinding(variable, weights)


def likelihood(network: Network, variable: int, weights: object) -> UncertainFinding:
    """From `w1:w2:...`, a list, or states to weights. Scaled down if a weight is above 1."""
    name, states = network.labelled.variables[variable], network.labelled.states[variable]
    parts = weights.split(":") if isinstance(weights, str) else weights
    if pairs := _labelled(weights, network.states[variable]):
        by_state = {
            find_state(network, variable, as_text(network, variable, s)): w for s, w in pairs
        }
        parts = [by_state[s] for s in sorted(by_state)] if len(by_state) == len(pairs) else []
    try:
        numbers = [float(part) for part in parts] if isinstance(parts, Iterable) else []
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) != len(states):
        raise InputError(
            f"The likelihood of {name} needs {len(states)} numbers, one for each of "
            f"{':'.join(states)}, but got {shorten(repr(weights))}."
        )
    if not all(math.isfinite(number) and number >= 0 for number in numbers) or not any(numbers):
        raise InputError(
            f"The likelihood of {name} needs finite weights, none below 0 and one above 0, "
            f"but got {shorten(repr(weights))}."
        )
    scale = max(1.0, *numbers)
    return UncertainFinding(variable, tuple(abs(number) / scale for number in numbers))


def _labelled(weights: object, states: Sequence[str]) -> list[tuple[object, object]]:
    """The items of a mapping or a pandas Series, unless the Series is only numbered from 0."""
    pairs = list(weights.items()) if hasattr(weights, "items") else []
    labels = [str(label) for label, _ in pairs]
    is_numbered = labels == list(map(str, range(len(pairs)))) and set(labels) != set(states)
    return [] if is_numbered and not isinstance(weights, Mapping) else pairs


def parse_likelihood(network: Network, text: str) -> UncertainFinding:
    """From `VAR=w1:w2:...`."""
    name, equals, weights = text.rpartition("=")
    if not equals:
        raise InputError(f"A likelihood is written VAR=w1:w2:..., but got {quote(text)}.")
    return likelihood(network, find_variable(network, name), weights)


def parse_findings(network: Network, text: str) -> list[Finding]:
    """From comma-separated findings. Names may hold commas, so the network settles the split."""
    pieces = text.split(",")
    findings = []
    start = 0
    while start < len(pieces):
        if pieces[start].strip():
            finding, start = _next_finding(network, pieces, start)
            findings.append(finding)
        else:
            start += 1
    return findings


def _next_finding(network: Network, pieces: list[str], start: int) -> tuple[Finding, int]:
    """The finding that begins at `pieces[start]`, and where the next one begins."""
    ends = range(start + 1, min(len(pieces), start + 1 + _MOST_COMMAS_IN_A_FINDING) + 1)
    readings = []
    for end in ends:
        try:
            readings.append((_parse_finding(network, ",".join(pieces[start:end])), end))
        except InputError:
            continue
        if end == len(pieces) or starts_with_variable(network, pieces[end]):
            break
    if readings:
        return readings[-1]
    # Raises, quoting the text up to what looks like the next finding.
    end = next((end for end in ends if end == len(pieces) or "=" in pieces[end]), start + 1)
    return _parse_finding(network, ",".join(pieces[start:end])), end


def starts_with_variable(network: Network, text: str) -> bool:
    """Whether `text` begins as a finding does: a known variable, then `=`, `!=` or `~`."""
    return bool(_splits(network, text))


def _splits(network: Network, text: str) -> list[tuple[int, str]]:
    """Each way to read `text` as a known variable, then a value."""
    splits = []
    for sign in islice(SIGN.finditer(text), _MOST_SIGNS_IN_A_NAME):
        variable = match_variable(network, text[: sign.start()])
        if variable is not None:
            splits.append((variable, text[sign.end() :]))
    return splits


def _parse_finding(network: Network, text: str) -> Finding:
    errors = []
    for variable, value in _splits(network, text):
        try:
            return finding_from_value(network, variable, value)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    if "=" in text or "~" in text:
        find_variable(network, text.replace("~", "=").partition("=")[0].removesuffix("!"))
    raise InputError(f"A finding is written VAR=STATE, but got {quote(text.strip())}.")
