"""What can go wrong, and the exit code that each outcome gets."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Literal

from ibmap_cli.model.messages import in_python


class ExitCode(IntEnum):
    SOLVED = 0
    DIFFERENCE = 1
    BAD_INPUT = 2
    IMPOSSIBLE = 3
    LIMIT = 4


Limit = Literal["time", "memory", "interrupt"]


class InputError(ValueError):
    """A file, finding or option that cannot be used. The message names the place and the cause."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.message = args[0] if len(args) == 1 and isinstance(args[0], str) else str(self)
        """As it was given, so that a `Message` keeps its options."""


class LimitReached(Exception):
    """Work has to stop."""

    def __init__(self, limit: Limit) -> None:
        super().__init__(limit)
        self.limit = limit


class LimitForeseen(LimitReached):
    """Work was given up before it began, so the time is still there for another way."""


class SolverFailed(Exception):
    """toulbar2 crashed, or gave an answer that does not check."""


def limit_behind(stop: BaseException) -> Limit:
    """For a `LimitReached`, a `MemoryError` or a `KeyboardInterrupt`."""
    if isinstance(stop, LimitReached):
        return stop.limit
    return "memory" if isinstance(stop, MemoryError) else "interrupt"


@contextmanager
def errors_in_keywords() -> Iterator[None]:
    """Errors that leave the library name its keywords, where the command line names flags."""
    try:
        yield
    except InputError as error:
        error.args = (in_python(error.message),)
        raise
