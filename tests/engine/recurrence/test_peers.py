"""The conventions against the tools they are named for.

PyRQA needs an OpenCL driver, so `python -m benchmarks.rqa_peers` checks it instead.
"""

import numpy as np
import pytest

import engine
from benchmarks import rqa_peers
from engine.recurrence.settings import NORMS
from tests.engine.recurrence.cases import BACKENDS, ecg, signal


def assert_reproduces(expected, x, **options):
    for backend in BACKENDS:
        found = engine.rqa(x, backend=backend, **options)
        assert {key: getattr(found, key) for key in expected} == pytest.approx(expected, rel=1e-6)


@pytest.fixture(params=["millivolts", "counts"])
def tied(request, data):
    """An ECG, and a radius that many distances equal: nearly, or in whole numbers exactly."""
    x = ecg(data)[:800]
    return (x, 0.1) if request.param == "millivolts" else (np.round(200 * x), 20.0)


@pytest.mark.parametrize("norm", NORMS)
def test_pyunicorn(tied, norm):
    x, radius = tied
    expected = rqa_peers.pyunicorn(x, 5, 4, radius, norm, white=True)
    assert_reproduces(expected, x, dim=5, delay=4, radius=radius, norm=norm, convention="pyunicorn")


@pytest.mark.parametrize("norm", ["euclidean", "maximum"])
def test_accrqa(tied, norm):
    x, radius = tied
    expected = rqa_peers.accrqa(x, 5, 4, radius, norm)
    assert_reproduces(expected, x, dim=5, delay=4, radius=radius, norm=norm, convention="accrqa")


def test_three_channels_as_in_pyunicorn():
    x = signal(np.random.default_rng(0), 400, "walk", 3)
    expected = rqa_peers.pyunicorn(x, 1, 1, 4.0, "euclidean")
    assert_reproduces(expected, x, radius=4.0, convention="pyunicorn")


def test_cross_and_joint_rates_as_in_pyunicorn():
    from pyunicorn.timeseries import CrossRecurrencePlot, JointRecurrencePlot

    x, y = signal(np.random.default_rng(1), 300, "sine", 2).T
    options = {"radius": 0.3, "norm": "maximum", "convention": "pyunicorn"}
    cross = CrossRecurrencePlot(x, y, threshold=0.3, silence_level=2)
    assert_reproduces({"rr": cross.cross_recurrence_rate()}, x, cross=y, **options)
    joint = JointRecurrencePlot(x, y, threshold=(0.3, 0.3), silence_level=2)
    assert_reproduces(
        {"rr": joint.recurrence_rate(), "lam": joint.laminarity()}, x, joint=y, **options
    )


def test_julia_leaves_the_identity_out_of_everything():
    # Two blocks of equal states, of 3 and 2. Without the identity, 8 of 20 cells recur, and only
    # the first block's outer columns hold a line.
    expected = {"rr": 8 / 20, "lam": 4 / 8, "det": 4 / 8, "vmax": 2}
    assert_reproduces(expected, [0, 0, 0, 1, 1], radius=0, convention="julia")
