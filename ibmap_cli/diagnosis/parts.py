"""Running the parts of one diagnosis within its limits: exactly, by estimate, or not at all."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ibmap_cli.algebra.budget import Budget
from ibmap_cli.diagnosis.results import Diagnosis
from ibmap_cli.model.errors import LimitForeseen, LimitReached, limit_behind
from ibmap_cli.model.evidence import Observation

# In counted seconds: what the lesser figures may take in all, where estimates are welcome.
_EXACT_WORK = 2.0


class Parts:
    """`found` always holds the parts that are finished.

    The lesser figures are summed on `side_budget`, which ends early enough to estimate them.
    """

    def __init__(self, found: Diagnosis, on_progress: Callable[[str], object] | None) -> None:
        self.found, self._on_progress = found, on_progress
        seconds, memory = found.options.time_limit, found.options.memory_limit
        self.budget = Budget(seconds, memory)
        work = _EXACT_WORK if found.question.estimate else math.inf
        self.side_budget = Budget(max(0.8 * seconds, seconds - _EXACT_WORK), memory, work)

    def set(self, **parts: Any) -> None:
        self.found = replace(self.found, **parts)

    def update(self, changes: Mapping[Observation, dict[str, Any]], **parts: Any) -> None:
        """Change some fields of some suspects, and set some other parts."""
        pursued, suspects = self.found.pursued, list(self.found.suspects)
        for place, each in enumerate(suspects):
            if each.numbers in changes:
                suspects[place] = replace(each, **changes[each.numbers])
                pursued = suspects[place] if each is pursued else pursued
        self.set(**{"suspects": tuple(suspects), "pursued": pursued} | parts)

    def note(self, *notes: str) -> None:
        if notes:
            self.set(notes=tuple(dict.fromkeys((*self.found.notes, *notes))))

    def attempt(self, part: str, work: Callable[[], object]) -> bool:
        """A part without hope stops at once, and leaves the time to the others."""
        if self.found.limit == "interrupt":
            return False
        self.budget.on_wait = self.side_budget.on_wait = lambda: self.report(part)
        try:
            work()
        except (LimitReached, MemoryError, KeyboardInterrupt) as stop:
            self.found = unfinished(self.found, part, stop)
            return False
        return True

    def sum_or_estimate(
        self, part: str, exact: Callable[[], object], estimate: Callable[[], bool]
    ) -> None:
        """`estimate` says whether samples could give the part."""

        def work() -> None:
            try:
                exact()
                return
            except (LimitReached, MemoryError) as stop:
                cause = stop.with_traceback(None)  # The traceback holds the sum's tables.
            is_estimated = estimate()
            if not self.found.question.estimate:
                self.found = unfinished(self.found, part, cause, is_estimated)
            elif not is_estimated:
                self.note(f"Left out, as slow to sum and too uncertain to estimate: {part}.")

        self.attempt(part, work)

    def report(self, part: str) -> None:
        if self._on_progress:
            self._on_progress(f"{self.budget.elapsed:.0f} s, {part} (Ctrl-C stops)")


def unfinished(
    found: Diagnosis, part: str, stop: BaseException, is_estimated: bool = False
) -> Diagnosis:
    """The diagnosis, marked as lacking the exact figures of this part."""
    limit, foreseen = limit_behind(stop), isinstance(stop, LimitForeseen)
    outcome = "Estimated" if is_estimated else "Left out" if foreseen else "Not finished"
    cause = f"as the sum would pass the {limit} limit" if foreseen else f"past the {limit} limit"
    note = f"{outcome}, {'interrupted' if limit == 'interrupt' else cause}: {part}."
    found = replace(found, notes=(*found.notes, note))
    if found.status != "impossible":
        foreseen = foreseen and (found.foreseen or not found.limit)
        return replace(found, status="limit", limit=limit, foreseen=foreseen)
    return replace(found, limit=limit) if limit == "interrupt" else found
