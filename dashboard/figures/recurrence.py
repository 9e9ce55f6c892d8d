"""Recurrence plots, their measures, and the choice of an embedding."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np

import engine
from dashboard.figures.elements import (
    OBLONG,
    SQUARE,
    STRIP,
    TIME,
    Drawing,
    arranged,
    axis,
    bins,
    dots,
    extent,
    image,
    line,
    panel,
    spans,
    trace,
)
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, SERIES
from engine.arrays import Floats
from engine.recurrence.measures import MEASURES
from engine.recurrence.surrogates import METHODS

USUAL = ("rr", "det", "lam", "l", "tt", "entr")
_UNITS = dict.fromkeys(("l", "lmax", "tt", "vmax", "mrt"), "samples") | {
    "entr": "nats",
    "rte": "nats",
}
_DENSITY = [
    f"#{255 - round(k * 0.96):02x}{255 - round(k * 0.8):02x}{255 - k * 3 // 5:02x}"
    for k in range(256)
]


def measure_axis(key: str) -> hv.Dimension:
    return axis(MEASURES[key][0], _UNITS.get(key, ""))


def density(values: Floats, bounds: Sequence[float]) -> Drawing:
    """A pixel is as dark as the share of its pairs that recur."""
    return image(values, bounds, "Recurrence", _DENSITY, clim=(0, 1))


def _recurrence_plot(
    plot: engine.RecurrencePlot, pixels: int = 800, distances: bool = False, relative: bool = False
) -> Drawing:
    """Above its signal, and in seconds, if it is of a `Series`."""
    found = plot.image(width=pixels, height=pixels, distances=distances, relative=relative)
    across, up = plot.axes
    (x, x0, dx), (y, y0, dy) = _scale(across, "i"), _scale(up, "j")
    if relative:
        y, y0, dy = axis("Lag", "s" if across and across.fs else "states"), 0.0, dx
    (left, right), (bottom, top) = found.x_edges[[0, -1]] - 0.5, found.y_edges[[0, -1]] - 0.5
    bounds = (x0 + dx * left, y0 + dy * bottom, x0 + dx * right, y0 + dy * top)
    name, value = plot.settings.rule
    unit = across.unit if across else ""
    rule = f"{name} {value:g}" if np.isnan(plot.radius) else f"radius {plot.radius:.3g} {unit}"
    if distances:
        scale = "radii" if plot.kind == "joint" else unit
        layer = image(found.values, bounds, axis("Distance", scale).name, "viridis", colorbar=True)
    else:
        layer = density(found.values, bounds)
    title = f"Dimension {plot.dim}, delay {plot.delay}" + ("" if distances else f", {rule}")
    square = panel([layer], x, y, SQUARE, title)
    if across is None:
        return square
    columns, at = across.values[: plot.n].reshape(plot.n, -1).T, x0 + dx * np.arange(plot.n)
    layers = [trace(at, values, colour) for values, colour in zip(columns, SERIES, strict=False)]
    strip = panel(layers, x, axis(across.name, across.unit), STRIP, xlim=bounds[::2])
    strip.opts(frame_width=480, frame_height=80, backend="bokeh")
    return hv.Layout([square, strip]).cols(1)


def _scale(series: engine.Series | None, index: str) -> tuple[hv.Dimension, float, float]:
    """The axis, the place of state 0 on it, and the step to the next state."""
    if series is None or series.fs is None:
        return axis(f"{'Interval' if series else 'State'} {index}"), 0.0, 1.0
    return axis(f"Time of state {index}", "s"), float(series.times_s[0]), 1 / series.fs


def _lines(found: engine.RQA) -> Drawing:
    """The histograms of line lengths, from which the measures come."""
    layers = []
    for kind, colour in (("diagonal", BLUE), ("vertical", ORANGE)):
        counts = getattr(found, f"{kind}_histogram")
        lengths = np.flatnonzero(counts)
        layers.append(dots(lengths, counts[lengths], colour, kind))
    title = ", ".join(f"{MEASURES[key][0]} {getattr(found, key):.3g}" for key in USUAL)
    x, y = axis("Line length", "samples"), axis("Lines")
    return panel(layers, x, y, OBLONG, title, logx=True, logy=True, padding=0.05)


def _telling(settings: engine.RQASettings) -> Sequence[str]:
    """Where the rule fixes RR, it has nothing to tell."""
    return (*USUAL[1:], "lmax") if settings.rule[0] in ("rate", "neighbours") else USUAL


def _windows(found: engine.WindowedRQA, measures: Sequence[str] = ()) -> Drawing:
    if found.start_s is None or found.window_s is None:
        x, at = axis("Window's middle", "samples"), (found.starts + found.stops) / 2
    else:
        x, at = TIME, found.start_s + found.window_s / 2
    marks = (line, dots) if len(at) < 100 else (line,)
    panels = [
        panel([mark(at, found.measures[key]) for mark in marks], x, measure_axis(key), 2.4)
        for key in measures or _telling(found.settings)
    ]
    return arranged(panels, 2)


def _sweep(found: engine.RadiusSweep, unit: str = "signal's units") -> Drawing:
    """RR and DET. `unit` is that of the radius."""
    order = np.argsort(found.radii)
    order = order[found.radii[order] > 0]
    radii, rr = found.radii[order], found.measures["rr"][order]
    guides, shading = found.guidelines, []
    if guides and np.isfinite(guides.sparse).all():
        shading = spans([guides.sparse], GREEN, "RR of 0.1 to 2%")
    x, rates = axis("Radius", unit), line(radii[rr > 0], rr[rr > 0])
    return arranged(
        [
            panel([rates, *shading], x, axis("RR"), OBLONG, logx=True, logy=True),
            panel([line(radii, found.measures["det"][order])], x, axis("DET"), OBLONG, logx=True),
        ],
        2,
    )


def _surrogates(found: engine.SurrogateTest, measures: Sequence[str] = ()) -> Drawing:
    panels: list[Drawing] = []
    for key in measures or _telling(found.observed.settings):
        values, own = found.values[key], getattr(found.observed, key)
        limits = extent(values, [own], margin=0.1)
        counts, edges = np.histogram(values[np.isfinite(values)], 30, limits)
        top = 1.6 * max(int(counts.max()), 1)
        names = ("", "") if panels else (METHODS[found.method], "Signal")
        layers = [
            bins(edges, counts, GREY, names[0]),
            line([own, own], [0, top], ORANGE, names[1], width=2),
        ]
        title, y = f"p = {found.p[key]:.2g}", axis("Surrogates")
        panels.append(panel(layers, measure_axis(key), y, OBLONG, title, xlim=limits, xticks=3))
    return arranged(panels, 3)


def _profile(found: engine.DiagonalProfile, fs: float | None = None) -> Drawing:
    """In seconds, if given the sampling rate `fs`."""
    lag = axis("Lag", "s" if fs else "samples")
    return panel([line(found.lags / (fs or 1), found.rate)], lag, axis("RR"))


def _network(found: engine.RecurrenceNetwork) -> Drawing:
    title = f"Transitivity {found.transitivity:.3f}, clustering {found.clustering:.3f}"
    states = dots(found.degree, found.local_clustering, size=2)
    return panel([states], axis("Neighbours"), axis("Local clustering"), 2.4, title)


def _delay(found: engine.DelayChoice) -> Drawing:
    curves = {
        axis("Mutual information", "nats"): found.mutual_information,
        axis("Autocorrelation"): found.autocorrelation,
    }
    return _choice(axis("Delay", "samples"), found.lags, curves, found.delay)


def _dimension(found: engine.DimensionChoice) -> Drawing:
    curves = {
        axis("False neighbours", "share"): found.false_neighbours,
        axis("Cao's E1"): found.cao_e1,
    }
    return _choice(axis("Dimension"), found.dims, curves, found.dim)


def _choice(x: hv.Dimension, at: Drawing, curves: dict[hv.Dimension, Floats], best: int) -> Drawing:
    panels = []
    for y, values in curves.items():
        chosen = dots(at[at == best], values[at == best], ORANGE, f"Chosen: {best}", size=6)
        panels.append(panel([line(at, values), chosen], x, y, OBLONG))
    return arranged(panels, 2)


FIGURES = {
    engine.RecurrencePlot: _recurrence_plot,
    engine.RQA: _lines,
    engine.WindowedRQA: _windows,
    engine.RadiusSweep: _sweep,
    engine.SurrogateTest: _surrogates,
    engine.DiagonalProfile: _profile,
    engine.RecurrenceNetwork: _network,
    engine.DelayChoice: _delay,
    engine.DimensionChoice: _dimension,
}
