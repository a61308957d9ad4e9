"""One small solver, written both ways: mutate a random member of the front found so far.

coco-runner run examples/from_scratch.py:solve,step=0.05
coco-runner run examples/from_scratch.py:FrontWalk
"""

import numpy as np


class FrontWalk:
    """An ask/tell class. It is given those of the runner's arguments that it names."""

    def __init__(self, start, rng, step=0.1):
        self.lower, self.upper = start
        self.rng, self.step = rng, step
        self.points = np.empty((0, len(self.lower)))
        self.values = np.empty((0, 2))

    def ask(self):
        if not len(self.points):
            return self.rng.uniform(self.lower, self.upper)
        parent = self.points[self.rng.integers(len(self.points))]
        scale = self.step * (self.upper - self.lower) * 10 ** self.rng.uniform(-2, 0)
        return parent + scale * self.rng.standard_normal(len(parent))

    def tell(self, point, value):
        if (self.values <= value).all(axis=1).any():
            return
        survivors = (self.values < value).any(axis=1)
        self.points = np.vstack([self.points[survivors], point])
        self.values = np.vstack([self.values[survivors], value])


def solve(problem, rng, step=0.1):
    """A function that owns its loop. The runner ends it when the budget is spent."""
    walk = FrontWalk(problem.start, rng, step)
    while True:
        x = walk.ask()
        walk.tell(x, problem(x))
