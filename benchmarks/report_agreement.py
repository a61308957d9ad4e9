"""The largest difference between our ECDF and cocopp's, on four entries of COCO's archive.

python benchmarks/report_agreement.py [--scorer SCRIPT]

SCRIPT is a further, independent implementation. `SCRIPT FOLDER --json` must print
{dimension: {"log_budgets": [...], "per_function": {"this run": {function: [...]}}}}.
"""

import argparse
import json
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from postprocess.analysis.comparison import Comparison
from postprocess.archive.mirror import CocoArchive
from postprocess.report import analyse

ENTRIES = ("MAT-DIRECT", "MO-DIRECT-ND", "RANDOMSEARCH-100", "TPB")
RUNTIMES = Path(__file__).resolve().parents[1] / "tests" / "postprocess" / "cocopp_runtimes.py"


def ask(scratch: Path, *command: str | Path) -> dict:
    done = subprocess.run([sys.executable, *command], cwd=scratch, check=True, capture_output=True)
    return json.loads(done.stdout)


def from_cocopp(comparison: Comparison, data: Path) -> float:
    theirs = ask(data.parent, RUNTIMES, data)
    differences = []
    for scores in comparison.dimensions:
        limits = comparison.budgets * scores.dimension * (1 + 1e-12)
        for key, curves in (("solver", scores.by_function[0]), ("best", scores.reference)):
            for function, ours in zip(scores.functions, curves, strict=True):
                runtimes = np.array(theirs[f"{scores.dimension} {function}"][key], dtype=float)
                differences.append(abs(ours - (runtimes[:, None] <= limits).mean(axis=0)).max())
    return max(differences)


def from_scorer(comparison: Comparison, data: Path, scorer: Path) -> float:
    for file in data.rglob("*_hyp.dat"):  # like cocopp, we count instances 1-10 only
        runs = re.split(rb"(?=% instance)", file.read_bytes())
        file.write_bytes(b"".join(r for r in runs if not re.match(rb"% instance = 1[1-5],", r)))
    theirs = ask(data.parent, scorer.resolve(), data, "--json")
    differences = []
    for scores in comparison.dimensions:
        table = theirs[str(scores.dimension)]
        columns = [abs(np.log10(comparison.budgets) - b).argmin() for b in table["log_budgets"]]
        curves = [table["per_function"]["this run"][str(f)] for f in scores.functions]
        differences.append(abs(scores.by_function[0][:, columns] - curves).max())
    return max(differences)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scorer", type=Path)
    scorer = parser.parse_args().scorer
    for name in ENTRIES:
        file, _ = CocoArchive.from_environment().get(name)
        comparison = analyse([file]).comparisons[0]
        with tempfile.TemporaryDirectory() as folder, tarfile.open(file) as archive:
            data = Path(folder, "data")
            archive.extractall(data, filter="data")
            line = f"{name:18} cocopp {from_cocopp(comparison, data):.1e}"
            if scorer:
                line += f"   scorer {from_scorer(comparison, data, scorer):.1e}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
