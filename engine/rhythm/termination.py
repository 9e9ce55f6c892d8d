"""Whether atrial fibrillation is about to stop (T) or will go on (N)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.beats.analysis import record_beats_steps
from engine.errors import InputError
from engine.records.record import Record
from engine.rhythm.atrial import MINUTE_S, AtrialActivity, atrial_activity_steps
from engine.rhythm.sources import annotation_set, ecg_leads, is_irregular, window_s
from engine.steps import Steps, finish, part

if TYPE_CHECKING:
    from engine.dynamics.wavelets import Wavelet

STOPS_BELOW_HZ, GOES_ON_ABOVE_HZ = 5.13, 6.91
SHORTEST_S = 8.0
_FEWEST_BEATS = 6
_ENDING_S = 10.0

# The log-odds of T. `python -m benchmarks.af` chooses these predictors and fits their weights.
INTERCEPT = 20.0
WEIGHTS = {"minute_hz": -1.75, "ending_hz": -1.75}


@dataclass(frozen=True, eq=False)
class Termination:
    """The atrial frequencies, the dissertation's verdict with its path, and our own verdict.

    `opf_hz` is the overall peak frequency, `pff_hz` that of the first 2 s and `pfl_hz` that of
    the last. `probability_t` is for N and T being equally common. `beats_s` are the beats used.
    """

    opf_hz: float
    pff_hz: float
    pfl_hz: float
    published: str
    published_path: tuple[str, ...]
    predicted: str
    probability_t: float
    predictors: Mapping[str, float]
    cancellation: str
    leads: tuple[str, ...]
    beats_s: Floats
    activity: AtrialActivity
    notices: tuple[str, ...]


def af_termination(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    cancellation: str = "average-beat",
    wavelet: "Wavelet | None" = None,
) -> Termination:
    """Measure the atrial frequency in a window of AF, and say if it stops at the window's end.

    Without `channel`, all the ECG leads are pooled. Beats come from the detector, or from the
    record's `annotations`. `cancellation` (`average-beat`, `wavelet` or `matched`, the last with
    an optional `wavelet`) decides the frequencies and so `published`. `predicted` always reads
    the last minute after average-beat subtraction, which is what it was fitted on.
    """
    steps = af_termination_steps(
        record,
        channel=channel,
        start_s=start_s,
        duration_s=duration_s,
        annotations=annotations,
        cancellation=cancellation,
        wavelet=wavelet,
    )
    return finish(steps)


def af_termination_steps(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    cancellation: str = "average-beat",
    wavelet: "Wavelet | None" = None,
) -> Steps[Termination]:
    leads = ecg_leads(record, channel)
    window = window_s(record, start_s, duration_s)
    around_s = yield from part(_beats_steps(record, leads, window, annotations), 0.0, 0.5)
    beats_s = around_s[(around_s >= window[0]) & (around_s <= window[1])]
    _check(record, window, beats_s)
    steps = atrial_activity_steps(record, leads, window, around_s, cancellation, wavelet)
    activity = basis = yield from part(steps, 0.5, 0.95)
    minute = (max(window[0], window[1] - MINUTE_S), window[1])
    if cancellation != "average-beat" or minute != window:
        steps = atrial_activity_steps(record, leads, minute, around_s, "average-beat")
        basis = yield from part(steps, 0.95, 1.0)
    pff_hz, pfl_hz = (float(_frames(record, activity)[end]) for end in (0, -1))
    intervals_s = np.diff(beats_s[-max(int((beats_s >= minute[0]).sum()), _FEWEST_BEATS) :])
    predictors = _predictors(_frames(record, basis), intervals_s)
    log_odds = INTERCEPT + sum(weight * predictors[key] for key, weight in WEIGHTS.items())
    return Termination(
        activity.opf_hz,
        pff_hz,
        pfl_hz,
        *published_rule(activity.opf_hz, pff_hz, pfl_hz),
        predicted="T" if log_odds > 0 else "N",
        probability_t=1 / (1 + math.exp(-log_odds)),
        predictors=predictors,
        cancellation=cancellation,
        leads=tuple(record.channels[index].name for index in leads),
        beats_s=beats_s,
        activity=activity,
        notices=_notices(minute, intervals_s),
    )


def published_rule(opf_hz: float, pff_hz: float, pfl_hz: float) -> tuple[str, tuple[str, ...]]:
    """The dissertation's decision tree (its section 6.4): the verdict, and each test on the way."""
    overall = f"OPF {opf_hz:.2f} Hz is"
    if opf_hz > GOES_ON_ABOVE_HZ:
        return "N", (f"{overall} above {GOES_ON_ABOVE_HZ} Hz",)
    if opf_hz < STOPS_BELOW_HZ:
        return "T", (f"{overall} below {STOPS_BELOW_HZ} Hz",)
    slows = pff_hz > pfl_hz
    return "T" if slows else "N", (
        f"{overall} between {STOPS_BELOW_HZ} and {GOES_ON_ABOVE_HZ} Hz",
        f"PFF {pff_hz:.2f} Hz is {'above' if slows else 'not above'} PFL {pfl_hz:.2f} Hz",
    )


def _beats_steps(
    record: Record, leads: list[int], window: tuple[float, float], annotations: str | None
) -> Steps[Floats]:
    """The beats of the window and just outside it, whose waves reach in."""
    if annotations is not None:
        return np.unique(annotation_set(record, annotations).beat_times_s)
    start_s = max(window[0] - 1, 0)
    beats = yield from record_beats_steps(record, leads, start_s, window[1] + 1 - start_s)
    return beats.r_peak / beats.fs


def _check(record: Record, window: tuple[float, float], beats_s: Floats) -> None:
    if window[1] - window[0] < SHORTEST_S:
        raise InputError(
            f"{record.name}: the atrial frequency needs {SHORTEST_S:g} s or more of ECG, "
            f"and the window has {window[1] - window[0]:.3g} s"
        )
    if len(beats_s) < _FEWEST_BEATS:
        raise InputError(
            f"{record.name}: QRST cancellation needs {_FEWEST_BEATS} or more beats, "
            f"and the window has {len(beats_s)}"
        )


def _frames(record: Record, activity: AtrialActivity) -> Floats:
    """The frequencies of the frames that have one."""
    found = activity.frequency_hz[np.isfinite(activity.frequency_hz)]
    if not len(found) or math.isnan(activity.opf_hz):
        raise InputError(
            f"{record.name}: no atrial activity is left once the beats are cancelled; "
            "the signal is flat there, or too few of its beats are alike"
        )
    return found


def _predictors(frequency_hz: Floats, intervals_s: Floats) -> dict[str, float]:
    """Medians over frames, since a single frame's peak is easily thrown by a T wave's remains."""
    ending = round(len(frequency_hz) * _ENDING_S / MINUTE_S) + 1
    return {
        "minute_hz": float(np.median(frequency_hz)),
        "ending_hz": float(np.median(frequency_hz[-ending:])),
        "rr_s": float(np.median(intervals_s)),
    }


def _notices(minute: tuple[float, float], intervals_s: Floats) -> tuple[str, ...]:
    notices = []
    if is_irregular(intervals_s).mean() < 0.2:
        notices.append(
            "The beats are too regular for typical atrial fibrillation. "
            "In any other rhythm the frequencies and verdicts mean nothing."
        )
    if minute[1] - minute[0] < MINUTE_S - 1:
        notices.append("Both verdicts were made for a minute of ECG, and this window is shorter.")
    return tuple(notices)
