"""`coco-runner pack`."""

from functools import partial
from pathlib import Path

import click

from coco_runner.cli.errors import Refusal


@click.command("pack")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--output",
    default=".",
    type=click.Path(path_type=Path),
    help="The .tgz to write, or a folder for it.  [default: the current folder]",
)
@click.option("--force", is_flag=True, help="Pack even if runs are missing or damaged.")
def command(folder: Path, output: Path, force: bool) -> None:
    """Check a result and pack it for COCO's archive.

    DIR is one solver's data folder, or the output folder of `run`, which gives a .tgz for each.
    """
    from coco_runner.journals import newer_files
    from postprocess.archive.pack import check, check_target, write
    from postprocess.errors import DataError

    try:
        submissions = check(folder, partial(newer_files, archives=True))
    except DataError as error:
        raise Refusal(str(error)) from error
    except OSError as error:
        raise Refusal(f"cannot read {error.filename}: {error.strerror}") from error
    faults = [fault for submission in submissions for fault in submission.faults]
    if faults and not force:
        raise Refusal(f"{'. '.join(faults)}. Nothing was packed; --force packs it as it is")
    is_file = output.name.endswith((".tgz", ".tar.gz"))
    targets = [output if is_file else output / f"{s.name}.tgz" for s in submissions]
    if len(set(targets)) < len(targets):
        raise Refusal(
            f"several solvers would go to {max(targets, key=targets.count)}; pack each alone"
        )

    try:
        for target in targets:
            check_target(target)
        for submission, target in zip(submissions, targets, strict=True):
            for note in submission.faults + submission.remarks:
                click.echo(f"Note: {note}.")
            if submission.runs:
                write(submission, target)
                click.echo(f"Packed {submission.runs:,} runs: {target}")
    except DataError as error:
        raise Refusal(str(error)) from error
