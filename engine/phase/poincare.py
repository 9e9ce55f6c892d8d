"""Poincaré sections of a trajectory, and the ensemble of cycles that they cut it into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError

# The automatic section is chosen on this many states at most, and then applied to them all.
_TRIAL_STATES = 60_000
_TRIAL_LEVELS = (0.3, 0.5, 0.7)
_HYSTERESIS = 0.2


@dataclass(frozen=True, eq=False)
class Section:
    """The plane (in 2D, the line) `normal · x = offset`, crossed in the direction of `normal`."""

    normal: Floats
    offset: float

    @classmethod
    def through(cls, point: ArrayLike, normal: ArrayLike) -> "Section":
        """The section through `point` that faces `normal`."""
        direction = np.asarray(normal, dtype=np.float64)
        length = float(np.linalg.norm(direction))
        if not (np.isfinite(length) and length > 0):
            raise InputError("a Poincaré section needs a direction to face")
        return cls(direction / length, float(np.asarray(point) @ direction) / length)

    def height(self, trajectory: Floats) -> Floats:
        """The signed distance of each state from the section."""
        return trajectory @ self.normal - self.offset

    def square(self, middle: Floats, reach: float) -> Floats:
        """The corners of a square on a section in 3D, `reach` to each side of `middle`."""
        first, second = np.linalg.svd(self.normal[None])[2][1:]
        corners = [first + second, first - second, -first - second, second - first]
        return np.asarray(middle + reach * np.array(corners))


@dataclass(frozen=True, eq=False)
class CycleEnsemble:
    """Cycles resampled to a common phase. `starts` and `lengths` are in fractional samples."""

    phase_rad: Floats
    cycles: Floats
    starts: Floats
    lengths: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.cycles.mean(axis=0))


def crossings(trajectory: Floats, section: Section, *, min_gap: float = 0.0) -> Floats:
    """The times, in fractional samples, at which an (n, dim) trajectory passes the section.

    A crossing counts only if the trajectory has backed away from the section since the last one
    (by a fifth of its usual distance), so noise does not cross twice, and only if `min_gap`
    samples have passed.
    """
    height = section.height(trajectory)
    rising = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    if not len(rising):
        return np.empty(0)
    reach = min(np.median(height[height >= 0]), -np.median(height[height < 0]))
    retreats = np.cumsum(height <= -_HYSTERESIS * reach, dtype=np.int64)[rising]
    rising = rising[np.diff(retreats, prepend=0) > 0]
    times: Floats = rising + height[rising] / (height[rising] - height[rising + 1])
    return _spaced(times, min_gap) if min_gap > 0 else times


def section_facing(trajectory: Floats, normal: ArrayLike, level: float = 0.5) -> Section:
    """The section facing `normal`, `level` of the way from the median state to the farthest."""
    unit = Section.through(np.zeros(trajectory.shape[1]), normal).normal
    rest, peak = np.quantile(_finite_states(trajectory) @ unit, [0.5, 0.995])
    return Section(unit, float(rest + level * (peak - rest)))


def choose_section(trajectory: Floats, *, min_gap: float = 0.0) -> Section:
    """The section that cuts a trajectory into the most regular cycles.

    Yang (2009) places its sections by eye, across a stretch where the strands run close and
    fast. We try both senses of the principal axes and of the farthest excursions' direction, at
    three levels. The winner spends most time in cycles of about the usual length; among near
    equals, the one crossed fastest wins, since noise moves its crossings least.
    """
    trial = trajectory[:_TRIAL_STATES]
    sections = [
        section_facing(trial, sense * direction, level)
        for direction in _trial_directions(_finite_states(trial))
        for sense in (1, -1)
        for level in _TRIAL_LEVELS
    ]
    regularity, speed = np.array([_merits(trial, each, min_gap) for each in sections]).T
    if regularity.max() == 0:
        raise InputError("the trajectory does not come round twice, so it has no cycles to cut")
    return sections[int(np.argmax(speed * (regularity >= 0.9 * regularity.max())))]


def ensemble(
    values: Floats, times: Floats, *, n_phases: int = 256, tolerance: float | None = 0.3
) -> CycleEnsemble:
    """Stretch each cycle of `values`, (n,) or (n, dim), between crossing `times` to [0, 2π].

    Cycles with gaps are left out, as are those whose length differs from the median by more than
    the fraction `tolerance` (None keeps them).
    """
    starts, lengths = times[:-1], np.diff(times)
    if tolerance is not None and len(lengths):
        usual = np.abs(lengths / _middle(lengths) - 1) <= tolerance
        starts, lengths = starts[usual], lengths[usual]
    fractions = np.linspace(0, 1, n_phases)
    cycles = sample_at(values, starts[:, None] + lengths[:, None] * fractions)
    whole = np.isfinite(cycles).all(axis=tuple(range(1, cycles.ndim)))
    if not whole.any():
        raise InputError("the Poincaré section cuts no whole cycle; move it or lengthen the window")
    return CycleEnsemble(2 * np.pi * fractions, cycles[whole], starts[whole], lengths[whole])


def sample_at(values: Floats, times: Floats) -> Floats:
    """Interpolate the rows of `values` at fractional sample `times` of any shape."""
    below = np.clip(np.floor(times).astype(np.int64), 0, max(len(values) - 2, 0))
    weight = (times - below).reshape(times.shape + (1,) * (values.ndim - 1))
    above = np.minimum(below + 1, len(values) - 1)
    return np.asarray(values[below] * (1 - weight) + values[above] * weight)


def _middle(lengths: Floats) -> float:
    """A median that is one of the values, so that some cycle always has the usual length."""
    return float(np.quantile(lengths, 0.5, method="lower"))


def _finite_states(trajectory: Floats) -> Floats:
    states: Floats = trajectory[np.isfinite(trajectory).all(axis=1)]
    if len(states) < 4 or not np.ptp(states, axis=0).any():
        raise InputError("the trajectory is flat or too short for a Poincaré section")
    return states


def _trial_directions(states: Floats) -> list[Floats]:
    centred = states - np.median(states, axis=0)
    # Weighting by distance lets the farthest excursions (an ECG's R waves) decide.
    weighted = centred * (centred**2).sum(axis=1, keepdims=True)
    farthest = np.linalg.eigh(weighted.T @ weighted)[1][:, -1]
    axes = np.linalg.eigh(centred.T @ centred)[1].T
    return [farthest, *axes[::-1][:3]]


def _merits(trajectory: Floats, section: Section, min_gap: float) -> tuple[float, float]:
    """The share of time spent in cycles of the usual length, and the speed across the section."""
    times = crossings(trajectory, section, min_gap=min_gap)
    if len(times) < 3:
        return 0.0, 0.0
    lengths = np.diff(times)
    closeness = np.exp(-0.5 * (np.log(lengths / _middle(lengths)) / 0.25) ** 2)
    # A lone cycle equals its own median, and is no evidence of regularity.
    regularity = (lengths @ closeness - _middle(lengths)) / len(trajectory)
    steps = sample_at(trajectory, times + 0.5) - sample_at(trajectory, times - 0.5)
    speed = np.nan_to_num(steps @ section.normal)
    return max(float(regularity), 0.0), max(float(np.median(speed)), 1e-300)


def _spaced(times: Floats, min_gap: float) -> Floats:
    kept: list[float] = []
    for time in times.tolist():
        if not kept or time - kept[-1] >= min_gap:
            kept.append(time)
    return np.array(kept)
