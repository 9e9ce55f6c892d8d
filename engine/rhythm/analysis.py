"""A record's tachograms with all their measures, in one call."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.beats.table import BeatTable, Letters
from engine.beats.timeline import Episode
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.results import AnalysisResult, Columns, as_rows
from engine.rhythm.bands import check_lambda
from engine.rhythm.coverage import basis, coverage
from engine.rhythm.ectopy import Ectopy, ectopic_intervals, table_ectopy
from engine.rhythm.hrv import MEASURES, Hrv, hrv_steps
from engine.rhythm.recurrence import TachogramRqa, comparison_steps
from engine.rhythm.tachograms import SERIES, Tachogram, Tachograms, tachograms_steps
from engine.steps import Steps, finish, part
from engine.threads import all_steps

MEASURED_SERIES = {**SERIES, "vv": "V-V"}
_MANY_INTERVALS = 20_000  # From here on the series are worth sharing among the cores.
_OF_ECTOPY = {
    "ectopic_burden": "burden",
    "locking_spells": "spell_count",
    "locking_mean_s": "mean_spell_s",
}
FEATURE_NAMES = (
    *(f"{series}_{measure}" for series in SERIES for measure in MEASURES),
    "pp_coverage",
    *_OF_ECTOPY,
)


@dataclass(frozen=True, eq=False)
class Rhythm(AnalysisResult):
    """The intervals of a window in ms, NaN where missing, and their measures.

    `series` and `hrv` are keyed by `rr`, `nn`, `pp` and `vv` (between ventricular beats).
    `pp_status` marks each P-P interval as measured, recovered or missing, and `pp_coverage` is
    the share of the window's time within P-P intervals. `notices` say what is missing, and why.
    `detrend` is the λ with which `hrv` was measured; the series themselves keep their trend.
    """

    series: Mapping[str, Tachogram]
    hrv: Mapping[str, Hrv]
    ectopy: Ectopy
    pp_status: NDArray[np.str_]
    pp_coverage: float
    notices: tuple[str, ...]
    tachograms: Tachograms = field(repr=False)
    detrend: float | None = None

    @property
    def table(self) -> BeatTable:
        """The beats and episodes that the series come from."""
        return self.tachograms.table

    @property
    def beats_s(self) -> Floats:
        return self.table.times_s

    @property
    def origin(self) -> Letters:
        return self.table.origin

    @property
    def episodes(self) -> tuple[Episode, ...]:
        return self.table.episodes

    @property
    def noise_share(self) -> float:
        return self.table.noise_share

    @property
    def af_burden(self) -> float:
        return self.table.af_burden

    @property
    def coverage(self) -> dict[str, float]:
        """The share of the window's time that `rr`, `nn` and `pp` each rest on."""
        return {key: coverage(self.table, self.series[key].intervals_ms) for key in SERIES}

    @property
    def basis(self) -> str:
        """`coverage` in words, with why the rest is left out."""
        return basis(self.table, self.coverage)

    @property
    def rr_ms(self) -> Floats:
        return self.series["rr"].intervals_ms

    @property
    def nn_ms(self) -> Floats:
        return self.series["nn"].intervals_ms

    @property
    def pp_ms(self) -> Floats:
        return self.series["pp"].intervals_ms

    @property
    def vv_ms(self) -> Floats:
        return self.series["vv"].intervals_ms

    @property
    def rr_times_s(self) -> Floats:
        return self.series["rr"].times_s

    @property
    def nn_times_s(self) -> Floats:
        return self.series["nn"].times_s

    @property
    def pp_times_s(self) -> Floats:
        return self.series["pp"].times_s

    @property
    def vv_times_s(self) -> Floats:
        return self.series["vv"].times_s

    @cached_property
    def rqa(self) -> dict[str, TachogramRqa]:
        """`tachogram_rqa` of `rr`, `nn` and `pp`, worked out when first asked for."""
        return finish(comparison_steps(self.hrv))

    def _table(self) -> Columns:
        return as_rows({"series": key} | each._row() for key, each in self.hrv.items())


def analyse_rhythm(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    edits: EditsSource = None,
    detrend: float | None = None,
) -> Rhythm:
    """The R-R, normal-to-normal and P-P tachograms of a window, their variability, and ectopy.

    P-P follows Balogh et al., and includes the P waves hidden in ventricular beats. No series is
    interpolated. A record of intervals has no P-P.

    Parameters
    ----------
    record
        An ECG, or a list of intervals.
    channel
        The lead in which beats are detected (default: the first ECG lead).
    start_s, duration_s
        The window (default: all of the record).
    annotations
        Take the beats and their labels from this set, such as "atr".
    edits
        The path of an edits file, or its content as a dictionary.
    detrend
        The λ of smoothness-priors detrending, as in `hrv`.

    Returns
    -------
    Rhythm
        The series, their measures, and how much of the window they rest on.

    Examples
    --------
    >>> rhythm = heartloop.analyse_rhythm(heartloop.read("sample:mitdb208"), duration_s=60)
    >>> rhythm.hrv["nn"].rmssd_ms < rhythm.hrv["rr"].rmssd_ms
    True
    """
    record = with_edits(record, edits)
    return finish(rhythm_steps(record, channel, start_s, duration_s, annotations, detrend=detrend))


def rhythm_steps(
    record: Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    *,
    detrend: float | None = None,
    brief: bool = False,
) -> Steps[Rhythm]:
    check_lambda(detrend)
    share = 1 if brief else 0.05 if record.kind == "intervals" else 0.9
    steps = tachograms_steps(record, channel, start_s, duration_s, annotations)
    found = yield from part(steps, 0, share)
    return (yield from part(measured_steps(found, detrend, brief=brief), share, 1))


def measured_steps(
    found: Tachograms, detrend: float | None, *, brief: bool = False
) -> Steps[Rhythm]:
    """The measures of tachograms that are at hand. `brief` is as in `hrv_steps`."""
    vv = Tachogram(*ectopic_intervals(found.beats_s, found.kinds, found.rr.intervals_ms))
    series = {"rr": found.rr, "nn": found.nn, "pp": found.pp, "vv": vv}
    measures = yield from series_hrv_steps(series, detrend, brief=brief)
    ectopy = table_ectopy(found.table)
    return Rhythm(
        series, measures, ectopy, found.pp_status, found.pp_coverage, found.notices, found, detrend
    )


def series_hrv_steps(
    series: Mapping[str, Tachogram], detrend: float | None, *, brief: bool = False
) -> Steps[dict[str, Hrv]]:
    """V-V is never detrended: its beats are too few and far between to have a trend at 4 Hz."""
    jobs = [
        hrv_steps(each.intervals_ms, each.times_s, detrend if key in SERIES else None, brief=brief)
        for key, each in series.items()
    ]
    small = brief or sum(map(len, series.values())) <= _MANY_INTERVALS
    return dict(zip(series, (yield from all_steps(jobs, small=small)), strict=True))


def rhythm_features(found: Rhythm) -> dict[str, float | None]:
    """The measures as a row of a feature table: `FEATURE_NAMES`, with None where undefined."""
    values = [getattr(found.hrv[series], measure) for series in SERIES for measure in MEASURES]
    values += [found.pp_coverage, *(getattr(found.ectopy, name) for name in _OF_ECTOPY.values())]
    return {
        name: None if value is None or math.isnan(value) else float(value)
        for name, value in zip(FEATURE_NAMES, values, strict=True)
    }
