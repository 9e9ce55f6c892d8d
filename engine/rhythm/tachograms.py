"""R-R, normal-to-normal and P-P intervals from a signal, its annotations or a list of intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.record.record import BEAT_SYMBOLS, Annotations, Record
from engine.rhythm.hidden_p import HiddenP
from engine.rhythm.kinds import (
    NORMAL,
    SUPRAVENTRICULAR,
    Kinds,
    irregular_beats,
    kinds_from_symbols,
    mark_premature,
    normal_to_normal,
)
from engine.rhythm.sources import (
    annotation_set,
    ecg_leads,
    window_s,
)
from engine.rhythm.waveform import Draft, marks_steps, read_waveform_steps
from engine.steps import Steps, part

SERIES = {"rr": "R-R", "nn": "N-N", "pp": "P-P"}
_MOST_LEADS = 8


@dataclass(frozen=True, eq=False)
class Tachogram:
    """Intervals, NaN where missing, and the time from the record's start at which each ends."""

    intervals_ms: Floats
    times_s: Floats

    def __len__(self) -> int:
        return len(self.intervals_ms)

    def present(self) -> "Tachogram":
        """The series with its gaps closed up, as recurrence analysis needs it."""
        known = np.isfinite(self.intervals_ms)
        return Tachogram(self.intervals_ms[known], self.times_s[known])


@dataclass(frozen=True, eq=False)
class Tachograms:
    """The three series of a window, and the beats behind them.

    `kinds` are N (normal), V (ventricular), S (premature but not ventricular) or X (other).
    Bare intervals do not show which beats are ventricular: `kinds_known` is then false.
    `p_s` is each beat's sinus P peak, seen or recovered, and NaN if there is none.
    `pp_status` marks each P-P interval as measured, recovered or missing. By index of beat,
    `searches` holds each search for a hidden P wave and `passed_over` says why none was made.
    """

    window_s: tuple[float, float]
    beats_s: Floats
    p_s: Floats
    kinds: Kinds
    kinds_known: bool
    has_waveform: bool
    fibrillating: Bools
    rr: Tachogram
    nn: Tachogram
    pp: Tachogram
    pp_status: NDArray[np.str_]
    searches: Mapping[int, HiddenP] = field(repr=False)
    passed_over: Mapping[int, str] = field(repr=False)
    notices: tuple[str, ...]

    @property
    def pp_coverage(self) -> float:
        """The share of the window's time that lies within a P-P interval."""
        length_ms = 1000 * (self.window_s[1] - self.window_s[0])
        return min(float(np.nansum(self.pp.intervals_ms)) / length_ms, 1.0) if length_ms else 0.0

    @property
    def fibrillation_s(self) -> Floats:
        """The times of the first and last beat of each stretch that looks like AF, as (n, 2)."""
        edges = np.flatnonzero(np.diff(self.fibrillating, prepend=False, append=False))
        return np.asarray(self.beats_s[np.column_stack([edges[::2], edges[1::2] - 1])])


def tachograms_steps(
    record: Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[Tachograms]:
    """The tachograms of a window. Nothing is interpolated: what is not known is NaN.

    Beats are detected in `channel`, or taken with their labels from the record's `annotations`.
    Their shapes and their P waves are read from the other ECG leads as well.
    """
    window = window_s(record, start_s, duration_s)
    labels = None if annotations is None else annotation_set(record, annotations)
    if record.kind == "intervals":
        draft = _from_intervals(record, window, labels)
    else:
        first = ecg_leads(record, record.channel_index(channel))
        leads = list(dict.fromkeys(first + ecg_leads(record, None)))[:_MOST_LEADS]
        given = None if labels is None else labels.beat_times_s * record.require_fs()
        steps = marks_steps(record, leads, start_s, duration_s, given)
        marks = yield from part(steps, 0, 0.4)
        detected = Draft(marks.r_peak / marks.fs, None)
        draft = detected if labels is None else _from_labels(labels, window)
        yield from part(read_waveform_steps(draft, record, leads, marks), 0.4, 1)
    return _assemble(draft, record, window)


def tachogram_steps(
    record: Record,
    series: str,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[Tachogram]:
    """One series (`rr`, `nn` or `pp`) without its missing intervals. It is never empty."""
    if series not in SERIES:
        raise InputError(f"there is no series {series!r}; choose {', '.join(SERIES)}")
    found = yield from tachograms_steps(record, channel, start_s, duration_s, annotations)
    tachogram: Tachogram = getattr(found, series).present()
    if not len(tachogram):
        why = " ".join(found.notices)
        raise InputError(f"{record.name} has no {SERIES[series]} intervals here. {why}".strip())
    return tachogram


def _labelled_beats(labels: Annotations) -> tuple[Floats, Kinds]:
    times_s, first = np.unique(labels.beat_times_s, return_index=True)
    return times_s, kinds_from_symbols(s for s in labels.symbols if s in BEAT_SYMBOLS)[first]


def _from_labels(labels: Annotations, window: tuple[float, float]) -> Draft:
    times_s, kinds = _labelled_beats(labels)
    inside = (times_s >= window[0]) & (times_s <= window[1])
    return Draft(times_s[inside], kinds[inside])


def _from_intervals(
    record: Record, window: tuple[float, float], labels: Annotations | None
) -> Draft:
    if labels is not None:
        return _from_labels(labels, window)
    to_the_end = window[1] >= record.duration_s
    start, stop = record.span(window[0], None if to_the_end else window[1] - window[0])
    given, ends_s = record.samples(start, stop)[:, 0], record.times(start, stop)
    if not len(given):
        return Draft(ends_s, None)
    rr_ms = np.where(np.isfinite(given) & (given > 0), given, np.nan)
    beats_s = np.append(ends_s[0] - np.nan_to_num(rr_ms[0]) / 1000, ends_s)
    # A record that is nothing but beat labels has its intervals from them.
    for times_s, kinds in map(_labelled_beats, record.annotations.values()):
        nearest = np.searchsorted(times_s, beats_s - 1e-3)
        if nearest[-1] < len(times_s) and np.abs(times_s[nearest] - beats_s).max() < 1e-3:
            return Draft(beats_s, kinds[nearest], rr_ms)
    draft = Draft(beats_s, None, rr_ms)
    draft.kinds = mark_premature(rr_ms, draft.kinds, irregular_beats(rr_ms, draft.kinds))
    return draft


def _assemble(draft: Draft, record: Record, window: tuple[float, float]) -> Tachograms:
    ends_s = draft.beats_s[1:]
    if record.kind == "intervals":
        exempt = irregular_beats(draft.rr_ms, draft.kinds)
    else:
        exempt = draft.fibrillating
    slots = np.flatnonzero(draft.status[1:] != "") + 1
    pp_times_s = np.where(np.isnan(draft.p_s), draft.beats_s, draft.p_s)[slots]
    return Tachograms(
        window,
        draft.beats_s,
        draft.p_s,
        draft.kinds,
        draft.labelled or record.kind == "signal",
        record.kind == "signal",
        draft.fibrillating,
        rr=Tachogram(draft.rr_ms, ends_s),
        nn=Tachogram(normal_to_normal(draft.rr_ms, draft.kinds, exempt), ends_s),
        pp=Tachogram(draft.pp_ms[slots], pp_times_s),
        pp_status=draft.status[slots],
        searches=draft.searches,
        passed_over=draft.passed_over,
        notices=tuple(_notices(draft, record)),
    )


def _notices(draft: Draft, record: Record) -> list[str]:
    if len(draft.beats_s) < 2:
        return [f"An interval needs two beats, and the window has {len(draft.beats_s)}."]
    if record.kind == "intervals":
        notices = ["This record has no waveform, so no P wave can be found and P-P is missing."]
        early = int((draft.kinds == SUPRAVENTRICULAR).sum())
        if not draft.labelled:
            notices.append(
                "Its beats have no labels, so the ventricular ones are unknown; "
                f"N-N leaves out the {early} that come 20% early."
            )
        return notices
    notices = []
    if draft.fibrillating.any():
        notices.append(
            f"{draft.fibrillating.sum()} of {len(draft.beats_s)} beats look like atrial "
            "fibrillation (irregular, with no steady P wave). P-P is missing there, and N-N is "
            "not sinus rhythm."
        )
    rest = (draft.kinds == NORMAL) & ~draft.fibrillating
    unseen = np.isnan(draft.p_s[rest]).sum()
    if np.isnan(draft.pp_ms).all() and draft.fibrillating.mean() < 0.5:
        notices.append("No P waves can be found in successive beats, so P-P is missing.")
    elif unseen > 0.2 * len(rest):
        notices.append(f"No P wave is found before {unseen} normal beats; P-P is missing there.")
    return notices
