"""Gaussian radial basis functions of phase, fitted to one closed loop."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

TURN = 2 * np.pi
# The share of centres placed by time rather than by distance, for the P wave and the flat parts.
_TIME_SHARE = 0.4
_WIDTH_IN_SPACINGS = 0.9
_RIDGE = 1e-7


@dataclass(frozen=True, eq=False)
class RadialBasis:
    """v(θ) = Σ weights[j] · exp(−(θ − centres_rad[j])² / 2 widths_rad[j]²), with period 2π."""

    centres_rad: Floats
    widths_rad: Floats
    weights: Floats

    def __call__(self, phase_rad: Floats) -> Floats:
        return _gaussians(phase_rad, self.centres_rad, self.widths_rad) @ self.weights


def fit_basis(phase_rad: Floats, loop: Floats, centres: int) -> RadialBasis:
    """Fit an (n, 3) loop over [0, 2π] by least squares (Yang, 2009, equation 10-10).

    Its centres lie evenly along the trajectory, and share one width. Ours mix in some even
    spacing in time, or the P wave would get next to none, and each is as wide as its neighbours
    are far. Phase wraps round, so the loop closes.
    """
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1)))
    share = (1 - _TIME_SHARE) * travelled / travelled[-1] + _TIME_SHARE * phase_rad / TURN
    places = np.interp((np.arange(centres) + 0.5) / centres, share, phase_rad)
    spacings = np.diff(places, prepend=places[-1] - TURN, append=places[0] + TURN)
    widths = _WIDTH_IN_SPACINGS * np.maximum(spacings[:-1], spacings[1:])
    design = _gaussians(phase_rad, places, widths)
    gram = design.T @ design
    weights = np.linalg.solve(gram + _RIDGE * np.diag(np.diag(gram)), design.T @ loop)
    return RadialBasis(places, widths, np.asarray(weights, dtype=np.float64))


def r_squared(actual: Floats, fitted: Floats) -> float:
    """1 − SSE / SST, pooled over the columns, each about its own mean."""
    return float(1 - ((actual - fitted) ** 2).sum() / ((actual - actual.mean(axis=0)) ** 2).sum())


def _gaussians(phase_rad: Floats, centres_rad: Floats, widths_rad: Floats) -> Floats:
    distance = (phase_rad[:, None] - centres_rad + np.pi) % TURN - np.pi
    return np.asarray(np.exp(-0.5 * (distance / widths_rad) ** 2))
