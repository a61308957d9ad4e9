"""Time, peak memory and disk use of UP-MO-CMA-ES over 10⁶·D evaluations on f1 in 20-D.

python benchmarks/up_long_run.py
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

SELECTION = ["--functions", "1", "--dimensions", "20", "--instances", "1", "--budget", "1e6"]


def usage(process: psutil.Process) -> tuple[int, int, int]:
    """Return the bytes resident, of those the ones not backed by a file, and in nameless files."""
    memory = process.memory_info()
    files = {(s := path.stat()).st_ino: s for path in Path(f"/proc/{process.pid}/fd").iterdir()}
    disk = sum(512 * s.st_blocks for s in files.values() if s.st_nlink == 0)
    return memory.rss, memory.rss - memory.shared, disk


def main() -> None:
    command = [Path(sys.executable).with_name("coco-runner"), "run", "up-mo-cma-es", *SELECTION]
    peaks, started = (0, 0, 0), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.Popen(command, cwd=folder)
        while run.poll() is None:
            with suppress(psutil.Error, OSError):
                for child in psutil.Process(run.pid).children(recursive=True):
                    peaks = tuple(map(max, peaks, usage(child)))
            time.sleep(0.2)
        results = sum(path.stat().st_size for path in Path(folder).rglob("*"))
    cpu = os.times().children_user + os.times().children_system
    print(f"exit status {run.returncode}, {time.monotonic() - started:.0f} s, CPU {cpu:.0f} s")
    print(
        "peak GB: {:.1f} resident, {:.1f} of it unreclaimable, {:.1f} on disk".format(
            *(peak / 1e9 for peak in peaks)
        )
    )
    print(f"results: {results / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
