"""Time the P waves before normal beats (Balogh's step 5), finely enough for a tachogram."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.rhythm.sources import FilteredLeads
from engine.signal.snippets import cut_by_lead, shifted_copies, span, summit
from engine.signal.windows import median, running_quantile

_HALF_S = 0.08
_SEARCH_S = 0.05
_FEWEST = 3
_ALIKE = 0.5
_STEADY = 0.35


@dataclass(frozen=True, eq=False)
class PWaves:
    """Each beat's P peak (NaN if none is seen).

    `shape` is the average wave at `offsets` from its peak, as (offsets, leads), zero at its ends.
    """

    times_s: Floats
    shape: Floats
    offsets: Ints


def time_p_waves(
    stretch: FilteredLeads, beats_s: Floats, normal: Bools, lead_s: float, clear_s: float
) -> PWaves:
    """Match the average P wave to each `normal` beat, over all leads.

    P peaks come about `lead_s` before their beats, and the QRS begins `clear_s` after them. The
    delineator's own marks are whole samples in one lead, and their jitter would rival the
    variability that is to be measured.
    """
    fs = stretch.fs
    offsets = span(-_HALF_S, float(np.clip(np.nan_to_num(clear_s) - 0.02, 0.04, _HALF_S)), fs)
    times_s = np.full(len(beats_s), np.nan)
    if normal.sum() < _FEWEST or np.isnan(lead_s):
        return PWaves(times_s, np.zeros((len(offsets), 1)), offsets)
    expected = stretch.position(beats_s[normal] - lead_s)
    # Averaging at a fixed lead cannot make a P wave out of fibrillation; aligning first could.
    snippets = _level(cut_by_lead(stretch.values, expected, offsets))
    average = median(snippets, axis=1)[:, None]
    noise = median((snippets - average).std(axis=2))[:, None, None]
    noise = np.maximum(noise, 0.02 * average.std(axis=2).max() + 1e-12)
    local = running_quantile(_likeness(snippets / noise, average / noise), 7)
    centres = _match(stretch.values.T / noise[:, 0], expected, offsets, average / noise, fs)
    found = _level(cut_by_lead(stretch.values, centres, offsets))
    seen = (_likeness(found / noise, average / noise) > _ALIKE) & (local > _STEADY)
    seen &= (np.abs(centres - expected) < _SEARCH_S * fs - 1) & (centres + offsets[0] >= 0)
    times_s[np.flatnonzero(normal)[seen]] = stretch.origin_s + centres[seen] / fs
    shape = (median(found[:, seen], axis=1) if seen.any() else average[:, 0]).T
    shape = shape - np.linspace(shape[0], shape[-1], len(shape))
    return PWaves(times_s, shape, offsets)


def _level(snippets: Floats) -> Floats:
    """Snippets less the straight line that fits each lead: the baseline and the T wave's tail."""
    ramp = np.linspace(-1, 1, snippets.shape[2])
    slope = (snippets @ ramp)[..., None] / (ramp @ ramp)
    return np.asarray(snippets - snippets.mean(axis=2, keepdims=True) - slope * ramp)


def _likeness(snippets: Floats, average: Floats) -> Floats:
    """2a·b / (|a|² + |b|²): a correlation that also falls if the sizes differ."""
    energy = np.einsum("lbt,lbt->b", snippets, snippets) + (average**2).sum()
    return np.asarray(2 * (snippets @ average.mT).sum(axis=0)[:, 0] / np.maximum(energy, 1e-300))


def _match(x: Floats, expected: Floats, offsets: Ints, average: Floats, fs: float) -> Floats:
    """Where near each expected place the average wave fits best."""
    shifts = span(-_SEARCH_S, _SEARCH_S, fs)
    whole = np.round(expected).astype(np.int64)
    n, around = len(offsets), np.arange(offsets[0] + shifts[0], offsets[-1] + shifts[-1] + 1)
    wide = x.take(whole[:, None] + around, axis=1, mode="clip")
    # This is `_likeness` of each levelled snippet, whose energy is what its line leaves of it.
    ramp = np.linspace(-1, 1, n)
    box, ramps = shifted_copies(np.array([np.ones(n), ramp]), len(shifts))
    lines = (wide @ box) ** 2 / n + (wide @ ramps) ** 2 / (ramp @ ramp)
    energy = (wide**2 @ box - lines).sum(axis=0) + (average**2).sum()
    products = (wide @ shifted_copies(_level(average)[:, 0], len(shifts))).sum(axis=0)
    return np.asarray(whole + shifts[0] + summit(2 * products / np.maximum(energy, 1e-300)))
