"""`coco-runner solvers`."""

import click

from .execution import plain_endings


@click.command("solvers")
@click.argument("names", metavar="[NAME]...", nargs=-1)
def command(names: tuple[str, ...]) -> None:
    """List the solvers with their settings, defaults and papers."""
    with plain_endings(resumable=False):
        from importlib import metadata

        from solvers.registry import NAMES, solver_class

        from ..adapter.locate import ENTRY_POINTS

        chosen = [solver_class(name) for name in names or NAMES]
    page = click.HelpFormatter(max_width=100)
    for solver in chosen:
        with page.section(solver.name):
            page.write_text(solver.summary)
            page.write_text(f"Paper: {solver.paper}")
            page.write_dl(
                [
                    (f"{name}={str(value).lower() if isinstance(value, bool) else value}", help)
                    for name, value, help in solver.describe_settings()
                ]
            )
    if not names and (offered := metadata.entry_points(group=ENTRY_POINTS)):
        with page.section("From installed packages"):
            page.write_dl(sorted((entry.name, entry.value) for entry in offered))
    page.write_paragraph()
    page.write_text("Every solver also takes label=TEXT. Yours is file.py:name or module:name.")
    click.echo(page.getvalue(), nl=False)
