"""Each beat's waveform as a short row of numbers, whatever the sampling rate."""

from functools import reduce

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.detection.timing import lined_up
from engine.beats.network import Singles
from engine.signal.spectrum import Spectrum, band_gain

_LEAST_HZ, _RATE_HZ = 120, 200
_BAND_HZ = (0.7, 36)
_OFFSETS_S = -0.34 + 0.008 * np.arange(97)
# How many of those offsets make one value: the P and T waves need less detail than the QRS.
_POOLS = np.repeat([2, 1, 3], [15, 28, 13])
_POOLING = (np.repeat(np.eye(len(_POOLS)), _POOLS, axis=0) / _POOLS).astype(np.float32)
_SPIKE_LEADS_BY_S = (-0.03, 0.16)

P_WAVE, QRS, T_WAVE, WAVE = slice(3, 20), slice(17, 43), slice(43, 56), slice(0, 56)
LATE_P_WAVE, BASELINE = slice(7, 21), slice(14, 18)
ROUGHNESS, SPIKE, COLUMNS = 56, 57, 58


def beat_shapes(ecg: CleanEcg, r_peak: Ints) -> Singles:
    """In shape (beats, leads, `COLUMNS`), and NaN where a lead cannot be read.

    A row holds the `WAVE` from 0.34 s before the beat to 0.43 s after it, the `ROUGHNESS` outside
    its QRS complex, and whether a pacing `SPIKE` led it.
    """
    shapes = np.empty((len(r_peak), ecg.table.shape[1], COLUMNS), np.float32)
    if not len(r_peak):
        return shapes
    # Averaging a few samples at a time costs far less than transforming them all.
    step = min(max(int(ecg.fs / _LEAST_HZ), 1), len(ecg.table))
    length = len(ecg.table) // step * step
    table = reduce(np.add, (ecg.table[first:length:step] for first in range(step))) / step
    spectrum = Spectrum(table, ecg.fs / step, 1.0, _RATE_HZ)
    rate, waves = spectrum.rate, spectrum.filtered(spectrum.gain(_gain))
    readable, centres = ecg.recorded[r_peak], (r_peak - (step - 1) / 2) * (rate / ecg.fs)
    serving = readable.argmax(axis=1)
    for lead in np.unique(serving):
        centres[serving == lead] = lined_up(waves[lead], centres[serving == lead], rate)
    places = np.clip(centres[:, None] + _OFFSETS_S * rate, 0, waves.shape[1] - 1)
    rows = places.astype(np.intp)
    beyond = (places - rows).astype(np.float32)
    for lead, wave in enumerate(waves.astype(np.float32)):
        fine = wave.take(rows)
        fine += beyond * (wave.take(rows + 1, mode="clip") - fine)
        shapes[:, lead, WAVE] = fine @ _POOLING
        bends = np.abs(np.diff(fine, 2))
        shapes[:, lead, ROUGHNESS] = (bends[:, :28].mean(axis=1) + bends[:, 62:].mean(axis=1)) / 2
    last, first = (np.searchsorted(ecg.spikes, r_peak - s * ecg.fs) for s in _SPIKE_LEADS_BY_S)
    shapes[:, :, SPIKE] = (last > first)[:, None]
    shapes[~readable] = np.nan
    return shapes


def _gain(hz: Floats) -> Floats:
    return band_gain(hz, _BAND_HZ[0], None) * band_gain(hz, None, _BAND_HZ[1], 3)
