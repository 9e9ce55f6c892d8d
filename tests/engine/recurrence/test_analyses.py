"""Windows, sweeps and surrogates."""

import numpy as np
import pytest

import engine
from engine import InputError, Record, RQASettings
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.settings import RULES
from engine.recurrence.surrogates import METHODS, make_surrogate
from engine.steps import finish
from tests import naive
from tests.engine.recurrence.cases import BACKENDS, draw, signal, split

pytestmark = pytest.mark.filterwarnings("error")


def assert_row_is_naive(table, index, x, **options):
    expected = naive.rqa(x, **options)[0]
    for key, values in table.items():
        assert values[index] == pytest.approx(expected[key], rel=1e-9, abs=1e-9, nan_ok=True), key


@pytest.mark.parametrize("seed", range(2000, 2060))
def test_any_sweep(seed):
    x, options = draw(seed)
    random = np.random.default_rng(seed)
    options = {key: value for key, value in options.items() if key not in RULES} | {
        "theiler": random.choice([None, 0, 3, 1000]),
        "lmin": random.choice([1, 2, 2, 3, 7, 400]),
        "convention": random.choice(list(CONVENTIONS)),
    }
    table = naive.distances(
        *[naive.states(x, options["dim"], options["delay"])] * 2, options["norm"]
    )
    tie = random.choice(table[np.isfinite(table)], 2)
    radii = [*tie, 0.0, np.nextafter(tie[0], np.inf), tie[0]]
    settings, second = split(options)
    sweep, twin = (
        engine.rqa_sweep(x, RQASettings(backend=backend, **settings), radii=radii, **second)
        for backend in BACKENDS
    )
    np.testing.assert_equal(sweep.measures, twin.measures)
    for index, radius in enumerate(radii):
        assert_row_is_naive(sweep.measures, index, x, radius=radius, **options)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_long_sweep_equals_single_runs(backend):
    x = signal(np.random.default_rng(0), 2500, "walk")
    sweep = engine.rqa_sweep(x, RQASettings(dim=3, backend=backend), radii=300)
    steps = np.diff(np.log(sweep.radii))
    assert steps == pytest.approx(steps.mean(), rel=1e-3)
    assert sweep.measures["rr"][0] < 0.005 and sweep.measures["rr"][-1] == 1
    for index in (0, 120, 253, 254, 299):
        single = engine.rqa(x, dim=3, radius=sweep.radii[index])
        assert (sweep.measures["rr"][index], sweep.measures["det"][index]) == (
            single.rr,
            single.det,
        )


@pytest.mark.parametrize(("border", "everything"), [("none", True), ("dibo", False)])
def test_a_sweep_with_a_run_for_each_radius(border, everything):
    x = signal(np.random.default_rng(1), 120, "sine")
    settings = RQASettings(dim=2, rate=0.1, border=border)
    sweep = engine.rqa_sweep(x, settings, radii=[0.1, 0.5], all_measures=everything)
    assert ("entr" in sweep.measures) == everything
    assert_row_is_naive(sweep.measures, 1, x, dim=2, radius=0.5, border=border)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("kind", ["auto", "cross", "joint"])
def test_each_window_is_measured_by_itself(backend, kind):
    x, y = signal(np.random.default_rng(2), 330, "walk", 2).T
    settings = RQASettings(dim=2, delay=3, rate=0.1, backend=backend)
    found = engine.rqa_windows(
        x, settings, window=100, step=70, **({} if kind == "auto" else {kind: y})
    )
    assert found.starts.tolist() == [0, 70, 140, 210]
    table = found.measures | {"n": found.n, "radius": found.radius}
    for index, start in enumerate(found.starts):
        second = {} if kind == "auto" else {kind: y[start : start + 100]}
        assert_row_is_naive(
            table, index, x[start : start + 100], dim=2, delay=3, rate=0.1, **second
        )


def test_a_window_in_a_gap_is_undefined():
    x = np.concatenate([np.arange(50.0), np.full(50, np.nan), np.arange(50.0)])
    found = engine.rqa_windows(x, RQASettings(radius=0.5), window=50)
    np.testing.assert_equal(found.measures["rr"], [1 / 50, np.nan, 1 / 50])


def test_windows_of_a_series_are_in_seconds():
    lead = engine.rqa_series(Record.from_array(np.sin(np.arange(1000)), 100))
    found = engine.rqa_windows(lead, RQASettings(), window=4, step=3)
    assert (found.starts.tolist(), found.stops.tolist()) == ([0, 300, 600], [400, 700, 1000])
    beats = engine.rqa_series(Record.from_intervals([1000.0] * 21 + [500.0] * 40))
    found = engine.rqa_windows(beats, RQASettings(), window=10)
    assert found.n.tolist() == [11, 11, 21, 21]


@pytest.mark.parametrize("samples", [511, 512])
def test_what_each_surrogate_keeps(samples):
    x = np.exp(
        signal(np.random.default_rng(3), samples, "sine", 2)
        + np.cos(np.arange(samples) / 9)[:, None]
    )
    shuffle, phase, iaaft = (
        finish(make_surrogate(x, m, np.random.default_rng(0))) for m in METHODS
    )

    def spectrum_error(y):
        ours, theirs = (np.abs(np.fft.rfft(each, axis=0))[1:] for each in (x, y))
        return np.linalg.norm(ours - theirs) / np.linalg.norm(ours)

    assert spectrum_error(phase) < 1e-12 and spectrum_error(iaaft) < 0.2 < spectrum_error(shuffle)
    for each in (shuffle, iaaft):
        np.testing.assert_array_equal(np.sort(each, axis=0), np.sort(x, axis=0))
    for each in (shuffle, phase, iaaft):
        assert np.abs(each - x).mean() > 0.1
        assert np.corrcoef(each.T)[0, 1] == pytest.approx(np.corrcoef(x.T)[0, 1], abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_surrogates_tell_chaos_from_noise(method):
    x = [0.3]
    while len(x) < 400:
        x.append(4 * x[-1] * (1 - x[-1]))
    test = engine.rqa_surrogates(x, RQASettings(dim=2, rate=0.05), method=method, count=39)
    assert test.p["det"] == 2 / 40 and test.observed.det > test.high["det"] > test.low["det"]


def test_noise_is_seldom_rejected():
    tests = [
        engine.rqa_surrogates(x, RQASettings(radius=0.3), method="shuffle", count=19, seed=seed)
        for seed, x in enumerate(np.random.default_rng(4).normal(size=(30, 60)))
    ]
    p = np.array([test.p["det"] for test in tests])
    assert (p <= 0.1).sum() <= 8 and 0.35 < p.mean() < 0.75
    assert all(test.p["rr"] == 1 for test in tests)  # Shuffling keeps every distance.


def test_a_seed_repeats_on_both_back_ends():
    x = signal(np.random.default_rng(5), 200, "walk")
    first, second, third = (
        engine.rqa_surrogates(x, RQASettings(dim=2, backend=backend), count=3, seed=seed).values
        for backend, seed in (("numpy", 7), ("numba", 7), ("numpy", 8))
    )
    np.testing.assert_equal(first, second)
    assert (first["det"] != third["det"]).all()


def test_joint_surrogates_test_the_coupling():
    x, other = np.random.default_rng(6).normal(size=(2, 200))
    test = engine.rqa_surrogates(
        x, RQASettings(rate=0.1), method="shuffle", count=39, joint=x + other / 9
    )
    assert test.p["rr"] == 0.05 and test.median["rr"] == pytest.approx(0.014, abs=0.003)


@pytest.mark.parametrize(
    ("analyse", "options", "words"),
    [
        (engine.rqa_windows, {"window": 200}, "fewer than a window"),
        (engine.rqa_windows, {"window": 3}, "too short to embed"),
        (engine.rqa_windows, {"window": 20, "step": 0}, "step must be"),
        (engine.rqa_sweep, {"radii": 1}, "from 2 to"),
        (engine.rqa_sweep, {"radii": [0.1, -1]}, "radii must be"),
        (engine.rqa_sweep, {}, "flat"),
        (engine.rqa_surrogates, {"method": "twin"}, "method must be"),
        (engine.rqa_surrogates, {"count": 0}, "count must be"),
        (engine.rqa_surrogates, {"method": "phase"}, "without gaps"),
    ],
)
def test_refusals(analyse, options, words):
    with pytest.raises(InputError, match=words):
        analyse(np.append(np.ones(99), np.nan), RQASettings(dim=3, delay=2), **options)
