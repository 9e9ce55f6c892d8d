"""The heart vector's path through a window of a record, with its origin at the PR segment."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.analysis import Beats, find_beats_steps
from engine.beats.building import beat_table_steps
from engine.beats.cleaning import clean
from engine.beats.detection.timing import fine_times_s
from engine.beats.table import NORMAL, BeatTable
from engine.beats.timeline import UNUSABLE
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.results import AnalysisResult, Columns
from engine.signal.filters import band_pass
from engine.steps import Steps, finish, part
from engine.vcg.source import VcgSource, requested_source

_CONTEXT_S = 4
_BLOCK_S = 120
_LOW_PASS_HZ = 80
_PR_SEGMENT_S = (0.025, 0.005)


@dataclass(frozen=True, eq=False)
class VcgTrajectory(AnalysisResult):
    """`xyz` has shape (n, 3), and starts at sample `start` of its record.

    `beats` are in rows of `xyz`. They are None for a signal that is no ECG, which is left raw.
    `table` holds the same beats' times and origins, and the window's episodes.
    """

    xyz: Floats
    fs: float
    start: int
    source: VcgSource
    beats: Beats | None
    table: BeatTable | None = field(default=None, repr=False)

    @property
    def times_s(self) -> Floats:
        return (self.start + np.arange(len(self.xyz), dtype=np.float64)) / self.fs

    def _table(self) -> Columns:
        return {"times_s": self.times_s} | dict(zip("xyz", self.xyz.T, strict=True))


def vcg_trajectory(
    record: Record,
    *,
    source: str | None = None,
    channel: str | int | None = None,
    delay_samples: int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    edits: EditsSource = None,
) -> VcgTrajectory:
    """The heart vector over a window, as in chapter V of Yang (2009).

    An ECG is low-passed at 80 Hz, and a smooth curve through its PR segments is taken away, so that
    the origin is the isoelectric point. Twelve leads go through the matrix of Kors, or Dower's.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    source
        `frank`, `kors`, `inverse-dower`, or `lag` for one channel at three lags. Default: the first
        of these that the record allows, or `lag` if a channel or a delay is given.
    channel
        The channel to take at three lags.
    delay_samples
        Between the lags (default: automatic).
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    VcgTrajectory
        `xyz` in mV (X left, Y down, Z back), with `fs` and `times_s`.

    Examples
    --------
    >>> heartloop.vcg_trajectory(heartloop.read("sample:ecg12"), duration_s=2).xyz.shape
    (2000, 3)
    """
    record = with_edits(record, edits)
    chosen = requested_source(record, source, channel, delay_samples, start_s)
    return finish(trajectory_steps(record, chosen, start_s=start_s, duration_s=duration_s))


def trajectory_steps(
    record: Record, source: VcgSource, *, start_s: float = 0.0, duration_s: float | None = None
) -> Steps[VcgTrajectory]:
    fs, (start, stop) = record.require_fs(), record.span(start_s, duration_s)
    context = round(_CONTEXT_S * fs)
    first = max(start - context, 0)
    columns = source.read(record, first, stop + context + 2 * source.delay_samples)
    beats = table = None
    if source.is_ecg:
        around = beat_table_steps(record, source.beat_channel, first / fs, len(columns) / fs)
        table = yield from part(around, 0, 0.7)
        table = yield from part(_marked_steps(table, columns, fs, first), 0.7, 1)
        columns = level(columns, table.require_waves().select(~table.beats_in(UNUSABLE)))
    xyz = source.states(columns)[start - first : stop - first]
    if len(xyz) < 3:
        raise InputError(f"{record.name}: the window is too short for a trajectory")
    if table is not None:
        beats = table.require_waves().shifted(first - start)
        inside = (beats.r_peak >= 0) & (beats.r_peak < len(xyz))
        table = replace(table, waves=None).select(inside).framed(start / fs, stop / fs)
        beats = beats.select(inside)
    return VcgTrajectory(xyz, fs, start, source, beats, table)


def _marked_steps(table: BeatTable, columns: Floats, fs: float, first: int) -> Steps[BeatTable]:
    """The table's beats with their waves in `columns`, which begin at sample `first`.

    Each peak moves to the vector's own main deflection, on which the beats are later aligned.
    """
    near = np.clip(table.require_waves().r_peak - first, 0, len(columns) - 1)
    peaks = np.clip(np.round(fine_times_s(clean(columns, fs), near) * fs), 0, len(columns) - 1)
    peaks, kept = np.unique(peaks, return_index=True)
    waves = yield from find_beats_steps(columns, fs, r_peaks=peaks)
    return replace(table.select(kept), waves=waves)


def raw_states(
    record: Record, source: VcgSource, *, start_s: float = 0.0, duration_s: float | None = None
) -> Floats:
    """A window's (n, 3) trajectory with no filter and no change of origin."""
    return source.states(source.read(record, *record.span(start_s, duration_s)))


def blocks(
    record: Record, start_s: float, duration_s: float | None
) -> Iterator[tuple[float, float, float, float]]:
    """Cut a window into equal blocks: start, duration, and the share done before and after."""
    fs, (start, stop) = record.require_fs(), record.span(start_s, duration_s)
    count = max(round((stop - start) / (_BLOCK_S * fs)), 1)
    edges = np.round(np.linspace(start, stop, count + 1)).tolist()
    for index in range(count):
        length = max(edges[index + 1] - edges[index], 1)
        yield edges[index] / fs, length / fs, index / count, (index + 1) / count


def level(columns: Floats, beats: Beats) -> Floats:
    """Smooth (n, leads) signals, and bring the PR segment of each of `beats` to zero."""
    fs = beats.fs
    smooth = band_pass(columns, fs, high_hz=_LOW_PASS_HZ) if fs > 2 * _LOW_PASS_HZ else columns
    onsets = beats.qrs_onset[np.isfinite(beats.qrs_onset) & ~premature(beats)]
    times = onsets[:, None] - fs * np.linspace(*_PR_SEGMENT_S, 9)
    times = times[times[:, 0] >= 0]
    levels = sample_at(smooth, times).mean(axis=1)
    known = np.isfinite(levels).all(axis=1)
    knots, unique = np.unique(times.mean(axis=1)[known], return_index=True)
    if len(knots):
        return smooth - _smooth_curve(knots, levels[known][unique], len(smooth))
    whole = smooth[np.isfinite(smooth).all(axis=1)]
    return smooth - np.median(whole, axis=0) if len(whole) else smooth


def premature(beats: Beats) -> Bools:
    """Beats that come so early that the last T wave may lie under their onset."""
    if len(beats) < 3:
        return np.zeros(len(beats), dtype=bool)
    intervals = np.diff(beats.r_peak)
    return np.append(False, intervals < 0.8 * np.median(intervals))


def usual_beats(path: VcgTrajectory) -> Bools:
    """The readable beats of the prevailing kind: normal and narrow, unless few are."""
    if path.beats is None or path.table is None or not len(path.beats):
        return np.zeros(0, dtype=np.bool_)
    usual = ~path.table.beats_in(UNUSABLE)
    for column, preferred in ((path.table.origin, NORMAL), (path.beats.type, "N")):
        kinds, counts = np.unique(column[usual & (column != "X")], return_counts=True)
        votes = counts * np.where(kinds == preferred, 3, 1)
        usual &= column == (kinds[votes.argmax()] if len(kinds) else preferred)
    return usual


def _smooth_curve(knots: Floats, levels: Floats, n: int) -> Floats:
    """A cubic Hermite curve through `levels` at `knots`, flat beyond the ends."""
    if len(knots) < 2:
        return levels[:1]
    spans = np.diff(knots)[:, None]
    secants = np.diff(levels, axis=0) / spans
    # The slope across both neighbours cannot overshoot far when one of them is very near.
    inner = (levels[2:] - levels[:-2]) / (spans[1:] + spans[:-1])
    slopes = np.vstack([secants[:1], inner, secants[-1:]])
    square = (3 * secants - 2 * slopes[:-1] - slopes[1:]) / spans
    cube = (slopes[:-1] + slopes[1:] - 2 * secants) / spans**2
    times = np.clip(np.arange(n), knots[0], knots[-1])
    piece = np.minimum(np.searchsorted(knots, times, "right") - 1, len(knots) - 2)
    t = (times - knots[piece])[:, None]
    return np.asarray(levels[piece] + t * (slopes[piece] + t * (square[piece] + t * cube[piece])))
