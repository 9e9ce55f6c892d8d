"""Beat times to a fraction of a sample."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import main_deflections

_RATE_HZ = 250


def fine_times_s(ecg: CleanEcg, r_peak: Ints) -> Floats:
    """The time of each beat's main deflection, from the stretch's start."""
    if not len(r_peak):
        return np.empty(0)
    spectrum = Spectrum(ecg.table, ecg.fs, 0.5, _RATE_HZ)
    waves = spectrum.filtered(band_gain(spectrum.hz, 2, 30))
    near = np.round(r_peak * (spectrum.rate / ecg.fs)).astype(np.int64)
    return main_deflections(waves, near, spectrum.rate) / spectrum.rate
