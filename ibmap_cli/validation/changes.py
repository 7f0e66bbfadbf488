"""The cases whose first suspect differs between two networks."""

import math
from collections.abc import Sequence

from ibmap_cli.diagnosis.suspects import likeliest_first
from ibmap_cli.model.evidence import Observation
from ibmap_cli.model.nodes import Table
from ibmap_cli.validation.candidate import Candidate
from ibmap_cli.validation.results import MOST_LISTED, CaseId, Change, Comparison, Validation


class _FirstSuspect:
    """A lone suspect is always first, so then its target's other states compete with it."""

    def __init__(self, candidate: Candidate, is_alone: bool) -> None:
        network, self._states = candidate.network, list(candidate.suspects)
        if is_alone:
            variable = self._states[0].variable
            self._states = [Observation(variable, s) for s in range(len(network.states[variable]))]
        self._columns = [candidate.columns[s.variable].start + s.state for s in self._states]
        self.names = {each: each.describe(network) for each in self._states}
        self._column_of = dict(zip(self.names.values(), self._columns, strict=True))

    def first(self, posteriors: Table | None) -> tuple[Observation, float] | None:
        if posteriors is None:
            return None
        at = likeliest_first(posteriors[self._columns])[0]
        return self._states[at], posteriors.item(self._columns[at])

    def could_lead(self, name: str, posteriors: Table) -> bool:
        """Whether that suspect is first here, or ties with the first."""
        column = self._column_of.get(name)
        best = posteriors[self._columns].max()
        return column is not None and math.isclose(posteriors[column], best, rel_tol=1e-9)


class Changes:
    def __init__(self, candidates: Sequence[Candidate]) -> None:
        is_alone = all(len(each.suspects) == 1 for each in candidates)
        self._firsts = [_FirstSuspect(each, is_alone) for each in candidates]
        new, old = ({each.network.variables[v]: v for v in each.targets} for each in candidates)
        self._shared = {new[name]: at for at, name in enumerate(old) if name in new}
        self._compared = self._changed = 0
        self._listed: list[Change] = []

    def add(self, ids: list[CaseId], news: list[Table | None], olds: list[Table | None]) -> None:
        """A case that only one of the networks solves has changed."""
        now, then = self._firsts
        for case, new, old in zip(ids, news, olds, strict=True):
            first, former = now.first(new), then.first(old)
            if first is former is None:
                continue
            self._compared += 1
            if first and former and new is not None and old is not None:
                name, former_name = now.names[first[0]], then.names[former[0]]
                if name == former_name or (
                    now.could_lead(former_name, new) and then.could_lead(name, old)
                ):
                    continue
            self._changed += 1
            if len(self._listed) < MOST_LISTED:
                self._listed.append(Change(case, former, first))

    def result(self, old: Validation) -> Comparison:
        return Comparison(old, self._compared, self._changed, self._listed, self._shared)
