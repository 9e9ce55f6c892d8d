"""Whether atrial fibrillation is about to stop (T) or will go on (N)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.af.atrial import MINUTE_S, AtrialActivity, atrial_activity_steps
from engine.af.prediction import predictors, probability_t
from engine.af.thresholding import as_wavelet
from engine.arrays import Floats
from engine.beats.analysis import marked_beats_steps
from engine.beats.building import window_s
from engine.beats.from_labels import annotation_set
from engine.errors import InputError
from engine.record.record import Record
from engine.rhythm.sources import ecg_leads
from engine.rhythm.tachograms import tachograms_steps
from engine.steps import Steps, finish, part
from engine.wavelets.families import Wavelet
from engine.wavelets.matching import match_wavelet_steps

STOPS_BELOW_HZ, GOES_ON_ABOVE_HZ = 5.13, 6.91
SHORTEST_S = 8.0
CANCELLATIONS = {"average-beat": "Average beat", "wavelet": "Wavelet threshold"}
_FEWEST_BEATS = 6

WaveletChoice = str | Wavelet | Sequence[float]


@dataclass(frozen=True, eq=False)
class AfTermination:
    """The atrial frequencies, the dissertation's verdict with its path, and our own verdict.

    `opf_hz` is the overall peak frequency, `pff_hz` that of the first 2 s and `pfl_hz` that of
    the last. `probability_t` is for N and T being equally common. `beats_s` are the beats used.
    `wavelet` names the one that was thresholded in, if any.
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
    wavelet: str | None
    leads: tuple[str, ...]
    notices: tuple[str, ...]
    beats_s: Floats = field(repr=False)
    activity: AtrialActivity = field(repr=False)


def af_termination(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    cancellation: str = "average-beat",
    wavelet: WaveletChoice = "haar",
    degree: int | None = None,
) -> AfTermination:
    """Measure the atrial frequency in a window of AF, and say if it stops at the window's end.

    Without `channel`, all the ECG leads are pooled. Beats come from the detector, or from the
    record's `annotations`. `cancellation` (`average-beat` or `wavelet`) decides the frequencies,
    and so `published`. `predicted` always reads the last minute after average-beat subtraction,
    which is what it was fitted on.

    `wavelet` is `haar`, `db2`, `mexh`, `meyr` or `morl`; or `matched`, to match one of `degree`
    to the window's first minute; or `match_wavelet(...).wavelet`, or its Legendre coefficients.
    """
    steps = af_termination_steps(
        record,
        channel=channel,
        start_s=start_s,
        duration_s=duration_s,
        annotations=annotations,
        cancellation=cancellation,
        wavelet=wavelet,
        degree=degree,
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
    wavelet: WaveletChoice = "haar",
    degree: int | None = None,
) -> Steps[AfTermination]:
    if cancellation not in CANCELLATIONS:
        raise InputError(f"no cancellation {cancellation!r}; choose {' or '.join(CANCELLATIONS)}")
    leads = ecg_leads(record, channel)
    window = window_s(record, start_s, duration_s)
    around_s = yield from part(_beats_steps(record, leads, window, annotations), 0.0, 0.4)
    beats_s = around_s[(around_s >= window[0]) & (around_s <= window[1])]
    _check(record, window, beats_s)
    chosen = None
    if cancellation == "wavelet":
        chosen = yield from part(
            _wavelet_steps(record, leads[0], window, wavelet, degree), 0.4, 0.5
        )
    steps = atrial_activity_steps(record, leads, window, around_s, chosen)
    activity = basis = yield from part(steps, 0.5, 0.9)
    minute = (max(window[0], window[1] - MINUTE_S), window[1])
    if chosen is not None or minute != window:
        basis = yield from part(atrial_activity_steps(record, leads, minute, around_s), 0.9, 0.95)
    pff_hz, pfl_hz = _frames(record, activity)[[0, -1]].tolist()
    intervals_s = np.diff(beats_s[-max(int((beats_s >= minute[0]).sum()), _FEWEST_BEATS) :])
    values = predictors(_frames(record, basis), intervals_s)
    chance = probability_t(values)
    notices = yield from part(_notices_steps(record, leads[0], minute, annotations), 0.95, 1.0)
    return AfTermination(
        activity.opf_hz,
        pff_hz,
        pfl_hz,
        *published_rule(activity.opf_hz, pff_hz, pfl_hz),
        predicted="T" if chance > 0.5 else "N",
        probability_t=chance,
        predictors=values,
        cancellation=cancellation,
        wavelet=None if chosen is None else chosen.name,
        leads=tuple(record.channels[index].name for index in leads),
        notices=notices,
        beats_s=beats_s,
        activity=activity,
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
        labels = annotation_set(record, annotations)
        # The dissertation's tables also count what a QRS detector marked but took for a T wave.
        doubted = [s == "T" and annotations.removeprefix(".") == "qrs" for s in labels.symbols]
        return np.union1d(labels.beat_times_s, labels.times_s[np.array(doubted, dtype=np.bool_)])
    start_s = max(window[0] - 1, 0)
    # The lead that shows the atria best may show the beats worst, so all leads find them.
    every = list(dict.fromkeys(ecg_leads(record, None) + leads))
    beats = yield from marked_beats_steps(record, every, start_s, window[1] + 1 - start_s)
    return beats.r_peak / beats.fs


def _wavelet_steps(
    record: Record, lead: int, window: tuple[float, float], given: WaveletChoice, degree: int | None
) -> Steps[Wavelet]:
    if not (isinstance(given, str) and given == "matched"):
        return as_wavelet(given)
    x = record.signal(lead, start_s=window[0], duration_s=min(window[1] - window[0], MINUTE_S))
    return (yield from match_wavelet_steps(x, record.require_fs(), degree=degree)).wavelet


def _check(record: Record, window: tuple[float, float], beats_s: Floats) -> None:
    if window[1] - window[0] < SHORTEST_S - 1e-6:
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


def _notices_steps(
    record: Record, lead: int, minute: tuple[float, float], annotations: str | None
) -> Steps[tuple[str, ...]]:
    length_s = minute[1] - minute[0]
    rhythm = yield from tachograms_steps(record, lead, minute[0], length_s, annotations)
    notices = []
    if len(rhythm.beats_s) >= _FEWEST_BEATS and rhythm.fibrillating.mean() <= 0.2:
        notices.append(
            "This does not look like atrial fibrillation: the beats are regular, or have steady "
            "P waves. In any other rhythm the frequencies and verdicts mean nothing."
        )
    if length_s < MINUTE_S - 1:
        notices.append("Both verdicts were made for a minute of ECG, and this window is shorter.")
    return tuple(notices)
