"""`coco-runner archive`."""

import click

from coco_runner.cli.errors import Refusal


@click.command("archive")
@click.argument("text", default="")
def command(text: str) -> None:
    """List the entries of COCO's bbob-biobj archive, or those that contain TEXT.

    `report --against` takes their names. COCO_RUNNER_ARCHIVE may point at a mirror, a URL or a
    folder.
    """
    from postprocess.archive.mirror import CocoArchive
    from postprocess.errors import DataError

    archive = CocoArchive.from_environment()
    try:
        entries = [e for e in archive.entries() if text.casefold() in e.path.casefold()]
    except DataError as error:
        raise Refusal(str(error)) from error
    if not entries:
        raise Refusal(f"no entry of COCO's archive contains {text!r}")
    width = max(len(entry.name) for entry in entries)
    for entry in entries:
        state = "cached" if archive.is_cached(entry) else ""
        click.echo(
            f"{entry.name:{width}} {entry.kilobytes / 1000:5.1f} MB  {state:6}  {entry.path}"
        )
    click.echo(f"\nCache: {archive.cache}")
