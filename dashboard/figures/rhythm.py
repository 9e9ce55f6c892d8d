"""Tachograms, heart-rate variability and atrial fibrillation."""

from collections.abc import Sequence

import numpy as np

import engine
from dashboard.figures.elements import (
    OBLONG,
    STRIP,
    TIME,
    Drawing,
    arranged,
    axis,
    dots,
    extent,
    line,
    panel,
    shaded,
    trace,
)
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from engine.af.pairs import BEAT_TIMES_S
from engine.af.termination import GOES_ON_ABOVE_HZ, STOPS_BELOW_HZ
from engine.beats.timeline import AF
from engine.rhythm.glossary import TITLES
from engine.rhythm.tachograms import SERIES

_COLOURS = {"rr": BLUE, "nn": GREEN, "pp": ORANGE}
_USUAL = ("hr_bpm", "sdnn_ms", "rmssd_ms", "lf_hf", "rqa_det", "coverage")
_MOST_DOTS = 5000
_WAVES_S = 10.0


def _rhythm(found: engine.Rhythm) -> Drawing:
    """Each series that has intervals, on one scale, with the episodes behind it."""
    keys = [key for key in SERIES if np.isfinite(found.series[key].intervals_ms).any()] or ["rr"]
    limits = {"xlim": found.table.window_s, "ylim": extent(found.rr_ms, found.pp_ms)}
    panels = []
    for key in keys:
        times_s, values = found.series[key].times_s, found.series[key].intervals_ms
        layers = [trace(times_s, values, _COLOURS[key])]
        if len(values) < _MOST_DOTS:  # An interval between two gaps makes no line.
            layers.append(dots(times_s, values, _COLOURS[key], size=1.8))
        measures = found.hrv[key]
        title = f"{found.coverage[key]:.0%} of the window"
        if np.isfinite(measures.rmssd_ms):
            title += f": SDNN {measures.sdnn_ms:.0f} ms, RMSSD {measures.rmssd_ms:.0f} ms"
        layers += shaded(found.episodes)
        panels.append(panel(layers, TIME, axis(SERIES[key], "ms"), 4.5, title, **limits))
    return arranged(panels)


def _hrv(found: engine.Hrv) -> Drawing:
    """The Poincaré plot, the spectrum, the fluctuation function and multiscale entropy."""
    x, limits = found.intervals_ms, extent(found.intervals_ms)
    pairs = dots(x[:-1], x[1:], size=2), line(limits, limits, GREY, dashed=True)
    measured = found.dfa_fluctuation_ms > 0
    boxes = dots(found.dfa_boxes[measured], found.dfa_fluctuation_ms[measured])
    scales, logs = np.arange(len(found.mse)) + 1, bool(measured.any())

    def said(*keys: str) -> str:
        return ", ".join(f"{TITLES[key]} {getattr(found, key):.3g}" for key in keys)

    return arranged(
        [
            panel(
                pairs,
                axis("Interval", "ms"),
                axis("Next interval", "ms"),
                1.25,
                said("sd1_ms", "sd2_ms"),
            ),
            panel(
                [line(found.psd_hz, found.psd_ms2_hz)],
                axis("Frequency", "Hz"),
                axis("Power", "ms²/Hz"),
                1.25,
                said("lf_ms2", "hf_ms2"),
            ),
            panel(
                [boxes],
                axis("Box", "intervals"),
                axis("Fluctuation", "ms"),
                1.25,
                said("dfa_alpha1", "dfa_alpha2"),
                logx=logs,
                logy=logs,
            ),
            panel(
                [line(scales, found.mse), dots(scales, found.mse)],
                axis("Scale", "intervals"),
                axis("Sample entropy"),
                1.25,
            ),
        ],
        2,
    )


def _stretches(
    found: Sequence[engine.RhythmStretch], series: str = "nn", measures: Sequence[str] = _USUAL
) -> Drawing:
    """Windows against time, and named stretches side by side."""
    rows, named = [each.measures(series) for each in found], bool(found[0].name)
    at = list(range(len(found))) if named else [(each.start_s + each.end_s) / 2 for each in found]
    ticks = {
        "xticks": [(k, each.name) for k, each in enumerate(found)],
        "xlim": (-0.5, len(at) - 0.5),
    }
    panels: list[Drawing] = []
    for key in measures:
        values = [row[key] for row in rows]
        layers = [dots(at, values, size=6)] if named else [line(at, values), dots(at, values)]
        x, title = axis("Stretch") if named else TIME, "" if panels else SERIES[series]
        if np.isnan(values).all():
            title = "Not measurable in any"
        options = ticks if named else {"xlim": extent(at)}
        panels.append(
            panel(
                layers, x, axis(TITLES[key]), 2.4, title, ylim=extent(values, margin=0.1), **options
            )
        )
    return arranged(panels, 2)


def _termination(found: engine.AfTermination, unit: str = "mV") -> Drawing:
    """The last ten seconds of the first lead and of its atrial part, and the atrial frequency."""
    minute, course = found.activity.last_minute, found.activity
    last = minute.times_s >= minute.times_s[-1] - _WAVES_S
    end = axis("Time near the end", "s")
    waves = [
        panel([line(minute.times_s[last], values[last, 0], colour)], end, axis(name, unit), STRIP)
        for name, values, colour in (
            (found.leads[0], minute.signal, BLUE),
            ("Atrial", minute.atrial, GREEN),
        )
    ]
    ends_s = course.times_s[[0, -1]]
    layers = [
        trace(course.times_s, course.frequency_hz, GREEN),
        line(ends_s, [found.opf_hz] * 2, ORANGE, f"OPF {found.opf_hz:.2f}"),
        line(ends_s, [GOES_ON_ABOVE_HZ] * 2, RED, f"N above {GOES_ON_ABOVE_HZ}", dashed=True),
        line(ends_s, [STOPS_BELOW_HZ] * 2, GREY, f"T below {STOPS_BELOW_HZ}", dashed=True),
        *shaded(each for each in found.table.episodes if each.kind != AF),
    ]
    title = f"Yang's (2009) rules: {found.published}; Heartloop's model: {found.predicted}"
    if found.notices:
        title += ". Read the warnings"
    limits = extent(course.frequency_hz, [GOES_ON_ABOVE_HZ, STOPS_BELOW_HZ], margin=0.15)
    return arranged(
        [*waves, panel(layers, TIME, axis("Atrial frequency", "Hz"), title=title, ylim=limits)]
    )


def _pair(found: engine.AfPair) -> Drawing:
    """The two median beats, which should be alike if they are one patient's."""
    layers = [
        line(1000 * BEAT_TIMES_S, each.beat[:, 0], colour, f"{group}: R-R {each.rr_mean_ms:.0f} ms")
        for group, each, colour in zip(found.groups, found.profiles, (BLUE, PURPLE), strict=True)
    ]
    return panel(layers, axis("Time from R", "ms"), axis("Median beat", "mV"), OBLONG)


FIGURES = {
    engine.Rhythm: _rhythm,
    engine.Hrv: _hrv,
    list[engine.RhythmStretch]: _stretches,
    engine.AfTermination: _termination,
    engine.AfPair: _pair,
}
