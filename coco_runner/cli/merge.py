"""`coco-runner merge`."""

from pathlib import Path

import click

from .execution import plain_endings

_PATH = click.Path(path_type=Path)


@click.command("merge")
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=_PATH)
@click.option("--output", metavar="DIR", required=True, type=_PATH, help="Gets the joined results.")
def command(folders: tuple[Path, ...], output: Path) -> None:
    """Join the shards of an experiment. Each DIR is a run's output, or one solver's folder."""
    with plain_endings():
        from ..engine.merge import listing, merge
        from ..experiment.folder import comparable_result, publish

        stores = merge(folders, output, publish, comparable_result)
    for store in stores:
        click.echo(f"{store.folder}: {len(store.done)} of {len(store.planned)} problems")
        if missing := store.planned - store.done:
            click.echo(f"  missing: {listing(missing)}")
    if any(store.planned - store.done for store in stores):
        raise click.ClickException(
            "some problems are missing. Merge the other shards too, or repeat the run without "
            f"--shard and with --output {output}"
        )
