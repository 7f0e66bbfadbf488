"""An output file that a killed run can be continued into.

Of an earlier run's bytes, those that its journal vouches for are kept. The others are kept if this
run gives the same values again. Anything else is refused, with the file left as it was.
"""

import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NoReturn

from ibmap_cli.batch.agreement import (
    agree,
    failed_on,
    is_later_rank,
    parse_record,
    ranks_in_rows,
    unmarked,
)
from ibmap_cli.batch.executors import CaseOutput
from ibmap_cli.batch.fingerprints import case_fingerprint
from ibmap_cli.batch.job import Job
from ibmap_cli.batch.journal import Entry, Journal, describe_run
from ibmap_cli.batch.output import close_flushed, writing
from ibmap_cli.formats.findings import Case
from ibmap_cli.formats.findings.case import Warn
from ibmap_cli.model.errors import InputError

_HEADER = "header"
_BLOCK = 1 << 16
_FIRST_SUM = re.compile(rb'_probability": ')


class OutputFile:
    def __init__(self, path: str, job: Job, id_column: str | None, warn: Warn) -> None:
        self._job = job
        self._path = path
        self._warn = warn
        self._header = job.csv_header() if job.format == "csv" else ""
        self._has_kept_error = False
        self._journal = Journal(path, describe_run(job, id_column))
        self._file = open(path, "a+b")  # noqa: SIM115
        _lock(self._file, path)
        self._size = self._file.seek(0, os.SEEK_END)
        self._position = 0
        # What follows the last line end is torn, unless nothing else could show whose file it is.
        self._old_end = _end_of_last_line(self._file, self._size) or self._size
        self._file.seek(0)

    def recorded(self, cases: Iterator[Case]) -> Iterator[tuple[Case, str]]:
        """Take from `cases` those that the file already answers. Call it before any `write`."""
        for entry in self._journal.entries() if self._size else ():
            if self._position + entry.size > self._old_end:
                self._old_end = self._position or self._old_end
                break
            record = self._file.read(entry.size)
            if zlib.crc32(record) != entry.checksum:
                self._refuse(f"line {self._line()} or one just after it was changed since.")
            if entry.status != _HEADER:
                yield self._same_case(next(cases, None), entry), entry.status
            self._position += entry.size
        if self._position < self._old_end:
            self._warn(
                f"{self._journal.path} does not cover {self._path} from line {self._line()} on, "
                "so those cases are solved again and compared."
            )
        if self._position == 0 and (header := self._header.encode()):
            old = self._file.readline(len(header))
            if not unmarked(header).startswith(unmarked(old)):
                self._refuse_other()
            header = old if (is_there := old.endswith(b"\n")) else header
            self._settle(_entry(_HEADER, header, "-"), header, is_there)

    def _same_case(self, case: Case | None, entry: Entry) -> Case:
        if case is None:
            self._refuse_surplus()
        if entry.case != case_fingerprint(case):
            if entry.case != case_fingerprint(case, as_bad=True):
                self._refuse(
                    f"line {self._line()} answers another case than the one on line {case.line} "
                    "of the input. Cases may be added at the end, but not changed."
                )
            self._keep_error(case)
        return case

    def _keep_error(self, case: Case) -> None:
        """A later version, or a reading option, may read the very text that once failed."""
        if not case.error and not self._has_kept_error:
            self._has_kept_error = True
            self._warn(
                f"The case on line {case.line} can now be read, but its error stays in "
                f"{self._path}, as do any like it. Choose another --output to solve them."
            )

    def write(self, answers: list[tuple[Case, CaseOutput]]) -> list[str]:
        """Gives the statuses that the file now holds."""
        statuses: list[str] = []
        entries, records = [], []
        for case, answer in answers:
            record = self._job.record(case, answer).encode()
            if self._position < self._old_end:
                statuses.append(self._compare(case, answer.status, record))
            else:
                statuses.append(answer.status)
                entries.append(_entry(answer.status, record, case_fingerprint(case)))
                records.append(record)
        if entries:
            self._append(entries, b"".join(records))
        return statuses

    def _compare(self, case: Case, status: str, record: bytes) -> str:
        """Keep the earlier run's next record, or if it is torn, replace it."""
        lines = self._old_lines()
        text, was_bad = b"".join(lines), False
        if not text.endswith(b"\n"):
            is_whole = False
            if not record.startswith(_FIRST_SUM.split(text)[0]):
                self._refuse_other()
        elif not (is_whole := text == record):
            old = parse_record(lines, self._header)
            new = parse_record(record.splitlines(), self._header)
            assert new is not None
            is_last = self._position + len(text) == self._old_end
            is_whole = not (is_last and len(lines) < record.count(b"\n"))
            if old is None:
                self._refuse_other()
            if was_bad := failed_on(old, new, case):
                is_whole = True
                self._keep_error(case)
            elif not agree(old, new, is_whole):
                self._refuse_other()
            if is_whole:
                status, record = old.status, text
        self._settle(_entry(status, record, case_fingerprint(case, was_bad)), record, is_whole)
        return status

    def _old_lines(self) -> list[bytes]:
        lines = [self._file.readline()]
        end = self._position + len(lines[0])
        while ranks_in_rows(self._header) and end < self._old_end:
            if not is_later_rank(line := self._file.readline()):
                break
            lines.append(line)
            end += len(line)
        self._file.seek(end)
        return lines

    def _settle(self, entry: Entry, record: bytes, is_there: bool) -> None:
        if not is_there:
            self._old_end = self._position
        self._append([entry], b"" if is_there else record)

    def _append(self, entries: list[Entry], unwritten: bytes) -> None:
        with writing():
            if unwritten:
                self._drop_torn_end()
            # The journal first: an entry without its record is just a torn end.
            self._journal.append(entries)
            if unwritten:
                self._file.write(unwritten)
                self._file.flush()
        self._position += sum([entry.size for entry in entries])

    def finish(self) -> None:
        """The input has ended."""
        if self._position < self._old_end:
            self._refuse_surplus()
        self._drop_torn_end()

    def close(self) -> None:
        self._journal.close()
        close_flushed(self._file)

    def _drop_torn_end(self) -> None:
        if self._size > self._old_end:
            self._size = self._file.truncate(self._old_end)

    def _line(self) -> int:
        """The number of the line that the next record begins on."""
        self._file.seek(0)
        sizes = (min(_BLOCK, left) for left in range(self._position, 0, -_BLOCK))
        return 1 + sum(self._file.read(size).count(b"\n") for size in sizes)

    def _refuse_other(self) -> NoReturn:
        self._refuse(
            f"line {self._line()} or one just after it is not what this run gives, so it "
            "comes from another network, other options or other cases."
        )

    def _refuse_surplus(self) -> NoReturn:
        self._refuse(f"from line {self._line()} on, it answers cases that the input does not hold.")

    def _refuse(self, cause: str) -> NoReturn:
        self._journal.undo()
        raise InputError(f"Cannot resume {self._path}: {cause}")


def _entry(status: str, record: bytes, case: str) -> Entry:
    return Entry(status, len(record), zlib.crc32(record), case)


def _end_of_last_line(file: BinaryIO, size: int) -> int:
    for end in range(size, 0, -_BLOCK):
        start = file.seek(max(0, end - _BLOCK))
        if (found := file.read(end - start).rfind(b"\n")) >= 0:
            return start + found + 1
    return 0


def _lock(file: BinaryIO, path: str) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(f"Another run is still writing {path}.") from None
        except OSError:
            # Some network file systems have no locks.
            return
