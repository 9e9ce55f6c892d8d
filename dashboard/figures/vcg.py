"""The vectorcardiogram, and the simulator."""

import numpy as np

import engine
from dashboard.figures.elements import (
    OBLONG,
    SQUARE,
    TIME,
    Drawing,
    arranged,
    axis,
    dots,
    extent,
    line,
    panel,
    strands,
)
from dashboard.figures.records import draw_record
from dashboard.figures.recurrence import density
from dashboard.plots.base import BLUE, GREY, ORANGE, SERIES

_LOOP_S = 10.0
_PLANES = (("Frontal", 0, 1), ("Horizontal", 0, 2), ("Sagittal", 2, 1))
_BODY = ("X, to the left", "Y, down", "Z, back")
_LAGS = ("x(t)", "x(t + τ)", "x(t + 2τ)")
_FROM_R = axis("Time from R", "ms")


def _trajectory(path: engine.VcgTrajectory, unit: str = "mV") -> Drawing:
    """The first ten seconds in three planes, on one scale. Down in the body is down on the page."""
    xyz, body = path.xyz[: round(_LOOP_S * path.fs)], path.source.anatomical
    low, high = extent(xyz)
    axes = [axis(name, unit) for name in (_BODY if body else _LAGS)]
    panels = [
        panel(
            [line(xyz[:, across], xyz[:, up], width=0.7)],
            axes[across],
            axes[up],
            SQUARE,
            title if body else "",
            xlim=(low, high),
            ylim=(low, high),
            invert_yaxis=body and up == 1,
        )
        for title, across, up in _PLANES
    ]
    return arranged(panels, 3)


def _features(found: engine.VcgFeatures) -> Drawing:
    """The share of the time in each octant, and the vector's greatest length there."""
    panels = []
    for key, y in (("ratio", axis("Share of the time")), ("max", axis("Greatest length", "mV"))):
        values = dots(range(8), [found.features[f"oct{n}_{key}"] for n in range(8)], size=6)
        panels.append(panel([values], axis("Octant"), y, OBLONG, xticks=list(range(8))))
    return arranged(panels, 2)


def _model(model: engine.EcgModel) -> Drawing:
    phase = np.linspace(0, 2 * np.pi, 600)
    times_ms, beat = 1000 * model.timing.times_s(phase), model.basis(phase)
    layers = [line(times_ms, *each) for each in zip(beat.T, SERIES, "XYZ", strict=False)]
    return panel(layers, _FROM_R, axis("Mean beat", "mV"), OBLONG, f"R² {model.r2:.3f}")


def _fit(fit: engine.ModelFit) -> Drawing:
    phase = fit.cycles.phase_rad
    times_ms, beat = 1000 * fit.model.timing.times_s(phase), fit.model.basis(phase)
    panels = []
    for k, name in enumerate("XYZ"):
        layers = [
            strands(times_ms, fit.ensemble[..., k], GREY),
            line(times_ms, beat[:, k], width=2),
        ]
        panels.append(panel(layers, _FROM_R, axis(name, "mV"), SQUARE))
    return arranged(panels, 3)


def _simulation(
    found: engine.Simulation,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Drawing:
    return draw_record(found.record, channel, start_s, duration_s)


def _comparison(found: engine.SimulationComparison) -> Drawing:
    """Each side's lead, above the recurrence plot of its loop."""
    sides = (("Real", found.real, BLUE), ("Simulated", found.simulated, ORANGE))
    limits = extent(found.real.lead_mv, found.simulated.lead_mv)
    leads = [
        panel(
            [line(s.times_s, s.lead_mv, colour)], TIME, axis(s.lead, "mV"), 2.4, name, ylim=limits
        )
        for name, s, colour in sides
    ]
    bounds, up = (0, 0, found.duration_s, found.duration_s), axis("Time of state j", "s")
    plots = [
        panel([density(s.recurrences, bounds)], TIME, up, SQUARE, f"DET {s.rqa.det:.3f}")
        for _, s, _ in sides
    ]
    return arranged([*leads, *plots], 2)


FIGURES = {
    engine.VcgTrajectory: _trajectory,
    engine.VcgFeatures: _features,
    engine.EcgModel: _model,
    engine.ModelFit: _fit,
    engine.Simulation: _simulation,
    engine.SimulationComparison: _comparison,
}
