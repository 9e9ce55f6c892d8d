import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from engine.signal.smoothing import cubic_spline, inverse, smooth_trend


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7, 64, 333])
def test_the_spline_is_scipys(n):
    rng = np.random.default_rng(n)
    x, y = np.cumsum(rng.uniform(0.2, 2, n)), rng.normal(size=(n, 2))
    at = np.linspace(x[0], x[-1], 10_000)
    assert np.allclose(cubic_spline(x, y, at), CubicSpline(x, y, bc_type="natural")(at))


@pytest.mark.parametrize("n", [1, 39, 40, 41, 203])
def test_the_inverse_is_lapacks(n):
    rows = np.random.default_rng(n).normal(size=(n, n + 5))
    assert np.allclose(inverse(rows @ rows.T), np.linalg.inv(rows @ rows.T))


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 10, 257])
@pytest.mark.parametrize("smoothing", [1, 500])
def test_the_trend_is_the_papers_matrix_formula(n, smoothing):
    y = 800 + 30 * np.random.default_rng(n).normal(size=(n, 2))
    second = np.diff(np.eye(n), 2, axis=0)
    expected = np.linalg.solve(np.eye(n) + smoothing**2 * second.T @ second, y)
    assert smooth_trend(y, smoothing) == pytest.approx(expected, abs=1e-5)


def test_a_days_trend_keeps_a_line_and_the_formulas_share_of_a_wave():
    k = np.arange(4 * 86_400)
    line, wave = 700 + k / 1000, 30 * np.sin(2 * np.pi * k / 150)
    trend = smooth_trend((line + wave)[:, None], 500)[:, 0]
    share = 1 / (1 + (4 * 500 * np.sin(np.pi / 150) ** 2) ** 2)
    assert np.abs(trend - line - share * wave)[1000:-1000].max() < 1e-4
