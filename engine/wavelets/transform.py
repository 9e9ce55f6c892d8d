"""The continuous wavelet transform, and the entropy of its coefficients."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats
from engine.steps import Steps
from engine.wavelets.families import Wavelet

_BLOCK_SAMPLES = 2**15


def frequencies_hz(fs: float) -> Floats:
    """Five octaves, four to the octave, up to 32 Hz or a quarter of the sampling rate."""
    top = min(32.0, fs / 4)
    return np.asarray(np.geomspace(top / 32, top, 21), dtype=np.float64)


def matched_scales(wavelet: Wavelet, fs: float, hz: Floats) -> Floats:
    """The scales, in samples, that put a wavelet's centre frequency at each of `hz`."""
    return wavelet.frequency * fs / hz


def responses(wavelet: Wavelet, scales: Floats, size: int) -> NDArray[np.complex128]:
    """At each scale, what the transform multiplies the real FFT of `size` samples by."""
    kernels = np.zeros((len(scales), size))
    for kernel, scale in zip(kernels, scales, strict=True):
        taps = wavelet.taps(scale)
        middle = int(scale * (wavelet.end - wavelet.start)) // 2
        kernel[middle - np.arange(len(taps))] = taps
    return np.asarray(np.fft.rfft(kernels), dtype=np.complex128)


def reach(wavelet: Wavelet, scales: Floats) -> int:
    """How many samples either side of it a coefficient depends on."""
    return math.ceil(float(scales.max()) * (wavelet.end - wavelet.start) / 2) + 1


def fft_size(n: int) -> int:
    """The first length from `n` that is a power of two times 4, 5, 6 or 7."""
    unit = 1 << max(n.bit_length() - 3, 0)
    return -(-n // unit) * unit


def cwt(x: ArrayLike, wavelet: Wavelet, scales: ArrayLike) -> Floats:
    """W(s, b) = ∫ x(t)·ψ((t − b) / s) dt / √s, in shape (scales, samples).

    Time and scale are in samples, and b is the middle of the wavelet's support. As in PyWavelets,
    x is constant over each sample and zero beyond its ends. Gaps count as zero.
    """
    signal, widths = np.asarray(x, dtype=np.float64), np.asarray(scales, dtype=np.float64)
    size = fft_size(len(signal) + 2 * reach(wavelet, widths))
    return _filtered(signal, responses(wavelet, widths, size), size)[:, : len(signal)]


def entropy_steps(x: Floats, wavelet: Wavelet, scales: Floats) -> Steps[float]:
    """Shannon's −Σ p·ln p in nats, with p = |W|² / Σ |W|² over every scale and sample.

    It equals ln E − Σ |W|²·ln |W|² / E with E = Σ |W|², so blocks of the signal can be summed.
    """
    margin = reach(wavelet, scales)
    size = fft_size(min(len(x), max(_BLOCK_SAMPLES, 2 * margin)) + 2 * margin)
    block, gains = size - 2 * margin, responses(wavelet, scales, size)
    total = weighted = 0.0
    for start in range(0, len(x), block):
        yield start / len(x)
        first, stop = max(start - margin, 0), min(start + block, len(x))
        coefficients = _filtered(x[first : stop + margin], gains, size)
        energy = coefficients[:, start - first : stop - first] ** 2
        total += float(energy.sum())
        weighted += float((energy * np.log(energy + 1e-300)).sum())
    return math.log(total) - weighted / total if total else math.nan


def _filtered(x: Floats, gains: NDArray[np.complex128], size: int) -> Floats:
    spectrum = np.fft.rfft(np.where(np.isfinite(x), x, 0.0), size)
    return np.asarray(np.fft.irfft(gains * spectrum, size), dtype=np.float64)
