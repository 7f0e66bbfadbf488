"""The task of explaining each case, and the form that its answers take."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.batch.executors import CaseOutput
from ibmap_cli.batch.workspace import Workspace
from ibmap_cli.formats.findings import Case
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import InputError, LimitReached
from ibmap_cli.model.evidence import Evidence
from ibmap_cli.model.network import Network
from ibmap_cli.model.options import Options
from ibmap_cli.render import csv as csv_output
from ibmap_cli.render import json as json_output
from ibmap_cli.search.answers import explain

OutputFormat = Literal["jsonl", "csv", "cells"]
"""An answer is its lines without the case's label, or for a DataFrame, its rows of cells."""

# Enough to share the cost of P(evidence), and too few to hold the output up for long.
_CASES_IN_A_SUM = 32


@dataclass(frozen=True)
class Job:
    """Explains each case. With `why`, an answer also holds the reasons."""

    network: Network
    options: Options
    format: OutputFormat
    why: bool = False

    @property
    def _model(self) -> CompiledModel:
        return CompiledModel.of(self.network)

    @cached_property
    def _workspace(self) -> Workspace:
        """Made where the first case is solved, so that each worker has its own."""
        return Workspace(self._model, self.options.memory_limit)

    @cached_property
    def block_size(self) -> int:
        """How many cases are quicker together than one by one."""
        if self.options.posterior and not self.options.bounds_only:
            with suppress(LimitReached):
                return _CASES_IN_A_SUM if self._model.is_tiny(self._budget()) else 1
        return 1

    def question(self) -> dict[str, Any]:
        """What is asked of each case, for the journal. What 1.0 lacked is named only if set."""
        options = self.options
        later = {"targets": [self.network.variables[v] for v in options.targets], "why": self.why}
        return {
            "mode": options.mode,
            "delta": options.delta,
            "top": options.top,
            "threshold": options.threshold,
            "bounds_only": options.bounds_only,
            "posterior": options.posterior,
            "engine": options.engine,
            **{key: value for key, value in later.items() if value},
        }

    def answer(self, chunk: list[Evidence]) -> list[CaseOutput]:
        answers = []
        for evidence, log_evidence in zip(chunk, self._log_probabilities(chunk), strict=True):
            try:
                with self._workspace:
                    answers.append(self._answer_one(evidence, log_evidence))
            except InputError as error:
                answers.append(CaseOutput("error", error.message))
        return answers

    def _log_probabilities(self, chunk: list[Evidence]) -> Sequence[float | None]:
        """Where one sum serves all the cases. Otherwise each sums its own, within its limits."""
        if self.block_size > 1:
            with suppress(LimitReached):
                block = self._model.condition_alike(chunk, self._budget())
                return list(block.log_probabilities.tolist())
        return [None] * len(chunk)

    def _budget(self) -> Budget:
        return Budget(memory_limit=self.options.memory_limit)

    def _answer_one(self, evidence: Evidence, log_evidence: float | None) -> CaseOutput:
        result = explain(self._model, evidence, self.options, None, log_evidence)
        if result.limit == "interrupt":
            raise KeyboardInterrupt
        if self.format == "cells":
            return CaseOutput(result.status, csv_output.result_cells(result))
        if self.format == "csv":
            return CaseOutput(result.status, csv_output.result_rows(result))
        fields = result.to_dict()
        if self.why:
            from ibmap_cli.analysis.insight import add_why, find_insight

            insight = find_insight(result, math.inf)
            if insight.interrupted:
                raise KeyboardInterrupt
            add_why(fields, result, insight)
        return json_answer(fields)

    def csv_header(self) -> str:
        return csv_output.header(self.network, with_case=True)

    def _csv_error(self, message: str) -> str:
        return csv_output.error_row(self.network, message)

    def record(self, case: Case, answer: CaseOutput) -> str:
        """The case's finished output."""
        text: str = answer.value
        if answer.status == "error":
            error = f"line {case.line}: {text}" if case.error else text
            fields = {"status": "error", "error": error}
            text = self._csv_error(error) if self.format == "csv" else json_answer(fields).value
        if self.format == "jsonl":
            label = json.dumps(case.id) if isinstance(case.id, str) else str(case.id)
            return f'{{"case": {label}, {text}'
        label = f"{csv_output.quoted_cell(str(case.id))},"
        return label + text[:-1].replace("\n", f"\n{label}") + "\n"


def json_answer(fields: dict[str, Any]) -> CaseOutput:
    return CaseOutput(fields["status"], json_output.line(fields).removeprefix("{"))
