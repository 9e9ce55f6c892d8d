"""Family `multiscale`: RQA of the median loop at five wavelet scales, after Yang (2011).

Yang takes the whole recording. The median beat leaves out noise and the heart rate, and an
undecimated transform keeps enough of its states at the coarse scales.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.recurrence.analysis import rqa_steps
from engine.recurrence.measures import MEASURES, measures_in
from engine.recurrence.settings import RQASettings
from engine.steps import Steps, finish
from engine.vcg.median_beat import STEP_MS, MedianBeat
from engine.vcg.reference import About

LEVELS = 5
_STATE_MS = 4
# The coarsest wavelet needs this much of the PR segment, which is zero, and of what follows T.
_BEFORE_MS, _AFTER_MS = 64, 20
_MEASURES = measures_in("loop features")
_BANDS = {
    f"{letter}{level}": f"the loop's {what} at {_STATE_MS * 2**level} ms"
    for level in range(1, LEVELS + 1)
    for letter, what in (("d", "detail"), ("a", "approximation"))
}
ABOUT = {
    f"ms_{band}_{key}": About(f"{MEASURES[key][0]} of {what}", "", MEASURES[key][1])
    for band, what in _BANDS.items()
    for key in _MEASURES
}
FEATURE_NAMES = tuple(ABOUT)


def haar_bands(states: Floats) -> Iterator[Floats]:
    """The detail and then the approximation at each level, all as long as `states`."""
    rows = np.arange(len(states))
    for level in range(LEVELS):
        later = states[np.minimum(rows + 2**level, len(states) - 1)]
        yield (states - later) / 2
        states = (states + later) / 2
        yield states


def multiscale_steps(beat: MedianBeat, rule: RQASettings) -> Steps[dict[str, float]]:
    loop = beat.xyz[: int((beat.t_end_ms + _AFTER_MS) / STEP_MS) : int(_STATE_MS / STEP_MS)]
    states = np.vstack([np.zeros((_BEFORE_MS // _STATE_MS, 3)), loop])
    values: list[float] = []
    for band in haar_bands(states):
        yield len(values) / len(FEATURE_NAMES)
        found = finish(rqa_steps(band, rule))
        values += [float(getattr(found, key)) for key in _MEASURES]
    return dict(zip(FEATURE_NAMES, values, strict=True))
