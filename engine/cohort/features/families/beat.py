"""Family `beat`: the median beat's shape, and the measures by which an ECG is read.

The leads' QRS complexes are sampled at shares of the loop's length, not at fixed times, since a
slow start moves its onset by several milliseconds but adds nothing to its length.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.phase.poincare import sample_at
from engine.vcg.attributes import angle_deg
from engine.vcg.leads import TWELVE_LEADS
from engine.vcg.median_beat import STEP_MS, MedianBeat
from engine.vcg.reference import About

AXES = ("X", "Y", "Z")
QRS_PERCENTS = (2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90)
ST_T_PERCENTS = (0, 20, 40, 55, 70, 85, 100)
POINTS = (*(f"qrs{n}" for n in QRS_PERCENTS), *(f"stt{n}" for n in ST_T_PERCENTS))
"""Where the beat is sampled, in order of time."""
TIMED_MS = tuple(range(10, 120, 10))
"""When X, Y and Z are sampled too, from the QRS onset."""
_ST_MS, _INITIAL_MS = 60, 30
_WAVE_MV, _BASELINE_MV = 0.03, 0.015

_OF_A_LEAD = {
    "q_mv": About("Q depth", "mV", "How deep the Q or QS wave is; 0 without one."),
    "q_ms": About("Q duration", "ms", "How long the Q or QS wave lasts; 0 without one."),
    "q_share": About("Q/(Q+R)", "", "The Q wave's size beside the R wave's; 1 for a QS complex."),
    "initial_ms": About(
        "Initial area", "ms", f"The QRS complex's first {_INITIAL_MS} ms, summed, over its size."
    ),
    "r_mv": About("R height", "mV", "The highest point of the QRS complex."),
    "r_share": About("R share", "", "The R wave's share of the QRS complex from peak to peak."),
    "s_mv": About("S depth", "mV", "The lowest point after the R wave."),
    "notching": About("Notching", "", "The QRS complex's ups and downs over its height."),
    "st_mv": About("ST level", "mV", f"The level {_ST_MS} ms after the J point."),
    "t_mv": About("T height", "mV", "The T wave's largest deflection; negative if inverted."),
}
_DIRECTIONS = {"x": "left", "y": "down", "z": "back"}
_AREAS = {"qrs_area": "QRS area", "t_area": "T area", "gradient": "Ventricular gradient"}
_OF_THE_LOOP = {
    "pr_ms": About("PR interval", "ms", "From the P wave's onset to the QRS onset."),
    "qrs_ms": About("QRS duration", "ms", "From the QRS onset to the J point."),
    "qt_ms": About("QT of the median beat", "ms", "From the QRS onset to the T wave's end."),
    "t_peak_end_ms": About("T peak to end", "ms", "From the largest T vector to the wave's end."),
    "qrs_axis_deg": About("QRS axis", "°", "The QRS area's direction in the frontal plane."),
    "qrs_t_angle_deg": About("Spatial QRS-T angle", "°", "Between the QRS area and the T area."),
    **{
        f"{key}_mv_ms": About(title, "mV·ms", f"The length of the heart vector's sum over {span}.")
        for (key, title), span in zip(
            _AREAS.items(), ("the QRS complex", "ST and T", "QRS, ST and T"), strict=True
        )
    },
    **{
        f"{key}_{axis}": About(
            f"{title}, direction {axis.upper()}", "", f"The cosine of its angle to straight {way}."
        )
        for key, title in _AREAS.items()
        for axis, way in _DIRECTIONS.items()
    },
    **{
        f"{wave.lower()}_{key}": About(f"{wave} loop's {key}", "", meaning)
        for wave in ("QRS", "T")
        for key, meaning in (
            ("roundness", "The loop's second principal axis over its first."),
            ("warp", "The loop's third principal axis over its first; 0 if it lies in a plane."),
        )
    },
    "qrs_speed": About("Peak QRS speed", "mV/ms", "How fast the heart vector moves at most."),
    "qrs_winding": About("QRS winding", "", "The loop's length over its largest vector."),
}


def feature_name(lead: str, what: str) -> str:
    return f"beat_{lead.lower()}_{what}"


def _point_about(lead: str, point: str) -> About:
    percent = point[3:]
    if point.startswith("qrs"):
        where = f"{percent}% of the way round the QRS loop"
        return About(f"{lead} at {percent}% of QRS", "mV", f"The median beat, {where}.")
    if percent == "0":
        return About(f"J point in {lead}", "mV", "The level at the end of the QRS complex.")
    where = f"{percent}% of the time from the J point to the T wave's end"
    return About(f"{lead} at {percent}% of ST-T", "mV", f"The median beat, {where}.")


ABOUT = {
    **{f"beat_{key}": about for key, about in _OF_THE_LOOP.items()},
    **{
        f"beat_qrs{n}_ms": About(
            f"Time to {n}% of QRS", "ms", f"From the QRS onset to {n}% of the way round its loop."
        )
        for n in QRS_PERCENTS
    },
    **{
        feature_name(lead, key): About(f"{about.title} in {lead}", about.unit, about.meaning)
        for lead in TWELVE_LEADS
        for key, about in _OF_A_LEAD.items()
    },
    **{
        feature_name(lead, point): _point_about(lead, point)
        for lead in (*AXES, *TWELVE_LEADS)
        for point in POINTS
    },
    **{
        feature_name(axis, f"at{ms}"): About(
            f"{axis} at {ms} ms", "mV", f"The median beat, {ms} ms after the QRS onset."
        )
        for axis in AXES
        for ms in TIMED_MS
    },
}
FEATURE_NAMES = tuple(ABOUT)


def point_times_ms(qrs_ms: Floats, j_ms: float, t_end_ms: float) -> Floats:
    """When each of `POINTS` comes, given when those of the QRS complex do."""
    return np.append(qrs_ms, j_ms + (t_end_ms - j_ms) * np.array(ST_T_PERCENTS) / 100)


def beat_features(beat: MedianBeat) -> dict[str, float]:
    """Those of `FEATURE_NAMES` that the beat's leads allow."""
    j_point = max(round(beat.j_ms / STEP_MS), 2)
    st_point = j_point + round(_ST_MS / STEP_MS)
    end = max(round(beat.t_end_ms / STEP_MS), st_point + 2)
    way = np.append(0, np.linalg.norm(np.diff(beat.xyz[: j_point + 1], axis=0), axis=1).cumsum())
    if not way[-1] > 0 or end > len(beat.xyz):
        return {}
    qrs_ms = STEP_MS * np.interp(QRS_PERCENTS, 100 * way / way[-1], np.arange(len(way)))
    found = {f"beat_{key}": value for key, value in _loop(beat, j_point, st_point, end).items()}
    found |= {f"beat_qrs{n}_ms": ms for n, ms in zip(QRS_PERCENTS, qrs_ms.tolist(), strict=True)}
    signals = dict(zip(AXES, beat.xyz.T, strict=True))
    for axis, x in signals.items():
        found |= {feature_name(axis, f"at{ms}"): float(x[round(ms / STEP_MS)]) for ms in TIMED_MS}
    if beat.leads is not None:
        moving = int(np.searchsorted(way, way[-1] / 100)) - 1
        for lead, x in zip(TWELVE_LEADS, beat.leads.T, strict=True):
            signals[lead], measures = x, _waves(x[: j_point + 1], moving, x[st_point:end])
            found |= {feature_name(lead, key): value for key, value in measures.items()}
    times = point_times_ms(qrs_ms, beat.j_ms, beat.t_end_ms) / STEP_MS
    for lead, x in signals.items():
        samples = zip(POINTS, sample_at(x, times).tolist(), strict=True)
        found |= {feature_name(lead, point): value for point, value in samples}
    return found


def _waves(qrs: Floats, moving: int, st_t: Floats) -> dict[str, float]:
    """A Q wave is a dip of 0.03 mV or more before the lead first rises that far.

    The initial area begins where the loop is `moving`, which is after 1% of its length.
    """
    rises = np.flatnonzero(qrs > _WAVE_MV)
    before = qrs[: rises[0]] if len(rises) else qrs
    q = -float(before.min(initial=0))
    q = q if q > _WAVE_MV else 0.0
    r, low = max(float(qrs.max()), 0.0), max(-float(qrs.min()), 0.0)
    initial = qrs[moving : moving + round(_INITIAL_MS / STEP_MS)]
    return {
        "q_mv": q,
        "q_ms": STEP_MS * float((before < -_BASELINE_MV).sum()) if q else 0.0,
        "q_share": q / (q + r) if q else 0.0,
        "initial_ms": _ratio(STEP_MS * initial.sum(), max(r, low)),
        "r_mv": r,
        "r_share": _ratio(r, r + low),
        "s_mv": max(-float(qrs[qrs.argmax() :].min()), 0.0) if len(rises) else 0.0,
        "notching": _ratio(np.abs(np.diff(qrs)).sum(), np.ptp(qrs)),
        "st_mv": float(st_t[0]),
        "t_mv": float(st_t[np.abs(st_t).argmax()]),
    }


def _loop(beat: MedianBeat, j_point: int, st_point: int, end: int) -> dict[str, float]:
    loops = {"qrs": beat.xyz[:j_point], "t": beat.xyz[j_point:end]}
    qrs, t = (STEP_MS * loop.sum(axis=0) for loop in loops.values())
    steps = np.linalg.norm(np.diff(beat.xyz[: j_point + 1], axis=0), axis=1)
    sizes = np.linalg.norm(beat.xyz, axis=1)
    found = {
        "pr_ms": beat.pr_ms,
        "qrs_ms": beat.j_ms,
        "qt_ms": beat.t_end_ms,
        "t_peak_end_ms": STEP_MS * (end - st_point - int(sizes[st_point:end].argmax())),
        "qrs_axis_deg": math.degrees(math.atan2(qrs[1], qrs[0])),
        "qrs_t_angle_deg": float(angle_deg(qrs, t)),
        "qrs_speed": float(steps.max()) / STEP_MS,
        "qrs_winding": _ratio(steps.sum(), sizes[:j_point].max()),
    }
    for key, area in zip(_AREAS, (qrs, t, qrs + t), strict=True):
        size = found[f"{key}_mv_ms"] = float(np.linalg.norm(area))
        found |= {f"{key}_{a}": _ratio(part, size) for a, part in zip("xyz", area, strict=True)}
    for wave, loop in loops.items():
        first, second, third = np.append(np.linalg.svd(loop, compute_uv=False), 0)[:3]
        found |= {f"{wave}_roundness": _ratio(second, first), f"{wave}_warp": _ratio(third, first)}
    return found


def _ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom > 0 else math.nan
