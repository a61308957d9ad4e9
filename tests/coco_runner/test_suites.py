import json
import re
from io import StringIO
from pathlib import Path

import cocoex
import moocore
import numpy as np
import pytest

import coco_runner
from coco_runner.suites.catalogue import PAIRS, SUITES, ProblemId, select
from coco_runner.suites.hypervolume_log import HypervolumeLog
from coco_runner.suites.largescale import LargeScaleProblem, paired_instances
from coco_runner.suites.observed import observe
from coco_runner.suites.selection import spell


def rows(block):
    return np.loadtxt(StringIO(block), comments="%", ndmin=2)


def one_evaluation(problem):
    with observe(problem) as observed:
        observed.evaluate(observed.domain.start[0])
        return observed.finish()


def test_selections():
    problems = select("bbob-biobj", "3, 1 – 2", "3-10", [15, "1-2"])
    assert len(problems) == 27
    assert [spell(column) for column in list(zip(*problems, strict=True))[1:]] == [
        "1-3",
        "3,5,10",
        "1,2,15",
    ]


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
def test_the_catalogue_agrees_with_coco(suite):
    for function in {1, 55, 56, suite.functions[-1]} & set(suite.functions):
        for dimension in (suite.dimensions[0], suite.dimensions[-1]):
            for instance in (10, 11):
                problem = ProblemId(suite.name, function, dimension, instance)
                record = one_evaluation(problem)
                assert re.search(rf"_f0*{function}_d0*{dimension}$", record.stem)
                assert record.entry.startswith(f"{instance}:1|")
                placeholder = "reference value = 1.000000000000000e+00" in record.blocks["dat"]
                assert placeholder != problem.has_reference


@pytest.mark.slow
def test_mixint_starts_from_its_integer_bounds():
    def solve(problem, rng):
        assert problem.integers == 4
        assert np.array(problem.start).tolist() == [[0, 0, 0, 0, -5], [1, 3, 7, 15, 5]]
        assert problem.bounds[1].tolist() == [1, 3, 7, 15, 100]
        problem(rng.uniform(*problem.start))

    selection = {"functions": 92, "dimensions": 5, "instances": 1, "budget": 4, "jobs": 1}
    assert coco_runner.run(solve, "random-search", suite="bbob-biobj-mixint", **selection).ran == 2


def test_largescale_pairs_as_bbob_biobj_does():
    for function, pair in enumerate(PAIRS, 1):
        instance = 1 + function % 15
        theirs = one_evaluation(ProblemId("bbob-biobj", function, 20, instance))
        ours = one_evaluation(ProblemId("biobj-largescale", function, 20, instance))
        assert ours.group == theirs.group
        for record in (ours, theirs):
            parts = re.findall(r"bbob_f(\d+)_i(\d+)", record.blocks["dat"])
            assert [tuple(map(int, part)) for part in parts] == list(
                zip(pair, paired_instances(instance), strict=True)
            )


@pytest.mark.parametrize("function", [1, 11, 20, 28, 35, 41, 46, 50, 53, 55])
def test_largescale_ideal_and_nadir(function):
    problem = LargeScaleProblem(ProblemId("biobj-largescale", function, 80, 3))
    optima = [cocoex.BareProblem("bbob", PAIRS[function - 1][0], 2, i).best_value() for i in (7, 8)]
    assert problem.ideal == pytest.approx(optima, abs=1e-8)
    assert problem(problem.optima[0]).tolist() == [problem.ideal[0], problem.nadir[1]]
    assert (problem.nadir > np.add(problem.ideal, 0.1)).all()
    problem(np.full(80, np.nan))
    assert problem.evaluations == 1


def test_the_largescale_double_sphere_reaches_its_known_hypervolume():
    problem = LargeScaleProblem(ProblemId("biobj-largescale", 1, 160, 1))
    for x in np.linspace(*problem.optima, 2001):
        problem(x)
    assert 1 - problem.log.value == pytest.approx(5 / 6, abs=2e-4)


def test_our_log_agrees_with_cocos():
    rng = np.random.default_rng(1)
    ends = [cocoex.BareProblem("bbob", 1, 3, instance) for instance in paired_instances(11)]
    first, second = (end.best_parameter() for end in ends)
    with observe(ProblemId("bbob-biobj", 1, 3, 11)) as observed:
        log = HypervolumeLog([end.best_value() for end in ends], observed.nadir, 3)
        for step in range(1, 1235):
            x = first + rng.random() * (second - first) + 200 / step * rng.standard_normal(3)
            log.add(*observed.evaluate(x))
            if step == 500:
                observed.signal_restart()
                log.signal_restart()
        theirs = observed.finish().blocks
    ours = log.blocks(0, "", 11)
    assert rows(theirs["dat"])[0, 1] > 1 > rows(theirs["dat"])[-1, 1]
    for kind in theirs:
        assert ours[kind].splitlines()[2:4] == theirs[kind].splitlines()[2:4]
        np.testing.assert_allclose(rows(ours[kind]), rows(theirs[kind]), rtol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_our_hypervolume_agrees_with_moocore_on_ties(seed):
    points = np.random.default_rng(seed).integers(0, 14, (60, 2))
    points = points[points.sum(axis=1) > 8] / 10
    log = HypervolumeLog((0, 0), (1, 1), 2)
    for count, point in enumerate(points, 1):
        log.add(*point)
        assert max(0, 1 - log.value) == pytest.approx(moocore.hypervolume(points[:count], ref=1))


@pytest.mark.slow
def test_largescale_runs(cli):
    run = "run walker.py:solve --suite biobj-largescale --functions 2 --instances 1 --budget 3"
    assert "placeholder 1.0" in cli(f"{run} --dimensions 640")
    info = Path("results/walker/1-separable_1-separable_hyp.info").read_text()
    assert info.startswith("suite = 'biobj-largescale'")
    assert "function =  2, dim = 640, biobj-largescale_f02_d640_hyp.dat, 1:1920|" in info
    manifest = json.loads(Path("results/walker/manifest.json").read_text())
    assert manifest["results"]["without_reference"] == 1
