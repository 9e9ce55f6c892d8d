"""Match a wavelet to a signal's cycles, and see how compactly it represents the signal.

Source: Yang (2009), chapter IV.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.phase.embedding import require_whole, varying_channels
from engine.results import AnalysisResult
from engine.signal.filters import BASELINE_HZ, band_pass
from engine.steps import Steps, finish, part
from engine.wavelets.families import Wavelet, polynomial_wavelets, standard_wavelets
from engine.wavelets.pattern import Attractor, Pattern, Placement, extract_pattern
from engine.wavelets.transform import cwt, entropy_steps, frequencies_hz, matched_scales

MAX_MOMENTS = 8
_HIGHEST_TRIED = 24
FITTED_S = 60.0
# A fit that keeps less of the pattern's energy than this does not resemble it.
_LEAST_FIT = 0.5


@dataclass(frozen=True, eq=False)
class WaveletMatch(AnalysisResult, columns=("degrees", "entropy_by_degree")):
    """`entropy` is in nats, by wavelet. `entropy_by_degree` is the matched one's at `degrees`.

    `fit` is the share of the pattern's energy that the wavelet accounts for.
    """

    degree: int
    moments: int
    entropy: Mapping[str, float]
    wavelet: Wavelet
    fit: float
    degrees: Ints
    entropy_by_degree: Floats
    placement: Placement
    pattern: Pattern
    attractor: Attractor

    def fitted_shape(self) -> Floats:
        """The wavelet at the pattern's times, scaled to fit it."""
        return _fitted_shape(self.wavelet, self.pattern)

    def scalogram(self, wavelet: Wavelet | None = None) -> tuple[Floats, Floats]:
        """Frequencies in Hz, and the coefficients of the stretch that was fitted, a row each.

        A coefficient is dated by the centre of its wavelet's energy, so a beat's ridge is upright.
        """
        wavelet, fs, x = wavelet or self.wavelet, self.attractor.fs, self.attractor.points[:, 0]
        hz = frequencies_hz(fs)
        scales = matched_scales(wavelet, fs, hz)
        off_middle = np.average(wavelet.t, weights=wavelet.psi**2) - wavelet.t.mean()
        lags = np.round(off_middle * scales).astype(np.int64)
        margin = int(np.abs(lags).max())
        rows = zip(cwt(np.pad(x, margin), wavelet, scales), lags, strict=True)
        return hz, np.array([row[margin - lag :][: len(x)] for row, lag in rows])

    @property
    def section(self) -> Placement:
        return self.placement

    @property
    def delay(self) -> int:
        """In samples."""
        return self.attractor.delay

    @property
    def cycles(self) -> int:
        return len(self.pattern.ensemble)

    @property
    def variance_share(self) -> float:
        return self.pattern.variance_share


def match_wavelet(
    x: ArrayLike,
    fs: float,
    *,
    degree: int | None = None,
    moments: int = 2,
    placement: Placement | None = None,
    delay: int | None = None,
) -> WaveletMatch:
    """Fit a polynomial wavelet to the typical cycle of `x`, and compare it with six standard ones.

    After chapter IV of Yang (2009). Wander below 0.5 Hz is removed first. The pattern and the
    degree come from the first minute, and the entropies from all of `x`. The entropy is Shannon's,
    of |W|² scaled to sum 1, with every wavelet at unit energy and at the same centre frequencies.

    Parameters
    ----------
    x
        Shape (n,), in any unit.
    fs
        The sampling rate in Hz.
    degree
        Default: the one up to 24 with the lowest entropy, among those that keep half of the
        pattern's energy.
    moments
        How many moments vanish, the mean among them.
    placement
        The Poincaré section, as a `Placement` (default: automatic).
    delay
        The embedding's, in samples (default: automatic).

    Returns
    -------
    WaveletMatch
        The wavelet, and each wavelet's `entropy` in nats.

    Examples
    --------
    >>> record = heartloop.read("sample:mitdb208")
    >>> match = heartloop.match_wavelet(record.signal(duration_s=10), record.fs, degree=8)
    >>> round(abs(float(match.wavelet.psi.mean())), 9), len(match.entropy)
    (0.0, 7)
    """
    return finish(
        match_wavelet_steps(x, fs, degree=degree, moments=moments, placement=placement, delay=delay)
    )


def match_wavelet_steps(
    x: ArrayLike,
    fs: float,
    *,
    degree: int | None = None,
    moments: int = 2,
    placement: Placement | None = None,
    delay: int | None = None,
) -> Steps[WaveletMatch]:
    """`match_wavelet`, in steps."""
    require_whole("moments", moments)
    if moments > MAX_MOMENTS:
        raise InputError(f"at most {MAX_MOMENTS} moments can vanish, not {moments}")
    signal = _without_wander(x, fs)
    first = _first_minute(signal, fs)
    attractor = Attractor.of(first, fs, delay)
    yield 0.0
    placement = placement or attractor.automatic()
    pattern = extract_pattern(attractor, placement)
    of_degree = polynomial_wavelets(pattern.shape, moments)
    if degree is not None:
        of_degree(degree)  # A bad degree fails before the long part.
    degrees = np.arange(moments, max(_HIGHEST_TRIED, degree or 0) + 1, dtype=np.int64)
    trials = [of_degree(int(each)) for each in degrees]
    share = 3 * len(first) / (3 * len(first) + len(signal))
    curve = np.array((yield from part(_entropies(first, fs, trials), 0.0, share)))
    if degree is None:
        fits = np.array([_fit(each, pattern) for each in trials])
        degree = int(degrees[np.argmin(np.where(fits >= min(_LEAST_FIT, fits[-1]), curve, np.inf))])
    wavelets = [of_degree(degree), *standard_wavelets().values()]
    entropies = yield from part(_entropies(signal, fs, wavelets), share, 1.0)
    return WaveletMatch(
        degree=degree,
        moments=moments,
        entropy={each.name: value for each, value in zip(wavelets, entropies, strict=True)},
        wavelet=wavelets[0],
        fit=_fit(wavelets[0], pattern),
        degrees=degrees,
        entropy_by_degree=curve,
        placement=placement,
        pattern=pattern,
        attractor=attractor,
    )


def attractor_of(x: ArrayLike, fs: float, delay: int | None = None) -> Attractor:
    """The attractor on which `match_wavelet` places its section."""
    return Attractor.of(_first_minute(_without_wander(x, fs), fs), fs, delay)


def _without_wander(x: ArrayLike, fs: float) -> Floats:
    if np.ndim(x) != 1:
        raise InputError(f"a wavelet is matched to one channel, not to shape {np.shape(x)}")
    return band_pass(varying_channels(x, "wavelet")[:, 0], fs, BASELINE_HZ)


def _first_minute(signal: Floats, fs: float) -> Floats:
    return signal[: round(FITTED_S * fs)]


def _entropies(x: Floats, fs: float, wavelets: Sequence[Wavelet]) -> Steps[list[float]]:
    values = []
    for done, wavelet in enumerate(wavelets):
        steps = entropy_steps(x, wavelet, matched_scales(wavelet, fs, frequencies_hz(fs)))
        values.append((yield from part(steps, done / len(wavelets), (done + 1) / len(wavelets))))
    return values


def _fitted_shape(wavelet: Wavelet, pattern: Pattern) -> Floats:
    psi = np.interp(np.linspace(0, 1, len(pattern.shape)), wavelet.t, wavelet.psi)
    return np.asarray(psi * (psi @ pattern.shape) / (psi @ psi))


def _fit(wavelet: Wavelet, pattern: Pattern) -> float:
    return float(np.square(_fitted_shape(wavelet, pattern)).sum() / np.square(pattern.shape).sum())
