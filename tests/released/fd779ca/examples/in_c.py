"""Runs a solver that is written in another language, through two pipes.

cc -O2 -o examples/in_c examples/in_c.c
coco-runner run examples/in_c.py:solve --depends examples/in_c
"""

import subprocess
from pathlib import Path

PROGRAM = Path(__file__).with_name("in_c")


def solve(problem, rng):
    command = [PROGRAM, str(problem.dimension), str(rng.integers(2**31))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as program:
        for line in program.stdout:
            values = problem([float(word) for word in line.split()])
            print(*values, file=program.stdin, flush=True)
    if program.returncode:
        raise RuntimeError(f"{PROGRAM.name} ended with status {program.returncode}")
