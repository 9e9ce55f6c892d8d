"""Settings and results as text that leaves the app."""

from collections.abc import Mapping

import numpy as np

from dashboard.values import jsonable
from engine.arrays import Floats
from engine.io.csv_cells import csv_text


def command_words(options: Mapping[str, object]) -> list[str]:
    """Each flag and its value, leaving out what is automatic."""
    given = ((flag, str(value)) for flag, value in options.items() if value is not None)
    return [word for pair in given for word in pair]


def keywords(options: Mapping[str, object]) -> str:
    """Further arguments of a call, each after a comma, leaving out what is automatic."""
    return "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)


def columns_as_csv(columns: Mapping[str, Floats]) -> str:
    return csv_text([list(columns), *jsonable(np.column_stack(list(columns.values())))])
