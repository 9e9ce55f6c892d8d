"""The measures of many plots, as a table."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.analysis import measure_steps
from engine.recurrence.backends.processes import can_fork, in_processes
from engine.recurrence.measures import MEASURES
from engine.recurrence.settings import RQASettings
from engine.recurrence.signals import Signals
from engine.steps import Steps, finish

Job = tuple[Signals, RQASettings]
Row = list[float] | InputError
_KEYS = ("n", "radius", *MEASURES)
# A plot that takes longer than this keeps every core busy by itself.
_SMALL_S = 0.03
_WORTH_SHARING_S = 0.15


def batch_steps(
    jobs: Iterable[Job], count: int, *, forgiving: bool = False
) -> Steps[dict[str, Floats]]:
    """An array for `n`, `radius` and each measure, with an entry for each of `count` jobs.

    If `forgiving`, a job with bad input gets NaN, unless that is true of them all.
    """
    table, failures = np.full((len(_KEYS), count), np.nan), 0
    index = 0
    for row in _rows(iter(jobs), count):
        if not isinstance(row, list | InputError):
            yield (index + row) / count
            continue
        if not isinstance(row, InputError):
            table[:, index] = row
        elif (failures := failures + 1) == count or not forgiving:
            raise row
        index += 1
        yield index / count
    return dict(zip(_KEYS, table, strict=True))


def _rows(jobs: Iterator[Job], count: int) -> Iterator[Row | float]:
    """Each job's row, and before it how much of that job is done."""
    for index, job in enumerate(jobs):
        began = time.process_time()
        row = yield from _row_steps(job)
        spent_s = time.process_time() - began
        yield row
        if spent_s < _SMALL_S and spent_s * (count - index) > _WORTH_SHARING_S and can_fork():
            yield from in_processes(_row, jobs)


def _row_steps(job: Job) -> Steps[Row]:
    try:
        found = yield from measure_steps(*job)
    except InputError as error:
        return error
    return [getattr(found, key) for key in _KEYS]


def _row(job: Job) -> Row:
    return finish(_row_steps(job))
