"""Stands in for a real program: it reads beam.in, and prints a report.

Like a real one it fails on some inputs, and hangs on others.
"""

import math
import sys
import time
import tomllib
from pathlib import Path

beam = tomllib.loads(Path("beam.in").read_text())
outer, inner = beam["diameter"], beam["diameter"] - 2 * beam["wall"]
if inner <= 0:
    sys.exit("ERROR: the wall is thicker than the radius")
if outer / beam["wall"] > 150:
    time.sleep(3600)  # the mesher never finishes
inertia = math.pi * (outer**4 - inner**4) / 64
print("BEAM ANALYSIS FINISHED")
print("  mass   =", 7.85e-6 * beam["length"] * math.pi * (outer**2 - inner**2) / 4, "kg")
print("  sag    =", beam["load"] * beam["length"] ** 3 / (3 * 210_000 * inertia), "mm")
print("  stress =", beam["load"] * beam["length"] * outer / (2 * inertia), "MPa")
