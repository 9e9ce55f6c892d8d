"""Each beat averaged with the like beats near it, so that small waves stand clear of noise."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.detection.timing import deflection_gain
from engine.beats.waves.frames import RATE_HZ, TIMES_S, blurred, columns
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import cut, main_deflections, median, neighbour_products, neighbours

_BAND_HZ = (0.5, 70)
_MAINS_HZ = (50, 60)
NEIGHBOURS = 10
_UNLIKENESS = 0.12
_TIMING = 0.25


@dataclass(frozen=True, eq=False)
class BeatEnsemble:
    """Frames of shape (leads, beats, `TIMES_S`), as the change from each sample to the next.

    `own` is the beat itself and `mean` its average with its peers. `weights` holds the share of
    each beat near it, with the beat itself in the middle column. `unlike_last` compares its QRS
    complex with the one before. `before_s` and `after_s` are the intervals to its neighbours.
    """

    centres_s: Floats
    before_s: Floats
    after_s: Floats
    own: Floats
    mean: Floats
    weights: Floats
    unlike_last: Floats

    def shared(self, values: Floats) -> Floats:
        """One value a beat, averaged over its peers."""
        sums = (self.weights * neighbours(values, NEIGHBOURS)).sum(axis=1)
        return np.asarray(sums / self.weights.sum(axis=1))

    def of_peers(self, frames: Floats) -> Floats:
        """The weighted sum of each beat's peers, without the beat itself."""
        return _pooled(self.weights * (np.arange(2 * NEIGHBOURS + 1) != NEIGHBOURS), frames)


def gather(ecg: CleanEcg, r_peak: Ints, needed: Bools) -> BeatEnsemble:
    """The frames of the beats that are `needed`. All beats set the scale and the intervals."""
    spectrum = Spectrum(ecg.table, ecg.fs, 2, RATE_HZ)
    (leads, deflections), rate = spectrum.filtered(spectrum.gain(_gains)), spectrum.rate
    leads /= _lead_scales(leads, np.round(r_peak * (rate / ecg.fs)).astype(np.int64), rate)
    # One point of like beats must coincide, wherever an annotation file has put their peaks.
    near = np.round(r_peak / ecg.fs * rate).astype(np.int64)
    centres_s = main_deflections(deflections, near, rate) / rate
    intervals_s = np.maximum(np.diff(centres_s), 0.1)
    usual_s = np.median(intervals_s) if len(intervals_s) else 1.0
    before_s, after_s = np.append(usual_s, intervals_s), np.append(intervals_s, usual_s)
    centres_s, before_s, after_s = centres_s[needed], before_s[needed], after_s[needed]

    place = (centres_s[:, None] + np.append(TIMES_S, TIMES_S[-1] + 1 / RATE_HZ)) * rate
    place -= 0.5 * rate / RATE_HZ
    grid = np.arange(leads.shape[1], dtype=np.float64)
    own = np.empty((len(leads), len(centres_s), len(TIMES_S)))
    for frames, lead in zip(own, leads, strict=True):
        levels = np.interp(place, grid, lead)
        np.subtract(levels[:, 1:], levels[:, :-1], out=frames)
    # The neighbours' complexes would smear over the P and T waves of an uneven rhythm.
    clear = is_recorded(ecg, (centres_s[:, None] + TIMES_S) * ecg.fs)
    clear &= (0.1 - before_s[:, None] < TIMES_S) & (after_s[:, None] - 0.06 > TIMES_S)
    own *= clear
    unlikeness = _unlikeness(own)
    weights = _weights(unlikeness, before_s)
    mean, shares = _pooled(weights, own), _pooled(weights, clear.astype(np.float64))
    mean /= np.maximum(shares, 1e-9, out=shares)
    unlike_last = np.append(0, unlikeness[1:, NEIGHBOURS - 1])
    return BeatEnsemble(centres_s, before_s, after_s, own, mean, weights, unlike_last)


def _gains(hz: Floats) -> Floats:
    gain = band_gain(hz, *_BAND_HZ)
    for mains_hz in _MAINS_HZ:
        gain *= band_gain(hz - mains_hz, 1, None)
    return np.array([gain, deflection_gain(hz)])


def _pooled(weights: Floats, frames: Floats) -> Floats:
    return np.asarray((weights[:, None] @ neighbours(frames, NEIGHBOURS, -2))[..., 0, :])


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
    noise = median(np.abs(np.diff(leads[:, ::3])))
    scales: Floats = np.hypot(height, 30 * noise)[:, None]
    return np.where(scales > 1e-9 * scales.max(), scales, np.inf)


def _unlikeness(own: Floats) -> Floats:
    """Between each QRS complex and those near it: 0 if the same, 1 if they are unrelated."""
    shapes = np.hstack(list(blurred(own[:, :, columns(-0.1, 0.12)], 0.008)[:, :, ::2]))
    products = neighbour_products(shapes, NEIGHBOURS)
    energy = products[:, NEIGHBOURS]
    both = neighbours(energy, NEIGHBOURS) + energy[:, None]
    return np.asarray(1 - 2 * products / np.maximum(both, 1e-30))


def _weights(unlike: Floats, before_s: Floats) -> Floats:
    """Peers lie within ten beats, have a like QRS complex and follow a like interval."""
    others_s = neighbours(before_s, NEIGHBOURS)
    with np.errstate(divide="ignore"):  # Past the ends the interval is 0, and so is the weight.
        timing = np.log(others_s / before_s[:, None])
    weights: Floats = np.exp(-((unlike / _UNLIKENESS) ** 2) - (timing / _TIMING) ** 2)
    weights[:, NEIGHBOURS] = 1
    return weights
