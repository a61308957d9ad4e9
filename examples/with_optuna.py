"""Optuna's multi-objective TPE. Needs `pip install optuna`. It is slow: keep the budget small.

coco-runner run examples/with_optuna.py:tpe --budget 20
"""

import optuna


def tpe(problem, rng, startup_trials=10):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(
        n_startup_trials=startup_trials, seed=int(rng.integers(2**31))
    )
    study = optuna.create_study(directions=["minimize"] * problem.objectives, sampler=sampler)
    sides = list(enumerate(zip(*problem.start, strict=True)))

    def objective(trial):
        x = [trial.suggest_float(f"x{i}", lower, upper) for i, (lower, upper) in sides]
        return problem(x).tolist()

    study.optimize(objective, n_trials=problem.budget)
