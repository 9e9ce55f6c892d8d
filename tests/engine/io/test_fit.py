"""Garmin FIT files."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from engine import InputError, read
from tests.engine.io.laboratory.programs import fit, saved
from tests.engine.io.tabular.writing import RR_MS


def logged(intervals_ms, kept, steps_s):
    """Each second has a message of the intervals that ended in it, and some have their time."""
    seconds = np.ceil(intervals_ms.cumsum() / 1000).astype(int)
    stamped = set(np.resize(steps_s, seconds[-1]).cumsum().tolist())
    messages = []
    for second in range(seconds[-1] + 1):
        ended = intervals_ms[kept][seconds[kept] == second].tolist()
        messages += [ended] * bool(ended) + [second] * (second in stamped)
    return messages


@pytest.mark.parametrize("pace", [0.45, 1, 1.6])
@pytest.mark.parametrize("steps_s", [[1], [1, 5, 2, 7, 3]], ids=["each second", "smart recording"])
def test_a_dropout_is_a_gap_and_nothing_else_is(tmp_path, steps_s, pace):
    intervals_ms = np.round(pace * np.tile(RR_MS, 3)).astype(int)
    whole = read(*saved(tmp_path / "r.fit", fit(logged(intervals_ms, np.r_[:600], steps_s))))
    assert_array_equal(whole.signal(), intervals_ms)
    assert not whole.notices and not whole.questions
    record = read(
        *saved(tmp_path / "r.fit", fit(logged(intervals_ms, np.r_[:300, 330:600], steps_s)))
    )
    values = record.signal()
    assert_array_equal(values[np.isfinite(values)], np.delete(intervals_ms, np.r_[300:330]))
    assert np.flatnonzero(np.isnan(values)).tolist() == [300]
    assert record.duration_s == pytest.approx(intervals_ms.sum() / 1000, abs=1.5)


def test_intervals_at_the_end_of_a_file_that_is_cut_short(tmp_path):
    content = fit([*range(100), *RR_MS.reshape(-1, 5).tolist()])
    record = read(*saved(tmp_path / "activity.bin", content[:-6]))
    assert_array_equal(record.signal(), RR_MS[:-5])
    assert "cut short" in record.notices[0] and "no times" in record.notices[1]


def test_a_pulse_alone_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"no beat-to-beat intervals.*Log HRV"):
        read(*saved(tmp_path / "r.fit", fit(list(range(100)))))
