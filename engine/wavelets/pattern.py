"""A signal's typical cycle: Poincaré section, ensemble, leading Karhunen–Loève eigenfunction.

Source: Yang (2009), section 4.2.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.delay import choose_delay
from engine.phase.embedding import embed
from engine.phase.poincare import Section, choose_section, crossings, sample_at, section_facing
from engine.signal.windows import spread_evenly

_FEWEST_STRANDS = 3
_REFRACTORY_S = 0.2
# A delay longer than the R wave folds its loop flat against the axes.
_LONGEST_DELAY_S = 0.04
# A section is crossed most cleanly within the QRS complex, so strands start before it.
_LEAD = 0.15
_MOST_POINTS = 512


@dataclass(frozen=True)
class Placement:
    """A Poincaré section, by the direction in which it is crossed and how far out it lies.

    Parameters
    ----------
    angle_deg
        Anticlockwise from the x(t) axis, in degrees.
    level
        0 at the median state, and 1 at the attractor's rim.

    Examples
    --------
    >>> heartloop.Placement(45, 0.5)
    Placement(angle_deg=45, level=0.5)
    """

    angle_deg: float
    level: float


@dataclass(frozen=True, eq=False)
class Attractor:
    """The points (x(t), x(t + delay)), on which a section is a line."""

    points: Floats
    delay: int
    fs: float

    @classmethod
    def of(cls, x: Floats, fs: float, delay: int | None = None) -> "Attractor":
        """`delay` is in samples. By default mutual information chooses it, up to 40 ms."""
        delay = delay or choose_delay(x, max_delay=max(round(_LONGEST_DELAY_S * fs), 4)).delay
        return cls(embed(x, 2, delay), delay, fs)

    def section(self, placement: Placement) -> Section:
        angle = math.radians(placement.angle_deg)
        return section_facing(self.points, [math.cos(angle), math.sin(angle)], placement.level)

    def automatic(self) -> Placement:
        """The section that cuts the most regular cycles."""
        try:
            return self._placement(choose_section(self.points, min_gap=_REFRACTORY_S * self.fs))
        except InputError as error:
            raise InputError(f"too few crossings of any Poincaré section: {error}") from None

    def placed(self, angle_deg: float | None, level: float | None) -> Placement:
        """A section of which the automatic one supplies whatever is None."""
        if angle_deg is not None and level is not None:
            return Placement(angle_deg, level)
        found = self.automatic()
        return Placement(
            found.angle_deg if angle_deg is None else angle_deg,
            found.level if level is None else level,
        )

    def across(self, x: float, y: float) -> Placement:
        """The section through (x, y) at right angles to the flow that passes nearest."""
        steps = np.diff(self.points, axis=0)
        distance = np.hypot(*(self.points[:-1] + steps / 2 - [x, y]).T)
        flow = np.nansum(steps[np.argsort(distance)[: len(steps) // 500 + 1]], axis=0)
        return self._placement(Section.through([x, y], flow if flow.any() else [1.0, 0.0]))

    def crossings(self, placement: Placement) -> Floats:
        """When the trajectory passes a section, in fractional samples."""
        return crossings(self.points, self.section(placement), min_gap=_REFRACTORY_S * self.fs)

    def _placement(self, section: Section) -> Placement:
        rest, rim = (section_facing(self.points, section.normal, at).offset for at in (0, 1))
        angle_deg = math.degrees(math.atan2(section.normal[1], section.normal[0])) % 360
        return Placement(angle_deg, (section.offset - rest) / ((rim - rest) or 1.0))


@dataclass(frozen=True, eq=False)
class Pattern:
    """`ensemble` has a strand in each row, at `times_s` from its crossing.

    `shape` is the mean strand's projection on the leading eigenfunction, in the signal's unit, and
    `variance_share` is that eigenfunction's share of the eigenvalues.
    """

    times_s: Floats
    ensemble: Floats
    shape: Floats
    variance_share: float


def extract_pattern(attractor: Attractor, placement: Placement) -> Pattern:
    """Cut a strand at each crossing, and take the leading eigenfunction of their covariance.

    Yang's (2009) strands last as long as the fastest cycle. Ours last as long as the fastest
    tenth, so that one false crossing does not shorten them all. Each loses its own mean level, but
    the ensemble's mean shape stays in: it is the pattern.
    """
    x, times = attractor.points[:, 0], attractor.crossings(placement)
    if len(times) < _FEWEST_STRANDS:
        raise _too_few(len(times))
    length = float(np.quantile(np.diff(times), 0.1))
    offsets = length * np.linspace(-_LEAD, 1 - _LEAD, min(max(round(length), 8), _MOST_POINTS))
    inside = times[(times + offsets[0] >= 0) & (times + offsets[-1] <= len(x) - 1)]
    strands = sample_at(x, inside[spread_evenly(len(inside), 1000), None] + offsets)
    strands = strands[np.isfinite(strands).all(axis=1)]
    if len(strands) < _FEWEST_STRANDS:
        raise _too_few(len(strands))
    strands -= strands.mean(axis=1, keepdims=True)
    _, sizes, shapes = np.linalg.svd(strands, full_matrices=False)
    shape = shapes[0] * (strands @ shapes[0]).mean()
    return Pattern(offsets / attractor.fs, strands, shape, float(sizes[0] ** 2 / (sizes @ sizes)))


def _too_few(count: int) -> InputError:
    return InputError(
        f"too few crossings of the Poincaré section: {count} with a whole cycle, and a pattern "
        f"needs {_FEWEST_STRANDS}. Move the section or lengthen the window"
    )
