"""How often ventricular beats come, and when they lock to the sinus rhythm."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.table import VENTRICULAR, BeatTable, Letters
from engine.beats.timeline import NO_INTERVALS

_FEWEST_LOCKED = 3
_MOST_BETWEEN = 8
_STEADY_COUPLING_MS = 80.0


@dataclass(frozen=True)
class Spell:
    """A run of `beats` ventricular beats, each `between` other beats after the last.

    `between` is 1 in bigeminy and 2 in trigeminy. The times are those of its first and last one.
    """

    start_s: float
    end_s: float
    beats: int
    between: int


@dataclass(frozen=True)
class Ectopy:
    """`burden` is the ventricular beats' share of all beats, and `locked_s` the spells' sum.

    Where the beats' kinds are unknown, the counts are None and the rest NaN.
    """

    count: int | None = None
    burden: float = math.nan
    spell_count: int | None = None
    locked_s: float = math.nan
    mean_spell_s: float = math.nan
    longest_spell_s: float = math.nan
    spells: tuple[Spell, ...] = ()


def ectopic_intervals(beats_s: Floats, kinds: Letters, rr_ms: Floats) -> tuple[Floats, Floats]:
    """The intervals between ventricular beats (NaN across a gap), and when each ends."""
    ectopic = np.flatnonzero(kinds == VENTRICULAR)
    intervals_ms = np.diff(beats_s[ectopic]) * 1000
    gaps_before = np.append(0, np.cumsum(np.isnan(rr_ms)))
    intervals_ms[np.diff(gaps_before[ectopic]) > 0] = np.nan
    return intervals_ms, beats_s[ectopic[1:]]


def table_ectopy(table: BeatTable) -> Ectopy:
    """`measure_ectopy` of the readable beats. Bare intervals do not show which are ventricular."""
    if table.waves is None and not table.labelled:
        return Ectopy()
    return measure_ectopy(table.times_s, table.origin, table.rr_ms, ~table.beats_in(NO_INTERVALS))


def measure_ectopy(
    beats_s: Floats, kinds: Letters, rr_ms: Floats, counted: Bools | None = None
) -> Ectopy:
    """The burden, and the spells of locking, for which Balogh et al. give no formula.

    Ours: three or more successive ventricular beats, with the same number (1 to 8) of other beats
    between them, whose coupling intervals change by at most 80 ms from one to the next.
    Only the beats that are `counted` take part.
    """
    counted = np.ones(len(kinds), dtype=np.bool_) if counted is None else counted
    if not counted.any():
        return Ectopy()
    ectopic = np.flatnonzero((kinds == VENTRICULAR) & counted).astype(np.int64)
    spells = _spells(beats_s, ectopic, rr_ms)
    lengths_s = [spell.end_s - spell.start_s for spell in spells]
    return Ectopy(
        count=len(ectopic),
        burden=len(ectopic) / int(counted.sum()),
        spell_count=len(spells),
        locked_s=math.fsum(lengths_s),
        mean_spell_s=math.fsum(lengths_s) / len(spells) if spells else math.nan,
        longest_spell_s=max(lengths_s, default=math.nan),
        spells=spells,
    )


def _spells(beats_s: Floats, ectopic: Ints, rr_ms: Floats) -> tuple[Spell, ...]:
    between = np.diff(ectopic) - 1
    coupling_ms = np.append(np.nan, rr_ms)[ectopic]
    linked = (np.abs(np.diff(coupling_ms)) <= _STEADY_COUPLING_MS) & (between <= _MOST_BETWEEN)
    gaps_before = np.append(0, np.cumsum(np.isnan(rr_ms)))
    pattern = np.where(linked & (np.diff(gaps_before[ectopic]) == 0), between, 0)
    edges = np.flatnonzero(np.diff(pattern, prepend=0, append=0)).tolist()
    times_s = beats_s[ectopic].tolist()
    return tuple(
        Spell(times_s[first], times_s[last], last - first + 1, int(pattern[first]))
        for first, last in pairwise(edges)
        if pattern[first] and last - first + 1 >= _FEWEST_LOCKED
    )
