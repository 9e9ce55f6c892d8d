"""The P-P intervals of a stretch of beats (Balogh's steps 4 and 10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.beats.table import NORMAL, VENTRICULAR, Letters
from engine.rhythm.hidden_p import HiddenP, recover_steps
from engine.rhythm.p_waves import PWaves
from engine.rhythm.sources import FilteredLeads
from engine.signal.windows import running_quantile
from engine.steps import Steps

MEASURED, RECOVERED, MISSING = "measured", "recovered", "missing"
_EARLY, _LONG = 0.8, 1.2
_FEW_NORMAL = 0.15
_ONE_CYCLE, _TWO_CYCLES = (0.7, 1.3), (1.7, 2.3)


@dataclass(frozen=True, eq=False)
class PIntervals:
    """Per beat: its P peak, the P-P interval that ends there, and how that was obtained.

    An interpolated beat falls between two P waves, so no interval ends at it: its status is "".
    `searches` and `passed_over` hold, by beat, what became of each ventricular one.
    """

    p_s: Floats
    pp_ms: Floats
    status: NDArray[np.str_]
    searches: dict[int, HiddenP]
    passed_over: dict[int, str]

    @classmethod
    def missing(cls, beats: int) -> "PIntervals":
        p_s, pp_ms = np.full((2, beats), np.nan)
        return cls(p_s, pp_ms, np.full(beats, MISSING, dtype="U9"), {}, {})

    def take(self, block: "PIntervals", first: int, own: range) -> None:
        """Fill in the beats `own` from a block of them that starts at beat `first`."""
        into, out = slice(own.start, own.stop), slice(own.start - first, own.stop - first)
        self.p_s[into], self.pp_ms[into] = block.p_s[out], block.pp_ms[out]
        self.status[into] = block.status[out]
        self.searches.update({i + first: v for i, v in block.searches.items() if i + first in own})
        self.passed_over.update(
            {i + first: v for i, v in block.passed_over.items() if i + first in own}
        )


def p_intervals_steps(
    stretch: FilteredLeads, beats_s: Floats, rr_ms: Floats, kinds: Letters, waves: PWaves
) -> Steps[PIntervals]:
    """Join the P waves of the sinus beats and those recovered from ventricular beats."""
    p_s = waves.times_s.copy()
    before_s, after_s = np.append(np.nan, p_s[:-1]), np.append(p_s[1:], np.nan)
    cycle_ms = sinus_cycle_ms(rr_ms, kinds)
    coupling_ms, pause_ms = np.append(np.nan, rr_ms), np.append(rr_ms, np.nan)
    cycles = (after_s - before_s) * 1000 / cycle_ms
    cycles[np.isnan(coupling_ms + pause_ms)] = np.nan
    ventricular = kinds == VENTRICULAR
    # Step 4 as it must be meant, or else a late beat whose pause is fully compensatory.
    pattern = (coupling_ms <= _EARLY * cycle_ms) & (pause_ms >= _LONG * cycle_ms)
    hiding = ventricular & ((pattern & (cycles < 2.5)) | _within(cycles, _TWO_CYCLES))
    interpolated = ventricular & _within(cycles, _ONE_CYCLE)
    searches = {}
    if hiding.any():
        steps = recover_steps(stretch, beats_s[hiding], before_s[hiding], after_s[hiding], waves)
        searches = dict(zip(np.flatnonzero(hiding).tolist(), (yield from steps), strict=True))
        p_s[hiding] = [search.p_s for search in searches.values()]
    pp_ms = np.full(len(p_s), np.nan)
    pp_ms[~interpolated] = np.diff(p_s[~interpolated], prepend=np.nan) * 1000
    pp_ms[pp_ms > _TWO_CYCLES[0] * cycle_ms] = np.nan  # A beat was blocked or missed.
    pp_ms[np.isnan(coupling_ms)] = np.nan
    recovered = hiding | np.append(False, hiding[:-1])
    status = np.where(np.isnan(pp_ms), MISSING, np.where(recovered, RECOVERED, MEASURED))
    status[interpolated] = ""
    passed_over = {
        beat: _why_not(kinds, beat, float(cycles[beat]))
        for beat in np.flatnonzero(ventricular & ~hiding).tolist()
    }
    return PIntervals(p_s, pp_ms, status, searches, passed_over)


def sinus_cycle_ms(rr_ms: Floats, kinds: Letters) -> Floats:
    """At each beat, the median of the nearest normal-to-normal intervals; NaN if there are none.

    In unbroken bigeminy the few such intervals are beats that were missed. There a cycle is half
    the time from the beat before a ventricular one to the end of its pause.
    """
    usable, cycles_ms = (
        np.flatnonzero((kinds[:-1] == NORMAL) & (kinds[1:] == NORMAL) & np.isfinite(rr_ms)),
        rr_ms,
    )
    lone = (kinds[:-2] == NORMAL) & (kinds[1:-1] == VENTRICULAR) & (kinds[2:] == NORMAL)
    paused = np.flatnonzero(lone & (rr_ms[1:] > _LONG * rr_ms[:-1]))
    if len(usable) < _FEW_NORMAL * len(paused):
        usable, cycles_ms = paused, (rr_ms[:-1] + rr_ms[1:]) / 2
    if not len(usable):
        return np.full(len(kinds), np.nan)
    return np.interp(np.arange(len(kinds)), usable + 1, running_quantile(cycles_ms[usable], 5))


def _within(values: Floats, limits: tuple[float, float]) -> Bools:
    return (values >= limits[0]) & (values <= limits[1])


def _why_not(kinds: Letters, beat: int, cycles: float) -> str:
    if not (0 < beat < len(kinds) - 1 and kinds[beat - 1] == kinds[beat + 1] == NORMAL):
        return "it does not lie between two normal beats"
    if np.isnan(cycles):
        return "no sinus P wave is seen on one side of it"
    if _ONE_CYCLE[0] <= cycles <= _ONE_CYCLE[1]:
        return "it is interpolated between two successive P waves, so it hides none"
    return f"the P waves on either side are {cycles:.1f} sinus cycles apart, not 2"
