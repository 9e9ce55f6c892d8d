"""Both back ends against the naive reference."""

import numpy as np
import pytest

import engine
from engine.recurrence import selection
from engine.recurrence.backends.choice import get_backend
from engine.recurrence.backends.numba import rounding
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.settings import NORMS, SETTINGS
from tests import naive
from tests.engine.recurrence.cases import (
    BACKENDS,
    assert_equals_naive,
    draw,
    ecg,
    histograms_of,
    signal,
    split,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("seed", range(210))
def test_any_plot(seed):
    x, options = draw(seed)
    random = np.random.default_rng([seed, 1])
    assert_equals_naive(
        x,
        **options,
        theiler=random.choice([None, None, 0, 1, 2, 9, 70, 1000]),
        lmin=random.choice([1, 2, 2, 5]),
        vmin=random.choice([1, 2, 2, 5]),
        convention=random.choice(["heartloop", *CONVENTIONS]),
        border=random.choice(["none", *SETTINGS["border"].choices]),
        border_lines=random.choice(list(SETTINGS["border_lines"].choices)),
    )


@pytest.mark.parametrize(
    ("n", "shape", "options"),
    [
        (2047, "walk", {"rate": 0.1, "norm": "maximum"}),
        (2048, "sine", {"radius": 0.3, "theiler": 0}),
        (2049, "sine", {"neighbours": 0.1, "norm": "manhattan"}),
        (2200, "walk", {"radius": 20.0, "theiler": 2100, "convention": "julia"}),
        (2200, "walk", {"radius": 9.0, "theiler": 70, "convention": "pyunicorn"}),
        (4200, "walk", {"radius": 25.0, "border": "kelo", "border_lines": "either"}),
    ],
)
def test_lines_that_cross_tiles(n, shape, options):
    assert_equals_naive(signal(np.random.default_rng(n), n + 1, shape), dim=2, **options)


@pytest.mark.parametrize(
    ("kind", "n", "other"), [("cross", 4100, 90), ("cross", 90, 4100), ("joint", 2100, 2100)]
)
def test_two_signals_across_tiles(kind, n, other):
    random = np.random.default_rng(n)
    x, y = signal(random, n, "sine"), signal(random, other, "sine")
    assert_equals_naive(x, dim=2, delay=3, rate=0.2, **{kind: y})


@pytest.mark.parametrize("seed", range(300, 340))
def test_turning_to_principal_axes_changes_nothing(monkeypatch, seed):
    monkeypatch.setattr(rounding, "_WORTH_TURNING", 1)
    x, options = draw(seed)
    assert_equals_naive(x, **options | {"norm": "euclidean"})


def test_every_other_point_recurs():
    assert_equals_naive(np.arange(700) % 2, radius=0.5)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_flat_signal_recurs_everywhere(backend):
    n = 6200  # Its lines span four tiles.
    found = engine.rqa(np.full(n, 3.0), radius=0.1, backend=backend)
    assert histograms_of(found) == [[0] + [2] * (n - 1), [0] * n + [n], [0]]
    assert (found.rr, found.lmax, found.vmax, found.trend) == (1, n - 1, n, 0)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("shape", ["noise", "steps"])
def test_a_rate_is_exact_when_brackets_miss_or_overflow(monkeypatch, norm, shape):
    monkeypatch.setattr(selection, "_MOST_KEPT", 256)
    monkeypatch.setattr(selection, "_STANDARD_ERRORS", 0.1)
    for backend in BACKENDS:  # The states are then sorted, as in a long signal.
        monkeypatch.setattr(type(get_backend(backend)), "pairs_per_task", 1)
    x = signal(np.random.default_rng(5), 500, shape)
    for rate in (0.003, 0.05, 0.5, 0.999):
        _, radius = naive.matrix(x, dim=3, norm=norm, rate=rate)
        for backend in BACKENDS:
            assert engine.rqa(x, dim=3, norm=norm, rate=rate, backend=backend).radius == radius


@pytest.mark.parametrize("norm", NORMS)
def test_a_fraction_of_the_mean_distance(norm):
    x = signal(np.random.default_rng(6), 400, "walk")
    states = naive.states(x, 3, 2)
    mean = naive.distances(states, states, norm)[np.triu_indices(len(states), 1)].mean()
    options = {"dim": 3, "delay": 2, "norm": norm, "radius_fraction": 0.2, "fraction_of": "mean"}
    first, second = (engine.rqa(x, backend=backend, **options).radius for backend in BACKENDS)
    assert first == second == pytest.approx(0.2 * mean, rel=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
def test_checked_values_of_record_100(data, backend):
    found = engine.rqa(ecg(data)[:2160], dim=5, delay=4, radius=0.1001, backend=backend)
    assert (found.n, found.lmax, found.vmax) == (2144, 266, 117)
    assert [found.rr, found.det, found.lam] == pytest.approx(
        [0.253636, 0.969817, 0.980113], abs=5e-7
    )
    assert [found.l, found.entr, found.tt] == pytest.approx([18.14748, 3.50830, 24.84265], abs=5e-6)


def test_ties_in_record_100(data):
    assert_equals_naive(ecg(data)[:2160], dim=5, delay=4, radius=0.1)


@pytest.mark.parametrize("backend", BACKENDS)
def test_determinism_orders_the_rhythms_as_published(data, backend):
    expected = {
        ("100", 0): 0.891,
        ("118", 0): 0.955,
        ("109", 0): 0.987,
        ("107", 0): 0.991,
        ("207", 42): 0.993,
    }
    for (name, start_s), det in expected.items():
        x = ecg(data, name)[360 * start_s :][:2160]
        found = engine.rqa(x, dim=5, delay=4, neighbours=0.1, backend=backend)
        assert found.det == pytest.approx(det, abs=5e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 0.05},
        {"neighbours": 0.02},
        {"radius": 0.03, "norm": "maximum", "convention": "julia", "theiler": 1100},
        {"radius": 0.1, "convention": "pyunicorn", "cross": 5200},
        {"radius": 0.1, "joint": 6500},
    ],
)
def test_back_ends_agree_on_a_long_ecg(data, options):
    x = ecg(data)[:6500].copy()
    x[2000:2300] = np.nan
    settings, second = split(options)
    options = settings | {kind: ecg(data, "118")[:size] for kind, size in second.items()}
    first, second = (engine.rqa(x, dim=5, delay=4, backend=each, **options) for each in BACKENDS)
    assert histograms_of(first) == histograms_of(second)
    np.testing.assert_equal(first.measures(), second.measures())
