"""The authors' COMO-CMA-ES. Needs `pip install comocma`.

coco-runner run examples/with_comocma.py:Como,kernels=5
"""

import comocma


class Como:
    """It names `nadir`, so it is given COCO's nadir point, and the manifest says so."""

    def __init__(self, start, rng, seed, nadir, kernels=10):
        lower, upper = start
        means = [rng.uniform(lower, upper) for _ in range(kernels)]
        options = {"seed": seed, "verbose": -9, "verb_log": 0}
        optimisers = comocma.get_cmas(means, 0.2 * max(upper - lower), inopts=options)
        self.sofomore = comocma.Sofomore(optimisers, list(nadir), opts={"archive": False})

    def ask(self):
        return self.sofomore.ask()

    def tell(self, points, values):
        self.sofomore.tell(points, values.tolist())

    def stop(self):
        return self.sofomore.stop()
