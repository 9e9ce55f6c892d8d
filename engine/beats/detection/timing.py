"""Beat times to a fraction of a sample."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.signal import snippets
from engine.signal.spectrum import Spectrum, band_gain
from engine.signal.windows import cut, main_deflections, spread_evenly

_RATE_HZ = 250
_HALF_WIDTH_S = 0.06
_REACH_S = 0.06
_ALIKE = 0.85


def fine_times_s(ecg: CleanEcg, r_peak: Ints) -> Floats:
    """The time of each beat's main deflection in the first lead, from the stretch's start."""
    if not len(r_peak):
        return np.empty(0)
    spectrum = Spectrum(ecg.table[:, :1], ecg.fs, 0.5, _RATE_HZ)
    waves = spectrum.filtered(spectrum.gain(deflection_gain))
    near = np.round(r_peak * (spectrum.rate / ecg.fs)).astype(np.int64)
    tips = main_deflections(waves, near, spectrum.rate)
    return lined_up(waves[0], tips, spectrum.rate) / spectrum.rate


def deflection_gain(hz: Floats) -> Floats:
    """The band in which a beat's main deflection is found."""
    return band_gain(hz, 2, 30)


def lined_up(wave: Floats, tips: Floats, rate: float) -> Floats:
    """Move the tips of the commonest shape to where the whole complex fits that shape best.

    Noise moves a tip more than it moves a complex, and a tip may hop between two like peaks.
    """
    half, reach = round(_HALF_WIDTH_S * rate), round(_REACH_S * rate)
    offsets = np.arange(-half, half + 1, dtype=np.int64)
    some = snippets.cut(wave[:, None], tips[spread_evenly(len(tips), 47)], offsets)
    shapes = snippets.unit_shapes(some)
    alike = shapes @ shapes.T > _ALIKE
    template = alike[alike.sum(axis=1).argmax()] @ shapes
    template /= np.linalg.norm(template) + 1e-300
    whole = np.round(tips).astype(np.int64)
    around = cut(wave, whole, -half - reach, half + reach + 1)
    around -= around.mean(axis=1, keepdims=True)
    # Column k of each matrix looks at the complex as if it lay k samples from the left.
    place = np.arange(around.shape[1])[:, None] - np.arange(2 * reach + 1)
    inside = ((place >= 0) & (place <= 2 * half)).astype(np.float64)
    fit = around @ (inside * template.take(place, mode="clip"))
    energy = around**2 @ inside - (around @ inside) ** 2 / len(offsets)
    best = np.arange(len(tips)), fit.argmax(axis=1)
    whole_complex = (whole >= half) & (whole < len(wave) - half)
    fits = fit[best] > _ALIKE * np.sqrt(np.abs(energy[best]))
    return np.where(fits & whole_complex, whole + snippets.summit(fit) - reach, tips)
