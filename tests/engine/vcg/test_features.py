import numpy as np
import pytest

import engine
from engine import InputError, Record
from engine.datasets.samples import load_sample
from engine.vcg import trajectory
from engine.vcg.features import FEATURE_NAMES
from engine.vcg.reference import about
from tests.engine.vcg import hearts


def angle(a, b):
    return np.degrees(np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b)))


def test_there_are_46_each_with_a_title_of_its_own():
    assert tuple(engine.vcg_features(hearts.frank()).features) == FEATURE_NAMES
    assert len({about(name).title for name in FEATURE_NAMES}) == 46


@pytest.mark.parametrize("fs", [250, 500, 1000])
def test_a_drawn_heart_gives_back_its_vectors_and_intervals(fs):
    found = engine.vcg_features(hearts.frank(fs=fs)).features
    assert found["rr_avg"] == pytest.approx(1000 * hearts.INTERVALS_S.mean(), abs=0.5)
    assert found["rr_std"] == pytest.approx(1000 * hearts.INTERVALS_S.std(ddof=1), abs=1.5)
    assert found["qt_avg"] == pytest.approx(45 + 260 + 90, abs=25)
    for name, vector in (("q", hearts.Q), ("r", hearts.R), ("t", hearts.T)):
        assert found[f"{name}_mag"] == pytest.approx(np.linalg.norm(vector), abs=0.02)
    back = np.array([0, 0, 1.0])
    angles = [angle(hearts.R, back), angle(hearts.T, back), angle(hearts.R, hearts.T)]
    assert [found[name] for name in ("r_ang", "t_ang", "rt_ang")] == pytest.approx(angles, abs=1.5)
    assert [found[name] for name in ("q_pos", "r_pos", "t_pos")] == [0, 7, 6]


def test_a_raised_st_segment_shows_as_its_area():
    xyz = hearts.vector()
    since = np.arange(len(xyz))[:, None] / 500 - hearts.PEAKS_S
    xyz[:, 2] -= 0.2 * np.interp(since, [0, 0.03, 0.2, 0.3], [0, 1, 1, 0]).sum(axis=1)
    found = engine.vcg_features(hearts.frank(xyz)).features
    assert found["st_itg"] == pytest.approx(0.2 * 80, rel=0.15)


def test_octant_features_are_plain_statistics_across_blocks(monkeypatch):
    monkeypatch.setattr(trajectory, "_BLOCK_S", 7)
    lorenz = load_sample("lorenz")
    found, xyz = engine.vcg_features(lorenz).features, lorenz.samples()
    for number in range(8):
        signs = [number >= 4, number % 4 >= 2, number % 2 == 1]
        sizes = np.linalg.norm(xyz[((xyz > 0) == signs).all(axis=1)], axis=1)
        expected = [sizes.mean(), sizes.max(), sizes.var()] if len(sizes) else [np.nan] * 3
        values = [found[f"oct{number}_{what}"] for what in ("avg", "max", "var")]
        assert values == pytest.approx(expected, nan_ok=True)
        assert found[f"oct{number}_ratio"] == pytest.approx(len(sizes) / len(xyz))
    assert np.isnan([found["rr_avg"], found["t_pos"]]).all()


def test_a_gap_makes_no_long_interval():
    xyz = hearts.vector()
    xyz[3000:4500] = np.nan
    found = engine.vcg_features(hearts.frank(xyz)).features
    assert found["rr_avg"] == pytest.approx(820, abs=8)
    assert found["t_pos"] == 6


def test_a_flat_record_has_no_vectors_and_an_empty_one_is_refused():
    found = engine.vcg_features(hearts.frank(np.zeros((3000, 3)))).features
    assert np.isnan([found[name] for name in FEATURE_NAMES[:14]]).all()
    with pytest.raises(InputError, match="hollow: the window holds only gaps"):
        engine.vcg_features(Record.from_array(np.full(3000, np.nan), 500, name="hollow"))


def test_the_dissertations_example_record(data):
    found = engine.vcg_features(engine.read(data / "ptbdb/patient001/s0010_re.hea"))
    assert (found.source, found.features["t_pos"]) == ("frank", 5)
    assert (found.features["rr_avg"], found.features["rr_std"]) == pytest.approx((733, 9), abs=1)
    assert found.features["qt_avg"] == pytest.approx(430, abs=35)


def test_healthy_t_vectors_lie_in_octant_6(data):
    headers = [p for p in sorted(data.glob("ptbdb/*/*.hea")) if b"Healthy" in p.read_bytes()]
    octants = [
        engine.vcg_features(engine.read(p), duration_s=30).features["t_pos"] for p in headers
    ]
    assert octants.count(6) >= 0.85 * len(octants) > 0
