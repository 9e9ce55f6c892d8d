"""The P-P intervals of a stretch of beats (Balogh's steps 4 and 10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.rhythm.hidden_p import HiddenP, recover_steps
from engine.rhythm.kinds import EARLY, LONG, NORMAL, VENTRICULAR, Kinds, sinus_cycle_ms
from engine.rhythm.p_waves import PWaves
from engine.rhythm.sources import FilteredLeads
from engine.steps import Steps

MEASURED, RECOVERED, MISSING = "measured", "recovered", "missing"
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


def p_intervals_steps(
    stretch: FilteredLeads, beats_s: Floats, kinds: Kinds, waves: PWaves, sinus: Bools
) -> Steps[PIntervals]:
    """Join the P waves of the `sinus` beats and those recovered from ventricular beats."""
    p_s = np.where(sinus, waves.times_s, np.nan)
    before_s, after_s = np.append(np.nan, p_s[:-1]), np.append(p_s[1:], np.nan)
    rr_ms = np.diff(beats_s) * 1000
    cycle_ms = sinus_cycle_ms(rr_ms, kinds)
    coupling_ms, pause_ms = np.append(np.nan, rr_ms), np.append(rr_ms, np.nan)
    cycles = (after_s - before_s) * 1000 / cycle_ms
    ventricular = kinds == VENTRICULAR
    # Step 4 as it must be meant, or else a late beat whose pause is fully compensatory.
    pattern = (coupling_ms <= EARLY * cycle_ms) & (pause_ms >= LONG * cycle_ms)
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
    recovered = hiding | np.append(False, hiding[:-1])
    status = np.where(np.isnan(pp_ms), MISSING, np.where(recovered, RECOVERED, MEASURED))
    status[interpolated] = ""
    passed_over = {
        beat: _why_not(kinds, beat, float(cycles[beat]))
        for beat in np.flatnonzero(ventricular & ~hiding).tolist()
    }
    return PIntervals(p_s, pp_ms, status, searches, passed_over)


def _within(values: Floats, limits: tuple[float, float]) -> Bools:
    return (values >= limits[0]) & (values <= limits[1])


def _why_not(kinds: Kinds, beat: int, cycles: float) -> str:
    if not (0 < beat < len(kinds) - 1 and kinds[beat - 1] == kinds[beat + 1] == NORMAL):
        return "it does not lie between two normal beats"
    if np.isnan(cycles):
        return "no sinus P wave is seen on one side of it"
    if _ONE_CYCLE[0] <= cycles <= _ONE_CYCLE[1]:
        return "it is interpolated between two successive P waves, so it hides none"
    return f"the P waves on either side are {cycles:.1f} sinus cycles apart, not 2"
