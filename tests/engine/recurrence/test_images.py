import numpy as np
import pytest

import engine
from tests import naive
from tests.engine.recurrence.cases import BACKENDS, draw, signal, split

pytestmark = pytest.mark.filterwarnings("error")


def plot_of(x, backend="numpy", **options):
    settings, second = split(options)
    return engine.recurrence_plot(x, engine.RQASettings(backend=backend, **settings), **second)


@pytest.mark.parametrize("seed", range(1000, 1060))
def test_density_of_any_view(seed):
    x, options = draw(seed)
    matrix = naive.matrix(x, **options)[0].astype(float)
    random, relative = np.random.default_rng(seed), bool(seed % 2)
    ranges = [sorted(random.integers(-size, size + 5, 2)) for size in matrix.shape]
    view = {"width": random.integers(1, 12), "height": random.integers(1, 12), "relative": relative}
    for backend in BACKENDS:
        image = plot_of(x, backend, **options).image(*(ranges if seed % 3 else ()), **view)
        expected = naive.image(matrix, image.x_edges, image.y_edges, relative)
        np.testing.assert_allclose(image.values, expected, atol=1e-12)
        assert image.exact


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_large_plot_down_to_single_points(backend):
    x = signal(np.random.default_rng(0), 4500, "sine")
    matrix, plot = naive.matrix(x, radius=0.05)[0], plot_of(x, backend, radius=0.05)
    whole = plot.image(width=450, height=300)
    np.testing.assert_allclose(whole.values.T, matrix.reshape(450, 10, 300, 15).mean(axis=(1, 3)))
    zoomed = plot.image((4001, 4300), (1000, 1100))
    np.testing.assert_array_equal(zoomed.values.T, matrix[4001:4300, 1000:1100])
    lags = plot.image(width=1, height=9000, relative=True)
    np.testing.assert_allclose(
        lags.values[:, 0], [matrix.diagonal(d).mean() for d in range(-4499, 4500)]
    )


@pytest.mark.parametrize("relative", [False, True])
def test_mean_distances(relative):
    x = signal(np.random.default_rng(1), 150, "walk")
    x[40:60] = np.nan
    table = naive.distances(*[naive.states(x, 2, 3)] * 2, "euclidean")
    plot = plot_of(x, dim=2, delay=3, radius=1.0)
    image = plot.image(width=13, height=9, distances=True, relative=relative)
    assert image.exact
    np.testing.assert_allclose(
        image.values, naive.image(table, image.x_edges, image.y_edges, relative)
    )


def test_sampled_distances_say_so():
    image = plot_of(np.arange(20_000.0), radius=1.0).image(width=10, height=10, distances=True)
    assert not image.exact
    assert image.values[0, 1:] == pytest.approx(2000 * np.arange(1, 10), rel=0.01)


def test_a_stretch_recurs_once_a_period():
    plot = plot_of(np.arange(500) % 100, radius=0.5)
    assert plot.recurring_stretches(110, 150) == [(10, 1.0), (210, 1.0), (310, 1.0), (410, 1.0)]


def test_a_thick_line_is_matched_at_its_middle():
    plot = plot_of(np.arange(500) % 100, radius=3.5)
    assert plot.recurring_stretches(110, 150) == [(10, 1.0), (210, 1.0), (310, 1.0), (410, 1.0)]
