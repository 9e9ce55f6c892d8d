"""The diagonal profile, the network and the radius guidelines, against naive sums and formulas."""

import numpy as np
import pytest
from pyunicorn.timeseries import RecurrenceNetwork

import engine
from engine.recurrence.guidelines import noise_sd, radius_guidelines, saturation
from tests import naive

RANDOM = np.random.default_rng(0)
X, Y = (np.cumsum(RANDOM.normal(size=n)).round(1) for n in (1300, 700))
X[400] = np.nan
BACKENDS = pytest.mark.parametrize("backend", ["numpy", "numba"])


def plots(x, backend, second=None, **options):
    second = second or {}
    plot = engine.recurrence_plot(x, engine.RQASettings(backend=backend, **options), **second)
    return plot, naive.matrix(x, **options, **second)[0]


@BACKENDS
@pytest.mark.parametrize(
    ("n", "second", "options"),
    [
        (1300, None, {"dim": 3, "delay": 2, "rate": 0.05}),
        (1025, None, {"radius": 0.1, "norm": "maximum"}),
        (64, None, {"radius": 99}),
        (700, {"joint": Y}, {"dim": 2, "rate": 0.2}),
    ],
)
def test_the_network_is_the_naive_one(n, second, options, backend):
    plot, matrix = plots(X[:n], backend, second, **options)
    links = (matrix & ~np.eye(len(matrix), dtype=bool)).astype(float)
    closed, degree = ((links @ links) * links).sum(axis=1), links.sum(axis=1)
    triples, network = degree * (degree - 1), plot.network()
    assert network.degree.tolist() == degree.tolist()
    assert network.local_clustering.tolist() == (closed / np.maximum(triples, 1)).tolist()
    assert network.transitivity == closed.sum() / triples.sum()


def test_the_network_is_pyunicorns():
    x = engine.read("sample:rossler").signal(duration_s=12)
    peer = RecurrenceNetwork(x, dim=3, tau=5, metric="euclidean", threshold=1.5, silence_level=2)
    settings = engine.RQASettings(dim=3, delay=5, radius=1.5, convention="pyunicorn")
    network = engine.recurrence_plot(x, settings).network()
    assert network.transitivity == pytest.approx(peer.transitivity(), rel=1e-12)
    assert network.clustering == pytest.approx(peer.global_clustering(), rel=1e-12)


def test_a_plot_that_is_not_symmetric_has_no_network():
    for second, rule in (({"cross": Y}, {"rate": 0.1}), ({}, {"neighbours": 5})):
        with pytest.raises(engine.InputError, match="symmetric"):
            engine.recurrence_plot(X, engine.RQASettings(**rule), **second).network()


@BACKENDS
@pytest.mark.parametrize("rule", [{"rate": 0.1}, {"neighbours": 20}])
@pytest.mark.parametrize("second", [None, {"cross": Y}, {"joint": Y}])
def test_the_profile_is_each_diagonals_mean(second, rule, backend):
    plot, matrix = plots(X[:500], backend, second, dim=2, **rule)
    profile, cross = plot.profile(), "cross" in (second or {})
    lags = range(1 - len(matrix) if cross else 0, matrix.shape[1])
    sides = [[lag] if cross else [lag, -lag] for lag in lags]
    assert profile.lags.tolist() == list(lags)
    assert profile.rate == pytest.approx([np.mean([matrix.diagonal(d) for d in s]) for s in sides])


def test_the_command_finds_a_delay_between_two_signals(cli):
    flags = ("--duration", 5, "--dim", 3, "--delay", 5, "--radius", 0.5, "--profile", "--json")
    (line,) = cli(
        "rqa", "sample:lorenz", "--start", 1, "--cross", "x", "--other-start", 0.7, *flags
    ).lines
    assert line["profile_lags"][np.argmax(line["profile"])] == 30


def test_the_guidelines_are_those_of_a_made_curve():
    radii = np.geomspace(0.01, 10, 61)
    rr = np.minimum(radii**2, 1)
    det = 0.6 + 0.01 * np.log(radii / radii[20]) ** 2
    x = np.sin(np.arange(20_000) / 50) + RANDOM.normal(0, 0.02, 20_000)
    found = radius_guidelines(radii, rr, det, x[:, None])
    assert found.sparse == pytest.approx(np.sqrt([0.001, 0.02]))
    assert found.straight == pytest.approx((0.01, 1), rel=0.3)
    assert (found.det_dip, found.noise) == (radii[20], pytest.approx(0.1, rel=0.03))
    assert np.isnan(radius_guidelines(radii, rr, rr, x).det_dip) and np.isnan(noise_sd(x[:2]))


def test_only_a_crowded_plot_is_called_saturated():
    told = [bool(saturation(*pair)) for pair in [(0.44, 0.9), (0.1, 0.999), (0.1, 0.98), (0.02, 1)]]
    assert told == [True, True, False, False]
