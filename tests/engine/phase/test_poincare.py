import numpy as np
import pytest

from engine.errors import InputError
from engine.phase.poincare import Section, choose_section, crossings, ensemble, section_facing

PERIOD = 100.5
UPWARDS = Section.through([0, 0], [0, 2])


def circle(n=1000):
    angle = 2 * np.pi * (np.arange(n) - 30.25) / PERIOD
    return np.column_stack([np.cos(angle), np.sin(angle)])


def test_a_circle_crosses_once_a_turn_between_samples():
    assert crossings(circle(), UPWARDS) == pytest.approx(30.25 + PERIOD * np.arange(10), abs=1e-3)


def test_noise_does_not_cross_twice():
    slow = np.repeat(circle(), 10, axis=0)
    noisy = slow + np.random.default_rng(0).normal(0, 0.02, slow.shape)
    assert len(crossings(noisy, UPWARDS)) == 10


def test_crossings_keep_the_least_gap():
    assert np.diff(crossings(circle(), UPWARDS, min_gap=150)) == pytest.approx(2 * PERIOD, abs=0.01)


def test_the_level_runs_from_the_median_to_the_farthest_state():
    assert section_facing(circle(2010), [3, 0], 0.5).offset == pytest.approx(0.5, abs=0.02)


def test_cycles_of_unequal_length_share_one_phase():
    ends = np.cumsum([0, 200, 220, 190, 500, 210])
    phase = np.interp(np.arange(ends[-1] + 1), ends, 2 * np.pi * np.arange(6))
    found = ensemble(np.sin(phase), ends.astype(float), n_phases=50)
    assert list(found.lengths) == [200, 220, 190, 210]
    assert np.abs(found.cycles - np.sin(found.phase_rad)).max() < 1e-3


def test_a_cycle_with_a_gap_is_left_out():
    broken = circle()
    broken[260:270] = np.nan
    assert ensemble(broken, crossings(broken, UPWARDS)).cycles.shape == (8, 256, 2)


def test_the_automatic_section_cuts_the_spike_and_not_the_slow_wave_too():
    time = np.arange(8000) % 800
    spike, swing, slow = (
        np.exp(-(((time - c) / w) ** 2)) for c, w in [(200, 9), (215, 9), (450, 50)]
    )
    loop = np.column_stack([spike + 0.45 * slow, swing, 0.3 * slow])
    times = crossings(loop, choose_section(loop))
    assert np.diff(times) == pytest.approx(np.full(9, 800))
    assert 180 < times[0] < 230


@pytest.mark.parametrize("states", [np.zeros((99, 3)), np.full((99, 2), np.nan), circle(80)])
def test_a_trajectory_without_cycles_is_refused(states):
    with pytest.raises(InputError):
        choose_section(states)
