"""One run on a problem of kinds_problems.py: by us, by pymoo or by Optuna.

Each peer has the operators, or the repair, that its manual advises for the kind of problem.
"""

import time
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import moocore
import numpy as np
import optuna
from ap_problem_set import Array
from kinds_problems import KindCase
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core import variable as typed
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mixed import MixedVariableGA, MixedVariableMating
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.ref_dirs import get_reference_directions

import solvers

PEERS_TOLERANCE = 1e-4  # pymoo's own, for equalities. Ours are held to 1e-6


@dataclass
class Run:
    """Evaluates for a solver, and keeps the true values and the time that they took."""

    case: KindCase
    seed: int
    tolerance: float = PEERS_TOLERANCE
    rows: list[Array] = field(default_factory=list)  # inf where infeasible
    returned: dict[int, Array] = field(default_factory=dict)  # under noise, by budget
    seconds: float = 0.0
    error: float = np.nan  # of the returned values, in standard deviations of the noise

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng([self.seed, 1])

    def __call__(self, x: Array) -> tuple[Array, Array, Array]:
        start = time.perf_counter()
        f, g, h = self.case.values(x)
        is_feasible = (g <= 0).all(axis=1) & (abs(h) <= self.tolerance).all(axis=1)
        self.rows.append(np.where(is_feasible[:, None], f, np.inf))
        f = f + self._rng.normal(0, self.case.noise, f.shape) if self.case.noise else f
        self.seconds -= time.perf_counter() - start
        return f, g, h

    def front(self, budget: int) -> Array:
        """Of all feasible designs evaluated, or under noise, of those that the solver returns."""
        f = self.returned[budget] if self.case.noise else np.concatenate(self.rows)[:budget]
        f = f[np.isfinite(f).all(axis=1)]
        return moocore.filter_dominated(f) if len(f) else f


def sizes(case: KindCase) -> list[int]:
    """The numbers of objectives, inequalities and equalities."""
    return [
        part.shape[1]
        for part in case.values(np.ones((1, case.n), int if case.encoding == "order" else float))
    ]


def variables_of(case: KindCase) -> dict[str, Any]:
    if case.encoding == "choices":
        return {f"x{i}": solvers.Choice(range(case.options)) for i in range(case.n)}
    return case.variables


def stated(case: KindCase) -> tuple[dict[str, Any], Any]:
    """The arguments of `minimize`, and what turns its design into a row."""
    items = range(case.n)
    if case.encoding == "order":
        return {"variables": {"x": solvers.Permutation(items)}}, lambda d: np.array(d["x"])
    if case.encoding == "subset":
        variables = {"x": solvers.Subset(items, case.size)}
        return {"variables": variables}, lambda d: 1.0 * np.bincount(d["x"], minlength=case.n)
    if variables := variables_of(case):
        return {"variables": variables}, lambda d: np.array([d.get(k, 0) for k in variables], float)
    lower, upper = (np.full(case.n, side) for side in case.box)
    return {"bounds": (lower, upper), "integrality": case.encoding == "bits"}, lambda x: x


def run_ours(solver: str, case: KindCase, budgets: list[int], seed: int) -> Run:
    run, (arguments, as_row), (_, k, e) = Run(case, seed, 1e-6), stated(case), sizes(case)

    def f(design: Any) -> Any:
        start, before = time.perf_counter(), run.seconds
        values, g, h = (part[0] for part in run(as_row(design)[None]))
        run.seconds = before - (time.perf_counter() - start)
        return (values, g, h) if e and not case.h_is_cheap else (values, g) if k else values

    def cheap(x: Array) -> Any:
        start = time.perf_counter()
        h = case.values(x[None])[2][0]
        run.seconds -= time.perf_counter() - start
        return h

    arguments |= {"constraints": k, "solver": solver, "seed": seed, "noisy": case.noise > 0}
    if e:
        arguments["equalities"] = cheap if case.h_is_cheap else e
    for budget in budgets if case.noise else budgets[-1:]:  # under noise it plans with its budget
        run.seconds = -time.process_time()
        result = solvers.minimize(f, budget=budget, **arguments)
        found = result.f
        run.seconds += time.process_time()
        if case.noise:
            run.returned[budget] = case.values(result.x)[0]
            run.error = np.fmax(run.error, abs(found - run.returned[budget]).mean() / case.noise)
    return run


class ForPymoo(Problem):
    def __init__(self, run: Run) -> None:
        case, (m, k, e), self.run = run.case, sizes(run.case), run
        self.named = variables_of(case)
        space: dict[str, Any] = {"n_var": case.n, "xl": case.box[0], "xu": case.box[1]}
        if self.named:
            space = {"vars": {name: _typed(kind) for name, kind in self.named.items()}}
        super().__init__(n_obj=m, n_ieq_constr=k, n_eq_constr=e, **space)

    def _evaluate(self, x: Any, out: dict[str, Array]) -> None:
        if self.named:
            x = np.array(
                [[kind.value(d[name]) for name, kind in self.named.items()] for d in x], float
            )
        out["F"], out["G"], out["H"] = self.run(x if self.run.case.encoding == "order" else 1.0 * x)


def _typed(kind: Any) -> Any:
    column = kind.columns[0]
    if column.is_categorical:
        return typed.Choice(options=list(kind.options))
    bounds = column.lower, column.upper
    return (
        typed.Integer(bounds=tuple(map(int, bounds)))
        if column.is_integer
        else typed.Real(bounds=bounds)
    )


class NoRepeats(DuplicateElimination):
    """As pymoo's own for mixed variables, which compares all pairs and takes ten times as long."""

    def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
        seen = {frozenset(one.X.items()) for one in (() if others is None else others)}
        for k, one in enumerate(population):
            is_duplicate[k] = (key := frozenset(one.X.items())) in seen
            seen.add(key)
        return is_duplicate


def repaired(case: KindCase, x: Array, rng: Any) -> Array:
    if case.sums_to_one:
        x = np.where(x < 1e-3, 1e-12, x)
        return x / x.sum(axis=1, keepdims=True)
    if case.encoding != "subset":
        return x
    ranks = (-(x + rng.random(x.shape))).argsort(axis=1).argsort(axis=1)
    return ranks < x.sum(axis=1, keepdims=True).clip(*case.size)


class ForKind(Repair):
    def _do(self, problem: ForPymoo, x: Array, random_state: Any = None, **_: Any) -> Array:
        return repaired(
            problem.run.case, x, random_state or np.random.default_rng(problem.run.seed)
        )


def peers_of(case: KindCase) -> list[str]:
    """Those that suit the problem, with the sizes of their populations."""
    m, k, _ = sizes(case)
    names = ["mixed-ga" if variables_of(case) else "nsga-ii"]
    names += ["gde3"] * (case.encoding == "real")
    peers = [f"{name}-{size}" for name in names for size in (20, 100)]
    if case.encoding == "real":
        peers += ["nsga-iii-20", "nsga-iii-100", "rvea-100"] * (m > 2) + ["c-taea-100"] * (k > 0)
    return peers + ["tpe"] * (case.n <= 100)


@cache
def _directions(objectives: int, count: int) -> Array:
    return get_reference_directions("reduction", objectives, count, seed=1)


def _algorithm(peer: str, case: KindCase) -> Any:
    name, _, size = peer.rpartition("-")
    options: dict[str, Any] = {}
    if case.sums_to_one or case.encoding == "subset":
        options["repair"] = ForKind()
    if case.encoding in ("bits", "subset"):
        options |= {"sampling": BinaryRandomSampling(), "crossover": TwoPointCrossover()}
        options["mutation"] = BitflipMutation()
    if case.encoding == "order":
        options |= {"sampling": PermutationRandomSampling(), "crossover": OrderCrossover()}
        options["mutation"] = InversionMutation()
    if name == "mixed-ga":
        once = {"eliminate_duplicates": NoRepeats()}
        mating = MixedVariableMating(**once)
        return MixedVariableGA(int(size), survival=RankAndCrowding(), mating=mating, **once)
    if name in ("nsga-ii", "gde3"):
        return {"nsga-ii": NSGA2, "gde3": GDE3}[name](int(size), **options)
    directions = _directions(sizes(case)[0], int(size))
    return {"nsga-iii": NSGA3, "rvea": RVEA, "c-taea": CTAEA}[name](directions, **options)


def run_pymoo(peer: str, case: KindCase, budgets: list[int], seed: int) -> Run:
    run, algorithm = Run(case, seed), _algorithm(peer, case)
    run.seconds = -time.process_time()
    algorithm.setup(ForPymoo(run), termination=("n_eval", budgets[-1]), seed=seed)
    for budget in budgets:
        while algorithm.evaluator.n_eval < budget and algorithm.has_next():
            algorithm.next()
        if case.noise:
            run.returned[budget] = case.values(algorithm.opt.get("X"))[0]
    run.seconds += time.process_time()
    return run


def run_tpe(case: KindCase, budget: int, seed: int) -> Run:
    """An order is drawn as random keys, and a variable only while it exists."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    run, rng, rows = Run(case, seed), np.random.default_rng(seed), []
    flag, lower, upper = solvers.Choice([0, 1]), *(np.full(case.n, side) for side in case.box)
    variables = variables_of(case) or {
        f"x{i}": flag if case.encoding in ("bits", "subset") else solvers.Real(lower[i], upper[i])
        for i in range(case.n)
    }

    def suggest(trial: optuna.Trial, name: str, kind: Any) -> float:
        if any(trial.params[key] not in some for key, some in (kind.when or {}).items()):
            return 0.0
        if isinstance(kind, solvers.Choice):
            return trial.suggest_categorical(name, kind.options)
        return trial.suggest_float(name, kind.lower, kind.upper, step=kind.step)

    def objective(trial: optuna.Trial) -> list[float]:
        x = np.array([[suggest(trial, *entry) for entry in variables.items()]], float)
        rows.append(x.argsort() if case.encoding == "order" else 1.0 * repaired(case, x, rng))
        f, g, h = (part[0] for part in run(rows[-1]))
        for k, value in enumerate([*g, *(abs(h) - PEERS_TOLERANCE)]):
            trial.set_constraint(f"g{k}", float(value))
        return f.tolist()

    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * sizes(case)[0], sampler=sampler)
    study.optimize(objective, budget)
    if case.noise:
        run.returned[budget] = case.values(np.vstack([rows[t.number] for t in study.best_trials]))[
            0
        ]
    return run
