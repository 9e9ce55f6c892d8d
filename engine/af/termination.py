"""Whether atrial fibrillation is about to stop (T) or will go on (N)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.af.atrial import CONTEXT_S, MINUTE_S, AtrialActivity, atrial_activity_steps
from engine.af.caveats import last_minute_s, require_readable, require_readable_lead, warnings
from engine.af.prediction import predictors, probability_t
from engine.af.thresholding import as_wavelet
from engine.arrays import Floats
from engine.beats.building import beat_table_steps, window_s
from engine.beats.from_labels import annotation_set
from engine.beats.memory import remembering
from engine.beats.table import BeatTable
from engine.beats.timeline import NO_INTERVALS, overlapping
from engine.errors import InputError
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.rhythm.sources import ecg_leads
from engine.steps import Steps, finish, part
from engine.wavelets.families import Wavelet
from engine.wavelets.matching import match_wavelet_steps

STOPS_BELOW_HZ, GOES_ON_ABOVE_HZ = 5.13, 6.91
SHORTEST_S = 8.0
CANCELLATIONS = {"average-beat": "Average beat", "wavelet": "Wavelet threshold"}
_FEWEST_BEATS = 6

WaveletChoice = str | Wavelet | Sequence[float]


@dataclass(frozen=True, eq=False)
class AfTermination(AnalysisResult, columns=()):
    """The atrial frequencies, Yang's (2009) verdict with its path, and our own verdict.

    `opf_hz` is the overall peak frequency, `pff_hz` that of the first 2 s and `pfl_hz` that of
    the last. `probability_t` is for N and T being equally common. `wavelet` names the one that
    was thresholded in, if any. `table` is the window's beat table, `beats_s` are the beats used,
    and `rr_ms` the intervals between them, but for those across noise, a gap or VF.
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
    table: BeatTable = field(repr=False)
    rr_ms: Floats = field(repr=False)

    @property
    def rr_mean_ms(self) -> float:
        return float(self.rr_ms.mean())

    @property
    def rr_mean_samples_128hz(self) -> float:
        """The mean interval as Yang (2009) counts it."""
        return self.rr_mean_ms * 128 / 1000

    @property
    def rr_skewness(self) -> float:
        centred = self.rr_ms - self.rr_ms.mean()
        return float(np.mean(centred**3) / centred.std() ** 3) if centred.std() > 1e-6 else 0.0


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
    edits: EditsSource = None,
) -> AfTermination:
    """Measure the atrial frequency in a window of AF, and say if it stops at the window's end.

    Parameters
    ----------
    record
        An ECG sampled at 50 Hz or more.
    channel
        The one lead in which to read the atrial waves. Without it, all ECG leads are pooled.
    start_s, duration_s
        The window in seconds, 8 or more. The verdicts were made for a minute.
    annotations
        Take the beats from these labels, not from the detector.
    cancellation
        `average-beat` or `wavelet`. It decides the frequencies, and so `published`. `predicted`
        always reads the last minute after average-beat subtraction, as it was fitted.
    wavelet, degree
        `haar`, `db2`, `mexh`, `meyr` or `morl`; or `matched`, to match one of `degree` to the
        window's first minute; or `match_wavelet(...).wavelet`, or its Legendre coefficients.
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    AfTermination
        Its `notices` warn of a rhythm that is not AF. If the last minute holds VF, or is mostly
        noise or no ECG, there is no verdict: `InputError` is raised.

    Examples
    --------
    >>> heartloop.af_termination(heartloop.read("sample:ecg12")).notices[0].split(".")[0]
    'This does not look like atrial fibrillation'
    """
    steps = af_termination_steps(
        with_edits(record, edits),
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
    record, leads = remembering(record), ecg_leads(record, channel)
    window = window_s(record, start_s, duration_s)
    minute = last_minute_s(*window)
    _require_length(record, window)
    around = yield from part(_table_steps(record, leads[0], window, annotations), 0.0, 0.4)
    table, last = around.between(*window), around.between(*minute)
    require_readable(record.name, last)
    beats_s = _beats_s(record, table, annotations)
    whole = ~overlapping(table.episodes, NO_INTERVALS, beats_s[:-1], beats_s[1:])
    rr_ms = 1000 * np.diff(beats_s)[whole]
    _require_beats(record, len(rr_ms) + bool(len(beats_s)))
    chosen = None
    if cancellation == "wavelet":
        chosen = yield from part(
            _wavelet_steps(record, leads[0], window, wavelet, degree), 0.4, 0.5
        )
    steps = atrial_activity_steps(record, leads, window, around, chosen)
    activity = basis = yield from part(steps, 0.5, 0.9)
    if chosen is not None or minute != window:
        basis = yield from part(atrial_activity_steps(record, leads, minute, around), 0.9, 0.95)
    if channel is not None:
        own = beat_table_steps(record, leads[0], minute[0], minute[1] - minute[0], annotations)
        require_readable_lead(record.name, (yield from part(own, 0.95, 1)), basis.concentration)
    pff_hz, pfl_hz = _frames(record, activity)[[0, -1]].tolist()
    values = predictors(_frames(record, basis), rr_ms[-max(len(last), _FEWEST_BEATS) + 1 :] / 1000)
    chance = probability_t(values)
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
        notices=tuple(warnings(last, basis.concentration)),
        beats_s=beats_s,
        activity=activity,
        table=table,
        rr_ms=rr_ms,
    )


def published_rule(opf_hz: float, pff_hz: float, pfl_hz: float) -> tuple[str, tuple[str, ...]]:
    """The decision tree of Yang (2009, section 6.4): the verdict, and each test on the way."""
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


def _table_steps(
    record: Record, lead: int, window: tuple[float, float], annotations: str | None
) -> Steps[BeatTable]:
    """The table of the window and just outside it."""
    # The lead that shows the atria best may show the beats worst, so the default lead gives them.
    channel = None if lead in ecg_leads(record, None) else lead
    start_s = max(window[0] - CONTEXT_S, 0)
    return beat_table_steps(record, channel, start_s, window[1] + CONTEXT_S - start_s, annotations)


def _beats_s(record: Record, table: BeatTable, annotations: str | None) -> Floats:
    """The table's beats. Yang's (2009) tables also count a `qrs` file's marks of T waves."""
    if annotations is None or annotations.removeprefix(".") != "qrs":
        return table.times_s
    labels, (start_s, end_s) = annotation_set(record, annotations), table.window_s
    marks_s = labels.times_s[np.array([s == "T" for s in labels.symbols], dtype=np.bool_)]
    return np.union1d(table.times_s, marks_s[(marks_s >= start_s) & (marks_s <= end_s)])


def _wavelet_steps(
    record: Record, lead: int, window: tuple[float, float], given: WaveletChoice, degree: int | None
) -> Steps[Wavelet]:
    if not (isinstance(given, str) and given == "matched"):
        return as_wavelet(given)
    x = record.signal(lead, start_s=window[0], duration_s=min(window[1] - window[0], MINUTE_S))
    return (yield from match_wavelet_steps(x, record.require_fs(), degree=degree)).wavelet


def _require_length(record: Record, window: tuple[float, float]) -> None:
    if window[1] - window[0] < SHORTEST_S - 1e-6:
        raise InputError(
            f"{record.name}: the atrial frequency needs {SHORTEST_S:g} s or more of ECG, "
            f"and the window has {window[1] - window[0]:.3g} s"
        )


def _require_beats(record: Record, count: int) -> None:
    if count < _FEWEST_BEATS:
        raise InputError(
            f"{record.name}: QRST cancellation needs {_FEWEST_BEATS} or more beats, "
            f"and the window has {count}"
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
