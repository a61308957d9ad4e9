"""Time `coco-runner report --quick` on 3, 6 and 12 full data sets, copies of three archive entries.

python benchmarks/report_overview.py
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from postprocess.archive.mirror import Archive

ENTRIES = ("MO-DIRECT-ND", "RANDOMSEARCH-100", "TPB")
REPORT = [sys.executable, "-c", "from coco_runner.cli import main; main()", "report", "--quick"]


def seconds(inputs: list[Path], output: Path) -> float:
    start = time.perf_counter()
    subprocess.run([*REPORT, *inputs, "--output", output], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    files = [Archive.from_environment().get(name)[0] for name in ENTRIES]
    with tempfile.TemporaryDirectory() as folder:
        copies = [shutil.copy(file, Path(folder, f"{k}.tgz")) for k, file in enumerate(files * 4)]
        output = Path(folder, "report")
        print("data sets  seconds  page MB")
        for size in (3, 6, 12):
            best = min(seconds(copies[:size], output) for _ in range(2))
            print(f"{size:9}  {best:7.1f}  {(output / 'index.html').stat().st_size / 1e6:7.1f}")


if __name__ == "__main__":
    main()
