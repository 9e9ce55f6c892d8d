"""Change detection, the matched wavelet and forecasts."""

import numpy as np

import engine
from dashboard.figures.elements import (
    INK,
    OBLONG,
    TIME,
    Drawing,
    arranged,
    axis,
    band,
    dots,
    extent,
    line,
    panel,
    shaded,
    spans,
    strands,
    trace,
)
from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, RED, SERIES
from engine.forecasting.forecast import MODELS

_UNKNOWN = "signal's units"


def _changes(found: engine.Changes) -> Drawing:
    times_s, events = found.times_s, found.events
    layers = [
        trace(times_s, found.distance),
        line(times_s[[0, -1]], [found.threshold] * 2, GREY, "Threshold", dashed=True),
        dots([e.time_s for e in events], [e.distance for e in events], RED, "Events", size=5),
        *spans([found.reference_s] * found.own_reference, GREEN, "Reference"),
        *shaded(found.noise),
    ]
    y, limits = (
        axis(f"{found.measure.capitalize()} distance"),
        extent(found.distance, [found.threshold]),
    )
    return panel(layers, TIME, y, 3.0, ylim=limits, xlim=extent(times_s, margin=0.02))


def _wavelet(found: engine.WaveletMatch, unit: str = _UNKNOWN) -> Drawing:
    """The cycles with their pattern and its wavelet, and each wavelet's entropy."""
    pattern, names = found.pattern, list(found.entropy)
    times_ms = 1000 * pattern.times_s
    shapes = [
        strands(times_ms, pattern.ensemble, GREY, "Cycles"),
        line(times_ms, pattern.shape, BLUE, "Pattern", width=1.5),
        line(times_ms, found.fitted_shape(), ORANGE, "Wavelet", width=1.5),
    ]
    entropies = dots(list(found.entropy.values()), range(len(names)), size=6)
    ticks = {"yticks": list(enumerate(names)), "ylim": (len(names) - 0.5, -0.5)}
    return arranged(
        [
            panel(
                shapes,
                axis("Time from the section", "ms"),
                axis("Signal", unit),
                1.25,
                f"Degree {found.degree}",
            ),
            panel(
                [entropies],
                axis("Entropy", "nats"),
                axis("Wavelet"),
                1.25,
                "Lower is better",
                **ticks,
            ),
        ],
        2,
    )


def _forecast(found: engine.Forecast, unit: str = _UNKNOWN) -> Drawing:
    """Each model's error, and one forecast from a steep rise with the strands behind it."""
    steps, index = np.arange(found.horizon) + 1, found.eventful()
    errors = [
        layer
        for (key, title), colour in zip(MODELS.items(), SERIES, strict=False)
        for layer in (
            line(steps, found.rmse[key], colour, title),
            dots(steps, found.rmse[key], colour),
        )
    ]
    at, rows = found.ensemble(index)
    local, spread = found.predictions["local_recurrence"][index], found.spread[index]
    example = [
        strands(at.astype(float), rows, GREY, "Like stretches"),
        band(steps, local - spread, local + spread),
        line(steps, local, BLUE, "Forecast ± SD", width=2),
        dots(steps, found.actual[index], INK, "Actual", size=4),
    ]
    title = f"From value {found.origins[index]}"
    return arranged(
        [
            panel(errors, axis("Steps ahead"), axis("RMS error", unit), OBLONG - 0.25),
            panel(example, axis("Step"), axis("Value", unit), OBLONG - 0.25, title),
        ],
        2,
    )


FIGURES = {engine.Changes: _changes, engine.WaveletMatch: _wavelet, engine.Forecast: _forecast}
