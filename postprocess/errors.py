"""The one error that post-processing raises on purpose."""


class DataError(Exception):
    """An input cannot be used. The message names the cause and is meant for the user."""
