import os
import re
import resource

import pytest

from tests.batch.running import batch, lines_in, mixed_cases, running
from tests.commands.running import ASIA, PATIENCE

CASES = mixed_cases(40)


def failed_run(*arguments, **options):
    with running("batch", ASIA, "-", *arguments, **options) as run:
        _, errors = run.communicate("".join(CASES).encode(), PATIENCE)
    assert run.returncode == 2
    [message] = errors.decode().splitlines()
    return message


def test_a_full_disk_names_the_file_and_the_count_and_the_run_can_be_resumed(tmp_path):
    expected, output = batch(cases=CASES).stdout, tmp_path / "out"

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(expected) // 2,) * 2)

    message = failed_run("--output", output, preexec_fn=little_room)
    # If the whole input has arrived, the first block may already be too large.
    told = re.search(
        f"Cannot write {output} after (?:at least )?(\\d+) cases?: File too large.", message
    )
    assert int(told[1]) <= lines_in(output) < len(CASES)
    assert "--resume" in message
    batch("--output", output, "--resume", cases=CASES)
    assert output.read_text() == expected


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="There is no /dev/full.")
def test_a_full_stream_is_named_too():
    assert "Cannot write /dev/full after 0 cases: No space" in failed_run("-o", "/dev/full")
    with open("/dev/full", "wb") as full:
        assert "Cannot write standard output after 0 cases: No space" in failed_run(stdout=full)
