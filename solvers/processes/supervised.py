"""The owner's side of a worker process behind its supervisor."""

import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from solvers.processes import supervisor
from solvers.processes.launch import Context, Fork, command, handing_over

_LONGEST_POLL = 3600.0
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")

_forking = threading.Lock()  # or one fork would inherit the far ends of another's pipes


class Died(Exception):
    """The message says how."""


class TimedOut(Died):
    pass


class SupervisedProcess:
    """It answers each message with anything but an int: that is the exit status."""

    def __init__(self, channel: Any, process: Any, pipe: Any) -> None:
        self._channel, self._supervisor, self._pipe = channel, process, pipe

    @classmethod
    def launch(cls, module: str, context: Context, *scratch: str) -> Self:
        """A new interpreter runs `main(handle, *scratch)` of the module."""
        channel, theirs = multiprocessing.Pipe()
        with theirs:
            arguments = module, str(theirs.fileno()), *scratch
            process = subprocess.Popen(
                command(context.import_path, supervisor.__name__, *arguments),
                stdin=subprocess.PIPE,
                bufsize=0,
                cwd=context.folder,
                env=context.environment,
                **handing_over(theirs.fileno()),
            )
        return cls(channel, process, process.stdin)

    @classmethod
    def fork(cls, serve: Callable[[Any], None]) -> Self:
        """A fork of this process runs `serve(channel)`."""

        def supervise() -> None:
            os.close(ours)
            supervisor.main_after_fork(serve, theirs, pipe)

        with _forking:
            (channel, theirs), (pipe, ours) = multiprocessing.Pipe(), os.pipe()
            with theirs:
                process = Fork(supervise)
            os.close(pipe)
        return cls(channel, process, os.fdopen(ours, "wb", buffering=0))

    @property
    def is_alive(self) -> bool:
        """An idle process has nothing to say, unless it has died."""
        try:
            return not self._channel.poll()
        except OSError:
            return False

    def send(self, message: object) -> None:
        with suppress(OSError):  # `receive` says why
            self._channel.send(message)

    def receive(self, timeout: float | None = None) -> Any:
        deadline = time.monotonic() + (timeout or math.inf)
        try:
            while not self._channel.poll(min(deadline - time.monotonic(), _LONGEST_POLL)):
                if time.monotonic() >= deadline:
                    raise TimedOut(f"The time limit of {timeout:g} s was passed.")
            answer = self._channel.recv()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise Died("The worker process died.") from None
        if isinstance(answer, int):
            raise Died(_describe_exit(answer))
        return answer

    def end(self, patience: float = 0) -> None:
        """Return once the process and all that it started are gone. Any thread may call this."""
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(patience)
        with suppress(OSError, ValueError), self._pipe:
            self._pipe.write(b"!")
        self._supervisor.wait()


def thread_limits(threads: int) -> dict[str, str]:
    """Environment variables, for the numerical libraries in a worker."""
    names = [*(f"{pool}_NUM_THREADS" for pool in _THREAD_POOLS), "VECLIB_MAXIMUM_THREADS"]
    return dict.fromkeys(names, str(threads))


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"The worker process exited with status {status}."
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    hint = ", as happens when memory runs out" if name == "SIGKILL" else ""
    return f"The worker process was killed by {name}{hint}."
