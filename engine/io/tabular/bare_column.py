"""Whether a column of numbers with no heading is a list of intervals, or may be a waveform."""

import numpy as np

from engine.arrays import Floats
from engine.io.tabular.intervals import usual_unit
from engine.record.questions import KINDS, ask

_FEWEST_TO_JUDGE, _FEWEST_FOR_QRS = 30, 750
_STRETCH, _QRS_SAMPLES = 250, 25


def look_like_intervals(values: Floats) -> bool:
    """Asks if it could as well be a waveform, such as the counts of an ADC.

    A waveform's steps come in runs, which rare and large QRS complexes dominate. Intervals step
    back and forth, or at most sway gently with the breath.
    """
    if usual_unit(values) is None:
        return False
    known = values[np.isfinite(values)][:100_000]
    steps = np.diff(known)
    if len(steps) < _FEWEST_TO_JUDGE:
        return True
    steps = steps / max(np.abs(steps).max(), 1e-300)
    if power := float(np.mean(steps**2)):
        persistence = float(np.mean(steps[1:] * steps[:-1])) / power
        even, long = _kurtosis(steps) < 6, len(known) >= _FEWEST_FOR_QRS
        sways = even and persistence < (0.4 if long else 0.95)
        turns = persistence < 0.05 or (persistence < 0.4 and not _leaps_run_on(steps))
        # The noise of a 10-bit converter lies where the intervals of a racing heart do.
        noise = even and long and 250 < np.median(known) < 600 and _is_steady(steps)
        if (turns or sways) and not (noise or (long and _has_qrs(known))):
            return True
    text = "It may be a waveform, which also needs its rate (--fs), or a list of R-R intervals."
    raise ask("kind", text, KINDS)


def leave_doubt(values: Floats) -> bool:
    """For values that look like intervals: whether noise could hide an ECG in them all the same."""
    steps = np.diff(values[np.isfinite(values)][:100_000])
    return len(steps) < _FEWEST_FOR_QRS or bool(_kurtosis(steps) < 4 and _is_steady(steps))


def _kurtosis(values: Floats) -> Floats:
    """About zero, along the last axis."""
    kurtosis: Floats = np.mean(values**4, axis=-1) / np.mean(values**2, axis=-1) ** 2
    return kurtosis


def _is_steady(steps: Floats) -> bool:
    """A converter's noise keeps its size, where a heart varies less the faster it beats."""
    sizes = [
        np.sort(np.abs(part))[: len(part) * 4 // 5].mean() for part in np.array_split(steps, 4)
    ]
    return bool(max(sizes) < 1.4 * min(sizes))


def _leaps_run_on(steps: Floats) -> bool:
    """Whether the steps beside the largest ones go the same way, as on the flanks of a QRS."""
    sizes = np.abs(steps[1:-1])
    at = 1 + np.flatnonzero(sizes >= np.quantile(sizes, 0.97))
    return bool(steps[at] @ (steps[at - 1] + steps[at + 1]) / 2 > 0.1 * (steps[at] @ steps[at]))


def _has_qrs(values: Floats) -> bool:
    """Whether most stretches hold a spike several values wide, which noise and hum leave in sight.

    Sighs and missed beats are spikes too, but they are abrupt and come when they will.
    """
    window = np.full(_QRS_SAMPLES, 1 / _QRS_SAMPLES)
    detail = values - np.convolve(np.pad(values, _QRS_SAMPLES // 2, "edge"), window, "valid")
    rows = detail[: len(detail) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
    width = np.mean(rows[:, 1:] * rows[:, :-1], axis=1) / np.mean(rows**2, axis=1)
    smooth = rows[:, 2:] + rows[:, 1:-1] + rows[:, :-2]
    spiky = np.median(_kurtosis(smooth)) > 4.5 and np.median(width) > 0.1
    return bool(spiky) and (_leaps_run_on(np.diff(values)) or _keep_time(np.abs(smooth)))


def _keep_time(sizes: Floats) -> bool:
    """Whether the spikes in successive stretches come at a steady pace."""
    high = np.flatnonzero(sizes > 0.65 * np.quantile(sizes.max(axis=1), 0.6))
    spans = np.diff(high[np.diff(high, prepend=-np.inf) > _QRS_SAMPLES])
    return len(spans) > 1 and bool(np.median(np.abs(np.diff(spans))) < 0.25 * np.median(spans))
