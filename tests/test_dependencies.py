import tomllib
from pathlib import Path

from packaging.requirements import Requirement


def test_every_dependency_has_a_lower_bound():
    """`.ci/oldest` installs these very versions."""
    with (Path(__file__).parents[1] / "pyproject.toml").open("rb") as file:
        project = tomllib.load(file)["project"]
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"])
    assert not [r.name for r in wanted if ">=" not in {bound.operator for bound in r.specifier}]
