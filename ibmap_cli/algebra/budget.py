"""The time and memory that one query may spend."""

import math
import os
import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

from ibmap_cli.model.errors import LimitForeseen, LimitReached
from ibmap_cli.system.settings import call_libc

SECONDS_BETWEEN_READINGS = 0.01
_SECONDS_BETWEEN_REPORTS = 0.5
# Below this, the allocator's own movements would pass for use.
_LEAST_MEASURED_BYTES = 16 << 20
# What tables are planned for when the memory limit is lifted.
_UNLIMITED_PLAN_BYTES = 8 << 30
_BASELINE: ContextVar[float | None] = ContextVar("baseline", default=None)


class Budget:
    """Every loop that can run long calls `check`.

    Tables are sized from `planned_bytes`, never from a reading, so that runs repeat exactly.
    The readings catch what cannot be planned, such as an agenda.
    """

    def __init__(
        self,
        time_limit: float = math.inf,
        memory_limit: float = math.inf,
        work_limit: float = math.inf,
    ) -> None:
        self.time_limit = time_limit
        self.work_left = work_limit
        """In rough seconds, counted and not timed, so that every run stops at the same place."""
        self.planned_bytes = memory_limit if memory_limit < math.inf else _UNLIMITED_PLAN_BYTES
        self.on_wait: Callable[[], object] | None = None
        """Is called now and then, once the work has taken long enough for someone to wonder."""
        self._started = self._reported = time.perf_counter()
        self._next_reading = self._started + min(time_limit, SECONDS_BETWEEN_READINGS)
        baseline = _BASELINE.get() or resident_bytes()
        self._most_resident = baseline + usable_bytes(memory_limit)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def set_aside(self, seconds: float, size_in_bytes: int) -> None:
        """For work that follows the search. Negative amounts give back."""
        self.time_limit -= seconds
        self._most_resident -= size_in_bytes

    def spend(self, work: float) -> None:
        """Charge work that is about to begin."""
        if work > self.work_left:
            raise LimitForeseen("time")
        self.work_left -= work

    def check(self) -> None:
        now = time.perf_counter()
        if now < self._next_reading:
            return
        if now - self._started >= self.time_limit:
            raise LimitReached("time")
        self.require(0)
        self._next_reading = now + SECONDS_BETWEEN_READINGS
        if self.on_wait and now - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.on_wait()

    def require(self, extra_bytes: float) -> None:
        """Stop unless there is room for this much more."""
        if resident_bytes() + extra_bytes > self._most_resident:
            # glibc holds on to freed pages, which read as in use.
            call_libc("malloc_trim", 0)
            if resident_bytes() + extra_bytes > self._most_resident:
                raise LimitReached("memory")


def usable_bytes(memory_limit: float) -> float:
    return max(memory_limit, _LEAST_MEASURED_BYTES)


def count_memory_from(baseline: float | None) -> None:
    """For this thread's next budgets. With None, each counts from what is resident as it starts."""
    _BASELINE.set(baseline)


def resident_bytes(process: int | None = None) -> int:
    """Of this process, or of another. Without /proc: this process's peak, else 0."""
    try:
        if process is None:
            return _read_resident(_own_status(os.getpid()))
        with open(f"/proc/{process}/statm", "rb", buffering=0) as status:
            return _read_resident(status.fileno())
    except (OSError, IndexError):
        if process is not None or sys.platform != "darwin":
            return 0
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


@cache
def _own_status(process: int) -> int:
    """Kept open, since a batch reads it for every case. By process, because of forks."""
    return os.open("/proc/self/statm", os.O_RDONLY)


def _read_resident(descriptor: int) -> int:
    return int(os.pread(descriptor, 128, 0).split()[1]) * os.sysconf("SC_PAGE_SIZE")
