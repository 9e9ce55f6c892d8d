"""Each group's median beat with its spread, and where in the beat some features lie."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.cohort.features.families import beat
from engine.cohort.statistics.differences import sides
from engine.cohort.statistics.groups import Groups
from engine.errors import InputError
from engine.results import AnalysisResult, Columns
from engine.vcg.leads import TWELVE_LEADS

_TIMES = [*(f"beat_qrs{n}_ms" for n in beat.QRS_PERCENTS), "beat_qrs_ms", "beat_qt_ms"]
_LEADS = (*TWELVE_LEADS, *beat.AXES)
# The sampled point that is usually nearest to each wave.
_WAVES = {
    **dict.fromkeys(("q_mv", "q_ms", "q_share", "initial_ms"), "qrs5"),
    **dict.fromkeys(("r_mv", "r_share", "notching"), "qrs50"),
    "s_mv": "qrs80",
    "st_mv": "stt20",
    "t_mv": "stt70",
}


@dataclass(frozen=True, eq=False)
class GroupBeat(AnalysisResult):
    """`quartiles_mv` has, by lead or axis, three rows with a value for each of `times_ms`.

    They are the lower quartile, the median and the upper quartile over the group's `patients`.
    """

    label: str
    patients: int
    times_ms: Floats
    quartiles_mv: dict[str, Floats]

    def _table(self) -> Columns:
        return {"times_ms": self.times_ms} | {
            f"{lead}_{name}": row
            for lead, rows in self.quartiles_mv.items()
            for name, row in zip(("low", "median", "high"), rows, strict=True)
        }


@dataclass(frozen=True)
class Place:
    """The `share` of a classifier's scores that one lead gives at one of the beat's points."""

    lead: str
    point: int
    time_ms: float
    share: float


def group_beats(groups: Groups) -> tuple[GroupBeat, GroupBeat]:
    """The median beats of the positive and of the negative group, from the family `beat`.

    A patient's records count as one.

    Parameters
    ----------
    groups
        From `choose_groups`.

    Returns
    -------
    tuple[GroupBeat, GroupBeat]
        Each one's `quartiles_mv` in the 12 leads and in X, Y and Z, at `times_ms` from the QRS
        onset.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("ptbxl:cohort"))
    >>> ill, well = heartloop.group_beats(groups)
    >>> bool(ill.quartiles_mv["II"][1].max() < well.quartiles_mv["II"][1].max())
    True
    """
    names = [*_TIMES, *(beat.feature_name(e, point) for e in _LEADS for point in beat.POINTS)]
    positive, negative = sides(groups, names, "patient")
    if not (np.isfinite(positive[:, 0]).any() and np.isfinite(negative[:, 0]).any()):
        raise InputError(
            f"{groups.table.name} has no median beats. They are the family beat, which Heartloop "
            "measures in records with the 12 leads or the Frank leads"
        )
    return _summary(groups.positive, positive), _summary(groups.negative, negative)


def places_in_beat(shares: Mapping[str, float], times_ms: Floats) -> list[Place]:
    """The features' shares, summed by lead and point, largest first. Some have no place."""
    points = {name: index for index, name in enumerate(beat.POINTS)}
    points |= {wave: points[point] for wave, point in _WAVES.items()}
    points |= {f"at{ms}": int(np.abs(times_ms - ms).argmin()) for ms in beat.TIMED_MS}
    sums: dict[tuple[str, int], float] = defaultdict(float)
    for lead in _LEADS:
        for key, point in points.items():
            sums[lead, point] += shares.get(beat.feature_name(lead, key), 0.0)
    found = [Place(*at, float(times_ms[at[1]]), share) for at, share in sums.items() if share]
    return sorted(found, key=lambda place: -place.share)


def _summary(label: str, values: Floats) -> GroupBeat:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Records of the Frank leads alone leave columns empty.
        quartiles = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    *qrs_ms, j_ms, t_end_ms = quartiles[1, : len(_TIMES)]
    by_lead = zip(_LEADS, np.hsplit(quartiles[:, len(_TIMES) :], len(_LEADS)), strict=True)
    return GroupBeat(
        label,
        int(np.isfinite(values[:, 0]).sum()),
        beat.point_times_ms(np.array(qrs_ms), j_ms, t_end_ms),
        {lead: each for lead, each in by_lead if np.isfinite(each).any()},
    )
