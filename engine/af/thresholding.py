"""QRST cancellation by wavelet thresholding (Yang, 2009, section 6.3.2)."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.wavelets.families import MAX_DEGREE, Wavelet, standard_wavelets
from engine.wavelets.transform import fft_size, matched_scales, reach, responses

WAVELETS = {
    "haar": "Haar",
    "db2": "Daubechies 2",
    "mexh": "Mexican hat",
    "meyr": "Meyer",
    "morl": "Morlet",
    "matched": "Matched",
}
_SCALES = 24
_QUARTILES = 3.0
_CAP_HZ = 10.0
_STEPS = 2048


def drop_large_coefficients(x: Floats, fs: float, wavelet: Wavelet) -> Floats:
    """What is left of one lead without its large wavelet coefficients: the atrial activity.

    Yang (2009) gives no threshold. Ours is three times the lower quartile of the magnitudes
    at each scale, and at most the threshold at 10 Hz: at coarse scales the complexes overlap, so
    that even the quartile is ventricular. The rest become a signal again by least squares.
    """
    hz = np.geomspace(1.0, fs / 2, _SCALES)
    scales = matched_scales(wavelet, fs, hz)
    size = fft_size(len(x) + 2 * reach(wavelet, scales))
    # Dividing by √scale gives a sine the same coefficients whatever its frequency.
    gains = responses(wavelet, scales, size) / np.sqrt(scales)[:, None]
    coefficients = np.fft.irfft(gains * np.fft.rfft(x, size), size)
    bars = _QUARTILES * np.quantile(np.abs(coefficients[:, : len(x)]), 0.25, axis=1, keepdims=True)
    bars = np.minimum(bars, bars[np.abs(hz - _CAP_HZ).argmin()])
    large = np.fft.rfft(np.where(np.abs(coefficients) > bars, coefficients, 0.0))
    cover = (np.abs(gains) ** 2).sum(axis=0)
    # The floor keeps frequencies that no scale sees from being blown up.
    ventricular = (gains.conj() * large).sum(axis=0) / np.maximum(cover, cover.max() / 100)
    return np.asarray(x - np.fft.irfft(ventricular, size)[: len(x)])


def as_wavelet(given: str | Wavelet | Sequence[float]) -> Wavelet:
    """A standard wavelet by name, or a polynomial one by its Legendre coefficients."""
    if isinstance(given, Wavelet):
        return given
    if isinstance(given, str):
        if given not in standard_wavelets():
            raise InputError(f"there is no wavelet {given!r}; choose {', '.join(WAVELETS)}")
        return standard_wavelets()[given]
    terms = np.asarray(given, dtype=np.float64)
    if not (terms.ndim == 1 and len(terms) <= MAX_DEGREE + 1 and np.isfinite(terms).all()):
        raise InputError(f"a wavelet's coefficients must be up to {MAX_DEGREE + 1} numbers")
    if not terms[1:].any():
        raise InputError("a wavelet needs a coefficient of degree 1 or more that is not zero")
    psi = np.polynomial.legendre.legval((2 * np.arange(_STEPS) + 1) / _STEPS - 1, terms)
    psi /= np.abs(terms).max()
    return Wavelet.with_unit_energy("matched", 0.0, 1.0, psi - psi.mean())


def legendre_coefficients(wavelet: Wavelet) -> list[float]:
    """A matched wavelet as a few numbers, from which `as_wavelet` makes it again."""
    terms = np.polynomial.legendre.legfit(2 * wavelet.t - 1, wavelet.psi, MAX_DEGREE)
    return [float(term) + 0.0 for term in np.trim_zeros(terms.round(6), "b")]  # No "-0.0".
