"""Install the committed state from a wheel and from a git URL, and use it outside the checkout.

python benchmarks/runner_install.py
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
RUN = "run up-mo-cma-es random-search --functions 1-3 --dimensions 2 --instances 1-5 --budget 100"


def call(*command: str | Path, cwd: Path) -> None:
    subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.DEVNULL)


def results(command: Path, folder: Path) -> dict[Path, bytes]:
    folder.mkdir()
    call(command, *RUN.split(), cwd=folder)
    call(command, "report", "results", "--quick", cwd=folder)
    assert (folder / "report" / "index.html").is_file()
    files = [*folder.glob("results/*/*.info"), *folder.glob("results/*/*/*dat")]
    assert files
    return {file.relative_to(folder): file.read_bytes() for file in files}


def main(scratch: Path) -> None:
    expected = results(Path(sys.executable).with_name("coco-runner"), scratch / "from-checkout")
    call("git", "clone", "--quiet", CHECKOUT, "clone", cwd=scratch)
    venv.create(scratch / "venv", with_pip=True)
    pip = scratch / "venv/bin/pip", "--disable-pip-version-check"
    call(*pip, "wheel", "--no-deps", "./clone", cwd=scratch)
    sources = {"wheel": next(scratch.glob("*.whl")), "git URL": f"git+{CHECKOUT.as_uri()}"}
    for name, source in sources.items():
        call(*pip, "install", "--no-compile", source, cwd=scratch)
        found = results(scratch / "venv/bin/coco-runner", scratch / f"from {name}")
        call(*pip, "uninstall", "--yes", "coco-runner", cwd=scratch)
        if found != expected:
            raise SystemExit(f"from a {name}: the results differ from the checkout's")
        print(f"from a {name}: runs and reports, and its {len(found)} files equal the checkout's")


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)  # or the checkout could stand in for the installation
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
