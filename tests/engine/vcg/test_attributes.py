import itertools

import numpy as np
import pytest

from engine.vcg import attributes


@pytest.mark.parametrize("fs", [250, 1000])
def test_a_helix_has_its_speed_and_curvature_at_any_rate(fs):
    radius, climb, rate = 2.0, 0.5, 10.0
    angle = rate * np.arange(fs) / fs
    helix = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), climb * angle])
    assert attributes.speed(helix, fs) == pytest.approx(rate * np.hypot(radius, climb), rel=1e-3)
    curvature = radius / (radius**2 + climb**2)
    assert attributes.curvature(helix, fs)[1:-1] == pytest.approx(curvature, rel=1e-3)


def test_a_vector_at_rest_has_no_curvature():
    assert np.isnan(attributes.curvature(np.ones((20, 3)), 500)).all()


def test_octants_count_x_then_y_then_z():
    corners = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))
    assert attributes.octant(corners).tolist() == list(range(8))
    assert attributes.OCTANT_NAMES[6] == "left, inferior, anterior"


def test_the_phase_angle_runs_from_the_back_to_the_front():
    points = np.array([[0, 0, 2.0], [1, 0, 1], [0, 3, 0], [0, 0, -1], [0, 0, 0]])
    expected = [0, 45, 90, 180, np.nan]
    assert attributes.phase_angle_deg(points) == pytest.approx(expected, nan_ok=True)
