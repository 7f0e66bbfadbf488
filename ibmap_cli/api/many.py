"""Many cases, from a DataFrame to a DataFrame with the columns of `ibmap batch`'s CSV."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from inspect import signature
from typing import Any

import pandas as pd

from ibmap_cli.api.arguments import Targets, as_network
from ibmap_cli.api.cases import as_frame, frame_cases, warn
from ibmap_cli.api.frames import explanations_frame
from ibmap_cli.api.queries import search_options, solve
from ibmap_cli.api.roles import Roles, apply_roles
from ibmap_cli.batch.diagnosis_job import DiagnosisJob
from ibmap_cli.batch.executors import start_executor
from ibmap_cli.batch.job import Job
from ibmap_cli.batch.mapping import map_cases
from ibmap_cli.diagnosis.question import Question, diagnosis_options
from ibmap_cli.diagnosis.screening import Screening
from ibmap_cli.formats.findings import Case
from ibmap_cli.inference.compiled import CompiledModel
from ibmap_cli.model.errors import InputError, errors_in_keywords
from ibmap_cli.model.messages import in_python
from ibmap_cli.model.network import Network
from ibmap_cli.model.options import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from ibmap_cli.model.targets import targets_from_value
from ibmap_cli.render.csv import empty_cells
from ibmap_cli.search.answers import require_solvable

Cases = pd.DataFrame | Iterable[Mapping[str, object]]


@errors_in_keywords()
def solve_many(
    network: Network | Any,
    cases: Cases,
    *,
    positions: int | None = None,
    targets: Targets | None = None,
    jobs: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """A row for each explanation of each case, under the case's own index.

    `cases` has a column for each variable that is observed. With `positions`, 0 or 1, whole
    numbers are the positions of states. `jobs` is a number of processes. The other keywords are
    those of `solve`, and the limits apply to each case. A case that is not solved has its `status`
    and `message` say why.
    """
    network, frame = as_network(network), as_frame(cases)
    if unknown := options.keys() - signature(solve).parameters.keys():
        raise TypeError(f"solve_many() got an unexpected keyword argument {min(unknown)!r}")
    search = search_options(network, targets, **options)
    require_solvable(network, search)
    job, read = Job(network, search, "cells"), numbered_cases(network, frame, positions)
    answers = _rows(job, read, jobs, lambda error: empty_cells(network, "error", "", error))
    index = frame.index.repeat([len(rows) for rows in answers])
    table = explanations_frame(network, [row for rows in answers for row in rows], index)
    return _reported(table, [rows[0][0] for rows in answers])


@errors_in_keywords()
def diagnose_many(
    network: Network | Any,
    cases: Cases,
    *,
    positions: int | None = None,
    targets: Targets | None = None,
    roles: Roles = None,
    jobs: int = 1,
    time_limit: float = DEFAULT_TIME_LIMIT,
    memory_limit: int | str = DEFAULT_MEMORY_LIMIT,
) -> pd.DataFrame:
    """A row for each case: its first suspect, and then each suspect's posterior.

    It needs `targets` or `roles`, unless the network marks some. The rest is as for `solve_many`.
    """
    network, frame = apply_roles(as_network(network), roles), as_frame(cases)
    options = diagnosis_options(None, None, time_limit=time_limit, memory_limit=memory_limit)
    question = Question(options, targets_from_value(network, targets))
    screening = Screening(CompiledModel.of(network), question)
    job = DiagnosisJob(network, options, "cells", screening=screening)
    read = list(job.watched(numbered_cases(network, frame, positions), warn))
    answers = _rows(job, iter(read), jobs, job.columns.error_cells)
    names = job.columns.names()
    table = pd.DataFrame([rows[0] for rows in answers], frame.index, names, dtype=object)
    numbers = [name for name in names if name not in ("status", "suspect", "evidence", "message")]
    return _reported(table.astype(dict.fromkeys(numbers, "float64")), list(table["status"]))


def numbered_cases(network: Network, frame: pd.DataFrame, positions: int | None) -> Iterator[Case]:
    """A case's `line` is its row's position. All is read at once, so that warnings come here."""
    read = frame_cases(network, frame, positions)
    return (
        Case(row, error=case.message) if isinstance(case, InputError) else Case(row, case)
        for row, case in enumerate(read)
    )


def _rows(
    job: Job, cases: Iterator[Case], jobs: int, error_cells: Callable[[str], list[object]]
) -> list[list[list[object]]]:
    with closing(start_executor(job, jobs, None, warn)) as executor:
        return [
            [error_cells(value)] if status == "error" else value
            for answers in map_cases(cases, executor)
            for _, (status, value) in answers
        ]


def _reported(table: pd.DataFrame, statuses: list[object]) -> pd.DataFrame:
    table["message"] = [message and in_python(message) for message in table["message"]]
    if unsolved := len(statuses) - statuses.count("solved"):
        first = table["message"][table["status"] != "solved"].iloc[0]
        warn(
            f"{unsolved:,} of {len(statuses):,} cases were not solved; see the columns status and "
            f"message. The first: {first}"
        )
    return table
