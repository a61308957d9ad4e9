"""`coco-runner timing`."""

import traceback
from typing import Any

import click

from .execution import plain_endings, selection_options


@click.command("timing")
@click.argument("solvers", metavar="SOLVER...", nargs=-1)
@selection_options(instances="1")
@click.option("--output", metavar="DIR", default="timing", help="For the files. [default: timing]")
def command(solvers: tuple[str, ...], output: str, **options: Any) -> None:
    """Measure the CPU time per evaluation, in one process and without compilation.

    The floor is the same observed problems, fed random points in a bare Python loop. For the
    C floor that loop is compiled.
    """
    with plain_endings(resumable=False):
        from ..experiment import timing, timing_files
        from ..experiment.part import Part
        from ..experiment.solver_configs import SolverRequest, solver_configs
        from ..experiment.study import read_output

        given = {key: value for key, value in options.items() if value is not None}
        part = Part.read({"instances": "1", "fronts": 0} | given)
        timed = solver_configs([SolverRequest(solver) for solver in solvers])
        folder = read_output(output)
        timing_files.check_output(folder)
        width = max(len("solver"), *(len(config.label) for config in timed))
        click.echo(
            f"{part.suite}, {part.budget:g}·D evaluations, {timing_files.describe_hardware()}"
        )
        if obstacle := timing.loop_obstacle(part):
            click.echo(f"The loop goes through Python, and there is no C floor: {obstacle}.")
        click.echo(
            f"{'solver':{width}}  dimension  evaluations  µs/evaluation  floor µs  ratio"
            + "  C floor µs  C ratio" * (not obstacle)
        )
        rows = []
        try:
            for row in timing.measure(timed, part):
                rows.append(row)
                own, floor = row.seconds_per_evaluation, row.floor_seconds_per_evaluation
                line = (
                    f"{row.solver:{width}}  {row.dimension:9}  {row.evaluations:11}  "
                    f"{1e6 * own:13.2f}  {1e6 * floor:8.2f}  {own / max(floor, 1e-12):5.2f}"
                )
                if (c_floor := row.c_floor_seconds_per_evaluation) is not None:
                    line += f"  {1e6 * c_floor:10.2f}  {own / max(c_floor, 1e-12):7.2f}"
                click.echo(line)
        except timing.TimingFailure as failure:
            traceback.print_exception(failure.__cause__)
            raise click.ClickException(str(failure)) from None
        timing_files.write(rows, timed, part, folder)
    click.echo(f"Wrote timing.csv, timing.json and timing.png in {folder}")
