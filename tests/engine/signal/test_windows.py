import numpy as np
import pytest

from engine.signal.snippets import align, cut, moving_mean
from engine.signal.windows import median, neighbours, running_quantile

random = np.random.default_rng(0)


@pytest.mark.parametrize("n", [1, 4, 7, 30])
def test_a_running_quantile_slides_in_at_the_ends(n):
    x = random.normal(size=2 * n)[::2]
    firsts = np.clip(np.arange(n) - 3, 0, max(n - 7, 0))
    expected = [np.quantile(x[first : first + 7], 0.7, method="nearest") for first in firsts]
    assert running_quantile(x, 3, 0.7).tolist() == expected


@pytest.mark.parametrize("axis", [0, 1, 2, -2])
def test_medians_means_and_neighbours_follow_any_axis(axis):
    x = random.normal(size=(4, 5, 6))
    rows = np.moveaxis(x, axis, 0)
    assert (median(x, axis) == np.median(x, axis)).all()
    means = [rows[max(i - 1, 0) : i + 2].mean(axis=0) for i in range(len(rows))]
    assert np.allclose(np.moveaxis(moving_mean(x, 3, axis), axis, 0), means)
    before = np.moveaxis(neighbours(x, 1, axis).take(0, axis % 3 + 1), axis, 0)
    assert not before[0].any() and (before[1:] == rows[:-1]).all()


@pytest.mark.parametrize("count", [0, 5])
def test_cutting_at_whole_offsets_is_cutting_at_any(count):
    x, centres, offsets = (
        random.normal(size=(80, 3)),
        random.uniform(9, 70, count),
        np.arange(-4, 6),
    )
    found = cut(x, centres, offsets)
    assert found.shape == (count, 10, 3) and np.allclose(found, cut(x, centres, offsets * 1.0))


def test_aligning_finds_a_known_place():
    x, offsets = random.normal(size=(80, 2)), np.arange(-8, 9)
    centres, likeness = align(x, np.array([37.0, 44.2]), offsets, 3 * x[40 + offsets] + 1, 5)
    assert np.allclose(centres, 40, atol=0.3) and np.allclose(likeness, 1)
