"""RR and DET against the radius."""

import math

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool, Span

from dashboard.plots.base import BLUE, ORANGE, new_figure
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.recipe import analysis_recipe
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.ui.controls import Controls
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.recurrence.measures import MEASURES
from engine.recurrence.sweep import RadiusSweep, sweep_steps
from engine.steps import Steps

_KEYS = ("rr", "det")
_ADVICE = (
    "Take a radius at which RR rises along a straight line and DET has not yet reached 1. "
    "The orange line is the radius in use; click a point to use that one."
)


class SweepView(RecurrenceView):
    label = "Sweeping the radius"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = session.settings(RqaSettings)
        self._shown: tuple[RecurrenceAnalysis, RadiusSweep] | None = None
        self._source = ColumnDataSource({key: [] for key in ("radius", *_KEYS)}, name="sweep")
        self._mark = Span(dimension="height", line_color=ORANGE, line_width=2)
        self._table = Table("Radius sweep", max_height=220)
        self._figures = []
        for key in _KEYS:
            logarithmic = {"x_axis_type": "log", "y_axis_type": "log"}
            plot = new_figure(f"sweep-{key}", "", MEASURES[key][0], height=300, **logarithmic)
            plot.line("radius", key, source=self._source, color=BLUE, line_width=2)
            points = plot.scatter("radius", key, source=self._source, color=BLUE, size=6)
            tips = [("Radius", "@radius"), (MEASURES[key][0], f"@{key}")]
            plot.add_tools(HoverTool(tooltips=tips, renderers=[points], visible=False, limit=1))
            plot.add_layout(self._mark)
            plot.on_event(Tap, self._use_radius)
            self._figures.append(plot)
        self.arrange(
            [Controls(self._settings, ["radii"]), self.form.controls],
            Text(_ADVICE),
            flow(*(card("", plot, basis=320) for plot in self._figures)),
            card("", self._table),
        )
        self.follow(self._settings, "radii")

    def compute(self) -> Steps[tuple[RecurrenceAnalysis, RadiusSweep, float]]:
        analysis, count = (yield from analysis_steps(self.session)), self._settings.radii
        sweep = yield from analysis.memo.steps(
            "sweep",
            (analysis.ruleless_key, count),
            lambda: sweep_steps(analysis.signals, analysis.settings, count),
        )
        return analysis, sweep, (yield from analysis.plot_steps()).radius

    def draw(self, result: tuple[RecurrenceAnalysis, RadiusSweep, float]) -> None:
        analysis, sweep, radius = result
        self._shown = analysis, sweep
        self.form.show(analysis)
        columns = {"radius": sweep.radii, **{key: sweep.measures[key] for key in _KEYS}}
        self._source.data = {key: np.where(v > 0, v, np.nan) for key, v in columns.items()}
        self._mark.location = radius if radius > 0 else None
        unit = analysis.series[0].unit
        label = f"Radius ({unit})" if unit else "Radius"
        for plot in self._figures:
            plot.xaxis.axis_label = label
        self._table.show(
            [label, *(MEASURES[key][0] for key in sweep.measures)],
            zip(sweep.radii, *sweep.measures.values(), strict=True),
            tips=dict(MEASURES.values()),
        )

    def _use_radius(self, event: Tap) -> None:
        if self._shown is not None and event.x is not None and event.x > 0:
            radii = self._shown[1].radii[self._shown[1].radii > 0]
            nearest = min(radii, key=lambda radius: abs(math.log(radius / event.x)), default=0)
            self.chosen.param.update(rule="radius", radius=float(f"{nearest:.4g}"))

    def recipe(self) -> Recipe | None:
        if self._shown is None:
            return None
        analysis, sweep = self._shown
        count = self._settings.radii
        return analysis_recipe(
            self.session,
            analysis,
            ["--sweep", count],
            f"sweep = engine.rqa_sweep(x.values, settings, radii={count}{{second}})\n"
            "print(sweep.radii, sweep.measures)",
            f"RR and DET were also taken at {len(sweep.radii)} radii, evenly spaced in logarithm.",
        )
