import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.beats.navigation import (
    ANY,
    AnnotationIndex,
    counts_per_bin,
    neighbour,
    neighbour_beat_steps,
    typical_span_mv,
)
from engine.record.record import Annotations, Channel, Record
from engine.steps import finish

times = st.lists(st.integers(0, 40), max_size=30).map(lambda some: np.sort(some).astype(float))


def index_of(*rows):
    times_s, symbols, notes = zip(*rows, strict=True)
    return AnnotationIndex.of(Annotations(np.array(times_s, float), symbols, notes))


@given(times, st.integers(-1, 41))
def test_a_neighbour_is_the_nearest_time_strictly_beyond(times_s, from_s):
    assert neighbour(times_s, from_s, 1) == min((t for t in times_s if t > from_s), default=None)
    assert neighbour(times_s, from_s, -1) == max((t for t in times_s if t < from_s), default=None)


@given(times, st.sampled_from([1, 4, 5, 8]))
def test_counts_equal_a_histogram(times_s, bins):
    expected, _ = np.histogram(times_s, bins, (0, 40))
    assert counts_per_bin(times_s, 0, 40, bins).tolist() == expected.tolist()


def test_rhythms_and_comments_are_types_of_their_own():
    index = index_of(
        (0, "+", "(N\0"), (1, "N", ""), (2, "V", "x"), (3, "N", ""), (4, "+", "(AFIB"), (5, "N", "")
    )
    assert list(index.times_s) == [ANY, "N", "+", "V", "note:(N", "note:(AFIB"]
    assert index.times_s["note:(AFIB"].tolist() == [4]
    assert [index.rhythm_at(time_s) for time_s in (0, 3.9, 4.1)] == ["", "(N", "(AFIB"]


def test_crowded_annotations_lose_their_commonest_codes_first():
    codes = ["V" if i % 10 == 0 else "A" if i == 55 else "N" for i in range(100)]
    index = index_of(*((i, code, "") for i, code in enumerate(codes)))
    assert index.legible(10, 14, 5, ANY) == [10, 11, 12, 13, 14]
    assert index.legible(0, 99, 20, ANY) == sorted([*range(0, 100, 10), 55])
    assert index.legible(0, 99, 5, ANY) == [55]
    thinned = index.legible(0, 99, 5, "V")
    assert len(thinned) <= 5 and sum(codes[place] == "V" for place in thinned) >= 4


@pytest.mark.parametrize("direction", [1, -1])
def test_the_search_for_wide_beats_visits_the_simulated_ventricular_ones(direction):
    made = engine.simulate_ecg(engine.load_ecg_model("healthy"), duration_s=200, ectopy=0.02)
    ventricular_s = (made.r_peak[made.type == "V"] / made.record.fs)[::direction]
    assert len(ventricular_s) >= 2
    found_s, from_s = [], 0 if direction > 0 else 200
    while (at := finish(neighbour_beat_steps(made.record, 1, "W", from_s, direction))) is not None:
        found_s.append(at)
        from_s = at + 0.05 * direction
    assert found_s == pytest.approx(ventricular_s, abs=0.1)


def test_the_typical_span_ignores_artefacts_gaps_and_other_signals():
    wave = np.sin(2 * np.pi * np.arange(6000) / 100)
    table = np.column_stack([wave, np.full(6000, np.nan), 80 * wave])
    table[:100, 0] = 50
    channels = ["I", "II", Channel("ABP", "mmHg")]
    assert typical_span_mv(Record.from_array(table, 100, channels=channels)) == pytest.approx(2)
    assert typical_span_mv(Record.from_array(np.zeros(500), 100)) == 0
