import dataclasses
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine import ChangeSettings, InputError, Record, detect_changes
from engine.change.mesh import build_quadtree
from engine.datasets.samples import load_sample
from engine.signal.peaks import outlier_level, ranked_peaks
from tests.engine.beats import drawn

FS = 100


def waves(seconds=120, odd=(70, 78)):
    """A noisy sine, which becomes a wave of another shape for a while."""
    t = np.arange(seconds * FS) / FS
    x = np.where((t >= odd[0]) & (t < odd[1]), np.sin(2 * np.pi * 3 * t) ** 3, np.sin(7.3 * t))
    return x + np.random.default_rng(0).normal(0, 0.02, len(t))


def naive_squares(grid, most, x=0, y=0, side=None):
    side = side or len(grid)
    if side == 1 or grid[x : x + side, y : y + side].sum() <= most:
        return [(x, y, side)]
    half = side // 2
    corners = [(x + a, y + b) for a in (0, half) for b in (0, half)]
    return [each for corner in corners for each in naive_squares(grid, most, *corner, half)]


def naive_distances(x, bits, mesh, measure):
    """The method as described, with a count for every cell. The delay is one sample."""
    levels = ((x - x.min()) / np.ptp(x) * (2**bits - 1)).astype(int)

    def counts(part, weighted):
        grid = np.zeros((2**bits, 2**bits))
        for a, b in pairwise(part):
            grid[a, b] += np.sqrt(abs(a - b) + 0.25) if weighted else 1
        return grid

    plain = counts(levels[: 24 * FS], False)
    squares = naive_squares(plain, plain[plain > 0].mean() if mesh == "quadtree" else -1)

    def on_mesh(part):
        grid = counts(part, measure == "hellinger")
        return np.array([grid[a : a + side, b : b + side].sum() for a, b, side in squares])

    p = on_mesh(levels[: 24 * FS])
    for start in range(0, len(x) - 8 * FS + 1, 3 * FS):
        g = on_mesh(levels[start : start + 8 * FS])
        if measure == "correlation":
            yield 1 - max(0, np.corrcoef(p, g)[0, 1])
        else:
            yield np.linalg.norm(np.sqrt(p / p.sum()) - np.sqrt(g / g.sum())) / np.sqrt(2)


@given(st.lists(st.integers(0, 255), min_size=1, max_size=200))
def test_the_quadtree_is_the_recursive_one(points):
    grid = np.bincount(points, minlength=256).reshape(16, 16)
    tree = build_quadtree(np.array(points), 4)
    squares = list(zip(tree.x, tree.y, tree.side, strict=True))
    assert sorted(squares) == sorted(naive_squares(grid, grid[grid > 0].mean()))
    for cell, (x, y, side) in enumerate(squares):
        assert (tree.cell_of_bin.reshape(16, 16)[x : x + side, y : y + side] == cell).all()


@pytest.mark.parametrize("mesh", ["quadtree", "uniform"])
@pytest.mark.parametrize("measure", ["correlation", "hellinger"])
def test_distances_match_the_naive_ones(mesh, measure):
    x = waves(50, (30, 38))
    settings = ChangeSettings(bits=5, mesh=mesh, measure=measure, baseline="keep")
    found = detect_changes(Record.from_array(x, FS), settings)
    assert found.distance == pytest.approx(list(naive_distances(x, 5, mesh, measure)), abs=1e-9)
    assert found.times_s == pytest.approx(np.arange(4, 47, 3))


def test_sel872_gives_the_papers_events(data):
    found = detect_changes(engine.read(data / "qtdb/sel872"), ChangeSettings(baseline="keep"))
    assert 1200 <= found.cells <= 2000
    for published_s in (8 * 60 + 13, 5 * 60 + 32):
        assert np.abs(found.peaks_s[:3] - published_s).min() <= 6
    assert np.median(found.distance) == pytest.approx(0.2, abs=0.03)


def test_another_patient_is_the_top_event(data):
    host, guest = (engine.read(data / f"mitdb/{n}").signal(duration_s=300) for n in (100, 209))
    host = host.copy()
    host[200 * 360 : 208 * 360] = guest[: 8 * 360] - np.median(guest) + np.median(host)
    assert detect_changes(Record.from_array(host, 360)).events[0].time_s == pytest.approx(
        204, abs=4
    )


def test_wander_hides_a_change_unless_the_baseline_is_removed():
    x = waves()
    x += 3 * np.exp(-(((np.arange(len(x)) / FS - 45) / 4) ** 2))
    record = Record.from_array(x, FS)
    assert detect_changes(record).peaks_s[0] == pytest.approx(74, abs=4)
    kept = detect_changes(record, ChangeSettings(baseline="keep"))
    assert kept.distance[np.abs(kept.times_s - 45).argmin()] > 0.9


def test_scale_and_offset_do_not_matter():
    one, other = (detect_changes(Record.from_array(x, FS)) for x in (waves(), 1024 * waves() + 8))
    assert other.distance == pytest.approx(one.distance, abs=1e-3)


def test_times_count_from_the_records_start():
    found = detect_changes(Record.from_array(waves(), FS), start_s=30, duration_s=60)
    assert found.reference_s == (30, 54)
    assert (found.times_s[0], found.times_s[-1]) == (34, 85)
    assert found.peaks_s[0] == pytest.approx(74, abs=4)


def test_a_reference_on_the_odd_stretch_makes_it_the_closest():
    settings = ChangeSettings(reference_start_s=69, reference_s=8)
    found = detect_changes(Record.from_array(waves(), FS), settings)
    assert found.times_s[found.distance.argmin()] == 73
    assert found.distance.min() < 0.01


def test_events_are_the_peaks_over_the_threshold_in_order():
    found = detect_changes(load_sample("mitdb208"))
    level = float(np.median(found.distance))
    heights = [each.distance for each in found.judged(mesh="quadtree", threshold=level).events]
    assert len(heights) > 3
    assert heights == sorted(heights, reverse=True)
    assert heights[0] == found.distance.max() and heights[-1] > level
    assert found.judged(mesh="uniform", threshold=1).events == ()


def test_the_squares_tile_the_signals_range():
    x = waves()
    found = detect_changes(Record.from_array(x, FS), ChangeSettings(baseline="keep", bits=6))
    left, _, side = found.squares().T
    assert left.min() == x.min()
    assert (side**2).sum() == pytest.approx((np.ptp(x) * 64 / 63) ** 2)
    assert np.array_equal(found.attractor(1, 2), np.column_stack([x[100:199], x[101:200]]))


def test_a_long_record_is_read_in_blocks_and_at_most_four_times():
    cycle, lengths = waves(30)[:, None], []

    def fetch(start, stop, channels):
        lengths.append(stop - start)
        return cycle[np.arange(start, stop) % len(cycle)]

    record = dataclasses.replace(Record.from_array(cycle, FS), n_samples=720_000, fetch=fetch)
    distance = detect_changes(record).distance
    assert max(lengths) < 140_000 and sum(lengths) < 4 * record.n_samples
    # The signal repeats every ten windows, so the blocks' seams would show.
    assert distance[11:-1] == pytest.approx(distance[1:-11], abs=0.01)


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_windows_in_a_gap_have_no_distance(missing):
    x = waves()
    x[40 * FS : 55 * FS] = missing
    found = detect_changes(Record.from_array(x, FS))
    assert list(found.times_s[np.isnan(found.distance)]) == [40, 43, 46, 49, 52, 55]
    assert np.abs(found.peaks_s[:3] - 74).min() <= 4


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (Record.from_array(waves(10), FS, name="r"), "r is too short for the reference"),
        (Record.from_array(np.ones(6000), FS, name="r"), "r is flat"),
        (Record.from_array(np.full(6000, np.nan), FS, name="r"), "r has too few samples"),
        (Record.from_intervals(np.full(100, 800.0), name="r"), "r holds intervals"),
    ],
)
def test_an_unfit_record_is_named(record, words):
    with pytest.raises(InputError, match=words):
        detect_changes(record)


@pytest.mark.parametrize(
    "bad",
    [{"bits": 20}, {"mesh": "hex"}, {"step_s": 0}, {"reference_start_s": -1}, {"threshold": 2}],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        ChangeSettings(**bad)


def test_peaks_and_the_outlier_level():
    values = np.array([0, 3, 1, 0, 5, 5, 0, np.nan, 0, 4, 0.0])
    assert list(ranked_peaks(values, 1)) == [4, 9, 1]
    assert list(ranked_peaks(values, 3)) == [4, 9]
    normal = np.random.default_rng(0).normal(10, 2, 50_000)
    assert outlier_level(normal, 3) == pytest.approx(16, abs=0.1)


def test_a_reference_from_another_record_at_another_rate():
    def heart(fs, waves, seed):
        peaks_s = 0.6 + 0.8 * np.arange(50)
        return drawn.noise(drawn.ecg(fs, peaks_s, waves, 40), seed=seed)

    x = np.append(heart(250, drawn.VENTRICULAR, 0), heart(250, drawn.SINUS, 1))
    record, healthy = Record.from_array(x, 250), Record.from_array(heart(500, drawn.SINUS, 2), 500)
    own, other = (detect_changes(record, reference=each).distance for each in (None, healthy))
    assert own[:10].max() < own[-10:].min() and other[:10].min() > other[-10:].max()
    with pytest.raises(InputError, match="in no unit and mV"):
        detect_changes(record, reference=load_sample("sine"))
