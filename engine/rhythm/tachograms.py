"""R-R, normal-to-normal and P-P intervals from a signal, its annotations or a list of intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.beats.analysis import Beats, record_beats_steps
from engine.errors import InputError
from engine.records.record import BEAT_SYMBOLS, Annotations, Record
from engine.rhythm.hidden import HiddenP
from engine.rhythm.kinds import (
    NORMAL,
    SUPRAVENTRICULAR,
    Kinds,
    irregular_beats,
    kinds_from_shape,
    kinds_from_symbols,
    mark_premature,
    normal_to_normal,
)
from engine.rhythm.p_waves import time_p_waves
from engine.rhythm.pp import MISSING, p_intervals_steps
from engine.rhythm.sources import (
    Stretch,
    annotation_set,
    ecg_leads,
    read_stretch,
    window_s,
)
from engine.steps import Steps, part

SERIES = {"rr": "R-R", "nn": "N-N", "pp": "P-P"}
_BLOCK_S = 300
_OVERLAP = 8
_MOST_LEADS = 8
_BAND_HZ, _RATE_HZ = (0.5, 30.0), 200.0
_CLEAR_P = 0.6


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
    `pp_status` marks each P-P interval as measured, recovered or missing. By index of beat,
    `searches` holds each search for a hidden P wave and `passed_over` says why none was made.
    """

    window_s: tuple[float, float]
    beats_s: Floats
    kinds: Kinds
    kinds_known: bool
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


class _Draft:
    """What is known of each beat so far. The waveform, if there is one, fills in the rest."""

    def __init__(self, beats_s: Floats, kinds: Kinds | None, rr_ms: Floats | None = None) -> None:
        self.beats_s = beats_s
        self.labelled = kinds is not None
        self.kinds = np.full(len(beats_s), NORMAL) if kinds is None else kinds
        self.rr_ms = np.diff(beats_s) * 1000 if rr_ms is None else rr_ms
        self.fibrillating = np.zeros(len(beats_s), dtype=np.bool_)
        self.p_s, self.pp_ms = np.full((2, len(beats_s)), np.nan)
        self.status = np.full(len(beats_s), MISSING, dtype="U9")
        self.searches: dict[int, HiddenP] = {}
        self.passed_over: dict[int, str] = {}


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
        marks = yield from part(record_beats_steps(record, channel, start_s, duration_s), 0, 0.4)
        detected = _Draft(marks.r_peak / marks.fs, None)
        draft = detected if labels is None else _from_labels(labels, window)
        yield from part(_read_waveform(draft, record, leads, marks), 0.4, 1)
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


def _from_labels(labels: Annotations, window: tuple[float, float]) -> _Draft:
    times_s, kinds = _labelled_beats(labels)
    inside = (times_s >= window[0]) & (times_s <= window[1])
    return _Draft(times_s[inside], kinds[inside])


def _from_intervals(
    record: Record, window: tuple[float, float], labels: Annotations | None
) -> _Draft:
    if labels is not None:
        return _from_labels(labels, window)
    to_the_end = window[1] >= record.duration_s
    start, stop = record.span(window[0], None if to_the_end else window[1] - window[0])
    given, ends_s = record.samples(start, stop)[:, 0], record.times(start, stop)
    if not len(given):
        return _Draft(ends_s, None)
    rr_ms = np.where(np.isfinite(given) & (given > 0), given, np.nan)
    beats_s = np.append(ends_s[0] - np.nan_to_num(rr_ms[0]) / 1000, ends_s)
    # A record that is nothing but beat labels has its intervals from them.
    for times_s, kinds in map(_labelled_beats, record.annotations.values()):
        nearest = np.searchsorted(times_s, beats_s - 1e-3)
        if nearest[-1] < len(times_s) and np.abs(times_s[nearest] - beats_s).max() < 1e-3:
            return _Draft(beats_s, kinds[nearest], rr_ms)
    draft = _Draft(beats_s, None, rr_ms)
    draft.kinds = mark_premature(rr_ms, draft.kinds, irregular_beats(rr_ms, draft.kinds))
    return draft


def _read_waveform(draft: _Draft, record: Record, leads: list[int], marks: Beats) -> Steps[None]:
    """Work through the beats some minutes at a time, since shapes drift and memory is finite."""
    beats_s = draft.beats_s
    if len(beats_s) < 2:
        return
    blocks = max(round((beats_s[-1] - beats_s[0]) / _BLOCK_S), 1)
    cuts = np.searchsorted(beats_s, np.linspace(beats_s[0], beats_s[-1], blocks + 1)[:-1])
    edges = [*np.unique(cuts).tolist(), len(beats_s)]
    for start, stop in pairwise(edges):
        near = np.searchsorted(beats_s, [beats_s[start] - 20, beats_s[stop - 1] + 20]).tolist()
        wide = slice(max(start - _OVERLAP, near[0]), min(stop + _OVERLAP, near[1]))
        times_s = (beats_s[wide][0] - 2, beats_s[wide][-1] + 2)
        stretch = read_stretch(record, leads, times_s, _BAND_HZ, _RATE_HZ)
        yield start / len(beats_s)
        steps = _read_block(draft, stretch, marks, wide, range(start, stop))
        yield from part(steps, start / len(beats_s), stop / len(beats_s))


def _read_block(
    draft: _Draft, stretch: Stretch, marks: Beats, wide: slice, own: range
) -> Steps[None]:
    """Fill in the beats `own`, from a stretch that holds the beats `wide` around them."""
    beats_s, rr_ms = draft.beats_s[wide], draft.rr_ms[wide.start : wide.stop - 1]
    rr_ms[np.diff(np.searchsorted(stretch.gaps_s, beats_s)) > 0] = np.nan
    kinds = draft.kinds[wide]
    if not draft.labelled:
        kinds = kinds_from_shape(stretch, beats_s, marks.type[wide])
    yield 0.0
    waves = time_p_waves(stretch, beats_s, kinds == NORMAL, *_p_place(marks, beats_s, kinds))
    yield 0.2
    fibrillating = irregular_beats(rr_ms, kinds) & (waves.clarity < _CLEAR_P)
    if not draft.labelled:
        kinds = mark_premature(rr_ms, kinds, fibrillating)
    steps = p_intervals_steps(stretch, beats_s, kinds, waves, (kinds == NORMAL) & ~fibrillating)
    found = yield from part(steps, 0.2, 1)
    into, out = slice(own.start, own.stop), slice(own.start - wide.start, own.stop - wide.start)
    draft.kinds[into], draft.fibrillating[into] = kinds[out], fibrillating[out]
    draft.p_s[into], draft.pp_ms[into] = found.p_s[out], found.pp_ms[out]
    draft.status[into] = found.status[out]
    shift = wide.start
    draft.searches |= {i + shift: v for i, v in found.searches.items() if i + shift in own}
    draft.passed_over |= {i + shift: v for i, v in found.passed_over.items() if i + shift in own}


def _p_place(marks: Beats, beats_s: Floats, kinds: Kinds) -> tuple[float, float]:
    """By the delineator, the usual time from a normal beat's P peak to the beat and to its QRS."""
    normal_s = beats_s[kinds == NORMAL]
    nearest = np.searchsorted(marks.r_peak, (normal_s - 0.1) * marks.fs)
    normal_s, nearest = normal_s[nearest < len(marks)], nearest[nearest < len(marks)]
    p_peak = marks.p_peak[nearest]
    lead_s, clear_s = normal_s - p_peak / marks.fs, (marks.qrs_onset[nearest] - p_peak) / marks.fs
    known = (lead_s > 0) & np.isfinite(clear_s)
    if known.sum() <= 0.1 * len(known):
        return math.nan, math.nan
    return float(np.median(lead_s[known])), float(np.median(clear_s[known]))


def _assemble(draft: _Draft, record: Record, window: tuple[float, float]) -> Tachograms:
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
        draft.kinds,
        draft.labelled or record.kind == "signal",
        draft.fibrillating,
        rr=Tachogram(draft.rr_ms, ends_s),
        nn=Tachogram(normal_to_normal(draft.rr_ms, draft.kinds, exempt), ends_s),
        pp=Tachogram(draft.pp_ms[slots], pp_times_s),
        pp_status=draft.status[slots],
        searches=draft.searches,
        passed_over=draft.passed_over,
        notices=tuple(_notices(draft, record)),
    )


def _notices(draft: _Draft, record: Record) -> list[str]:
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
            f"{draft.fibrillating.mean():.0%} of the beats look like atrial fibrillation "
            "(irregular, with no steady P wave). P-P is missing there, and N-N is not sinus rhythm."
        )
    rest = (draft.kinds == NORMAL) & ~draft.fibrillating
    unseen = np.isnan(draft.p_s[rest]).sum()
    if np.isnan(draft.pp_ms).all() and draft.fibrillating.mean() < 0.5:
        notices.append("No P waves can be found in successive beats, so P-P is missing.")
    elif unseen > 0.2 * len(rest):
        notices.append(f"No P wave is found before {unseen} normal beats; P-P is missing there.")
    return notices
