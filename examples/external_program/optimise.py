"""Optimises a design that an external program evaluates.

python examples/external_program/optimise.py [BUDGET]

It writes into the working directory. Interrupt it at any time, and the same command goes on.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from string import Template

from solvers import Real, minimize

HERE = Path(__file__).resolve().parent
PROGRAM = [sys.executable, str(HERE / "simulator.py")]
TEMPLATE = Template((HERE / "beam.template").read_text())
CASES = Path("cases")


def simulate(design):
    folder = Path(tempfile.mkdtemp(prefix="case-", dir=CASES))  # no two workers get the same
    (folder / "beam.in").write_text(TEMPLATE.substitute(design))
    with (folder / "beam.out").open("w") as output:
        subprocess.run(PROGRAM, cwd=folder, stdout=output, stderr=output, check=True)
    report = (folder / "beam.out").read_text()
    found = {name: float(value) for name, value in re.findall(r"(\w+) *= *(\S+)", report)}
    return found | {"overstress": found["stress"] - 235, "folder": folder}


if __name__ == "__main__":
    CASES.mkdir(exist_ok=True)
    result = minimize(
        simulate,
        variables={"diameter": Real(20, 160), "wall": Real(1, 12, log=True)},
        objectives=["mass", "sag"],
        constraints=["overstress"],
        budget=int(sys.argv[1]) if sys.argv[1:] else 200,
        workers=4,
        timeout=5,
        on_error="skip",
        checkpoint="beam.jsonl",
        progress=True,
        seed=1,
    )
    result.to_csv("beam.csv")
    print(result, "are in beam.csv")
