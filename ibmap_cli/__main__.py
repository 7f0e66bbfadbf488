"""The entry point: set the process up, then hand over to click."""

import atexit
import gc
import io
import os
import signal
import sys
import time
from typing import TextIO

_ECHO_SECONDS = 0.3


def main() -> None:
    if len(sys.argv) > 2:  # --help, --version and completion do no work, and need not wait.
        from ibmap_cli.system.settings import tune_process

        tune_process()
    atexit.register(gc.freeze)  # Or Python would search every module for cycles as it ends.
    _merge_echoed_interrupts()
    sys.stdout, sys.stderr = _dependable(sys.stdout), _dependable(sys.stderr)

    from ibmap_cli.commands.group import cli

    if "_IBMAP_COMPLETE" in os.environ:
        from ibmap_cli.commands.shells import mend_completion

        mend_completion()
    # On Windows click would expand `$$`, `%%` and wildcards, which may be the names of states.
    # `check` takes nothing but paths, and there no shell would expand `*.jsonl`.
    cli(prog_name="ibmap", windows_expand_args=sys.argv[1:2] == ["check"])


def _merge_echoed_interrupts() -> None:
    """Wrappers such as `timeout` pass a Ctrl-C on, and the echo would cost the answer so far."""
    quiet_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + _ECHO_SECONDS
            raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def _dependable(stream: TextIO | None) -> TextIO:
    """A stream that takes any character, and writes all it is given or raises."""
    if stream is None:
        return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if isinstance(stream.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, whatever a full disk does not take would be lost in silence.
        encoding = stream.encoding
        return open(stream.fileno(), "w", 1, encoding, "backslashreplace", closefd=False)
    stream.reconfigure(errors="backslashreplace")
    return stream


if __name__ == "__main__":
    main()
