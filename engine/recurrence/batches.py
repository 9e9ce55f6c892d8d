"""The measures of many plots, as a table."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.analysis import measure_steps
from engine.recurrence.measures import MEASURES
from engine.recurrence.settings import RQASettings
from engine.recurrence.signals import Signals
from engine.steps import Steps, part

_KEYS = ("n", "radius", *MEASURES)


def batch_steps(
    jobs: Iterable[tuple[Signals, RQASettings]], count: int, *, forgiving: bool = False
) -> Steps[dict[str, Floats]]:
    """An array for `n`, `radius` and each measure, with an entry for each of `count` jobs.

    If `forgiving`, a job with bad input gets NaN, unless that is true of them all.
    """
    table = np.full((len(_KEYS), count), np.nan)
    failures = 0
    for index, job in enumerate(jobs):
        try:
            found = yield from part(measure_steps(*job), index / count, (index + 1) / count)
            table[:, index] = [getattr(found, key) for key in _KEYS]
        except InputError:
            failures += 1
            if not forgiving or failures == count:
                raise
        yield (index + 1) / count
    return dict(zip(_KEYS, table, strict=True))
