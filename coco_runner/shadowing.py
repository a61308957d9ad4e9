"""`solvers` is a name that users give their own files too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def shadowing() -> str | None:
    """An explanation, if `import solvers` would not give our package."""
    loaded = sys.modules.get("solvers")
    spec = loaded.__spec__ if loaded else find_spec("solvers")
    if spec is None:
        return None
    places = list(spec.submodule_search_locations or [str(spec.origin)])
    if Path(places[0], "algorithms", "up_mo_cma_es.py").is_file():
        return None
    return (
        f"{places[0]} hides coco-runner's own package `solvers`, because its folder is on Python's "
        "path. Rename it, or run the command `coco-runner` without that folder in PYTHONPATH"
    )
