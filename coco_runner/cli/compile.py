"""`coco-runner compile`."""

import time

import click

from .errors import Refusal
from .execution import plain_endings


@click.command("compile")
@click.argument("names", metavar="[SOLVER]...", nargs=-1)
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Processes. [default: all cores]")
def command(names: tuple[str, ...], jobs: int | None) -> None:
    """Compile the solvers now, so that no later run has to. Without names it compiles everything.

    Use it while building a container image, or after installing on a cluster.
    """
    started = time.monotonic()
    with plain_endings(resumable=False):
        from solvers.compiled.jit import cache_folder
        from solvers.core.stepping import enter
        from solvers.registry import NAMES, solver_class

        from ..precompile import compile_all

        chosen = list(dict.fromkeys(solver_class(name).name for name in names or NAMES))
        if (folder := cache_folder(enter)) is None:
            raise Refusal(
                "compiled code cannot be kept: set NUMBA_CACHE_DIR to a folder that you may "
                "write to, and leave NUMBA_DISABLE_JIT unset"
            )
        for name in compile_all(chosen, jobs, shared=not names):
            click.echo(f"{name}: ready after {time.monotonic() - started:.0f} s")
    click.echo(f"The compiled code is kept under {folder}")
