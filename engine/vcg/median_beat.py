"""A record's median beat, in X, Y and Z and in the 12 leads, on one grid for every record."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.beats.timeline import UNUSABLE
from engine.phase.poincare import sample_at
from engine.record.record import Record
from engine.vcg.leads import eight_lead_channels, twelve_from_eight
from engine.vcg.trajectory import VcgTrajectory, level, usual_beats
from engine.vcg.vectors import median, usual_marks

STEP_MS = 2.0
TIMES_MS = np.arange(0, 700 + STEP_MS, STEP_MS)
"""From the QRS onset."""


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """`xyz` and the 12 `leads` in mV from the PR segment, with a row for each of `TIMES_MS`.

    `leads` is None if the record lacks them. The J point and the T wave's end count from the QRS
    onset, and `pr_ms` is NaN without P waves.
    """

    xyz: Floats = field(repr=False)
    leads: Floats | None = field(repr=False)
    j_ms: float
    t_end_ms: float
    pr_ms: float


def median_beat(record: Record, path: VcgTrajectory) -> MedianBeat | None:
    """The median of the prevailing beats of `path`, or None if it has no whole one."""
    if path.beats is None or path.table is None or not (usual := usual_beats(path)).any():
        return None
    beats, per_ms = path.beats.select(usual), path.fs / 1000
    onset, offset, end = usual_marks(beats, beats.r_peak.astype(np.float64))
    if not offset > onset:
        return None
    times = beats.r_peak[:, None] + onset + TIMES_MS * per_ms
    inside = (times[:, 0] >= 0) & (beats.r_peak + end < len(path.xyz))
    times = np.minimum(times[inside], len(path.xyz) - 1)
    if (xyz := _median_at(path.xyz, times)) is None:
        return None
    leads = None
    if eight := eight_lead_channels(record):
        columns = record.samples(path.start, path.start + len(path.xyz), eight[0]) @ eight[1]
        found = _median_at(level(columns, path.beats.select(~path.table.beats_in(UNUSABLE))), times)
        leads = None if found is None else twelve_from_eight(found)
    pr = beats.qrs_onset - beats.p_onset
    return MedianBeat(
        xyz,
        leads,
        (offset - onset) / per_ms,
        min((end - onset) / per_ms, float(TIMES_MS[-1])),
        median(pr) / per_ms if np.isfinite(pr).mean() > 0.5 else np.nan,
    )


def _median_at(columns: Floats, times: Floats) -> Floats | None:
    stack = sample_at(columns, times)
    stack = stack[np.isfinite(stack).all(axis=(1, 2))]
    return np.median(stack, axis=0) if len(stack) else None
