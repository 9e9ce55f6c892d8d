"""Each beat averaged with the like beats near it, so that small waves stand clear of noise."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.waves.frames import RATE_HZ, TIMES_S, blurred, columns
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import cut, main_deflections

_BAND_HZ = (0.5, 70)
_MAINS_HZ = (50, 60)
_NEIGHBOURS = 10
_BLOCK = 16
_UNLIKENESS = 0.12
_TIMING = 0.25


@dataclass(frozen=True, eq=False)
class BeatEnsemble:
    """Frames of shape (leads, beats, `TIMES_S`), as the change from each sample to the next.

    `own` is the beat itself and `mean` its average with its peers, whose share is in the rows
    of `weights`. `unlikeness` compares each two QRS complexes. `before_s` and `after_s` are
    the intervals to its neighbours.
    """

    centres_s: Floats
    before_s: Floats
    after_s: Floats
    own: Floats
    mean: Floats
    weights: Floats
    unlikeness: Floats

    def shared(self, values: Floats) -> Floats:
        """One value a beat, averaged over its peers."""
        return np.asarray(self.weights @ values / self.weights.sum(axis=1))


def gather(ecg: CleanEcg, r_peak: Ints) -> BeatEnsemble:
    spectrum = Spectrum(ecg.table, ecg.fs, 2, RATE_HZ)
    gain = band_gain(spectrum.hz, *_BAND_HZ)
    for mains_hz in _MAINS_HZ:
        gain *= band_gain(spectrum.hz - mains_hz, 1, None)
    leads, rate = spectrum.filtered(gain), spectrum.rate
    leads /= _lead_scales(leads, np.round(r_peak * (rate / ecg.fs)).astype(np.int64), rate)
    centres_s = _centres_s(spectrum, r_peak / ecg.fs)
    place = (centres_s[:, None] + np.append(TIMES_S, TIMES_S[-1] + 1 / RATE_HZ)) * rate
    place -= 0.5 * rate / RATE_HZ
    grid = np.arange(leads.shape[1])
    own = np.diff([np.interp(place, grid, lead) for lead in leads])

    intervals_s = np.maximum(np.diff(centres_s), 0.1)
    usual_s = np.median(intervals_s) if len(intervals_s) else 1.0
    before_s, after_s = np.append(usual_s, intervals_s), np.append(intervals_s, usual_s)
    # The neighbours' complexes would smear over the P and T waves of an uneven rhythm.
    clear = is_recorded(ecg, (centres_s[:, None] + TIMES_S) * ecg.fs)
    clear &= (0.1 - before_s[:, None] < TIMES_S) & (after_s[:, None] - 0.06 > TIMES_S)
    own *= clear
    unlikeness = _unlikeness(own)
    weights = _weights(unlikeness, before_s)
    mean = pooled(weights, own) / np.maximum(pooled(weights, clear.astype(np.float64)), 1e-9)
    return BeatEnsemble(centres_s, before_s, after_s, own, mean, weights, unlikeness)


def pooled(weights: Floats, frames: Floats) -> Floats:
    """`weights @ frames`, skipping the zeros far from the diagonal: the browser has no BLAS."""
    blocks = []
    for first in range(0, len(weights), _BLOCK):
        near = slice(max(first - _NEIGHBOURS, 0), first + _BLOCK + _NEIGHBOURS)
        blocks.append(weights[first : first + _BLOCK, near] @ frames[..., near, :])
    return np.concatenate(blocks, axis=-2)


def is_recorded(ecg: CleanEcg, samples: Floats) -> Bools:
    """Whether some lead has a value at each of these samples. NaN is nowhere."""
    inside: Bools = (samples > -0.5) & (samples < len(ecg.table) - 0.5)
    if not ecg.recorded.all():
        rows = np.round(np.where(inside, samples, 0)).astype(np.intp)
        inside &= np.asarray(ecg.recorded.any(axis=1))[rows]
    return inside


def _lead_scales(leads: Floats, centres: Ints, rate: float) -> Floats:
    """What to divide each lead by, so that gain does not matter and a noisy lead counts little."""
    reach = round(0.08 * rate)
    height = np.ptp(cut(leads, centres, -reach, reach + 1), axis=2).mean(axis=1)
    noise = np.median(np.abs(np.diff(leads[:, ::3])), axis=1)
    scales: Floats = np.hypot(height, 30 * noise)[:, None]
    return np.where(scales > 1e-9 * scales.max(), scales, np.inf)


def _centres_s(spectrum: Spectrum, near_s: Floats) -> Floats:
    """One point of like beats must coincide, wherever an annotation file has put their peaks."""
    waves = spectrum.filtered(band_gain(spectrum.hz, 2, 30))
    near = np.round(near_s * spectrum.rate).astype(np.int64)
    return main_deflections(waves, near, spectrum.rate) / spectrum.rate


def _unlikeness(own: Floats) -> Floats:
    """Between each two QRS complexes: 0 if they are the same, 1 if they are unrelated."""
    shapes = np.hstack(list(blurred(own[:, :, columns(-0.1, 0.12)], 0.008)[:, :, ::2]))
    products = shapes @ shapes.T
    energy = np.diag(products)
    return np.asarray(1 - 2 * products / np.maximum(energy + energy[:, None], 1e-30))


def _weights(unlike: Floats, before_s: Floats) -> Floats:
    """Peers lie within ten beats, have a like QRS complex and follow a like interval."""
    timing = np.log(before_s / before_s[:, None])
    index = np.arange(len(before_s))
    near = np.abs(index - index[:, None]) <= _NEIGHBOURS
    weights: Floats = np.exp(-((unlike / _UNLIKENESS) ** 2) - (timing / _TIMING) ** 2) * near
    np.fill_diagonal(weights, 1)
    return weights
