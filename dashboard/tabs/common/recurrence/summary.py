"""An analysis's result in words and headline figures."""

import math

from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis
from engine.recurrence.measures import MEASURES, RQA

_HEADLINES = ("rr", "det", "lam", "entr")


def rounded(value: float) -> float:
    """Four significant digits, for a glance. Tables hold more."""
    return float(f"{value:.4g}")


def headline_tiles(measures: RQA) -> list[tuple[str, float, str]]:
    return [
        (MEASURES[key][0], rounded(getattr(measures, key)), MEASURES[key][1]) for key in _HEADLINES
    ]


def signal_name(analysis: RecurrenceAnalysis) -> str:
    names = [
        series.name
        if origin.record is analysis.origins[0].record
        else f"{origin.record.name} {series.name}"
        for origin, series in zip(analysis.origins, analysis.series, strict=True)
    ]
    if analysis.origins[0].series == "vcg":
        names = [f"VCG ({name})" for name in names]
    return (" against " if analysis.signals.kind == "cross" else " with ").join(names)


def describe(analysis: RecurrenceAnalysis, measures: RQA) -> str:
    radius = f"radius {measures.radius:.4g} {analysis.series[0].unit}".strip()
    if math.isnan(measures.radius):
        radius = "a radius for each state"
    return f"{signal_name(analysis)}: {measures.n:,} states, {radius}."
