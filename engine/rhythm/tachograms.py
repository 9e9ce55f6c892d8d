"""R-R, normal-to-normal and P-P intervals from a signal, its annotations or a list of intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.beats.building import beat_table_steps
from engine.beats.leads import ecg_leads
from engine.beats.notices import table_notices
from engine.beats.table import NORMAL, PACED, BeatTable, Letters
from engine.beats.timeline import AF, NO_INTERVALS
from engine.errors import InputError
from engine.record.record import Record
from engine.rhythm.coverage import SERIES as SERIES
from engine.rhythm.coverage import coverage
from engine.rhythm.hidden_p import HiddenP
from engine.rhythm.pp import PIntervals
from engine.rhythm.waveform import read_p_waves_steps
from engine.steps import Steps, part

_MOST_LEADS = 8


@dataclass(frozen=True, eq=False)
class Tachogram:
    """Intervals, NaN where missing, and the time from the record's start at which each ends."""

    intervals_ms: Floats
    times_s: Floats

    def __len__(self) -> int:
        return len(self.intervals_ms)

    def present(self) -> "Tachogram":
        """The series with its gaps closed up, as recurrence analysis needs it."""
        known = np.isfinite(self.intervals_ms)
        return Tachogram(self.intervals_ms[known], self.times_s[known])

    def between(self, start_s: float, end_s: float) -> "Tachogram":
        """The intervals that lie wholly within a stretch of time."""
        inside = (self.times_s > start_s) & (self.times_s <= end_s)
        intervals_ms, times_s = self.intervals_ms[inside], self.times_s[inside]
        first = int(len(times_s) > 0 and times_s[0] - intervals_ms[0] / 1000 < start_s - 1e-9)
        return Tachogram(intervals_ms[first:], times_s[first:])


@dataclass(frozen=True, eq=False)
class Tachograms:
    """The three series of a window, and the `table` of the beats behind them.

    `p_s` is each beat's sinus P peak, seen or recovered, and NaN if there is none.
    `pp_status` marks each P-P interval as measured, recovered or missing. By index of beat,
    `searches` holds each search for a hidden P wave and `passed_over` says why none was made.
    """

    table: BeatTable
    p_s: Floats
    rr: Tachogram
    nn: Tachogram
    pp: Tachogram
    pp_status: NDArray[np.str_]
    searches: Mapping[int, HiddenP] = field(repr=False)
    passed_over: Mapping[int, str] = field(repr=False)
    notices: tuple[str, ...]

    @property
    def window_s(self) -> tuple[float, float]:
        return self.table.window_s

    @property
    def beats_s(self) -> Floats:
        return self.table.times_s

    @property
    def kinds(self) -> Letters:
        """The beats' origins, with the paced ones among the others (X)."""
        return np.where(self.table.origin == PACED, "X", self.table.origin)

    @property
    def has_waveform(self) -> bool:
        return self.table.waves is not None

    @property
    def pp_coverage(self) -> float:
        """The share of the window's time that lies within a P-P interval."""
        return coverage(self.table, self.pp.intervals_ms)


def tachograms_steps(
    record: Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[Tachograms]:
    """The tachograms of a window. Nothing is interpolated: what is not known is NaN.

    Beats are detected in `channel`, or taken with their labels from the record's `annotations`.
    Their shapes and their P waves are read from the other ECG leads as well.
    """
    steps = beat_table_steps(record, channel, start_s, duration_s, annotations)
    table = yield from part(steps, 0, 0.6)
    leads = ecg_leads(record, channel)[:_MOST_LEADS]
    found = yield from part(read_p_waves_steps(record, leads, table), 0.6, 1)
    slots = np.flatnonzero(found.status[1:] != "") + 1
    pp_times_s = np.where(np.isnan(found.p_s), table.times_s, found.p_s)[slots]
    return Tachograms(
        table,
        found.p_s,
        rr=Tachogram(table.rr_ms, table.times_s[1:]),
        nn=Tachogram(table.nn_ms, table.times_s[1:]),
        pp=Tachogram(found.pp_ms[slots], pp_times_s),
        pp_status=found.status[slots],
        searches=found.searches,
        passed_over=found.passed_over,
        notices=(*table_notices(table), *_p_notices(table, found)),
    )


def tachogram_steps(
    record: Record,
    series: str,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[Tachogram]:
    """One series (`rr`, `nn` or `pp`) without its missing intervals. It is never empty."""
    if series not in SERIES:
        raise InputError(f"there is no series {series!r}; choose {', '.join(SERIES)}")
    window = (record, channel, start_s, duration_s, annotations)
    if series == "pp":
        found = yield from tachograms_steps(*window)
        tachogram, notices = found.pp.present(), found.notices
    else:
        table = yield from beat_table_steps(*window)
        intervals_ms = table.rr_ms if series == "rr" else table.nn_ms
        tachogram, notices = (
            Tachogram(intervals_ms, table.times_s[1:]).present(),
            table_notices(table),
        )
    if not len(tachogram):
        why = " ".join(notices)
        raise InputError(f"{record.name} has no {SERIES[series]} intervals here. {why}".strip())
    return tachogram


def _p_notices(table: BeatTable, found: PIntervals) -> list[str]:
    if table.waves is None:
        return ["This record has no waveform, so no P wave can be found and P-P is missing."]
    sinus = (table.origin == NORMAL) & ~table.beats_in([AF, *NO_INTERVALS])
    unseen = np.isnan(found.p_s[sinus]).sum()
    if sinus.sum() > 1 and np.isnan(found.pp_ms).all():
        return ["No P waves can be found in successive beats, so P-P is missing."]
    if unseen > 0.2 * len(table) and len(table) > 1:
        return [f"No P wave is found before {unseen} normal beats; P-P is missing there."]
    return []
