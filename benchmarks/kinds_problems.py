"""Problems of twelve kinds, on which AP-MO-CMA-ES meets its peers in ap_kinds.py.

Every third problem was set aside before any tuning: no design decision may rest on it. The random
data of each problem are fixed by its seed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ap_problem_set import Array, Case, off_centre, ours, pymoo
from scipy.spatial.distance import cdist

from solvers import Choice, Integer, Real

Rows = Callable[[Array], Any]
UNIT = (0.0, 1.0)


@dataclass
class KindCase:
    """The functions take one design per row: bits, indices of options or items, or numbers."""

    encoding: str  # bits, choices, order, subset, real or mixed
    n: int
    f: Rows  # gives a list of columns, like g and h
    g: Rows | None = None
    h: Rows | None = None
    h_is_cheap: bool = False
    sums_to_one: bool = False
    box: tuple[Any, Any] = UNIT
    options: int = 2
    size: tuple[int, int] = (0, 0)  # of a subset
    variables: dict[str, Any] = field(default_factory=dict)  # of a mixed problem
    noise: float = 0.0
    scale: tuple[Any, Any] | None = None  # else the peers' joint front sets it

    def values(self, x: Array) -> tuple[Array, Array, Array]:
        f, g, h = (
            np.array(part(x), float).T if part else x[:, :0] for part in (self.f, self.g, self.h)
        )
        return f, g, h


def knapsack(rng: Any, n: int = 60) -> KindCase:
    profits, weights = rng.integers(10, 100, (2, 2, n))
    return KindCase(
        "bits", n, lambda x: -profits @ x.T, lambda x: (x @ weights.T - weights.sum(1) / 2).T
    )


def nk_landscape(rng: Any, n: int = 40) -> KindCase:
    links = np.array([[i, *rng.choice(np.delete(np.arange(n), i), 3, False)] for i in range(n)])
    tables = rng.random((2, n, 16))

    def f(x: Array) -> Any:
        return -tables[:, np.arange(n), x.astype(int)[:, links] @ [1, 2, 4, 8]].mean(axis=2)

    return KindCase("bits", n, f, lambda x: [x.sum(axis=1) - 0.45 * n])


def quadratic_bits(rng: Any, n: int = 80) -> KindCase:
    q = rng.integers(-100, 100, (2, n, n)) * (rng.random((2, n, n)) < 0.1)
    weights = rng.integers(1, 50, n)
    g = lambda x: [x @ weights - weights.sum() / 3]  # noqa: E731
    return KindCase("bits", n, lambda x: ((x @ q) * x).sum(axis=2), g)


def machines(rng: Any, n: int = 20, k: int = 6) -> KindCase:
    cost, time = rng.integers(5, 50, (2, n, k))

    def f(x: Array) -> Any:
        chosen = x[..., None] == np.arange(k)
        return (chosen * cost).sum(axis=(1, 2)), (chosen * time).sum(axis=1).max(axis=1)

    return KindCase("choices", n, f, options=k)


def neighbours(rng: Any, n: int = 25, k: int = 5) -> KindCase:
    own, pair, i = rng.random((2, n, k)), rng.random((2, n, k, k)), np.arange(n)

    def f(x: Array) -> Any:
        x = x.astype(int)
        return (own[:, i, x] + pair[:, i, x, x[:, i - 1]]).sum(axis=2)

    return KindCase("choices", n, f, options=k)


def materials(rng: Any, n: int = 15, k: int = 8) -> KindCase:
    table, i = rng.lognormal(0, 0.6, (4, n, k)), np.arange(n)

    def f(x: Array) -> Any:
        mass, cost, stiffness = table[:3, i, x.astype(int)]
        return mass.sum(axis=1), cost.sum(axis=1), (1 / stiffness).sum(axis=1)

    return KindCase(
        "choices", n, f, lambda x: [table[3, i, x.astype(int)].sum(axis=1) - n], options=k
    )


def tours(rng: Any, n: int = 25) -> KindCase:
    distances = np.array([cdist(p, p) for p in rng.random((2, n, 2))])
    return KindCase("order", n, lambda x: distances[:, x, x[:, np.arange(n) - 1]].sum(axis=2))


def flow_shop(rng: Any, n: int = 20) -> KindCase:
    times, due = rng.integers(1, 100, (5, n)), rng.integers(300, 1200, n)

    def f(x: Array) -> Any:
        ends = np.zeros(x.shape)
        for own in times[:, x]:
            total = own.cumsum(axis=1)
            ends = total + np.maximum.accumulate(ends - total + own, axis=1)
        return ends[:, -1], np.maximum(ends - due[x], 0).sum(axis=1)

    return KindCase("order", n, f)


def quadratic_assignment(rng: Any, n: int = 16) -> KindCase:
    places, flows = rng.random((n, 2)), rng.integers(0, 10, (2, n * n)) ** 2
    distance = cdist(places, places)
    return KindCase(
        "order", n, lambda x: flows @ distance[x[:, None], x[..., None]].reshape(len(x), -1).T
    )


def facilities(rng: Any, n: int = 50) -> KindCase:
    distance, cost = cdist(rng.random((n, 2)), rng.random((80, 2))), rng.uniform(1, 5, n)

    def f(x: Array) -> Any:
        return (distance + 9 * (1 - x[..., None])).min(axis=1).mean(axis=1), x @ cost

    return KindCase("subset", n, f, size=(8, 8))


def coverage(rng: Any, n: int = 70) -> KindCase:
    covers, cost = 1.0 * (rng.random((n, 120)) < 0.08), rng.uniform(1, 4, n)
    return KindCase("subset", n, lambda x: (x @ cost, (x @ covers == 0).sum(axis=1)), size=(3, 15))


def _risk_and_return(rng: Any, n: int) -> Rows:
    loads = rng.normal(0.3, 0.5, (n, 3))
    covariance = loads @ loads.T + np.diag(rng.uniform(0.1, 1, n))
    gains = np.sqrt(np.diag(covariance)) + rng.normal(0, 0.3, n)
    return lambda x: (((x @ covariance) * x).sum(axis=1), -x @ gains)


def equal_weights(rng: Any, n: int = 40) -> KindCase:
    return KindCase("subset", n, _risk_and_return(rng, n), size=(10, 10))


def _on_simplex(n: int, f: Rows, is_cheap: bool) -> KindCase:
    return KindCase("real", n, f, None, lambda x: [x.sum(axis=1) - 1], is_cheap, sums_to_one=True)


def blend(rng: Any, n: int = 8) -> KindCase:
    cost, traits = rng.uniform(1, 5, n), rng.random((n, 4))

    def f(x: Array) -> Any:
        t = x @ traits
        return x @ cost, ((t[:, :2] - [0.7, 0.3]) ** 2).sum(axis=1), np.exp(t[:, 2]) - t[:, 3] ** 2

    return _on_simplex(n, f, is_cheap=False)


def _on_surface(n: int, h: Rows, is_cheap: bool, scale: Any) -> KindCase:
    centres = np.array([np.linspace(-1, 1, n), np.cos(np.arange(n)) + 0.5])

    def f(x: Array) -> Any:
        return ((x - centres[:, None]) ** 2).sum(axis=2)

    return KindCase("real", n, f, None, h, is_cheap, box=(-2.0, 2.5), scale=scale)


def two_quadrics(x: Array) -> Any:
    return (x**2).sum(axis=1) - 2, x[:, 0] * x[:, 1] + x[:, 2] - 0.3


def waves(x: Array) -> Any:
    return np.sin(x[:, 0]) + x[:, 1] ** 3 / 3 - x[:, 2], np.exp(x[:, 3:].mean(axis=1)) + x[
        :, 0
    ] - 1.2


def roots(x: Array) -> Any:
    return np.sqrt(1 + x**2).sum(axis=1) - 12, np.tanh(x[:, 0] + x[:, 1]) - x[:, 4] * x[:, 5]


def of(case: Case, **facts: Any) -> KindCase:
    g = (lambda x: case.evaluate(x)[1].T) if case.constraints else None
    facts = {"box": (case.lower, case.upper), "scale": case.scale} | facts
    return KindCase("real", len(case.lower), lambda x: case.evaluate(x)[0].T, g, **facts)


def with_distance(
    n: int, m: int, distance: Rows, box: tuple[float, float], nadir: float
) -> KindCase:
    """The first m - 1 variables give the place on a concave front, and the rest the distance."""

    def f(x: Array) -> Any:
        angles, ones = np.pi / 2 * x[:, : m - 1].T, np.ones((1, len(x)))
        sphere = np.vstack([ones, np.cos(angles).cumprod(axis=0)]) * np.vstack(
            [np.sin(angles), ones]
        )
        return (1 + distance(x[:, m - 1 :])) * sphere

    lower, upper = np.array([UNIT] * (m - 1) + [box] * (n - m + 1)).T
    return KindCase("real", n, f, box=(lower, upper), scale=(0, np.full(m, nadir)))


def rugged(rng: Any, m: int, term: Rows) -> KindCase:
    shift = rng.uniform(-3, 3, 21 - m)
    return with_distance(20, m, lambda y: term(y - shift).sum(axis=1), (-5, 5), 2)


def sparse(rng: Any, active: Rows, idle: Rows) -> KindCase:
    """After Tian et al. 2020: a tenth of the variables are π/3 at the optimum, the rest 0."""
    is_active = rng.random(499) < 0.1

    def distance(y: Array) -> Any:
        return np.where(is_active, active(y - np.pi / 3), idle(y)).mean(axis=1)

    return with_distance(500, 2, distance, (-1, 2), 2)


def ripples(z: Array) -> Any:
    return 2 * z**2 + np.sin(2 * np.pi * z) ** 2


def needle(z: Array) -> Any:
    return 1 - z / 4 - np.exp(-100 * z**2)


def _mixed(variables: dict[str, Any], f: Rows, g: Rows | None = None) -> KindCase:
    return KindCase("mixed", len(variables), f, g, variables=variables)


def learners(rng: Any) -> KindCase:
    """Each of four methods has three settings of its own, and two are shared."""
    variables: dict[str, Any] = {"method": Choice(range(4)), "size": Integer(10, 500, step=10)}
    variables["rate"] = Real(0, 1)
    for k in range(12):
        variables[f"p{k}"] = Real(0, 1, step=0.05 if k % 3 else None, when={"method": [k // 3]})
    best, floor, price = (
        rng.random((4, 4)),
        np.array([0.3, 0.12, 0.2, 0.05]),
        np.array([1, 4, 2, 9]),
    )

    def f(x: Array) -> Any:
        k = x[:, 0].astype(int)
        own = np.column_stack(
            [x[:, 2], x[np.arange(len(x))[:, None], 3 + 3 * k[:, None] + [0, 1, 2]]]
        )
        error = floor[k] + ((own - best[k]) ** 2).sum(axis=1) + x[:, 1] ** -0.5
        return error, np.log(price[k] * x[:, 1] * (1 + own[:, 1]))

    return _mixed(variables, f)


def beams(rng: Any, n: int = 4) -> KindCase:
    """Segments of a cantilever, each with a material, a width on a grid and a height."""
    variables: dict[str, Any] = {f"material{i}": Choice(range(6)) for i in range(n)}
    variables |= {f"width{i}": Real(1, 5, step=0.25) for i in range(n)}
    variables |= {f"height{i}": Real(2, 20) for i in range(n)}
    density, modulus, strength = rng.lognormal(0, 0.5, (3, 6))
    arm = np.arange(n, 0, -1)

    def f(x: Array) -> Any:
        k, w, h = x[:, :n].astype(int), x[:, n : 2 * n], x[:, 2 * n :]
        return (density[k] * w * h).sum(axis=1), np.log(
            (arm**2 / (modulus[k] * w * h**3)).sum(axis=1)
        )

    def g(x: Array) -> Any:
        k, w, h = x[:, :n].astype(int), x[:, n : 2 * n], x[:, 2 * n :]
        return (30 * arm / (w * h**2) - strength[k]).T

    return _mixed(variables, f, g)


def stages(rng: Any, n: int = 5) -> KindCase:
    """Each stage of a process is left out, or is one of three types with two settings."""
    variables: dict[str, Any] = {f"type{i}": Choice(range(4)) for i in range(n)}
    for i in range(2 * n):
        step = 0.1 if i < n else None
        variables[f"setting{i}"] = Real(0, 1, step=step, when={f"type{i % n}": [1, 2, 3]})
    (power, price, best), i = rng.uniform(0.2, 1, (3, n, 4)), np.arange(n)

    def f(x: Array) -> Any:
        k, effort, tuning = x[:, :n].astype(int), x[:, n : 2 * n], x[:, 2 * n :]
        removed = power[i, k] * np.sqrt(effort) * np.exp(-4 * (tuning - best[i, k]) ** 2)
        return -((k > 0) * removed).sum(axis=1), ((k > 0) * price[i, k] * (0.5 + effort)).sum(
            axis=1
        )

    return _mixed(variables, f)


BOX = (-3.7, 6.3)
KINDS: dict[str, dict[str, Callable[[Any], KindCase]]] = {
    "bits": {"knapsack": knapsack, "nk-landscape": nk_landscape, "quadratic-bits": quadratic_bits},
    "choices": {"machines": machines, "neighbours": neighbours, "materials": materials},
    "orders": {"tours": tours, "flow-shop": flow_shop, "assignment": quadratic_assignment},
    "subsets": {"facilities": facilities, "coverage": coverage, "equal-weights": equal_weights},
    "mixed": {"learners": learners, "beams": beams, "stages": stages},
    "weights": {
        "portfolio-12": lambda rng: _on_simplex(12, _risk_and_return(rng, 12), is_cheap=True),
        "blend": blend,
        "portfolio-25": lambda rng: _on_simplex(25, _risk_and_return(rng, 25), is_cheap=False),
    },
    "equalities": {
        "quadrics": lambda _: _on_surface(6, two_quadrics, True, (0, [8, 8])),
        "waves": lambda _: _on_surface(7, waves, False, (0, [10, 10])),
        "roots": lambda _: _on_surface(10, roots, False, (0, [14, 14])),
    },
    "noise": {
        "noisy-spheres": lambda _: of(ours("multi-sphere", 6, (-1.3, 1.9)), noise=0.2),
        "noisy-zdt1": lambda _: of(ours("zdt1", 8), noise=0.1),
        "noisy-dtlz2": lambda _: of(off_centre(ours("dtlz2", 7)), noise=0.1),
    },
    "stripes": {
        "ctp8": lambda _: of(pymoo("ctp8", n_var=10)),
        "dascmop1": lambda _: of(pymoo("dascmop1", difficulty=8), scale=(0.5, [1.5, 1.5])),
        "ctp7": lambda _: of(pymoo("ctp7", n_var=8)),
        "mw13": lambda _: of(pymoo("mw13")),
        "dascmop5": lambda _: of(pymoo("dascmop5", difficulty=4), scale=(0.5, [1.5, 1.5])),
        "dascmop2": lambda _: of(pymoo("dascmop2", difficulty=9), scale=(0, [1, 1])),
    },
    "rugged": {
        "rastrigin": lambda rng: rugged(
            rng, 2, lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)) / 40
        ),
        "alpine": lambda rng: rugged(rng, 2, lambda z: (abs(z * np.sin(3 * z)) + abs(z) / 5) / 4),
        "ridges": lambda rng: rugged(rng, 3, lambda z: (abs(z) + 4 * np.sin(2 * z) ** 2) / 12),
    },
    "sparse": {
        "sparse-ripples": lambda rng: sparse(rng, np.square, ripples),
        "sparse-needles": lambda rng: sparse(rng, ripples, needle),
        "sparse-roots": lambda rng: sparse(rng, ripples, lambda z: np.sqrt(abs(z))),
    },
    "objectives": {
        "spheres-8": lambda _: of(ours("multi-sphere", 12, BOX, objectives=8)),
        "wfg4-10": lambda _: of(pymoo("wfg4", n_var=22, n_obj=10)),
        "dtlz2-9": lambda _: of(off_centre(ours("dtlz2", 14, objectives=9))),
    },
}
KIND_OF = {name: kind for kind, problems in KINDS.items() for name in problems}
SET_ASIDE = tuple(KIND_OF)[2::3]


def build(name: str) -> KindCase:
    return KINDS[KIND_OF[name]][name](np.random.default_rng(list(name.encode())))
