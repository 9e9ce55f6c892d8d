"""The median beat of a trajectory, and its Q, R and T vectors."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.beats.analysis import Beats
from engine.vcg.trajectory import VcgTrajectory, usual_beats

_INITIAL_QRS_S = 0.02
# The end of the QRS loop, and an elevated J point, are no part of the T loop.
_ST_SEGMENT_S = 0.06
_USUAL_QT_S = 0.4


@dataclass(frozen=True, eq=False)
class Vectors:
    """From the origin to the remotest point of each loop. NaN without a readable beat."""

    q: Floats
    r: Floats
    t: Floats


def median(values: Floats) -> float:
    """The median of the finite values, or NaN without any."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def usual_marks(beats: Beats, origins: Floats) -> tuple[float, float, float]:
    """The median QRS onset, QRS offset and T offset, in samples after each beat's origin."""
    onset, offset = median(beats.qrs_onset - origins), median(beats.qrs_offset - origins)
    end = median(beats.t_offset - origins)
    return onset, offset, end if end > offset else max(onset + _USUAL_QT_S * beats.fs, offset + 2)


def loop_vectors(path: VcgTrajectory) -> Vectors:
    """The Q, R and T vectors of the median of the prevailing beats.

    Yang (2009) does not say where the Q loop ends. We take the remotest point before the R
    vector that points away from it, or without one, the remotest of the first 20 ms.
    """
    undefined = Vectors(*np.full((3, 3), np.nan))
    if path.beats is None or not usual_beats(path).any():
        return undefined
    beats = path.beats.select(usual_beats(path))
    onset, offset, end = map(round, usual_marks(beats, beats.r_peak.astype(np.float64)))
    # A lagged coordinate runs ahead of the lead, so its loops begin early.
    onset -= 2 * path.source.delay_samples
    whole = beats.r_peak[(beats.r_peak + onset >= 0) & (beats.r_peak + end < len(path.xyz))]
    stack = path.xyz[whole[:, None] + np.arange(onset, end + 1)]
    stack = stack[np.isfinite(stack).all(axis=(1, 2))]
    if not len(stack):
        return undefined
    beat = np.median(stack, axis=0)
    qrs = beat[: offset - onset + 1]
    peak = int(np.argmax(np.linalg.norm(qrs, axis=1)))
    opposed = qrs[:peak][qrs[:peak] @ qrs[peak] < 0]
    initial = qrs[: round(_INITIAL_QRS_S * path.fs) + 1]
    t_start = min(len(qrs) + round(_ST_SEGMENT_S * path.fs), len(beat) - 1)
    return Vectors(
        _remotest(opposed if len(opposed) else initial), qrs[peak], _remotest(beat[t_start:])
    )


def _remotest(points: Floats) -> Floats:
    return np.asarray(points[np.argmax(np.linalg.norm(points, axis=1))])
