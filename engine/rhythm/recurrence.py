"""Recurrence quantification of a tachogram, by default with the settings of Balogh et al."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.recurrence.analysis import rqa_steps
from engine.recurrence.measures import measures_in
from engine.recurrence.settings import PRESETS, RQASettings, amended
from engine.results import AnalysisResult
from engine.rhythm.hrv import Hrv
from engine.rhythm.tachograms import Tachogram
from engine.steps import Steps, finish, part

COMPARED = ("rr", "nn", "pp")
PAPER = PRESETS["balogh"]
WINDOW_INTERVALS = 1024
RQA_MEASURES = measures_in("rhythm")
_FEWEST = 50
_FEWEST_STATES = 14
_MARGIN_S = 0.15


@dataclass(frozen=True)
class TachogramRqa(AnalysisResult):
    """The `measures` are means over `windows` of `intervals` each. If NaN, `reason` says why."""

    windows: int
    intervals: int
    measures: Mapping[str, float]
    reason: str | None = None


def tachogram_rqa(
    intervals_ms: ArrayLike, settings: RQASettings = PAPER, **keywords: Any
) -> TachogramRqa:
    """The recurrence measures of a series of intervals.

    Missing intervals (NaN) are left out. The rest are cut into whole windows of 1,024, as in
    Balogh et al., and each measure is the mean over the windows. A shorter series is one window.

    Parameters
    ----------
    intervals_ms
        Successive intervals between beats.
    settings
        By default the paper's: dimension 10, delay 4 and a radius of 15% of the largest distance.
        A delay counts intervals and a fixed radius is in ms. Rules and automatic choices apply to
        each window by itself.
    **keywords
        Those of `rqa`, in place of the same ones in `settings`.

    Returns
    -------
    TachogramRqa
        The measures, or the reason that there are none.

    Examples
    --------
    >>> heartloop.tachogram_rqa([700, 900] * 50, heartloop.RQASettings(radius=10)).measures["rr"]
    0.5
    """
    return finish(tachogram_rqa_steps(intervals_ms, settings=amended(settings, keywords)))


def comparison_steps(
    measured: Mapping[str, Hrv], settings: RQASettings = PAPER
) -> Steps[dict[str, TachogramRqa]]:
    """`tachogram_rqa` of each series that is `COMPARED`, detrended if its `Hrv` is."""
    keys, found = [key for key in COMPARED if key in measured], {}
    for index, key in enumerate(keys):
        steps = tachogram_rqa_steps(measured[key].intervals_ms, settings=settings)
        found[key] = yield from part(steps, index / len(keys), (index + 1) / len(keys))
    return found


def tachogram_rqa_steps(
    intervals_ms: ArrayLike, backend: str | None = None, *, settings: RQASettings = PAPER
) -> Steps[TachogramRqa]:
    given = np.asarray(intervals_ms, dtype=np.float64)
    x = given[np.isfinite(given)]
    undefined = dict.fromkeys(RQA_MEASURES, math.nan)
    fewest = max(_FEWEST, ((settings.dim or 1) - 1) * (settings.delay or 1) + _FEWEST_STATES)
    if fewest > WINDOW_INTERVALS:
        reason = f"the dimension and delay need more than a window's {WINDOW_INTERVALS:,} intervals"
        return TachogramRqa(0, 0, undefined, reason)
    if len(x) < fewest:
        reason = f"needs {fewest} or more intervals; there are {len(x)}"
        return TachogramRqa(0, 0, undefined, reason)
    length = min(len(x), WINDOW_INTERVALS)
    windows = x[: len(x) // length * length].reshape(-1, length)
    windows = windows[np.ptp(windows, axis=1) > 1e-6]
    if not len(windows):
        return TachogramRqa(0, 0, undefined, "the intervals do not vary")
    rows, settings = [], replace(settings, backend=backend or settings.backend)
    for index, window in enumerate(windows):
        share = (index / len(windows), (index + 1) / len(windows))
        try:
            found = yield from part(rqa_steps(window, settings), *share)
        except InputError as error:
            return TachogramRqa(0, 0, undefined, str(error))
        rows.append([getattr(found, name) for name in RQA_MEASURES])
    defined = [column[np.isfinite(column)] for column in np.array(rows, dtype=np.float64).T]
    means = [float(column.mean()) if len(column) else math.nan for column in defined]
    return TachogramRqa(len(windows), length, dict(zip(RQA_MEASURES, means, strict=True)))


def preset_window_s(
    tachogram: Tachogram, span_s: tuple[float, float], from_s: float, *, by_ends: bool = False
) -> tuple[float, float]:
    """The start and end of 1,024 intervals from `from_s` on, or as near to that as `span_s` has.

    A window takes an interval if it holds both its beats, or in a list of them (`by_ends`) its end.
    """
    known = tachogram.present()
    if len(known) <= WINDOW_INTERVALS:
        return span_s
    first = min(int(np.searchsorted(known.times_s, from_s)), len(known) - WINDOW_INTERVALS)
    last = first + WINDOW_INTERVALS - 1
    # Edges well between the beats leave no doubt about which side each is on.
    start_s = known.times_s[first] - known.intervals_ms[first] / 1000
    start_s += _MARGIN_S if by_ends else -_MARGIN_S
    end_s = known.times_s[last : last + 2].mean() if last + 1 < len(known) else span_s[1]
    return max(float(start_s), span_s[0]), float(end_s)
