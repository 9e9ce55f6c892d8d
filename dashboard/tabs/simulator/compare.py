"""The Simulator's third view: the record beside the simulation."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper

from dashboard.plots.base import BLUE, ORANGE, new_figure, tidy_legend
from dashboard.plots.loop import Orbit, OrbitLayer
from dashboard.tabs.simulator.runs import SimulatorRun
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.simulator.comparison import STATE_RATE_HZ, SimulationComparison, compare_steps
from engine.steps import Steps
from engine.vcg.source import choose_source

_COLOURS = {"Real": BLUE, "Simulated": ORANGE}
_TOP_HZ = 100
_LEAST_POWER = 1e-9
_MEASURES = {
    "rr": ("RR", "The share of pairs of states that recur."),
    "det": ("DET", "The share of recurrences that lie on diagonal lines."),
    "l": ("L", "The mean length of the diagonal lines, in states."),
    "lmax": ("Lmax", "The longest diagonal line, in states."),
    "entr": ("ENTR", "The entropy of the diagonal lines' lengths."),
    "lam": ("LAM", "The share of recurrences that lie on vertical lines."),
    "tt": ("TT", "The mean length of the vertical lines, in states."),
}


class CompareView:
    def __init__(self) -> None:
        self._note, self._lead, self._method = Text(role="info"), Text(role="heading"), Text()
        self._orbit, self._table = Orbit("Both loops", 320), Table("RQA of both loops")
        self._time = new_figure("simulator-time", "From the first R peak (s)", "mV", height=200)
        spectrum = new_figure(
            "simulator-spectrum", "Frequency (Hz)", "Power (mV²/Hz)", height=320, y_axis_type="log"
        )
        self._sources: dict[tuple[str, str], ColumnDataSource] = {}
        for side, colour in _COLOURS.items():
            for kind, plot in (("time", self._time), ("spectrum", spectrum)):
                source = self._source(kind, side, "x", "y")
                plot.line(source=source, color=colour, width=1.4, legend_label=side)
        for plot in (self._time, spectrum):
            plot.x_range.range_padding = 0
            tidy_legend(plot)
        self._time.y_range.range_padding = 0.35
        pictures = [stack(self._recurrences(side), basis=220) for side in _COLOURS]
        self.layout = stack(
            self._note,
            card("", self._lead, self._time),
            flow(card("Spectrum", spectrum, basis=320), card("Space", self._orbit, basis=320)),
            card("Recurrence", flow(*pictures, stack(self._table, self._method, basis=260))),
        )

    def _source(self, kind: str, side: str, *columns: str) -> ColumnDataSource:
        name = f"simulator-{kind}-{side.lower()}"
        self._sources[kind, side] = ColumnDataSource({key: [] for key in columns}, name=name)
        return self._sources[kind, side]

    def _recurrences(self, side: str) -> Any:
        name = f"simulator-recurrence-plot-{side.lower()}"
        plot = new_figure(name, f"{side} (s)", f"{side} (s)", height=310, zoom="none")
        shades = [f"{_COLOURS[side]}{alpha:02x}" for alpha in range(0, 256, 17)]
        source = self._source("recurrences", side, "image", "size")
        mapper = LinearColorMapper(palette=shades, low=0, high=255)
        plot.image(source=source, x=0, y=0, dw="size", dh="size", color_mapper=mapper)
        plot.x_range.range_padding = plot.y_range.range_padding = 0
        plot.grid.visible = False
        return plot

    @staticmethod
    def steps(run: SimulatorRun) -> Steps[SimulationComparison]:
        record, channel, start_s = run.subject.record, run.subject.channel, run.subject.start_s
        source = choose_source(record, channel=channel, start_s=start_s)
        return compare_steps(
            record, source, run.simulation.record, channel=channel, start_s=start_s
        )

    def draw(self, run: SimulatorRun, extra: SimulationComparison) -> None:
        real, simulated = extra.real, extra.simulated
        sides = {"Real": real, "Simulated": simulated}
        for name, side in sides.items():
            shown = (side.hz > 0) & (side.hz <= _TOP_HZ)
            self._sources["time", name].data = {
                "x": side.times_s.astype(np.float32),
                "y": side.lead_mv.astype(np.float32),
            }
            self._sources["spectrum", name].data = {
                "x": side.hz[shown],
                "y": np.maximum(side.power[shown], _LEAST_POWER),
            }
            self._sources["recurrences", name].data = {
                "image": [(255 * np.nan_to_num(side.recurrences)).astype(np.uint8)],
                "size": [extra.duration_s],
            }
        self._orbit.show(
            [OrbitLayer("line", k, v.xyz, _COLOURS[k], 1.2, 0.8) for k, v in sides.items()]
        )
        self._table.show(
            ["Measure", *sides],
            [
                [title, *(float(f"{getattr(side.rqa, key):.4g}") for side in sides.values())]
                for key, (title, _) in _MEASURES.items()
            ],
            tips=dict(_MEASURES.values()),
        )
        self._method.show(
            f"{extra.duration_s:g} s of each trajectory at {STATE_RATE_HZ:g} Hz, with one radius: "
            f"{real.rqa.radius:.3g} mV, a tenth of the longest real vector."
        )
        name = run.subject.record.name
        self._lead.show(f"Lead {real.lead} of {name}, and simulated lead {simulated.lead}")
        unlike = f"This model was not fitted to {name}. Fit the current record to see its likeness."
        self._note.show(unlike if run.fit is None else "")
