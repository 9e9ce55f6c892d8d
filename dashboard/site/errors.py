"""The one error that stops a build."""


class BuildError(Exception):
    """The site cannot be built. The message is written for the user."""
