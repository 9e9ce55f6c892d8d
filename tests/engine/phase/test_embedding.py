"""Embedding, and the choice of delay and dimension on systems whose answers are known."""

import numpy as np
import pytest

from engine import InputError, choose_delay, choose_dimension, embed
from engine.datasets import generators

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(0).normal(size=6000)


@pytest.fixture(scope="module")
def lorenz():
    return generators.lorenz(8000)[:, 0]


def henon(samples):
    x = [0.1, 0.1]
    while len(x) < samples + 100:
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array(x[100:])


def test_states_are_delayed_samples_channel_by_channel():
    assert embed(range(6), 3, 2).tolist() == [[0, 2, 4], [1, 3, 5]]
    assert embed([[0, 10], [1, 11], [2, 12]], 2, 1).tolist() == [[0, 1, 10, 11], [1, 2, 11, 12]]


@pytest.mark.parametrize("period", [40.3, 101.7])
def test_a_noisy_sine_is_unfolded_by_a_quarter_period(period):
    choice = choose_delay(np.sin(2 * np.pi * np.arange(6000) / period) + NOISE / 5)
    assert choice.found_minimum and choice.delay == pytest.approx(period / 4, rel=0.2)
    assert choice.autocorrelation_zero == pytest.approx(period / 4, abs=1)


def test_information_of_a_gaussian_process():
    x = NOISE.copy()
    for i in range(1, len(x)):
        x[i] += 0.8 * x[i - 1]
    choice = choose_delay(x, max_delay=6)
    correlation = 0.8 ** choice.lags[1:]
    assert choice.autocorrelation[1:] == pytest.approx(correlation, abs=0.05)
    assert choice.mutual_information[1:] == pytest.approx(-np.log(1 - correlation**2) / 2, abs=0.05)


def test_noise_needs_no_delay_and_has_no_dimension():
    assert choose_delay(NOISE).delay == 1
    choice = choose_dimension(NOISE, 1)
    assert choice.false_neighbours.min() > 0.05
    assert choice.cao_e2 == pytest.approx(1, abs=0.15)


def test_lorenz_has_three_dimensions(lorenz):
    delay = choose_delay(lorenz).delay
    assert 14 <= delay <= 20  # The first minimum lies near 0.17 time units.
    assert choose_dimension(lorenz, delay).dim == 3


def test_henon_has_two_dimensions():
    choice = choose_dimension(henon(3000), 1)
    assert (choice.dim, choice.cao_dim) == (2, 2)
    assert choice.false_neighbours[0] > 0.5 and choice.false_neighbours[1] == 0


def test_choices_survive_scale_rounding_and_gaps(lorenz):
    rough = np.round(lorenz * 10) * -1e-6 + 5
    rough[3000:3050] = np.nan
    delay = choose_delay(rough).delay
    assert abs(delay - choose_delay(lorenz).delay) <= 1
    assert choose_dimension(rough, delay).dim == 3


@pytest.mark.parametrize(
    ("x", "words"), [(np.ones(99), "flat"), ([np.nan] * 99, "no valid"), ([1, 2, 3], "too short")]
)
def test_nothing_to_choose_from(x, words):
    for choose in (choose_delay, lambda x: choose_dimension(x, 1)):
        with pytest.raises(InputError, match=words):
            choose(x)
