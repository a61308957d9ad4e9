"""Time `coco-runner report --quick` on full data sets with fronts, and the page's opening.

python benchmarks/report_overview.py [NUMBER...]    # of data sets; 3, 9 and 30 by default

The data sets are copies of three archive entries. Those hold no fronts, so each run is given a
made-up one of 100 points, as `run` would store it.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from postprocess.archive.mirror import CocoArchive
from postprocess.data.datasets import read_source

ENTRIES = ("MO-DIRECT-ND", "RANDOMSEARCH-100", "TPB")
MEASURED = """
import atexit, resource
from coco_runner.cli import main
atexit.register(lambda: print(*resource.getrusage(resource.RUSAGE_SELF)[:3]))
main()
"""


def with_fronts(name: str, folder: Path, rng: np.random.Generator) -> Path:
    with tarfile.open(CocoArchive.from_environment().get(name)[0]) as archive:
        archive.extractall(folder, filter="data")
    (folder / "fronts").mkdir()
    (dataset,) = read_source(folder).datasets
    for (dimension, function), keys in groupby(sorted(dataset.runs), key=lambda key: key[:2]):
        instances = [key.instance for key in keys]
        along = np.sort(rng.random((len(instances), 100)))
        f = np.stack([along, 1 - along], axis=2) ** 2 + rng.random((len(instances), 1, 2)) / 10
        np.savez(
            folder / f"fronts/f{function:02}_d{dimension:02}.npz",
            version=1,
            function=function,
            dimension=dimension,
            instance=instances,
            repeat=[1] * len(instances),
            size=[100] * len(instances),
            x=rng.random((100 * len(instances), dimension)),
            f=f.reshape(-1, 2),
        )
    return folder


def copies(originals: list[Path], number: int, folder: Path) -> Path:
    for k in range(number):
        copy = folder / f"{ENTRIES[k % 3]}-{k // 3 + 1}"
        shutil.copytree(originals[k % 3], copy, copy_function=lambda a, b: Path(b).hardlink_to(a))
        manifest = {"version": 1, "kind": "coco", "label": copy.name}
        (copy / "manifest.json").write_text(json.dumps(manifest))
    return folder


def seconds_to_open(index: Path) -> list[float]:
    """Until the overview is drawn, and then until one function's fronts are."""
    with sync_playwright() as driver:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        times = [time.perf_counter()]
        page.goto(index.as_uri())
        page.locator("#ranking .score").first.wait_for()
        times.append(time.perf_counter())
        page.select_option("#selection", "f2")
        page.locator("#fronts .points").first.wait_for()
        return np.diff([*times, time.perf_counter()]).tolist()


def main(*numbers: str) -> None:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as scratch:
        originals = [with_fronts(name, Path(scratch, name), rng) for name in ENTRIES]
        print("data sets  seconds  CPU seconds  memory MB  page MB  opens in s  a problem in s")
        for number in map(int, numbers or (3, 9, 30)):
            data = copies(originals, number, Path(scratch, f"data-{number}"))
            index = Path(scratch, f"report-{number}", "index.html")
            command = [sys.executable, "-c", MEASURED, "report", data, "--quick"]
            start = time.perf_counter()
            printed = subprocess.check_output([*command, "--output", index.parent])
            seconds = time.perf_counter() - start
            user, system, kilobytes = map(float, printed.split()[-3:])
            opening, problem = seconds_to_open(index)
            print(
                f"{number:9}{seconds:9.1f}{user + system:13.1f}{kilobytes / 1e3:11.0f}"
                f"{index.stat().st_size / 1e6:9.1f}{opening:12.2f}{problem:16.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
