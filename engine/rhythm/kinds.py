"""Sort beats into normal, ventricular, supraventricular and other ones."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.rhythm.sources import FilteredLeads, is_irregular
from engine.signal.snippets import align, cut, span, unit_shapes
from engine.signal.windows import running_quantile

Kinds = NDArray[np.str_]
NORMAL, VENTRICULAR, SUPRAVENTRICULAR, OTHER = "N", "V", "S", "X"
EARLY, LONG = 0.8, 1.2
_FEW_NORMAL = 0.15
_GAP = 1.75
_OF_SYMBOL = (
    dict.fromkeys("NLRB", NORMAL)
    | dict.fromkeys("VrFE", VENTRICULAR)
    | dict.fromkeys("AaJS", SUPRAVENTRICULAR)
)
_QRS_S = (-0.08, 0.12)
_SEARCH_S = 0.05


def kinds_from_symbols(symbols: Iterable[str]) -> Kinds:
    """Kinds from WFDB's beat codes. Fusion beats count as ventricular, paced ones as other."""
    return np.array([_OF_SYMBOL.get(symbol, OTHER) for symbol in symbols], dtype="U1")


def kinds_from_shape(stretch: FilteredLeads, beats_s: Floats, widths: Kinds) -> Kinds:
    """Kinds from each beat's likeness to the usual one, its timing and its width (N, W or X).

    Width alone, as in Balogh et al., would call every beat of a bundle branch block ectopic. A
    beat unlike the usual one is ventricular if it is also early or wide, and else undefined.
    """
    if len(beats_s) < 3:
        return np.full(len(beats_s), NORMAL)
    before = np.diff(beats_s, prepend=2 * beats_s[0] - beats_s[1])
    timing = before / running_quantile((before + np.append(before[1:], before[-1])) / 2, 8)
    on_time = timing >= min(0.95, np.median(timing))
    narrow = on_time & (widths == "N")
    models = narrow if narrow.sum() > 0.25 * on_time.sum() else on_time
    unlike = _unlikeness(stretch, beats_s, models)
    # Noise makes every beat less alike, so the bar rises with the beats around.
    floor = np.interp(beats_s, beats_s[models], running_quantile(unlike[models], 8, 0.4))
    odd, very_odd = unlike > 0.04 + 3 * floor, unlike > 0.15 + 3 * floor
    widened = (widths == "W") & (np.mean(widths[models] == "W") < 0.5)
    ventricular = (odd & (timing < 0.85)) | (very_odd & (widened | (timing < 0.95)))
    return np.where(ventricular, VENTRICULAR, np.where(very_odd, OTHER, NORMAL))


def _unlikeness(stretch: FilteredLeads, beats_s: Floats, models: Bools) -> Floats:
    """One less the correlation of each complex with the commonest shape among the `models`."""
    x, centres, offsets = stretch.values, stretch.position(beats_s), span(*_QRS_S, stretch.fs)
    snippets = cut(x, centres[models][:: models.sum() // 200 + 1], offsets)
    shapes = unit_shapes(snippets)
    likeness = shapes @ shapes.T
    commonest = likeness[np.median(likeness, axis=1).argmax()]
    usual = np.median(snippets[commonest >= np.median(commonest)], axis=0)
    return 1 - align(x, centres, offsets, usual, round(_SEARCH_S * stretch.fs))[1]


def between_normals(kinds: Kinds) -> Bools:
    """Which intervals start and end with a normal beat."""
    return np.asarray((kinds[:-1] == NORMAL) & (kinds[1:] == NORMAL))


def irregular_beats(rr_ms: Floats, kinds: Kinds) -> Bools:
    """Which beats lie in an irregular rhythm, judged without the ventricular beats."""
    conducted = np.isin(kinds, (NORMAL, SUPRAVENTRICULAR))
    usable = np.flatnonzero(conducted[:-1] & conducted[1:] & np.isfinite(rr_ms))
    if not len(usable):
        return np.zeros(len(kinds), dtype=np.bool_)
    return np.interp(np.arange(len(kinds)), usable + 1, is_irregular(rr_ms[usable])) > 0.5


def sinus_cycle_ms(rr_ms: Floats, kinds: Kinds) -> Floats:
    """At each beat, the median of the nearest normal-to-normal intervals; NaN if there are none.

    In unbroken bigeminy the few such intervals are beats that were missed. There a cycle is half
    the time from the beat before a ventricular one to the end of its pause.
    """
    usable, cycles_ms = np.flatnonzero(between_normals(kinds) & np.isfinite(rr_ms)), rr_ms
    lone = (kinds[:-2] == NORMAL) & (kinds[1:-1] == VENTRICULAR) & (kinds[2:] == NORMAL)
    paused = np.flatnonzero(lone & (rr_ms[1:] > LONG * rr_ms[:-1]))
    if len(usable) < _FEW_NORMAL * len(paused):
        usable, cycles_ms = paused, (rr_ms[:-1] + rr_ms[1:]) / 2
    if not len(usable):
        return np.full(len(kinds), np.nan)
    return np.interp(np.arange(len(kinds)), usable + 1, running_quantile(cycles_ms[usable], 5))


def mark_premature(rr_ms: Floats, kinds: Kinds, exempt: Bools) -> Kinds:
    """Relabel as supraventricular each normal beat that comes 20% early.

    It must be early both for the rhythm around it and for the interval before, which spares
    the smooth swings of breathing. The beat after an interpolated ventricular one only seems early.
    """
    early = rr_ms < EARLY * sinus_cycle_ms(rr_ms, kinds)[1:]
    early[1:] &= ~(rr_ms[1:] >= EARLY * rr_ms[:-1]) | early[:-1]
    early &= kinds[:-1] != VENTRICULAR
    premature = np.append(False, early) & (kinds == NORMAL) & ~exempt
    return np.where(premature, SUPRAVENTRICULAR, kinds)


def normal_to_normal(rr_ms: Floats, kinds: Kinds, exempt: Bools) -> Floats:
    """R-R with NaN beside each beat that is not normal, and where a beat must have been missed."""
    missed = (rr_ms > _GAP * sinus_cycle_ms(rr_ms, kinds)[1:]) & ~exempt[1:]
    return np.where(between_normals(kinds) & ~missed, rr_ms, np.nan)
