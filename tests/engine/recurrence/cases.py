"""Signals and settings for the property tests, and the comparison with the naive reference."""

from functools import cache

import numpy as np
import pytest

import engine
from engine.recurrence.settings import NORMS
from tests import naive

BACKENDS = ("numpy", "numba")
SHAPES = ("noise", "steps", "walk", "sine", "offset", "tiny", "huge", "spike")
# Around a vector, a word, a group of tiles and two of them.
EDGE_SIZES = (2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 63, 64, 65, 127, 128, 129, 191, 193, 255, 257, 300)


def signal(random, samples, shape, channels=1):
    noise = random.normal(size=(samples, channels))
    if shape == "steps":  # Quantised like an ECG, so that distances tie.
        return np.round(noise.cumsum(axis=0) % 7) * 0.005
    if shape == "sine":
        return np.sin(np.arange(samples)[:, None] * 2 * np.pi / 20 + noise[0]) + noise / 100
    if shape == "spike":
        noise[samples // 2] = 1e9
    scaled = {"walk": noise.cumsum(axis=0), "offset": 1e9 + np.round(noise, 1)}
    return (scaled | {"tiny": noise * 1e-30, "huge": noise * 1e30}).get(shape, noise)


def draw(seed):
    """A signal, and keywords for `rqa` that decide its matrix."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    dim, delay, channels, shape = pick(1, 2, 3, 6), pick(1, 2, 5), pick(1, 1, 3), pick(*SHAPES)
    x, other = (
        signal(random, pick(*EDGE_SIZES) + (dim - 1) * delay, shape, channels) for _ in range(2)
    )
    for each in (x, other):
        if min(len(x), len(other)) > 60 and random.random() < 0.4:
            each[random.integers(len(each), size=3), 0] = np.nan, np.inf, -np.inf
    norm = pick(*NORMS)
    table = naive.distances(*[naive.states(x, dim, delay)] * 2, norm)
    rule = pick(
        {"radius": float(random.choice(table[np.isfinite(table)]))},  # A tie for certain.
        {"radius": 0.0},
        {"radius_fraction": pick(0.05, 0.3, 1.0)},
        {"rate": pick(0.001, 0.07, 0.5, 1.0)},
        {"neighbours": pick(0.1, 0.6, 1, 2)},
    )
    second = pick({}, {}, {"cross": other}, {"joint": other})
    return x, {"dim": dim, "delay": delay, "norm": norm, **rule, **second}


def split(options):
    """The settings among some keywords, and the second signal."""
    second = {key: options[key] for key in ("cross", "joint") if key in options}
    return {key: options[key] for key in options.keys() - second.keys()}, second


def assert_equals_naive(x, **options):
    measures, histograms = naive.rqa(x, **options)
    for backend in BACKENDS:
        found = engine.rqa(x, backend=backend, **options)
        assert found.backend == backend
        for ours, expected in zip(histograms_of(found), histograms, strict=True):
            assert {k: count for k, count in enumerate(ours) if count} == dict(expected), backend
        ours = {key: getattr(found, key) for key in measures}
        assert ours == pytest.approx(measures, rel=1e-9, abs=1e-9, nan_ok=True), backend
        np.testing.assert_equal(found.radius, measures["radius"])


def histograms_of(found):
    names = ("diagonal", "vertical", "white")
    return [getattr(found, f"{name}_histogram").tolist() for name in names]


@cache
def ecg(data, name="100"):
    return engine.read(data / "mitdb" / name).signal()
