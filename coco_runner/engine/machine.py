"""Facts about the machine that we run on."""

import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil
from joblib import cpu_count

from .job import Refused

WORKER_MEMORY = 200 * 2**20
"""An idle worker with numba and a solver loaded."""

_PACKAGES = ("coco-runner", "coco-experiment", "numpy", "scipy", "numba", "moocore")


@cache
def environment() -> dict[str, Any]:
    """The versions and the hardware that a result may depend on."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    hardware = {
        "cpu": _processor(),
        "cores": cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
    }
    return {"versions": versions, "hardware": hardware}


def with_code(base: dict[str, Any], code_versions: dict[str, str]) -> dict[str, Any]:
    return base | {"versions": base["versions"] | code_versions}


def version_differences(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """For example 'numpy 2.1 instead of 2.4'. Empty if the two agree."""
    return ", ".join(
        f"{package} {theirs[package]} instead of {version}"
        for package, version in ours.items()
        if theirs.get(package, version) != version
    )


def available_memory() -> int:
    """Bytes that workers may take, within the limit of a container or batch job."""
    return int(0.9 * min([psutil.virtual_memory().available, *_cgroup_limits()]))


def _cgroup_limits() -> Iterator[int]:
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for level in (group, *group.parents):
                for file in (f"{level}/memory.max", f"memory/{level}/memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        yield int(Path("/sys/fs/cgroup", file).read_text())


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def allow_open_files(count: int) -> None:
    """Raise this process's limit, which is often far below what the system grants."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))
        except (ValueError, OSError):
            raise Refused(
                f"so many solvers need {count:,} open files, which this system does not allow "
                "(ulimit -n). Split the study: the commands can share one --output"
            ) from None
