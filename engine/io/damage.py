"""Turn whatever a file's library raises into a message, and keep the rest of it quiet."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from engine.errors import InputError


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Parsers raise nearly any exception at a damaged file, and warn of things nobody can mend."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error)[:120] or type(error).__name__
        raise InputError(f"it cannot be read as {kind}, and may be damaged ({cause})") from error


@contextmanager
def unlogged(name: str) -> Iterator[None]:
    """Silence a library that also prints its troubles, through the logger `name`."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        logging.getLogger(name).removeFilter(drop)
