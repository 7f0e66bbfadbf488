"""This code's time over an earlier release's, which is taken from the clone's history."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.faults import TARGETS, Clinic
from benchmarks.isolation import installed_environment
from benchmarks.queries import ALARM
from benchmarks.report import paragraphs, target, targets

RELEASE, COMMIT = "1.1.0", "535c0f7"
_HERE = Path(__file__).parents[1]
_FINDINGS = 15

# It uses the public functions alone, so that it runs in either release.
_DIAGNOSER = """
import functools, json, sys, time, ibmap_cli
load = functools.cache(ibmap_cli.load)
for line in sys.stdin:
    path, case, named = json.loads(line)
    network, started = load(path), time.process_time()
    found = ibmap_cli.diagnose(network, case, targets=named)
    seconds = time.process_time() - started
    print(json.dumps([seconds, sorted(each.posterior for each in found.suspects)]), flush=True)
"""


def run(cases: int = 100, starts: int = 21, batch_cases: int = 2000, commit: str = COMMIT) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not _unpack(commit, folder / "release"):
            return f"Left out, since this is no clone with the commit {commit} in its history."
        sides = [_Side(_HERE, folder / "cache"), _Side(folder / "release", folder / "its cache")]
        clinics = [Clinic(network) for network in ("alarm", "hepar2", "win95pts")]
        table = folder / "cases.jsonl"
        lines = map(clinics[0].by_name, clinics[0].distinct_cases(batch_cases))
        table.write_text("".join(json.dumps(line) + "\n" for line in lines))
        batch, turns = ["batch", ALARM, table], max(1, starts // 2)
        commands = {
            "`solve`, as a command": (["solve", ALARM, "-e", "BP=LOW", "--delta", "0.05"], starts),
            "`batch --top 1`": ([*batch, "--top", "1"], turns),
            "`batch --diagnose`": ([*batch, "--diagnose", "--target", TARGETS["alarm"]], starts),
        }
        rows = [_diagnoses(clinic, sides, cases) for clinic in clinics]
        for title, (arguments, count) in commands.items():
            times = [[side.seconds(arguments) for side in sides] for _ in range(1 + count)]
            rows.append(_row(f"alarm: {title}", times[1:], most=1.1))
    return paragraphs(
        f"This code's time over that of {RELEASE}, as the median of pairs that are taken in turn. "
        f"`diagnose` gets {cases} new cases with named targets, on a loaded network. A batch has "
        f"{batch_cases:,} distinct cases.",
        targets(*rows),
    )


def _unpack(commit: str, folder: Path) -> bool:
    command = ["git", "-C", str(_HERE), "archive", commit, "ibmap_cli"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True


class _Side:
    """Python imports from the folder that it runs in before any other."""

    def __init__(self, root: Path, cache: Path) -> None:
        settings = {"IBMAP_CACHE_DIR": str(cache), "OPENBLAS_NUM_THREADS": "1"}
        self._place: dict[str, Any] = {"cwd": root, "env": installed_environment() | settings}

    def seconds(self, arguments: Sequence[object]) -> float:
        command = [sys.executable, "-m", "ibmap_cli", *map(str, arguments)]
        started = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True, **self._place)
        return time.perf_counter() - started

    @contextmanager
    def diagnoser(self) -> Iterator[Callable[[object], tuple[float, list[float]]]]:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _DIAGNOSER], **pipes, **self._place) as child:
            yield partial(_ask, child)


def _ask(child: Any, request: object) -> Any:
    print(json.dumps(request), file=child.stdin, flush=True)
    return json.loads(child.stdout.readline())


def _diagnoses(clinic: Clinic, sides: list[_Side], count: int) -> list[str]:
    named, times = TARGETS[clinic.name].split(","), []
    with ExitStack() as stack:
        askers = [stack.enter_context(side.diagnoser()) for side in sides]
        for case in islice(clinic.cases(_FINDINGS), 1 + count):
            request = str(clinic.path), clinic.by_name(case), named
            seconds, (own, other) = zip(*[ask(request) for ask in askers], strict=True)
            if not np.allclose(own, other, rtol=0, atol=1e-5):
                raise AssertionError(f"The releases disagree on {clinic.name}, given {request[1]}.")
            times.append(seconds)
    return _row(f"{clinic.name}: a repeat `ibmap_cli.diagnose`", times[1:], most=0.5)


def _row(name: str, pairs: Sequence[Sequence[float]], most: float) -> list[str]:
    now, then = map(median, zip(*pairs, strict=True))
    ratio = median(own / other for own, other in pairs)
    return target(name, f"{now:.3f} s / {then:.3f} s", ratio, most=most)
