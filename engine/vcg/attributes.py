"""What a loop can be coloured by, sample by sample."""

import numpy as np

from engine.arrays import Floats, Ints

OCTANT_NAMES = tuple(
    f"{side}, {height}, {depth}"
    for side in ("right", "left")
    for height in ("superior", "inferior")
    for depth in ("anterior", "posterior")
)
# Differences over a fixed time make the values comparable between sampling rates.
_REACH_S = 0.004


def octant(xyz: Floats) -> Ints:
    """4·(x > 0) + 2·(y > 0) + (z > 0), along the last axis."""
    return np.asarray((xyz > 0) @ np.array([4, 2, 1]), dtype=np.int64)


def speed(xyz: Floats, fs: float) -> Floats:
    """|dv/dt| in units a second, by a central difference over ±4 ms."""
    before, after, span_s = _chords(xyz, fs)
    return np.asarray(np.linalg.norm(before + after, axis=1) / span_s)


def curvature(xyz: Floats, fs: float) -> Floats:
    """One over the radius of the circle through each point and those 4 ms to either side.

    With chords a and b that is 2 |a × b| / (|a| |b| |a + b|). Yang (2009) stops at the cross
    product, which grows with the speed. It is NaN at the ends and where the vector stands still.
    """
    before, after, _ = _chords(xyz, fs)
    lengths = np.prod(np.linalg.norm([before, after, before + after], axis=2), axis=0)
    area = np.linalg.norm(np.cross(before, after), axis=1)
    return np.asarray(2 * area / np.where(lengths > 0, lengths, np.nan))


def phase_angle_deg(xyz: Floats) -> Floats:
    """The angle from the Z axis, arccos(z / |v|): 0° is straight back and 180° straight ahead."""
    return angle_deg(xyz, np.array([0.0, 0.0, 1.0]))


def angle_deg(first: Floats, second: Floats) -> Floats:
    """The angle between vectors along the last axis, and NaN where one has no length."""
    sine = np.linalg.norm(np.cross(first, second), axis=-1)
    cosine = (first * second).sum(axis=-1)
    return np.where((sine == 0) & (cosine == 0), np.nan, np.degrees(np.arctan2(sine, cosine)))


def _chords(xyz: Floats, fs: float) -> tuple[Floats, Floats, Floats]:
    reach, index = max(round(_REACH_S * fs), 1), np.arange(len(xyz))
    earlier, later = np.maximum(index - reach, 0), np.minimum(index + reach, len(xyz) - 1)
    return xyz - xyz[earlier], xyz[later] - xyz, (later - earlier) / fs
