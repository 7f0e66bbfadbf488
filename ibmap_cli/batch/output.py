"""Output that cannot be read back, and telling a full disk from the other failures of a run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from ibmap_cli.batch.executors import CaseOutput
from ibmap_cli.batch.job import Job
from ibmap_cli.formats.findings import Case


class WriteFailed(Exception):
    """The output or its journal took no more. The one argument is the system's reason."""


class OutputStream:
    """Standard output, a pipe or a device. Its methods are those of an `OutputFile`."""

    def __init__(self, job: Job, send: Callable[[str], object]) -> None:
        self._job, self._send = job, send

    def recorded(self, cases: Iterator[Case]) -> Iterator[tuple[Case, str]]:
        if self._job.format == "csv":
            with writing():
                self._send(self._job.csv_header())
        return iter(())

    def write(self, answers: list[tuple[Case, CaseOutput]]) -> list[str]:
        with writing():
            self._send("".join([self._job.record(case, answer) for case, answer in answers]))
        return [answer.status for _, answer in answers]

    def finish(self) -> None:
        """Each record has gone out whole, so nothing is left to do."""


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # A reader that has had enough, such as `head`, is no failure.
    except OSError as error:
        raise WriteFailed(error.strerror or error) from None


def close_flushed(file: IO[Any]) -> None:
    """For a file flushed after every write: closing can only repeat a failure already raised."""
    with suppress(OSError):
        file.close()
