"""A study's result in words and headline figures."""

import math

from dashboard.study.study import Study
from engine.recurrence.measures import MEASURES, RQA

_HEADLINES = ("rr", "det", "lam", "entr")


def rounded(value: float) -> float:
    """Four significant digits, for a glance. Tables hold more."""
    return float(f"{value:.4g}")


def headline_tiles(measures: RQA) -> list[tuple[str, float, str]]:
    return [
        (MEASURES[key][0], rounded(getattr(measures, key)), MEASURES[key][1]) for key in _HEADLINES
    ]


def signal_name(study: Study) -> str:
    names = [
        series.name
        if origin.record is study.origins[0].record
        else f"{origin.record.name} {series.name}"
        for origin, series in zip(study.origins, study.series, strict=True)
    ]
    if study.origins[0].series == "vcg":
        names = [f"VCG ({name})" for name in names]
    return (" against " if study.signals.kind == "cross" else " with ").join(names)


def describe(study: Study, measures: RQA) -> str:
    radius = f"radius {measures.radius:.4g} {study.series[0].unit}".strip()
    if math.isnan(measures.radius):
        radius = "a radius for each state"
    return f"{signal_name(study)}: {measures.n:,} states, {radius}."
