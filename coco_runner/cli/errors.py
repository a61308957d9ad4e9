"""How a command turns bad input away."""

import click


class Refusal(click.ClickException):
    """Bad input, found before any work: one line, no traceback, exit status 2."""

    exit_code = 2
