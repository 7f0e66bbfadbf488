"""A child process that answers requests: pickles in on its input, and out on its output.

`multiprocessing` would run the user's script again in each child, and leave its children running
when the parent is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from ibmap_cli.system.settings import tune_process

# A child imports from where its parent does, and not from the folder it happens to be in.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as child; child.serve()"


class ChildDied(Exception):
    """The request was lost with the process that had it."""


class Child:
    """With `keep_log`, what the child prints can be read from `process.stderr`."""

    def __init__(self, keep_log: bool = False) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if keep_log else None,
            start_new_session=True,  # Ctrl-C is the parent's to handle.
        )

    @property
    def is_closed(self) -> bool:
        return self.process.stdin is None or self.process.stdin.closed

    def start(self, make_handler: Callable[..., Callable[..., object]], *arguments: object) -> None:
        """The function that `make_handler` returns in the child answers all later requests."""
        self.send(make_handler, *arguments)
        self.receive()

    def send(self, *request: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # `receive` finds that it has died.
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> Any:
        """What the handler returned. What it raised is raised here."""
        assert self.process.stdout
        try:
            reply = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.close()
            raise ChildDied from error
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass  # Leaving it closes the pipes, and waits.


def serve() -> None:
    """The child's program."""
    tune_process()
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever an outside solver prints must not land among the replies.
    os.dup2(2, 1)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    make_handler, *arguments = requests.get()
    handler, reply = make_handler(*arguments), None
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(reply, replies)
            replies.flush()
            try:
                reply = handler(*requests.get())
            except Exception as error:
                reply = error
    os._exit(0)


def _listen(requests: SimpleQueue[Any]) -> None:
    """The pipe closes however the parent ends, and then so does the child, even in mid-search."""
    try:
        with open(sys.stdin.fileno(), "rb", closefd=False) as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
