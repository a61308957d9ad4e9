"""The one-call entry point."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from numbers import Real
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from solvers.checks import switch, warn, whole
from solvers.driver.arguments import UNLIMITED, read_problem
from solvers.driver.call import Call
from solvers.driver.failures import Failures, note
from solvers.driver.monitor import Monitor
from solvers.driver.optimizer import Optimizer
from solvers.driver.parallel import Scheduler, run_in_parallel
from solvers.driver.result import Result
from solvers.driver.sequential import run_sequentially
from solvers.driver.workers.choice import open_workers
from solvers.driver.workers.pools import Workers
from solvers.problem.record import Constraints, Maximize, Objectives, Problem, returned_layout
from solvers.problem.variables import Variable
from solvers.settings import SettingError


def minimize(
    f: Callable[[Any], Any] | Problem,
    bounds: Any = None,
    *,
    budget: float | None = None,
    start: Any = None,
    variables: Mapping[str, Variable] | None = None,
    integrality: ArrayLike | None = None,
    constraints: Constraints = None,
    equalities: Constraints = None,
    equality_tolerance: float | None = None,
    maximize: Maximize | None = None,
    objectives: Objectives = None,
    noisy: bool | None = None,
    nadir: ArrayLike | None = None,
    x0: Any = None,
    known: Any = None,
    solver: str | type | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    patience: int | None = None,
    timeout: float | None = None,
    callback: Callable[[Result], object] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = False,
    history: bool = False,
    vectorized: bool = False,
    workers: int | Executor = 1,
    pending: int | None = None,
    asynchronous: bool = False,
    checkpoint: str | PathLike[str] | None = None,
    resume: Result | None = None,
    retry_failed: bool = False,
) -> Result:
    """Optimise all objectives of `f` at once, and return the best trade-offs found.

    A design is one value for each variable. It dominates another if it is at least as good in
    every objective and better in one. The result holds the front: the designs that were evaluated,
    meet all constraints, and are dominated by no other such design.

    >>> def f(x):
    ...     return [x @ x, (x - 1) @ (x - 1)]
    >>> result = minimize(f, bounds=([-5, -5], [5, 5]), budget=200, seed=1)
    >>> result.evaluations, result.stop
    (200, 'budget')

    Args:
        f: Takes a design and returns two or more numbers, the objectives. NaN or inf marks a bad
            design. Or a `Problem`, which brings `bounds` and the arguments from `start` to `nadir`.
        bounds: Hard limits of the variables, as `(lower, upper)` or as scipy spells them. A side
            may be one number for all variables, or infinite.
        budget: How often `f` is called, unless the run has another reason to stop.
        start: The region to begin in, as `(lower, upper)`; by default the bounds.
        variables: In place of `bounds`, a `Real`, `Integer`, `Choice`, `Permutation` or `Subset`
            by name. `f` gets a dict.
        integrality: With `bounds`, a flag for each variable: is it a whole number?
        constraints: A number k if `f` returns `(objectives, g)` with k values in `g`, or their
            names if it returns a mapping. Or a cheap function that returns `g`, and is asked
            before `f`. A design meets its constraints, or is feasible, where all of `g` is ≤ 0.
        equalities: Constraints h = 0, in the same three forms. With a number, `f` returns
            `(objectives, g, h)`. Designs are projected onto a cheap function before `f` sees them.
        equality_tolerance: How far from 0 an equality's value may be; by default 1e-6.
        maximize: Whether larger is better: one flag, one per objective, or the names of those
            objectives. Results, `nadir` and reference points keep your own signs.
        objectives: How many values `f` returns; by default its first evaluation tells. Or their
            names. `f` then returns a mapping, whose other keys are kept as `result.outputs`.
        noisy: `f` may give other values for the same design, so some are evaluated again. The
            front is chosen by estimates, which `result.f` holds. `result.history` has the values.
        nadir: The worst value of interest in each objective. `como-cma-es` measures hypervolume
            up to it, and so do solvers with the setting `use_nadir=true`.
        x0: One design or several, to evaluate first.
        known: Earlier evaluations, which cost no budget: a `Result`, a DataFrame, the path of a
            checkpoint or of a CSV file, or arrays `(x, f)` or `(x, f, g)`.
        solver: A name with settings, like `"nsga-ii,mu=50"`, or a class with `ask` and `tell`.
            The default is `ap-mo-cma-es`. With three or more objectives, `settings` that suit
            `mo-cma-es` select that solver.
        settings: The solver's settings, by name.
        seed: Makes the run repeatable.
        time_limit: Seconds after which no evaluation starts. With it, `budget` may be left out.
        patience: End once so many evaluations have added at most 0.01% to the hypervolume.
        timeout: Seconds after which one call of `f` is ended, with the programs that it started.
            That counts as a `TimeoutError` in `f`, which now runs in a process of its own.
        callback: Gets the result so far after every evaluation, or after every batch with
            `vectorized` or `workers`. A true answer ends the run.
        on_error: With "skip", an exception, a None or a dead worker is only a failed design.
        progress: Show a progress bar.
        history: Keep every evaluation, as `result.history`.
        vectorized: `f` takes one design per row, and returns one row of objectives per design.
        workers: Who evaluates: a number of processes, -1 for all cores, any
            `concurrent.futures.Executor`, or a Dask client.
        pending: How many designs are under way at once; by default one for each worker.
        asynchronous: A free worker never waits, and so a seed no longer repeats the run.
        checkpoint: A file to append every evaluation to. The same call goes on from it.
        resume: An earlier result to go on from, until `budget` evaluations are spent in all.
        retry_failed: Forget the failed designs of `checkpoint` or `resume`, and refund them.

    Raises:
        SettingError: An argument is wrong.

    Whatever exception ends the run, Ctrl-C too, carries the front so far as `partial_result`.
    """
    _check_options(budget, time_limit, patience, timeout, callback, on_error)
    pending = None if pending is None else whole("pending", pending, 1)
    asynchronous = switch("asynchronous", asynchronous)
    space = {"bounds": bounds, "start": start, "variables": variables, "integrality": integrality}
    goals: dict[str, Any] = {
        "constraints": constraints,
        "maximize": maximize,
        "objectives": objectives,
    }
    goals |= {"equalities": equalities, "equality_tolerance": equality_tolerance, "noisy": noisy}
    problem = read_problem(f, resume, nadir=nadir, **space, **goals)
    call = Call(
        problem.f, problem.domain, returned_layout(problem), problem._names, bool(vectorized)
    )
    search: dict[str, Any] = {"solver": solver, "settings": settings, "seed": seed, "x0": x0}
    past: dict[str, Any] = {"known": known, "checkpoint": checkpoint, "resume": resume}
    past |= {"retry_failed": retry_failed, "history": history}
    with ExitStack() as stack:
        enter = stack.enter_context
        pool = enter(closing(open_workers(call, workers, pending, timeout, on_error == "skip")))
        optimizer = enter(
            Optimizer._with_patience(patience, problem, budget=budget, **search, **past)
        )
        enter(optimizer._clock.listening())
        recorder, call.objectives = optimizer._recorder, optimizer._solver.objectives
        total = None if optimizer._budget == UNLIMITED else optimizer._budget
        bar = tqdm(total=total, initial=recorder.evaluations, unit=" evals", disable=not progress)
        monitor = Monitor(optimizer, enter(bar), callback, time_limit or math.inf)
        failures = Failures(on_error == "skip", recorder.evaluations > recorder.failures)
        try:
            if type(pool) is Workers and pending in (None, 1) and not vectorized:
                run_sequentially(optimizer, call, failures, monitor)
            else:
                scheduler = Scheduler(optimizer, pool, failures, pending, asynchronous)
                run_in_parallel(optimizer, scheduler, monitor)
            bar.update(len(optimizer._untold))
            optimizer._tell_stored()
            monitor.refresh()
            failures.check_that_f_works()
            result = optimizer._result(monitor.stop or optimizer._stop)
        except BaseException as error:
            _attach_partial_result(error, optimizer)
            raise
    _warn_of_shortfalls(result, failures)
    return result


def _check_options(
    budget: Any, time_limit: Any, patience: Any, timeout: Any, callback: Any, on_error: Any
) -> None:
    if budget is None and time_limit is None and patience is None:
        raise SettingError("give budget=, the number of evaluations, or time_limit= in seconds")
    for name, seconds in (("time_limit", time_limit), ("timeout", timeout)):
        is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
        if seconds is not None and not (is_number and 0 < seconds < math.inf):
            raise SettingError(f"{name} must be a number of seconds above 0, not {seconds!r}")
    if patience is not None:
        whole("patience", patience, 1)
    if callback is not None and not callable(callback):
        raise SettingError(f"callback must be a function, not {callback!r}")
    if not (isinstance(on_error, str) and on_error in ("raise", "skip")):
        raise SettingError(f"on_error must be 'raise' or 'skip', not {on_error!r}")


def _attach_partial_result(error: BaseException, optimizer: Optimizer) -> None:
    with suppress(Exception):  # the first error is the one to show
        optimizer._tell_stored()
    partial = vars(error)["partial_result"] = optimizer._result("error")
    if partial.evaluations:
        note(
            error,
            f"The front of the {partial.evaluations} evaluations so far is this exception's "
            "partial_result (at the prompt: sys.last_value.partial_result).",
        )


def _warn_of_shortfalls(result: Result, failures: Failures) -> None:
    result._warn_of_extreme_values()
    if result.failures:
        warn(failures.report(result.failures, result.evaluations))
    if shortfall := result._shortfall():
        advice = "" if result._violates or result.failures else _NAN_ADVICE
        warn(f"the result {'has' if result._violates else 'is'} {shortfall}{advice}")


_NAN_ADVICE = ". If NaN marks designs that are not allowed, constraints= can guide the search"
