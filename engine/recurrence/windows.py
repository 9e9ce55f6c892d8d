"""RQA in windows that slide along a signal."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.phase.embedding import require_whole
from engine.recurrence.batches import batch_steps
from engine.recurrence.series import Series
from engine.recurrence.settings import RQASettings, amended
from engine.recurrence.signals import Signals
from engine.results import AnalysisResult, measure_named
from engine.steps import Steps, finish

_MOST_WINDOWS = 1_000_000


@dataclass(frozen=True, eq=False)
class WindowedRQA(AnalysisResult):
    """Window k holds the samples `starts[k]` ≤ i < `stops[k]`, which give `n[k]` states.

    `measures` has an array for each measure of `RQA`. A window that cannot be measured, such as
    one within a gap, has NaN throughout. `settings` has the dimension and delay filled in.
    The windows of a `Series` have their times in `start_s`, and their length in `window_s`.
    """

    starts: Ints
    stops: Ints
    n: Floats
    radius: Floats
    measures: dict[str, Floats]
    settings: RQASettings
    start_s: Floats | None = None
    window_s: float | None = None

    def __getattr__(self, name: str) -> Any:
        return measure_named(self, name)


def rqa_windows(
    x: ArrayLike | Series,
    settings: RQASettings | None = None,
    *,
    window: float,
    step: float | None = None,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
    **keywords: Any,
) -> WindowedRQA:
    """`rqa` of each whole window along a signal.

    An automatic dimension or delay is chosen once, from all of `x`. The neighbourhood rule applies
    to each window by itself.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    settings
        An `RQASettings` (default: its defaults).
    window, step
        In samples if `x` is an array, and in seconds if it is a `Series`. By default the windows
        lie end to end.
    cross, joint
        A second signal, as in `rqa`.
    **keywords
        Those of `rqa`, in place of the same ones in `settings`.

    Returns
    -------
    WindowedRQA
        An array for each measure.

    Examples
    --------
    >>> lead = heartloop.rqa_series(heartloop.read("sample:mitdb208"), duration_s=6)
    >>> heartloop.rqa_windows(lead, dim=5, delay=4, window=2).start_s.tolist()
    [0.0, 2.0, 4.0]
    """
    settings = amended(settings, keywords)
    signals = Signals.of(x.values if isinstance(x, Series) else x, cross, joint)
    if isinstance(x, Series):
        spans = time_spans(x, window, step, signals.shared_samples)
    else:
        step = window if step is None else step
        require_whole("window", window)
        require_whole("step", step)
        spans = _even_spans(signals.shared_samples, int(window), step)
    found = finish(windows_steps(signals, signals.resolve(settings), spans))
    if isinstance(x, Series):
        return replace(found, start_s=x.times_s[found.starts], window_s=window)
    return found


def time_spans(
    series: Series, window_s: float, step_s: float | None = None, samples: int | None = None
) -> Ints:
    """Each whole window's first index and the one after its last, within the first `samples`."""
    step_s = window_s if step_s is None else step_s
    if not (0 < window_s < math.inf and 0 < step_s < math.inf):
        raise InputError(f"the window and its step must be positive, not {window_s} and {step_s} s")
    times_s = series.times_s[:samples]
    if series.fs is not None:
        return _even_spans(len(times_s), round(window_s * series.fs), max(step_s * series.fs, 1))
    length_s = times_s[-1] - times_s[0]
    if window_s > length_s:
        raise InputError(f"the intervals span {length_s:g} s, less than a window of {window_s:g} s")
    starts_s = times_s[0] + _offsets(length_s - window_s, step_s)
    starts = np.unique(np.searchsorted(times_s, starts_s))
    stops = np.searchsorted(times_s, times_s[starts] + window_s, "right")
    return np.column_stack([starts, stops]).astype(np.int64)


def _even_spans(samples: int, window: int, step: float) -> Ints:
    if window > samples:
        raise InputError(f"the signal has {samples:,} samples, fewer than a window of {window:,}")
    starts = np.round(_offsets(samples - window, step)).astype(np.int64)
    return np.column_stack([starts, starts + window])


def _offsets(room: float, step: float) -> Floats:
    if room >= _MOST_WINDOWS * step:
        raise InputError(f"that makes over {_MOST_WINDOWS:,} windows; take a longer step")
    return np.arange(math.floor(room / step + 1e-9) + 1, dtype=np.float64) * step


def windows_steps(signals: Signals, settings: RQASettings, spans: Ints) -> Steps[WindowedRQA]:
    """`rqa_windows` for resolved settings, and `spans` in shape (windows, 2)."""
    jobs = ((signals.window(start, stop), settings) for start, stop in spans.tolist())
    table = yield from batch_steps(jobs, len(spans), forgiving=True)
    return WindowedRQA(
        spans[:, 0], spans[:, 1], table.pop("n"), table.pop("radius"), table, settings
    )
