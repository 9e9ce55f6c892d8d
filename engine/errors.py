"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, signal or setting that cannot be used. The message is written for the user."""
