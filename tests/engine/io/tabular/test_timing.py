"""The rate and the gaps, from times as clocks and loggers give them."""

import numpy as np
import pytest

from engine import InputError
from engine.io.tabular.timing import find_timing

RATES = [100, 128, 130, 250, 360, 500, 512, 1000]
CLOCKS = {
    "exact": lambda t, rng: t,
    "to 1 ms": lambda t, rng: t.round(3),
    "cut to 10 ms": lambda t, rng: np.floor(100 * t + 1e-9) / 100,
    "whole seconds": lambda t, rng: np.floor(t + 0.37),
    "a system tick": lambda t, rng: np.floor(64 * t) / 64,
    "six digits": lambda t, rng: np.array([float(f"{each:.6g}") for each in t + 95]),
    "single precision": lambda t, rng: (t + 500).astype(np.float32).astype(float),
    "even jitter": lambda t, rng: t + rng.uniform(-0.45, 0.45, len(t)) * t[1],
    "normal jitter": lambda t, rng: t + rng.normal(0, 0.3, len(t)) * t[1],
    "jitter, to 1 ms": lambda t, rng: (t + rng.normal(0, 0.0008, len(t))).round(3),
    "late and caught up": lambda t, rng: np.maximum.accumulate(
        t + (rng.random(len(t)) < 0.01) * rng.exponential(0.01, len(t))
    ),
    "arrival of packets": lambda t, rng: (
        t[np.arange(len(t)) // 20 * 20]
        + np.repeat(rng.uniform(0, 8 * t[1], len(t) // 20), 20)
        + np.arange(len(t)) % 20 * 2e-5
    ),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_rounding_and_jitter_change_neither_the_rate_nor_the_count(name):
    for seed, fs in enumerate(3 * RATES):
        times = CLOCKS[name](np.arange(20 * fs) / fs, np.random.default_rng(seed))
        timing = find_timing(times)
        assert timing.fs == fs and timing.places is None, seed


@pytest.mark.parametrize("name", ["exact", "to 1 ms", "six digits", "even jitter"])
def test_lost_samples_become_gaps(name):
    for seed, fs in enumerate(RATES):
        times = CLOCKS[name](np.arange(20 * fs) / fs, np.random.default_rng(seed))
        kept = np.r_[:300, 373:1000, 1010 : len(times)]
        timing = find_timing(times[kept])
        assert timing.fs == fs and timing.places.tolist() == kept.tolist(), fs
        assert "skip 83 samples in 2 place" in timing.notices[0]


@pytest.mark.parametrize("share", [0.001, 0.02, 0.2])
@pytest.mark.parametrize(("fs", "digits"), [(250, 3), (360, 3), (360, 6)])
def test_single_lost_samples_do_not_slow_the_rate(fs, digits, share):
    kept = np.flatnonzero(np.random.default_rng(1).random(5000) > share)
    timing = find_timing((kept / fs).round(digits))
    assert timing.fs == fs and timing.places.tolist() == (kept - kept[0]).tolist()


def test_a_rate_from_two_ticks_of_a_clock_is_doubted():
    assert "only to ±0.4 %" in find_timing(np.floor(np.arange(600) / 250)).notices[0]


def test_an_odd_rate_is_not_rounded_to_a_usual_one():
    assert find_timing((np.arange(5136) / 513.625).round(6)).fs == 513.625
    assert find_timing((np.arange(30_000) / 499.3).round(3)).fs == 499.3


@pytest.mark.parametrize(
    "times",
    [
        np.r_[:1000, :1000] / 250,
        np.r_[np.arange(1000) / 250, 4 + np.arange(1000) / 400],
        np.zeros(99),
    ],
    ids=["starts again", "changes its rate", "stands still"],
)
def test_times_that_fit_no_rate_are_asked_about(times):
    with pytest.raises(InputError, match="--fs"):
        find_timing(times)
