"""Shows how far a run is: a bar on a terminal, plain lines elsewhere."""

import shutil
import sys
import threading
import time
from collections.abc import Sequence

from tqdm import tqdm

_BAR = "{percentage:3.0f}% |{bar}| {desc}"


def say(message: str) -> None:
    """Print a line without tearing the bar."""
    tqdm.write(message, file=sys.stderr)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"


def data_size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"


class ProgressDisplay:
    """The time left is each group's estimated cost, scaled by how its jobs really turned out.

    The clock does not enter, so neither start-up, compilation nor a wait for workers does.
    """

    def __init__(self, costs: Sequence[float], total: int, noun: str) -> None:
        self._costs, self._total, self._noun = costs, total, noun
        self._estimated = [0.0] * len(costs)
        self._measured = [0.0] * len(costs)
        self._ended = self._failed = 0
        self._workers: int | None = None
        self._started = self._shown = time.monotonic()
        self._guard = threading.Lock()
        self._bar = None
        if sys.stderr.isatty():
            width, height = shutil.get_terminal_size()  # tqdm draws nothing if it finds no size
            self._bar = tqdm(
                total=1.0, desc="starting", bar_format=_BAR, ncols=width - 1, nrows=height
            )

    def set_workers(self, workers: int) -> None:
        """Take note of how many workers there are now. Any thread may call this."""
        with self._guard:
            before, self._workers = self._workers, workers
            if before and not workers:
                say(
                    "All of the cluster's workers have gone. Waiting for new ones. After Ctrl-C, "
                    "what is finished is kept, and the same command resumes."
                )
                self._show()
            elif workers and before == 0:
                say("Workers have joined the cluster.")

    def advance(self, group: int, estimated: float, measured: float, failed: bool) -> None:
        with self._guard:
            self._estimated[group] += estimated
            self._measured[group] += measured
            self._ended += 1
            self._failed += failed
            now = time.monotonic()
            pause = 0.1 if self._bar is not None else min(max(5, (now - self._started) / 10), 300)
            if now - self._shown >= pause or self._ended == self._total:
                self._show()

    def _show(self) -> None:
        self._shown = time.monotonic()
        spent = sum(self._measured) or 1e-9
        overall = spent / (sum(self._estimated) or 1e-9)
        left = sum(
            max(0.0, cost - estimated) * (measured / estimated if estimated else overall)
            for cost, estimated, measured in zip(
                self._costs, self._estimated, self._measured, strict=True
            )
        )
        text = f"{self._ended}/{self._total} {self._noun}"
        if self._failed:
            text += f", {self._failed} failed"
        text += f", {duration(self._shown - self._started)} so far"
        if remaining := self._total - self._ended:
            busy = min(self._workers or 0, remaining)
            text += f", about {duration(left / busy)} left" if busy else ", waiting for workers"
        if self._bar is None:
            say(text)
        else:
            self._bar.n = spent / (spent + left)
            self._bar.set_description_str(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
