"""The Simulator's second view: the section, the ensemble, the centres and the interval fit."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, new_figure, tidy_legend
from dashboard.plots.loop import Orbit, OrbitLayer
from dashboard.tabs.simulator.runs import SimulatorRun
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.text import Text, Tiles
from engine.arrays import Floats
from engine.phase.poincare import sample_at
from engine.simulator.basis import TURN
from engine.simulator.fitting import ModelFit

_MOST_CYCLES = 30
_PHASES = 600
_NO_BEATS_NOTE = (
    "A stored model keeps none of the patient's beats. Fit the current record to see its Poincaré "
    "section, its ensemble and its own intervals."
)


class ModelView:
    def __init__(self) -> None:
        self._tiles, self._note = Tiles(), Text(role="info")
        self._orbit = Orbit("Model in space", 330)
        self._cycles = _source("ensemble", "t", *"xyz")
        self._beat = _source("beat", "t", *"xyz")
        self._centres = _source("centres", "t", *"xyz")
        self._bars = _source("intervals", "left", "right", "density")
        self._law = _source("weibull", "ms", "density")
        self.layout = stack(
            self._tiles,
            self._note,
            flow(
                card("Section, ensemble and centres", self._orbit, basis=420, grow=3),
                card("R-R intervals", self._interval_figure(), basis=260, grow=2),
            ),
            card("The beat, axis by axis", flow(*(stack(self._axis(a), basis=200) for a in "xyz"))),
        )

    def _axis(self, axis: str) -> Any:
        plot = new_figure(f"simulator-beat-{axis}", "From the R peak (s)", f"{axis.upper()} (mV)")
        plot.multi_line("t", axis, source=self._cycles, color=GREY, alpha=0.3)
        plot.line("t", axis, source=self._beat, color=BLUE, width=2)
        plot.scatter("t", axis, source=self._centres, color=ORANGE, size=4)
        return plot

    def _interval_figure(self) -> Any:
        plot = new_figure("simulator-interval-fit", "Interval (ms)", "Density (1/s)", height=330)
        bars = {"color": GREY, "fill_alpha": 0.4, "line_alpha": 0.6, "legend_label": "Intervals"}
        plot.quad(left="left", right="right", top="density", bottom=0, source=self._bars, **bars)
        plot.line("ms", "density", source=self._law, color=BLUE, width=2, legend_label="Weibull")
        plot.y_range.update(start=0, range_padding=0.3)
        tidy_legend(plot, "top_left")
        return plot

    def draw(self, run: SimulatorRun, extra: object) -> None:
        model, fit = run.model, run.fit
        phase_rad, centres_rad = np.linspace(0, TURN, 2 * _PHASES), model.basis.centres_rad
        beat, centres = model.basis(phase_rad), model.basis(centres_rad)
        self._beat.data = _columns(model.timing.times_s(phase_rad), beat)
        self._centres.data = _columns(model.timing.times_s(centres_rad), centres)
        layers = [
            OrbitLayer("line", "Model", beat, BLUE, 2.2),
            OrbitLayer("dots", "Centres", centres, ORANGE, 2.6),
        ]
        self._cycles.data = {key: [] for key in "txyz"}
        self._orbit.show(layers if fit is None else self._with_ensemble(fit, layers))
        self._show_intervals(run)
        self._note.show(_NO_BEATS_NOTE if fit is None else "")
        self._tiles.show(_tiles(run))

    def _with_ensemble(self, fit: ModelFit, layers: list[OrbitLayer]) -> list[OrbitLayer]:
        every, step = -(-len(fit.ensemble) // _MOST_CYCLES), -(-fit.ensemble.shape[1] // _PHASES)
        cycles = fit.ensemble[::every, ::step]
        times_s = fit.model.timing.times_s(fit.cycles.phase_rad[::step])
        each = [_columns(times_s, cycle) for cycle in cycles]
        self._cycles.data = {key: [columns[key] for columns in each] for key in "txyz"}
        strands = np.pad(cycles, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
        crossings = sample_at(fit.trajectory.xyz, fit.cycles.crossing_rows)
        section = fit.cycles.section
        square = section.square(crossings.mean(axis=0), 0.3 * section.offset)
        return [
            OrbitLayer("line", "Ensemble", strands, GREY, 1, 0.4),
            OrbitLayer("plane", "Poincaré section", square, GREEN, 1, 0.18),
            *layers,
            OrbitLayer("dots", "Crossings", crossings, GREEN, 2.5),
        ]

    def _show_intervals(self, run: SimulatorRun) -> None:
        law = run.model.intervals
        ends = law.quantile(np.array([0.001, 0.9999]))
        self._bars.data = {"left": [], "right": [], "density": []}
        if run.fit is not None:
            intervals = run.fit.intervals_ms
            bins = int(np.clip(2 * np.sqrt(len(intervals)), 3, 40))
            density, edges = np.histogram(intervals, bins, density=True)
            self._bars.data = {"left": edges[:-1], "right": edges[1:], "density": 1000 * density}
            ends = np.array([min(ends[0], edges[0]), max(ends[1], edges[-1])])
        ms = np.linspace(ends[0], ends[1], 200)
        self._law.data = {"ms": ms, "density": 1000 * law.density(ms)}


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({key: [] for key in columns}, name=f"simulator-{name}")


def _columns(times_s: Floats, xyz: Floats) -> dict[str, Any]:
    return dict(zip("txyz", np.vstack([times_s, xyz.T]).astype(np.float32), strict=True))


def _tiles(run: SimulatorRun) -> list[tuple[str, Any, str]]:
    model, rr_ms = run.model, run.simulation.rr_ms
    cycles = None if run.fit is None else len(run.fit.ensemble)
    return [
        ("R²", f"{model.r2:.4f}", "The share of the mean beat's variance that the model explains."),
        ("Cycles", cycles, "How many aligned cycles were averaged into the mean beat."),
        ("Weibull shape", f"{model.weibull_shape:.1f}", "The higher, the steadier the rhythm."),
        ("Weibull scale", f"{model.weibull_scale:.0f} ms", "63% of the intervals are shorter."),
        ("Real R-R", f"{model.rr_mean_ms:.0f} ms", "The mean interval in the fitted record."),
        (
            "Simulated R-R",
            f"{rr_ms.mean():.0f} ms" if len(rr_ms) else None,
            "The mean interval in the simulated record.",
        ),
    ]
