"""Read each beat's kind and P wave from the ECG."""

import math
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.beats.analysis import Beats, record_beats_steps
from engine.record.record import Record
from engine.rhythm.hidden_p import HiddenP
from engine.rhythm.kinds import (
    NORMAL,
    Kinds,
    irregular_beats,
    kinds_from_shape,
    mark_premature,
)
from engine.rhythm.p_waves import time_p_waves
from engine.rhythm.pp import MISSING, p_intervals_steps
from engine.rhythm.sources import (
    FilteredLeads,
    read_stretch,
)
from engine.steps import Steps, part

_BLOCK_S = 300
_OVERLAP = 8
_BAND_HZ, _RATE_HZ = (0.5, 30.0), 200.0
_CLEAR_P = 0.6
_FEW_P = 0.3


class Draft:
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


def marks_steps(
    record: Record, leads: list[int], start_s: float, duration_s: float | None, given: Floats | None
) -> Steps[Beats]:
    """The beats and waves of the first lead, or its beats and the others' waves if it lacks P."""
    steps = record_beats_steps(record, leads[0], start_s, duration_s, r_peaks=given)
    marks = yield from part(steps, 0, 0.8)
    seen = np.isfinite(marks.p_peak).sum()
    if len(leads) == 1 or seen >= _FEW_P * len(marks):
        return marks
    steps = record_beats_steps(record, leads[1:], start_s, duration_s, r_peaks=marks.r_peak)
    others = yield from part(steps, 0.8, 1)
    return others if np.isfinite(others.p_peak).sum() > seen else marks


def read_waveform_steps(
    draft: Draft, record: Record, leads: list[int], marks: Beats
) -> Steps[None]:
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
    draft: Draft, stretch: FilteredLeads, marks: Beats, wide: slice, own: range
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
    sinus = (kinds == NORMAL) & ~fibrillating
    if fibrillating.mean() > 0.5:  # AF is regular at times, so only clear P waves count here.
        sinus &= waves.clarity >= _CLEAR_P
    steps = p_intervals_steps(stretch, beats_s, kinds, waves, sinus)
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
