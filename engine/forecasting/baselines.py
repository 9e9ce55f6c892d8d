"""The forecasters that local recurrence is compared with: persistence, ARMA and an RBF network."""

import itertools

import numpy as np

from engine.arrays import Floats
from engine.forecasting.lagged import LaggedSamples, Predictor, overall_error
from engine.signal.windows import spread_evenly
from engine.steps import Steps

_RBF_CENTRES = 100
_RBF_WINDOWS = (2, 4, 8, 16, 32)
_RBF_WIDTHS = (0.25, 0.5, 1.0, 2.0)
_RBF_RIDGES = (1e-8, 1e-6, 1e-4, 1e-3, 1e-2)


def fit_persistence(past: LaggedSamples) -> Predictor:
    """The last value goes on."""
    horizon = past.future.shape[1]
    return lambda history: np.repeat(history[:, -1:], horizon, axis=1)


def fit_arma(past: LaggedSamples, p: int, q: int) -> Predictor:
    """ARMA(p, q) about the mean, by conditional least squares; forecasts are iterated.

    The model φ(B)·x = θ(B)·e is used in the form e = π(B)·x, with π = φ / θ cut to the length of
    a history. The sum of e² has local minima, so the descent starts from several places.
    """
    mean, horizon = past.history[:, -1].mean(), past.future.shape[1]
    recent_first = np.column_stack([past.future[:, 0], past.history[:, ::-1]]) - mean
    # |recent_first · π| = |root · π|, so a step of the descent does not touch the data again.
    root = np.asarray(np.linalg.qr(recent_first, mode="r"))
    fits = [_descend(root, start, p) for start in _starts(recent_first, p, q)]
    best = min(fits, key=lambda each: float(np.square(_shocks(root, each, p)).sum()))
    weights = -_inverted_form(best, p, root.shape[1])[:0:-1]

    def predict(history: Floats) -> Floats:
        series = np.pad(history - mean, ((0, 0), (0, horizon)))
        for step in range(horizon):
            series[:, len(weights) + step] = series[:, step : len(weights) + step] @ weights
        return np.asarray(series[:, -horizon:] + mean)

    return predict


def fit_rbf_steps(past: LaggedSamples) -> Steps[Predictor]:
    """Gaussian radial basis functions and a linear term, by ridge regression.

    Each step ahead has its own weights, so errors are not fed back and cannot diverge as Yang's
    (2009) iterated network does. Window, width and ridge are chosen on held-out strands.
    """
    fitted, held = past.split()
    shapes = [
        (window, width)
        for window, width in itertools.product(_RBF_WINDOWS, _RBF_WIDTHS)
        if window <= past.history.shape[1]
    ]
    errors = {}
    for done, shape in enumerate(shapes):
        yield done / len(shapes)
        network = _Network(fitted, *shape)
        features = network.features(held.history)
        for ridge in _RBF_RIDGES:
            miss = features @ network.weights(ridge) - held.future
            errors[shape, ridge] = overall_error(np.square(miss).sum(axis=0))
    shape, ridge = min(errors, key=errors.__getitem__)
    network = _Network(past, *shape)
    weights = network.weights(ridge)
    return lambda history: network.features(history) @ weights


class _Network:
    def __init__(self, past: LaggedSamples, window: int, width: float) -> None:
        self._centres = past.history[spread_evenly(len(past), _RBF_CENTRES), -window:]
        self._sharpness = 1 / (2 * width**2 * window)  # The series has unit variance.
        table = np.hstack([self.features(past.history), past.future])
        # Its triangular root has the same least squares, so no fit touches the data again.
        root = np.asarray(np.linalg.qr(table, mode="r")) / np.sqrt(len(past))
        self._design, self._target = np.hsplit(root, [-past.future.shape[1]])

    def features(self, history: Floats) -> Floats:
        states = history[:, -self._centres.shape[1] :]
        squared = (states**2).sum(axis=1)[:, None] - 2 * states @ self._centres.T
        squared += (self._centres**2).sum(axis=1)
        return np.column_stack([np.exp(-self._sharpness * squared), states, np.ones(len(states))])

    def weights(self, ridge: float) -> Floats:
        from sklearn.linear_model import Ridge

        fitted = Ridge(alpha=ridge, fit_intercept=False).fit(self._design, self._target)
        return np.atleast_2d(fitted.coef_).T


def _inverted_form(coefficients: Floats, p: int, length: int) -> Floats:
    """The series of (1 − Σ φ·Bᵏ) / (1 + Σ θ·Bᵏ), for `coefficients` φ₁ … φₚ, θ₁ …"""
    theta = coefficients[p:].tolist()
    series = [1.0, *(-coefficients[:p]).tolist(), *[0.0] * (length - p - 1)]
    for lag in range(1, length):
        for back, value in enumerate(theta[:lag], 1):
            series[lag] -= value * series[lag - back]
    return np.array(series)


def _shocks(root: Floats, coefficients: Floats, p: int) -> Floats:
    return root @ _inverted_form(coefficients, p, root.shape[1])


def _regress(columns: Floats, target: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(columns, target)[0], dtype=np.float64)


def _starts(recent_first: Floats, p: int, q: int) -> list[Floats]:
    """The plain AR(p) fit, Hannan and Rissanen's estimate, and a few mild moving averages."""
    target, lags = recent_first[:, 0], recent_first[:, 1:]
    phi = _regress(lags[:, :p], target)
    if not q:
        return [phi]
    order = lags.shape[1] - q
    long = _regress(lags[:, :order], target)
    shocks = [lags[:, k] - lags[:, k + 1 : k + 1 + order] @ long for k in range(q)]
    two_stage = _regress(np.column_stack([lags[:, :p], *shocks]), target)
    mild: list[Floats] = [
        np.concatenate([phi, base ** np.arange(1, q + 1)]) for base in (0.0, 0.5, -0.5)
    ]
    # Past a θ of 10 the inverted form is far from converging, and may overflow.
    return [*mild, two_stage] if np.abs(two_stage[p:]).max() < 10 else mild


def _descend(root: Floats, coefficients: Floats, p: int) -> Floats:
    """Levenberg and Marquardt's descent on the sum of squared shocks."""
    nudges, damping = 1e-7 * np.eye(len(coefficients)), 1e-3
    for _ in range(100):
        shocks = _shocks(root, coefficients, p)
        slopes = (
            np.array([_shocks(root, coefficients + each, p) - shocks for each in nudges]) / 1e-7
        )
        curvature, cost = slopes @ slopes.T, shocks @ shocks
        while damping < 1e6:
            damped = curvature + damping * np.diag(np.diag(curvature))
            trial = coefficients - np.clip(_regress(damped, slopes @ shocks), -1, 1)
            gain = cost - np.square(_shocks(root, trial, p)).sum()
            if gain > 0:
                coefficients, damping = trial, damping / 10
                break
            damping *= 10
        if not gain > 1e-9 * cost:
            break
    return coefficients
