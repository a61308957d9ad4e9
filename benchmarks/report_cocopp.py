"""Time the default report beside plain cocopp on the same input.

python benchmarks/report_cocopp.py [DATA_FOLDER ...]

Without folders, three solvers are run first: 55 functions, 2-D and 5-D, five instances.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

COMMAND = [sys.executable, "-c", "from coco_runner.cli import main; main()"]
SOLVERS = ["random-search", "up-mo-cma-es", "up-mo-cma-es,explorers=5,exploration=50"]
PROBLEMS = ["--dimensions", "2,5", "--instances", "1-5", "--budget", "300"]

# `python -m cocopp`, less its downloads at import, so that the network is not timed.
PLAIN_COCOPP = """
import runpy, urllib.request
def offline(*args, **kwargs):
    raise OSError("offline")
urllib.request.urlretrieve = offline
runpy.run_module("cocopp", run_name="__main__", alter_sys=True)
"""


def measure(label: str, command: list, scratch: Path, output: str) -> float:
    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, cpu_start = time.perf_counter(), cpu()
    environment = os.environ | {"XDG_CACHE_HOME": str(scratch / "cache")}
    subprocess.run(command, cwd=scratch, env=environment, check=True, capture_output=True)
    wall = time.perf_counter() - start
    figures = len(list((scratch / output).rglob("*.svg")))
    print(
        f"{label:20}{wall:7.1f} s{cpu() - cpu_start:7.1f} s of CPU{figures:5} figures", flush=True
    )
    return wall


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        data = [Path(argument).resolve() for argument in sys.argv[1:]]
        if not data:
            run = [*COMMAND, "run", *SOLVERS, *PROBLEMS, "--output", scratch / "results"]
            subprocess.run(run, check=True, capture_output=True)
            data = sorted((scratch / "results").glob("[!.]*"))
        ours = measure("coco-runner report", [*COMMAND, "report", *data], scratch, "report")
        # cocopp writes into its own package, so it runs from a copy.
        shutil.copytree(Path(find_spec("cocopp").origin).parent, scratch / "cocopp")
        plain = [sys.executable, "-c", PLAIN_COCOPP, "--no-interactive", *data]
        theirs = measure("python -m cocopp", plain, scratch, "ppdata")
        print(f"ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
