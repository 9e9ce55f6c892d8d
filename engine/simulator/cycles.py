"""Cut a heart's trajectory into cycles at a Poincaré section, and align them to [0, 2π]."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.analysis import Beats
from engine.errors import InputError
from engine.phase.poincare import Section, crossings, sample_at
from engine.simulator.basis import TURN
from engine.simulator.model import BeatTiming
from engine.vcg.features import intervals_ms
from engine.vcg.trajectory import VcgTrajectory, usual_beats
from engine.vcg.vectors import loop_vectors, median, usual_marks

_NEAR_R_S = 0.08
_USUAL_PR_S = 0.18
_LEAD_IN_S = 0.06
_MOST_PHASES = 1200
_TOO_FEW = "the simulator needs three whole beats of one kind in the window"


@dataclass(frozen=True, eq=False)
class Cycles:
    """`rows` says, for each cycle and phase, which (fractional) row of the trajectory it is."""

    section: Section
    crossing_rows: Floats
    phase_rad: Floats
    rows: Floats
    timing: BeatTiming


def sinus_intervals_ms(path: VcgTrajectory) -> Floats:
    """The intervals between successive beats of the prevailing type.

    In bigeminy there are none, and half the span across each odd beat stands in.
    """
    if path.beats is None:
        return np.empty(0)
    usual, intervals = usual_beats(path), intervals_ms(path)
    found = intervals[usual[:-1] & usual[1:]]
    if len(found) < max(2, usual.sum() / 10):
        across = usual[:-2] & ~usual[1:-1] & usual[2:]
        found = np.append(found, (intervals[:-1] + intervals[1:])[across] / 2)
    # A missed or a false beat would otherwise set the distribution's tails.
    return found[(found > 0.45 * median(found)) & (found < 1.9 * median(found))]


def cut_cycles(path: VcgTrajectory) -> Cycles:
    """Cut the prevailing beats at a section facing the R vector, halfway up it.

    Yang (2009) stretches each cycle evenly, which smears the T wave. We stretch only the rest
    between the T wave and the next P wave, and leave out cycles far from the median one.
    """
    r_vector, intervals = loop_vectors(path).r, sinus_intervals_ms(path)
    if path.beats is None or len(intervals) < 2 or not np.linalg.norm(r_vector) > 0:
        raise InputError(_TOO_FEW)
    section = Section.through(r_vector / 2, r_vector)
    origins = _crossing_of_each_beat(path, path.beats, section)
    usual = usual_beats(path)
    chosen = usual & np.isfinite(origins)
    if (chosen & np.append(usual[1:], False)).sum() >= 3:
        chosen &= np.append(usual[1:], False)
    if not chosen.any():
        raise InputError(_TOO_FEW)
    length = median(intervals) * path.fs / 1000
    timing = _timing(path.beats.select(chosen), origins[chosen], length)
    phase_rad = np.linspace(0, TURN, int(np.clip(2 * length, 400, _MOST_PHASES)))
    to_next = np.append(np.diff(path.beats.r_peak), length)[chosen]
    rows = origins[chosen, None] + _offsets(timing, phase_rad, to_next / path.fs) * path.fs
    inside = np.flatnonzero((rows[:, 0] >= 0) & (rows[:, -1] <= len(path.xyz) - 1))
    kept = inside[_typical(sample_at(path.xyz, rows[inside]))]
    mean = sample_at(path.xyz, rows[kept]).mean(axis=0)
    timing = _from_r_peak(timing, timing.times_s(phase_rad), mean)
    return Cycles(section, origins[chosen][kept], phase_rad, rows[kept], timing)


def _crossing_of_each_beat(path: VcgTrajectory, beats: Beats, section: Section) -> Floats:
    times = crossings(path.xyz, section)
    if not len(times):
        return np.full(len(beats), np.nan)
    offsets = times - beats.r_peak[:, None]
    each = np.arange(len(beats))
    nearest = offsets[each, np.abs(offsets).argmin(axis=1)]
    # A notched complex crosses twice; take the same crossing in every beat.
    misses = np.abs(offsets - median(nearest[usual_beats(path)]))
    return np.where(misses.min(axis=1) < _NEAR_R_S * path.fs, times[misses.argmin(axis=1)], np.nan)


def _timing(beats: Beats, origins: Floats, length: float) -> BeatTiming:
    """The landmarks in seconds from the crossing. The cycle begins shortly before the P wave."""
    onset_s, offset_s, t_offset_s = (mark / beats.fs for mark in usual_marks(beats, origins))
    length_s = length / beats.fs
    has_p = np.isfinite(beats.p_peak).mean() >= 0.5
    p_onset_s = median(beats.p_onset - origins) / beats.fs if has_p else np.nan
    if not p_onset_s < onset_s:
        p_onset_s = onset_s - _USUAL_PR_S
    start_s = max(p_onset_s - _LEAD_IN_S, (p_onset_s + t_offset_s - length_s) / 2)
    spare_s = length_s - (offset_s - onset_s)
    if spare_s < 0.02 or offset_s <= onset_s:
        raise InputError("the complexes run into each other, so there is no beat to model")
    start_s = float(np.clip(start_s, onset_s - 0.5 * spare_s, onset_s - 0.02 * spare_s))
    end_s = start_s + length_s
    p_peak_s = median(beats.p_peak - origins) / beats.fs if has_p else np.nan
    t_offset_s = min(t_offset_s, end_s - 0.1 * (end_s - offset_s))
    known_p_s = p_peak_s if start_s < p_peak_s < onset_s else None
    return BeatTiming(start_s, known_p_s, onset_s, offset_s, t_offset_s, end_s)


def _offsets(timing: BeatTiming, phase_rad: Floats, to_next_s: Floats) -> Floats:
    """The seconds from each beat's crossing to each phase."""
    times_s, rest_s = timing.times_s(phase_rad), timing.end_s - timing.t_offset_s
    surplus_s = np.clip(to_next_s - (timing.end_s - timing.start_s), -rest_s, 2 * rest_s)
    return times_s + surplus_s[:, None] * np.maximum(times_s - timing.t_offset_s, 0) / rest_s


def _typical(cycles: Floats) -> Bools:
    whole = np.isfinite(cycles).all(axis=(1, 2))
    if not whole.any():
        raise InputError(_TOO_FEW)
    distance = np.sqrt(((cycles - np.median(cycles[whole], axis=0)) ** 2).mean(axis=(1, 2)))
    return np.asarray(distance <= 2.5 * median(distance))


def _from_r_peak(timing: BeatTiming, times_s: Floats, mean: Floats) -> BeatTiming:
    """Count the landmarks from the instant at which the mean beat's QRS vector is longest."""
    in_qrs = (times_s >= timing.qrs_onset_s) & (times_s <= timing.qrs_offset_s)
    peak_s = float(times_s[np.argmax(np.linalg.norm(mean, axis=1) * in_qrs)])
    marks: list[Any] = [m if m is None else m - peak_s for m in dataclasses.astuple(timing)]
    return BeatTiming(*marks)
