"""Take the QRST complexes out of an ECG by thresholding its wavelet coefficients.

Source: the dissertation, section 6.3.2.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.beats.filtering import BASELINE_HZ, band_pass
from engine.dynamics.matching import fit_wavelet
from engine.dynamics.transform import fft_size, matched_scales, reach, responses
from engine.dynamics.wavelets import Wavelet

_BLOCK_SAMPLES = 2**15


def cancel_qrst(
    x: ArrayLike, fs: float, wavelet: Wavelet | None = None, *, threshold: float = 1.5
) -> Floats:
    """What is left of one lead without its large wavelet coefficients: the atrial activity.

    Without `wavelet`, one is matched to `x`. The dissertation gives no threshold. Ours drops each
    coefficient over `threshold` times the median magnitude at its scale. The rest are turned back
    into a signal by least squares, which is exact when none is dropped. Wander below 0.5 Hz is
    removed first, and gaps stay NaN.
    """
    wavelet = wavelet or fit_wavelet(x, fs)
    signal = band_pass(x, fs, BASELINE_HZ)
    scales = matched_scales(wavelet, fs, np.geomspace(1.0, fs / 2, 24))
    margin = 4 * reach(wavelet, scales)
    residue = np.empty_like(signal)
    for start in range(0, len(signal), _BLOCK_SAMPLES):
        first = max(start - margin, 0)
        block = signal[first : start + _BLOCK_SAMPLES + margin]
        kept = _small_part(block, wavelet, scales, threshold)
        residue[start : start + _BLOCK_SAMPLES] = kept[start - first :][:_BLOCK_SAMPLES]
    return residue


def _small_part(x: Floats, wavelet: Wavelet, scales: Floats, threshold: float) -> Floats:
    known = np.isfinite(x)
    if not known.any():
        return x
    size = fft_size(len(x) + 2 * reach(wavelet, scales))
    # Dividing by √scale gives every octave the same weight in the least squares.
    gains = responses(wavelet, scales, size) / np.sqrt(scales)[:, None]
    coefficients = np.fft.irfft(gains * np.fft.rfft(np.where(known, x, 0.0), size), size)
    usual = np.median(np.abs(coefficients[:, : len(x)][:, known]), axis=1, keepdims=True)
    large = np.where(np.abs(coefficients) > threshold * usual, coefficients, 0.0)
    cover = (np.abs(gains) ** 2).sum(axis=0)
    # The floor keeps frequencies that no scale sees from being blown up.
    spectrum = (gains.conj() * np.fft.rfft(large)).sum(axis=0) / np.maximum(
        cover, cover.max() / 100
    )
    return np.asarray(x - np.fft.irfft(spectrum, size)[: len(x)])
