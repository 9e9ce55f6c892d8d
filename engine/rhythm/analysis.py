"""A record's tachograms with all their measures, in one call."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.beats.table import BeatTable, Letters
from engine.beats.timeline import NO_INTERVALS, Episode
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.rhythm.coverage import basis, coverage
from engine.rhythm.ectopy import Ectopy, ectopic_intervals, measure_ectopy
from engine.rhythm.hrv import MEASURES, Hrv, hrv_steps
from engine.rhythm.tachograms import SERIES, Tachogram, Tachograms, tachograms_steps
from engine.steps import Steps, finish, part

MEASURED_SERIES = {**SERIES, "vv": "V-V"}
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
class Rhythm:
    """The intervals of a window in ms, NaN where missing, and their measures.

    `series` and `hrv` are keyed by `rr`, `nn`, `pp` and `vv` (between ventricular beats).
    `pp_status` marks each P-P interval as measured, recovered or missing, and `pp_coverage` is
    the share of the window's time within P-P intervals. `notices` say what is missing, and why.
    """

    series: Mapping[str, Tachogram]
    hrv: Mapping[str, Hrv]
    ectopy: Ectopy
    pp_status: NDArray[np.str_]
    pp_coverage: float
    notices: tuple[str, ...]
    tachograms: Tachograms = field(repr=False)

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
        return basis(self.table, {SERIES[key]: share for key, share in self.coverage.items()})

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


def analyse_rhythm(
    record: Record,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
    edits: EditsSource = None,
) -> Rhythm:
    """The R-R, normal-to-normal and P-P tachograms of a window, their variability, and ectopy.

    Beats are detected in `channel`, or taken with their labels from the record's `annotations`
    (such as "atr"). P-P follows Balogh et al., and includes the P waves hidden in ventricular
    beats. Nothing is interpolated. A record of intervals has no P-P.
    `edits` is the path of an edits file, or its content as a dictionary.
    """
    record = with_edits(record, edits)
    return finish(rhythm_steps(record, channel, start_s, duration_s, annotations))


def rhythm_steps(
    record: Record,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    annotations: str | None = None,
) -> Steps[Rhythm]:
    share = 0.05 if record.kind == "intervals" else 0.9
    steps = tachograms_steps(record, channel, start_s, duration_s, annotations)
    found = yield from part(steps, 0, share)
    beats = (found.beats_s, found.kinds, found.rr.intervals_ms)
    vv = Tachogram(*ectopic_intervals(*beats))
    series = {"rr": found.rr, "nn": found.nn, "pp": found.pp, "vv": vv}
    measures = {}
    edges = np.linspace(share, 1, len(series) + 1).tolist()
    for index, (key, each) in enumerate(series.items()):
        measures[key] = yield from part(hrv_steps(each.intervals_ms), *edges[index : index + 2])
    ectopy = (
        measure_ectopy(*beats, ~found.table.beats_in(NO_INTERVALS))
        if found.kinds_known
        else Ectopy()
    )
    return Rhythm(
        series, measures, ectopy, found.pp_status, found.pp_coverage, found.notices, found
    )


def rhythm_features(found: Rhythm) -> dict[str, float | None]:
    """The measures as a row of a feature table: `FEATURE_NAMES`, with None where undefined."""
    values = [getattr(found.hrv[series], measure) for series in SERIES for measure in MEASURES]
    values += [found.pp_coverage, *(getattr(found.ectopy, name) for name in _OF_ECTOPY.values())]
    return {
        name: None if value is None or math.isnan(value) else float(value)
        for name, value in zip(FEATURE_NAMES, values, strict=True)
    }
