"""A row per explanation, a column per variable. Each function gives whole lines of text.

No cell holds a line break, so a row is always one line.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from ibmap_cli.model.answer import Answer
from ibmap_cli.model.evidence import Observation
from ibmap_cli.model.explanation import Result
from ibmap_cli.model.messages import Message
from ibmap_cli.model.network import Network
from ibmap_cli.render.text import printable

if TYPE_CHECKING:
    from ibmap_cli.diagnosis.results import Diagnosis
    from ibmap_cli.diagnosis.suspects import ScreenedCase

_FIELDS = (
    "rank",
    "probability",
    "log10_probability",
    "log10_lower",
    "log10_upper",
    "posterior",
    "proved",
    "could_be_best",
)
_COLUMNS = ("status", *_FIELDS, "assigned", "evidence", "message")
_DIAGNOSIS_COLUMNS = ("status", "suspect", "posterior", "posterior_none", "evidence", "message")
_SIGNS = "[-=+@\uff0d\uff1d\uff0b\uff20]"
_FORMULA = re.compile(rf"\s*{_SIGNS}|'")
# Many spreadsheets also begin a cell after a semicolon, even within quotes.
_LATER_FORMULA = re.compile(rf""";(?=[\s"]*{_SIGNS})""")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def header(network: Network, with_case: bool = False) -> str:
    return _lines([["case"] * with_case + result_columns(network)])


def result_columns(network: Network) -> list[str]:
    taken = {"case", *_COLUMNS, *network.variables}
    names = []
    for name in network.variables:
        if name == "case" or name in _COLUMNS:
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
    return [*_COLUMNS, *names]


def result_rows(result: Result) -> str:
    return _lines(result_cells(result))


def result_cells(result: Result) -> list[list[object]]:
    """A row per explanation. A result without any gets one row, whose message says why."""
    network = result.network
    evidence = ", ".join(finding.describe(network) for finding in result.evidence.findings)
    message = _message(result)
    rows: list[list[object]] = []
    for explanation in result.explanations:
        numbers = [getattr(explanation, field) for field in _FIELDS]
        states = map(explanation.assignment.get, network.variables)
        size = len(explanation.assignment)
        rows.append([result.status, *numbers, size, evidence, message, *states])
    return rows or [empty_cells(network, result.status, evidence, message)]


def error_row(network: Network, message: str) -> str:
    """The row of a case that could not be read."""
    return _lines([empty_cells(network, "error", "", message)])


class SuspectColumns:
    """A row per diagnosis: the first suspect, and then each suspect's posterior."""

    def __init__(self, network: Network, suspects: Sequence[Observation]) -> None:
        self._network, self._suspects = network, suspects
        self._places = {state: place for place, state in enumerate(suspects)}

    def header(self, with_case: bool = False) -> str:
        return _lines([["case"] * with_case + self.names()])

    def names(self) -> list[str]:
        return [*_DIAGNOSIS_COLUMNS, *(each.describe(self._network) for each in self._suspects)]

    def row(self, found: "ScreenedCase | Diagnosis") -> str:
        return _lines([self.cells(found)])

    def cells(self, found: "ScreenedCase | Diagnosis") -> list[object]:
        known: Sequence[float] | Mapping[int, float]
        if isinstance(found, tuple):
            ranked, known, message = found.ranked, found.posteriors, " ".join(found.notes)
        else:
            by_place = {self._places[each.numbers]: each.posterior for each in found.suspects}
            ranked, known, message = list(by_place), by_place, _message(found)
        posteriors: list[float | None] = [None] * len(self._suspects)
        for place in ranked:
            posteriors[place] = known[place]
        first: list[object] = [None, None]
        for fault in self._places.keys() & found.confirmed if found.confirmed else ():
            posteriors[self._places[fault]] = 1.0
        if found.confirmed:
            first = [found.confirmed[0].describe(self._network), 1.0]
        elif ranked:
            first = [self._suspects[ranked[0]].describe(self._network), known[ranked[0]]]
        evidence = ", ".join([each.describe(self._network) for each in found.evidence.findings])
        return [found.status, *first, found.posterior_none, evidence, message, *posteriors]

    def error_row(self, message: str) -> str:
        return _lines([self.error_cells(message)])

    def error_cells(self, message: str) -> list[object]:
        return ["error", None, None, None, "", message, *[None] * len(self._suspects)]


def as_text(text: str) -> str:
    """`text` as a cell. An apostrophe goes before what a spreadsheet would run as a formula."""
    text = printable(text)
    if ";" in text:
        text = _LATER_FORMULA.sub(";'", text)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def quoted_cell(text: str) -> str:
    """`as_text(text)`, in quotes where RFC 4180 asks for them."""
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def _message(result: Answer) -> str:
    network, said = result.network, list[str]()
    if settings := [Observation(*each).describe(network) for each in network.interventions]:
        said.append(f"Intervention: {', '.join(settings)}.")
    if conflict := [finding.describe(network) for finding in result.conflict]:
        said.append(f"Impossible: {', '.join(conflict)}.")
    else:
        said += [f"Stopped early: {result.limit}."] if result.limit else []
        said += result.notes
    return Message(*[part for sentence in said for part in (" ", sentence)][1:])


def empty_cells(network: Network, status: str, evidence: str, message: str) -> list[object]:
    blanks = [None] * (len(_FIELDS) + 1)
    return [status, *blanks, evidence, message, *[None] * len(network.variables)]


def _lines(rows: Iterable[Sequence[object]]) -> str:
    return "".join([",".join(map(_cell, row)) + "\n" for row in rows])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else quoted_cell(str(value))
