"""Wavelets as tables of values: six standard ones, and a polynomial fitted to a pattern."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError

TITLES = {
    "matched": "Matched",
    "haar": "Haar",
    "db2": "Daubechies 2",
    "sym2": "Symlet 2",
    "mexh": "Mexican hat",
    "meyr": "Meyer",
    "morl": "Morlet",
}
MAX_DEGREE = 40
_STEPS = 2048


@dataclass(frozen=True, eq=False)
class Wavelet:
    """A real function that takes the values `psi` on equal steps from `start` to `end`."""

    name: str
    start: float
    end: float
    psi: Floats = field(repr=False)

    @classmethod
    def with_unit_energy(cls, name: str, start: float, end: float, psi: Floats) -> "Wavelet":
        return cls(name, start, end, psi / math.sqrt((end - start) * np.mean(psi**2)))

    @property
    def t(self) -> Floats:
        """The middle of each step."""
        return _middles(self.start, self.end, len(self.psi))

    @cached_property
    def frequency(self) -> float:
        """The geometric mean of frequency over the energy spectrum, in cycles per unit of t.

        The spectrum's peak, which is the usual choice, jumps about for a shape with several lobes.
        """
        padded = 16 * len(self.psi)
        energy = np.abs(np.fft.rfft(self.psi, padded)[1:]) ** 2
        frequencies = np.fft.rfftfreq(padded, (self.end - self.start) / len(self.psi))[1:]
        return math.exp(np.average(np.log(frequencies), weights=energy))

    def as_csv(self) -> str:
        """The columns `t` and `psi`, in full precision, so that the moments still vanish."""
        rows = zip(self.t.tolist(), self.psi.tolist(), strict=True)
        return "t,psi\n" + "".join(f"{t!r},{psi!r}\n" for t, psi in rows)

    def taps(self, scale: float) -> Floats:
        """ψ(t / scale) / √scale, integrated over each sample. `scale` is in samples per unit t."""
        width = self.end - self.start
        integral = np.append(0.0, np.cumsum(self.psi)) * width / len(self.psi)
        edges = np.arange(math.ceil(scale * width) + 1) / scale
        at_edges = np.interp(edges, np.linspace(0, width, len(integral)), integral)
        return np.asarray(math.sqrt(scale) * np.diff(at_edges))


def polynomial_wavelets(pattern: Floats, moments: int) -> Callable[[int], Wavelet]:
    """Gives, for a degree, the polynomial on [0, 1] nearest `pattern` whose first moments vanish.

    The constraints are ∫ tᵏ·ψ(t) dt = 0 for k below `moments`; k = 0 is the zero mean. In a basis
    of orthogonal polynomials they just strike out the first terms of the least-squares fit, so they
    hold to rounding. Yang (2009) appends them to a Vandermonde system, where they do not.
    """
    t = _middles(0.0, 1.0, _STEPS)
    basis = _orthogonal_polynomials()
    coefficients = np.interp(t, np.linspace(0, 1, len(pattern)), pattern) @ basis

    def of_degree(degree: int) -> Wavelet:
        if not 1 <= moments <= degree <= MAX_DEGREE:
            raise InputError(
                f"with {moments} vanishing moments the degree must be from {max(moments, 1)} to "
                f"{MAX_DEGREE}, not {degree}"
            )
        psi = basis[:, moments : degree + 1] @ coefficients[moments : degree + 1]
        if not psi.any():
            raise InputError("nothing of the pattern is left once its moments vanish")
        return Wavelet.with_unit_energy("matched", 0.0, 1.0, psi)

    return of_degree


@cache
def standard_wavelets() -> Mapping[str, Wavelet]:
    """Yang's (2009) six rivals, by their usual short names, with PyWavelets' supports."""
    t = _middles(-8.0, 8.0, 2 * _STEPS)
    bell, daubechies = np.exp(-(t**2) / 2), _daubechies2()
    shapes = {
        "haar": (0.0, 1.0, np.repeat([1.0, -1.0], _STEPS // 2)),
        "db2": (0.0, 3.0, daubechies),
        "sym2": (0.0, 3.0, daubechies),  # With two vanishing moments the families coincide.
        "mexh": (-8.0, 8.0, (1 - t**2) * bell),
        "meyr": (-8.0, 8.0, _meyer(t)),
        "morl": (-8.0, 8.0, np.cos(5 * t) * bell),
    }
    return {name: Wavelet.with_unit_energy(name, *shape) for name, shape in shapes.items()}


def _middles(start: float, end: float, steps: int) -> Floats:
    return start + (end - start) * (np.arange(steps, dtype=np.float64) + 0.5) / steps


@cache
def _orthogonal_polynomials() -> Floats:
    """Legendre's polynomials, made exactly orthonormal on the steps; a column for each degree."""
    legendre = np.polynomial.legendre.legvander(_middles(-1.0, 1.0, _STEPS), MAX_DEGREE)
    return np.asarray(np.linalg.qr(legendre)[0], dtype=np.float64)


def _daubechies2(levels: int = 10) -> Floats:
    """By the cascade algorithm: one pass of the high-pass filter, then the low-pass repeated."""
    root = math.sqrt(3)
    low = np.array([1 + root, 3 + root, 3 - root, 1 - root])
    psi = low[::-1] * [1, -1, 1, -1]
    for _ in range(levels - 1):
        psi = np.convolve(np.kron(psi, [1, 0])[:-1], low)
    return np.pad(psi, 1)


def _meyer(t: Floats) -> Floats:
    """The inverse Fourier transform of Meyer's window, centred on zero."""

    def ramp(x: Floats) -> Floats:
        x = np.clip(x, 0, 1)
        return np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)

    f = _middles(1 / 3, 4 / 3, 128)
    window = np.sin(ramp(3 * f - 1)) * np.cos(ramp(1.5 * f - 1))
    psi: Floats = np.cos(2 * np.pi * t[:, None] * f) @ window
    return psi - float(psi.mean())  # Cutting the tails leaves a trace of a mean.
