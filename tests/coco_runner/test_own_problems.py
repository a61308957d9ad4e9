"""Suites that are not COCO's: a user's list, and the families of test problems."""

import json
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
import pytest

import coco_runner
from coco_runner.adapter import frozen
from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study
from coco_runner.suites.families import FAMILIES, select_family
from solvers import Problem, minimize, problems

pytestmark = pytest.mark.slow

PROBES = 6  # evaluations before the run
LOGGED = """
import numpy as np
from solvers import Integer, Problem

def logged(name, values, g=()):
    with open(name, "ab") as file:
        file.write(np.append(values, g).astype(float).tobytes())
    return (values, g) if len(g) else values

def three(x):
    return logged("three", [x[0], -x[1], (1 - x[0]) * (2 - x[1]) + x[2] ** 2], [0.5 - x.sum()])

def screened(x):
    assert x[0] >= 0.5
    return logged("screened", [x[0], 1 - x[0] + x[1]])

suite = [
    Problem(three, ([0] * 3, [1] * 3), objectives=3, constraints=1, maximize=[False, True, False]),
    Problem(screened, ([0, 0], [1, 1]), objectives=2, constraints=lambda x: [0.5 - x[0]]),
    Problem(lambda x: (x, [1]), ([0, 0], [1, 1]), constraints=1, name="never / <b>"),
    Problem(lambda d: [d["n"], -d["n"]], variables={"n": Integer(1, 5)}, name="few"),
]
"""
CURIOUS = """
def function(problem, rng):
    if problem.variables:
        assert problem.variables["n"].upper == 5 and problem.integrality.all()
    while True:
        f, g = problem.evaluate(rng.uniform(-0.2, 1.2, problem.dimension) * problem.start[1])
        assert (len(f), len(g)) == (problem.objectives, problem.constraints)

class Class:
    def __init__(self, rng, start, constraints, integrality):
        self.rng, self.start, self.constraints = rng, start, constraints
        assert integrality.any() == (start[1][0] == 5)
    def ask(self):
        return self.rng.uniform(*self.start)
    def tell(self, point, values, g=()):
        assert len(g) == self.constraints
"""


def arrays(folder, name):
    (file,) = Path(folder).glob(f"{name}*.npz")
    with np.load(file) as content:
        return dict(content)


@pytest.mark.parametrize("solver", ["nsga-ii,mu=10", "curious.py:function", "curious.py:Class"])
def test_the_traces_and_fronts_agree_with_every_evaluated_point(cli, write, solver):
    write("mine.py", LOGGED)
    write("curious.py", CURIOUS)
    assert ": 4 run" in cli(f"run {solver},label=x --suite mine.py:suite --budget 100 --fronts 9")

    signs, trace = np.array([1, -1, 1]), arrays("results/x/traces", "three")
    every = np.fromfile("three").reshape(-1, 4)[PROBES:]
    assert len(every) == trace["evaluations"] == 300
    assert trace["feasible"] == np.sum(every[:, 3] <= 0)
    for budget in (5, 31, 300):
        true = every[:budget][every[:budget, 3] <= 0, :3]
        stored = trace["f"][trace["at"] <= budget]
        volumes = [moocore.hypervolume(signs * f, ref=[2, 2, 3]) for f in (true, stored)]
        assert volumes[0] == pytest.approx(volumes[1], rel=1e-12)
    assert json.loads(str(trace["problems"]))["1"]["maximize"] == [False, True, False]
    front = arrays("results/x/fronts", "three")
    np.testing.assert_array_equal(front["f"][:, :2], front["x"][:, :2] * [1, -1])
    assert 0 < len(front["f"]) <= 9 and (front["x"].sum(axis=1) >= 0.5).all()

    assert len(np.fromfile("screened")) == 2 * (PROBES + 200)
    never = arrays("results/x/traces", "never")
    assert (never["function"], never["evaluations"], never["size"]) == ("never / <b>", 200, 0)
    few = arrays("results/x/traces", "few")
    assert sorted(few["f"][:, 0]) == [1, 2, 3, 4, 5]
    assert few["evaluations"] == (100 if "function" in solver else 5)


@pytest.mark.parametrize("constraints", [1, lambda x: x[0] - 1], ids=["returned", "cheap"])
@pytest.mark.fixed_seeds
def test_the_runner_and_minimize_take_the_same_course(constraints):
    seen = []

    def f(x):
        seen.append(x)
        values = [x @ x, -(x - 1) @ (x - 1)]
        return values if callable(constraints) else (values, x[0] - 1)

    kinds = {"integrality": [0, 1, 0], "maximize": [False, True], "constraints": constraints}
    problem = Problem(f, ([-5] * 3, [5] * 3), **kinds)
    study = plan_study([SolverRequest("sms-emoa")], {"suite": [problem], "budget": 100})
    (job,) = study.batches[0].jobs
    replace(job, problem=replace(job.problem, build=lambda: problem)).run()
    by_runner = np.array(seen)
    frozen.forget()
    result = minimize(problem, budget=300, solver="sms-emoa", seed=job.problem_seed, history=True)
    np.testing.assert_array_equal(by_runner, result.history.x)


def test_an_edit_is_noticed_and_a_new_order_changes_no_run(cli, write, result_files):
    write("mine.py", LOGGED)
    run = "run random-search --suite mine.py:suite --budget 10"
    assert ": 2 run" in cli(f"{run} --functions few,1")
    write("mine.py", LOGGED + "suite.reverse()\n")
    assert "mine.py:suite was edited" in cli(run, status=2)
    assert ": 2 run, 2 done before" in cli(f"{run} --accept-edit")
    cli(f"{run} --output fresh")
    files = [result_files(folder) for folder in ("results", "fresh")]
    assert {name for name in files[0] if files[0][name] != files[1][name]} == {
        "random-search/manifest.json"
    }


def test_a_list_from_python_and_a_changed_function():
    def suite(shift):
        return [Problem(lambda x: [x @ x, (x - shift) @ (x - shift)], ([-2] * 3, [2] * 3))]

    assert coco_runner.run("random-search", suite=suite(1), budget=5, repeats=2).ran == 2
    assert coco_runner.run("random-search", suite=suite(1), budget=5, repeats=2).skipped == 2
    with pytest.raises(ValueError, match="was edited"):
        coco_runner.run("random-search", suite=suite(2), budget=5)


def test_our_test_problems_can_stand_in_a_list_whether_they_were_called_or_not():
    fresh, called = ([problems.get("zdt1", 4), problems.get("dtlz2", 5)] for _ in range(2))
    called[0](np.zeros(4))
    assert coco_runner.run("random-search", suite=fresh, budget=5).ran == 2
    assert coco_runner.run("random-search", suite=called, budget=5).skipped == 2


@pytest.mark.parametrize("pause", [0, 0.03], ids=["imported again", "slow to import"])
def test_no_state_of_a_suite_leaks_into_the_next_run(cli, write, result_files, pause):
    write(
        "noisy.py",
        f"""
        import time, numpy as np
        from solvers import Problem
        NOISE, started = np.random.default_rng(1), time.process_time()
        while time.process_time() < started + {pause}:
            pass
        def f(x):
            return x + NOISE.random() + np.random.rand()
        suite = Problem(f, ([0, 0], [1, 1]), objectives=2)
        def solve(problem, rng):
            problem(rng.random(2))
        """,
    )
    run = "run random-search noisy.py:solve --suite noisy.py:suite --budget 5 --jobs 1"
    cli(f"{run} --repeats 3")
    for repeats in "23":
        cli(f"{run} --repeats {repeats} --output grown")
    assert result_files("grown") == result_files("results")


def test_a_solvers_py_beside_the_suite_and_a_study_file(cli, write):
    write("study/mine.py", LOGGED)
    write("study/solvers.py", Path("walker.py").read_text())
    write("study/other.py", "from solvers import solve\n")
    write(
        "study/all.toml",
        """
        solvers = ["solvers.py:solve", "other.py:solve", "random-search"]
        budget = 2
        repeats = 2
        functions = 1
        suites = [
            {name = "mine.py:suite"},
            {name = "dtlz", dimensions = 6, repeats = 1},
            {name = "dtlz", dimensions = 6, objectives = 5, instances = 2, repeats = 1},
        ]
        """,
    )
    assert ": 12 run" in cli("run --config study/all.toml")
    assert sorted(p.name for p in Path("results").iterdir()) == [
        "dtlz-3",
        "dtlz-5",
        "mine.py-suite",
    ]
    assert arrays("results/dtlz-5/other/fronts", "f01_d06")["f"].shape[1] == 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("up-mo-cma-es --suite mine.py:suite", "handles two objectives, but three has 3"),
        ("como-cma-es --suite dtlz", "handles two objectives"),
        ("random-search --suite mine.py", "as in mine.py:problems"),
        ("random-search --suite mine.py:suit", "did you mean 'suite'"),
        ("random-search --suite mine.py:np", "must be a list of solvers.Problem"),
        ("random-search --suite mine.py:mixed", "entry 2 of mine.py:mixed is no solvers.Problem"),
        ("random-search --suite mine.py:twice", "2 problems named 'few'"),
        ("random-search --suite mine.py:single", "has 1 objective"),
        ("random-search --suite mine.py:suite --functions thre", "did you mean 'three'"),
        ("random-search --suite mine.py:suite --instances 1-2", "has no instance 2"),
        ("random-search --suite mine.py:suite --dimensions 7", "has no dimension 7"),
        ("random-search --suite zdt --functions 5", "zdt has no function 5"),
        ("random-search --suite zdt --objectives 3", "zdt has two objectives"),
        ("random-search --suite dtlz --objectives 5 --dimensions 3", "from 5 up, not 3"),
        ("random-search --suite zdt --dimensions all", "name at most 100"),
        ("random-search --suite zdt --archives all", "writes no .adat"),
        ("random-search --objectives 3", "bbob-biobj has two objectives"),
        ("random-search --repeats 0", "repeats must be a whole number from 1 up"),
        ("random-search --fronts -1", "fronts must be a whole number from 0 up"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, write, words, message):
    more = "mixed, twice = [suite[0], 1], suite[3:] * 2\nsingle = Problem(sum, ([0, 0], [1, 1]))\n"
    write("mine.py", LOGGED + more)
    assert message in cli(f"run {words}", status=2)
    assert not Path("results").exists()


@pytest.mark.parametrize("family", FAMILIES)
def test_instance_1_is_the_published_problem_and_others_move_its_optimum(family):
    for first, second in zip(
        *(select_family(family, None, 6, i, None) for i in (1, 2)), strict=True
    ):
        x = np.random.default_rng(1).uniform(*first.build().start)
        np.testing.assert_array_equal(first.build()(x), problems.get(first.name, 6)(x))
        moved, base = second.build(), problems.get(first.name, 6, instance=2)
        assert not np.allclose(moved(x), base(x))
        if moved.front is not None:
            _, sign, shift = moved.f.args
            optima = sign * base.pareto_set(20) + shift
            np.testing.assert_allclose(
                list(map(moved, optima)), base(base.pareto_set(20)), atol=1e-6
            )
            np.testing.assert_allclose(moved.domain.nearest(optima), optima, atol=1e-12)
            assert (moved.ideal <= moved.front).all() and (moved.front < moved.nadir).all()


def test_dtlzs_scale_reaches_its_fronts_corners():
    plane, sphere = (listed.build() for listed in select_family("dtlz", "1,dtlz2", 12, 3, 8))
    np.testing.assert_allclose([plane.nadir, sphere.nadir], [[0.55] * 8, [1.1] * 8])


def test_the_page_leads_from_three_problems_to_a_ranking(cli, write, blocks):
    (program,), (commands,) = (blocks("own-problems.md", kind) for kind in ("python", "sh"))
    write("designs.py", program)
    shown = [cli(line.removeprefix("coco-runner ")) for line in commands.splitlines()]
    assert ": 90 run" in shown[0] and "3. random-search" in shown[1]


def test_the_example_wraps_pymoos_problems(cli, examples):
    pymoo = pytest.importorskip("pymoo.problems")
    cli(f"run random-search --budget 20 --suite {examples}/pymoo_problems.py:suite")
    front = arrays("results/random-search/fronts", "carside")
    f, g = pymoo.get_problem("carside").evaluate(front["x"])
    np.testing.assert_allclose(front["f"], f)
    assert len(f) > 3 and (g <= 0).all()


def test_timing_takes_a_users_suite(cli, write):
    write("mine.py", LOGGED)
    cli("timing random-search --suite mine.py:suite --budget 5")
    rows = [line.split(",")[1:3] for line in Path("timing/timing.csv").read_text().split()[1:]]
    assert rows == [["1", "5"], ["2", "20"], ["3", "15"]]
