"""A list of intervals keeps its gaps, and a poor clock makes none."""

import json

import numpy as np
import pytest

from engine import Record, read, write

RR_MS = np.round(850 + 50 * np.sin(np.arange(400) / 1.7) + np.arange(400) * 37 % 23)
LOST = np.isin(np.arange(400), [*range(50, 56), *range(200, 230), 300, 301, 302])
CLOCKS = {
    "exact": lambda ends_s, rng: ends_s,
    "tenths": lambda ends_s, rng: ends_s.round(1),
    "whole seconds": lambda ends_s, rng: np.floor(ends_s),
    "jittery": lambda ends_s, rng: ends_s + rng.uniform(0, 0.25, len(ends_s)),
    "packets": lambda ends_s, rng: (
        np.ceil(ends_s) + rng.uniform(0, 0.08, 999)[np.ceil(ends_s).astype(int)]
    ),
    "stalled": lambda ends_s, rng: np.where((ends_s > 100) & (ends_s < 106), 106, ends_s),
    "milliseconds since 1970": lambda ends_s, rng: 1000 * (1_709_423_998 + ends_s),
}


def table(path, times, values):
    rows = (f"{time:.3f},{value:g}\n" for time, value in zip(times, values, strict=True))
    path.write_text("time,RR (ms)\n" + "".join(rows))
    return read(path)


def closed(values):
    """One NaN for each run of them."""
    return values[np.isfinite(values) | np.isfinite(np.roll(values, 1))]


def rmssd(record):
    return np.sqrt(np.nanmean(np.diff(record.signal()) ** 2))


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("scale", [0.5, 1, 1.165, 1.6])
def test_a_poor_clock_makes_no_gap(tmp_path, clock, scale):
    values = (RR_MS * scale).round()
    times = CLOCKS[clock](values.cumsum() / 1000, np.random.default_rng(0))
    record = table(tmp_path / "r.csv", times, values)
    np.testing.assert_array_equal(record.signal(), values)
    assert not record.notices


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_jump_is_one_missing_interval(tmp_path, clock):
    times = CLOCKS[clock](RR_MS.cumsum() / 1000, np.random.default_rng(0))
    record = table(tmp_path / "r.csv", times[~LOST], RR_MS[~LOST])
    np.testing.assert_array_equal(record.signal(), closed(np.where(LOST, np.nan, RR_MS)))
    assert record.duration_s == pytest.approx(RR_MS.sum() / 1000, abs=2)
    assert "missing in 3 place(s)" in record.notices[0]


@pytest.mark.parametrize("of_starts", [False, True])
def test_one_lost_beat_ends_where_the_next_interval_begins(tmp_path, of_starts):
    ends_s, kept = RR_MS.cumsum() / 1000, np.arange(400) % 7 != 3
    record = table(tmp_path / "r.csv", (ends_s - of_starts * RR_MS / 1000)[kept], RR_MS[kept])
    np.testing.assert_array_equal(record.signal(), np.where(kept, RR_MS, np.nan))
    np.testing.assert_allclose(record.times_s, ends_s)


def test_a_clock_that_starts_anew_is_a_gap(tmp_path):
    times = np.tile(RR_MS.cumsum() / 1000, 2)
    record = table(tmp_path / "r.csv", times, np.tile(RR_MS, 2))
    np.testing.assert_array_equal(record.signal(), [*RR_MS, np.nan, *RR_MS])
    assert (np.diff(record.times_s) > 0).all()


@pytest.mark.parametrize("empty", ["nan", "", '""', "NA"])
@pytest.mark.parametrize("title", ["", "RR (ms)\n"])
def test_an_empty_row_is_a_missing_interval(tmp_path, empty, title):
    rows = (empty if lost else f"{value:g}" for value, lost in zip(RR_MS, LOST, strict=True))
    (tmp_path / "r.txt").write_text(title + "\n".join(rows) + "\n\n")
    record = read(tmp_path / "r.txt")
    np.testing.assert_array_equal(record.signal(), np.where(LOST, np.nan, RR_MS))
    assert "missing in 3 place(s)" in record.notices[0]


def test_empty_rows_that_are_the_layout_are_no_gaps(tmp_path):
    (tmp_path / "spaced.txt").write_text("".join(f"{value:g}\n\n" for value in RR_MS))
    np.testing.assert_array_equal(read(tmp_path / "spaced.txt").signal(), RR_MS)
    slow = RR_MS + 400
    by_second = dict(zip(slow.cumsum() // 1000, slow, strict=True))
    rows = (f"{s},{48 + s % 3},{by_second.get(s, '')}\n" for s in range(int(max(by_second)) + 1))
    (tmp_path / "log.csv").write_text("time (s),HR (bpm),RR (ms)\n" + "".join(rows))
    np.testing.assert_array_equal(read(tmp_path / "log.csv").signal(), slow)


def test_a_lost_row_among_times_of_beats(tmp_path):
    ends_s = np.append(0, RR_MS.cumsum() / 1000)
    rows = ("nan" if place == 9 else f"{time:.3f}" for place, time in enumerate(ends_s))
    (tmp_path / "r.txt").write_text("R peak (s)\n" + "\n".join(rows))
    record = read(tmp_path / "r.txt")
    np.testing.assert_allclose(record.signal(), [*RR_MS[:8], np.nan, *RR_MS[10:]])
    np.testing.assert_allclose(record.times_s, np.delete(ends_s, [0, 9]))


def test_a_missing_interval_lasts_as_long_as_its_neighbours():
    record = Record.from_intervals([1000] * 20 + [500] * 9 + [np.nan] * 2 + [500] * 9)
    np.testing.assert_allclose(np.diff(record.times_s)[19:], 0.5)
    assert "missing in 1 place(s)" in record.notices[0]


@pytest.mark.parametrize("suffix", [".csv", ".hea"])
@pytest.mark.parametrize("start_s", [0, 46])
def test_exports_keep_the_gaps(tmp_path, suffix, start_s):
    record = Record.from_intervals(np.where(LOST, np.nan, RR_MS)).excerpt(start_s)
    write(record, tmp_path / f"r{suffix}")
    back = read(tmp_path / f"r{suffix}")
    np.testing.assert_allclose(closed(back.signal()), closed(record.signal())[bool(start_s) :])
    known_s = [each.times_s[np.isfinite(each.signal())] for each in (back, record)]
    np.testing.assert_allclose(*map(np.diff, known_s), atol=2e-4)


@pytest.mark.parametrize("name", ["gaps_by_time.csv", "gaps_by_nan.csv"])
def test_lists_with_gaps(data, cli, name):
    path = data / "troubles" / name
    expected = json.loads((data / "troubles" / "expected.json").read_text())[name]
    assert rmssd(read(path)) == pytest.approx(expected["rr_rmssd_ms"], abs=0.01)
    for command in ("info", "rqa"):
        assert cli(command, path).status == 0
