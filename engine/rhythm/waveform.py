"""Read the sinus P waves of a beat table from the ECG, the hidden ones too."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.analysis import Beats, marked_beats_steps
from engine.beats.memory import once
from engine.beats.table import NORMAL, BeatTable
from engine.beats.timeline import AF, NO_INTERVALS
from engine.record.record import Record
from engine.rhythm.p_waves import time_p_waves
from engine.rhythm.pp import PIntervals, p_intervals_steps
from engine.rhythm.sources import read_stretch
from engine.steps import Steps, part
from engine.threads import all_steps

_BLOCK_S = 300
_OVERLAP = 8
_BAND_HZ, _RATE_HZ = (0.5, 30.0), 200.0
_FEW_P = 0.3


def read_p_waves_steps(record: Record, leads: list[int], table: BeatTable) -> Steps[PIntervals]:
    """Work through the beats some minutes at a time, since shapes drift and memory is finite.

    A record that remembers its beats keeps the last block read at each place too, so that after an
    edit only the block that holds it is read again.
    """
    beats_s, whole = table.times_s, PIntervals.missing(len(table))
    if len(table) < 2 or table.waves is None:
        return whole
    sinus = (table.origin == NORMAL) & ~table.beats_in([AF, *NO_INTERVALS])
    starts_s = block_edges_s(*table.window_s)[:-1]
    cuts = [*np.searchsorted(beats_s, starts_s).tolist(), len(beats_s)]
    places, jobs = [], []
    for from_s, (start, stop) in zip(starts_s, pairwise(cuts), strict=True):
        if start == stop:
            continue
        near = np.searchsorted(beats_s, [beats_s[start] - 20, beats_s[stop - 1] + 20]).tolist()
        first, last = max(start - _OVERLAP, near[0]), min(stop + _OVERLAP, near[1])
        wide, rr_ms = slice(first, last), table.rr_ms[first : last - 1]
        columns = (np.array(leads), beats_s[wide], table.origin[wide], sinus[wide], rr_ms)
        make = partial(_block_steps, record, leads, table.select(wide), sinus[wide], rr_ms)
        jobs.append(once(record, ("P waves", round(from_s / _BLOCK_S)), make, *columns))
        places.append((first, range(start, stop)))
    for found, (first, own) in zip((yield from all_steps(jobs)), places, strict=True):
        whole.take(found, first, own)
    return whole


def block_edges_s(start_s: float, end_s: float) -> Floats:
    """Where a window is cut. One that ends at any of these edges is cut alike up to there."""
    return np.linspace(start_s, end_s, max(round((end_s - start_s) / _BLOCK_S), 1) + 1)


def _block_steps(
    record: Record, leads: list[int], beats: BeatTable, sinus: Bools, rr_ms: Floats
) -> Steps[PIntervals]:
    times_s = beats.times_s
    stretch = read_stretch(record, leads, (times_s[0] - 2, times_s[-1] + 2), _BAND_HZ, _RATE_HZ)
    yield 0.0
    steps = _p_place_steps(record, leads, beats.require_waves().select(sinus))
    waves = time_p_waves(stretch, times_s, sinus, *(yield from part(steps, 0, 0)))
    return (yield from p_intervals_steps(stretch, times_s, rr_ms, beats.origin, waves))


def _p_place_steps(record: Record, leads: list[int], marks: Beats) -> Steps[tuple[float, float]]:
    """The usual time from a P peak to its beat and to its QRS, by the other leads if need be."""
    seen = np.isfinite(marks.p_peak).sum()
    if leads[1:] and seen < _FEW_P * len(marks):
        start_s, length_s = marks.r_peak[0] / marks.fs, (np.ptp(marks.r_peak) + 1) / marks.fs
        others = yield from marked_beats_steps(record, leads[1:], start_s, length_s, marks.r_peak)
        marks = others if np.isfinite(others.p_peak).sum() > seen else marks
    lead_s, clear_s = ((at - marks.p_peak) / marks.fs for at in (marks.r_peak, marks.qrs_onset))
    known = (lead_s > 0) & np.isfinite(clear_s)
    if known.sum() <= 0.1 * len(known):
        return math.nan, math.nan
    return float(np.median(lead_s[known])), float(np.median(clear_s[known]))
