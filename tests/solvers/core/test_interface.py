import numpy as np
import pytest

from solvers import UPMOCMAES, SettingError
from solvers.core.multistart import plan_exploration
from solvers.registry import solver_class
from solvers.settings import Settings, parse_spec

BOX = ([-5] * 3, [5] * 3)


def test_a_spec_gives_typed_values_and_keeps_the_label_text():
    assert parse_spec("x, a=1,b=1e4,c=False,d=word,label=007") == (
        "x",
        {"a": 1, "b": 1e4, "c": False, "d": "word", "label": "007"},
    )


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("up-mo-cmaes", "did you mean 'up-mo-cma-es'"),
        ("up-mo-cma-es,explorer=3", "did you mean 'explorers'"),
        ("up-mo-cma-es,explorers=2.5", "whole number"),
        ("up-mo-cma-es,explorers=0", "at least 1"),
        ("up-mo-cma-es,sigma=nan", "finite number"),
        ("up-mo-cma-es,restarts=maybe", "true or false"),
        ("up-mo-cma-es,sigma", "setting=value"),
        ("up-mo-cma-es,sigma=1,sigma=2", "twice"),
        ("ap-mo-cma-es,without=model", "did you mean 'models'"),
    ],
)
def test_a_wrong_spec_is_refused_with_its_cause(spec, message):
    with pytest.raises(SettingError, match=message):
        name, settings = parse_spec(spec)
        solver_class(name).resolve_settings(settings)


@pytest.mark.parametrize(
    ("boxes", "message"),
    [
        ({}, "give bounds"),
        ({"bounds": ([0, 3], [1, 2])}, r"exceeds upper 2 for x\[1\]"),
        ({"bounds": ([0], [np.inf])}, "finite start"),
        ({"bounds": ([0, 0], [1, 1]), "start": BOX}, "differ in length"),
        ({"bounds": ([0], [1]), "start": ([2], [3])}, "outside bounds"),
        ({"bounds": [(0, 1, 2)] * 3}, "one number per variable"),
    ],
)
def test_a_wrong_box_is_refused_with_its_cause(boxes, message):
    with pytest.raises(SettingError, match=message):
        UPMOCMAES(**boxes)


def test_tell_refuses_wrong_shapes():
    solver = UPMOCMAES(start=BOX, seed=1)
    points = solver.ask()
    with pytest.raises(ValueError, match="points of 3 finite numbers"):
        solver.tell(points[:, :2], np.zeros((3, 2)))
    with pytest.raises(ValueError, match="objectives="):
        solver.tell(points, np.zeros((3, 3)))
    assert solver.evaluations == 0


@pytest.mark.parametrize(
    ("settings", "budget", "plan"),
    [
        ({}, 5 * 10**6, (100, 50_000)),
        ({}, 50_000, (10, 5000)),
        ({}, 500, (1, 50)),
        ({}, None, (1, 0)),
        ({"explorers": 100, "exploration": 1e4}, 500, (100, 50_000)),
        ({"explorers": 4}, None, (4, 2000)),
        ({"exploration": 300}, 10**6, (3, 1500)),
    ],
)
def test_exploration_follows_the_paper_or_is_scaled_down(settings, budget, plan):
    assert plan_exploration(Settings(**settings), 5, budget, by_default=True) == plan


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("a=None,b=none", {"a": None, "b": "none"}),
        ("a=[1,2.5],b=[]", {"a": [1, 2.5], "b": []}),
        ("a=[[1, 2], [true, None]], b=3", {"a": [[1, 2], [True, None]], "b": 3}),
        ("a=[sbx,'1']", {"a": ["sbx", "1"]}),
        ("label=(μ,λ)-ES,mu=2", {"label": "(μ,λ)-ES", "mu": 2}),
        ("label=sad :(,mu=2", {"label": "sad :(", "mu": 2}),
    ],
)
def test_settings_take_none_and_lists(text, settings):
    assert parse_spec(f"mine,{text}") == ("mine", settings)


def test_a_list_that_is_not_closed_is_refused():
    with pytest.raises(SettingError, match="closing bracket"):
        parse_spec("mine,a=[1,2,b=3")
