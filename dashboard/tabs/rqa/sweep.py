"""RR and DET against the radius."""

import math

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool, Span

from dashboard.plots.base import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, new_figure, tidy_legend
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
    "Balogh et al. take a radius at which RR rises along a straight line and lies between 0.1 and "
    "2%, or where DET first dips. The orange line is the radius in use; click a point to use that."
)
# Each guideline's name, its colour, and the plot that it is read from.
_GUIDELINES = {
    "straight": ("Straight part", SKY, "rr"),
    "sparse": ("RR of 0.1 to 2%", GREEN, "rr"),
    "det_dip": ("First dip in DET", PURPLE, "det"),
    "noise": ("5 × the noise (Iwaniec)", RED, "det"),
}


class SweepView(RecurrenceView):
    label = "Sweeping the radius"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = session.settings(RqaSettings)
        self._shown: tuple[RecurrenceAnalysis, RadiusSweep] | None = None
        self._source = ColumnDataSource({key: [] for key in ("radius", *_KEYS)}, name="sweep")
        self._mark = Span(dimension="height", line_color=ORANGE, line_width=2)
        self._table = Table("Radius sweep", max_height=220)
        self._guides = {
            name: ColumnDataSource({"from": [], "to": []}, name=f"sweep-{name}")
            for name in _GUIDELINES
        }
        self._figures, self._in_words = [], Text()
        for key in _KEYS:
            logarithmic = {"x_axis_type": "log", "y_axis_type": "log"}
            plot = new_figure(f"sweep-{key}", "", MEASURES[key][0], height=300, **logarithmic)
            plot.line("radius", key, source=self._source, color=BLUE, line_width=2)
            points = plot.scatter("radius", key, source=self._source, color=BLUE, size=6)
            tips = [("Radius", "@radius"), (MEASURES[key][0], f"@{key}")]
            plot.add_tools(HoverTool(tooltips=tips, renderers=[points], visible=False, limit=1))
            for name, (title, colour, place) in _GUIDELINES.items():
                look = {"color": colour, "fill_alpha": 0.18, "line_width": 1.5, "level": "underlay"}
                if place == key:
                    plot.vstrip("from", "to", source=self._guides[name], legend_label=title, **look)
            tidy_legend(plot, "bottom_right")
            plot.legend.orientation = "vertical"
            plot.add_layout(self._mark)
            plot.on_event(Tap, self._use_radius)
            self._figures.append(plot)
        self._keys = {key.label.value: key for plot in self._figures for key in plot.legend.items}
        self.arrange(
            [Controls(self._settings, ["radii"]), self.form.controls],
            Text(_ADVICE),
            flow(*(card("", plot, basis=320) for plot in self._figures)),
            self._in_words,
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
        self._draw_guidelines(sweep, unit, waveform=analysis.series[0].fs is not None)
        self._table.show(
            [label, *(MEASURES[key][0] for key in sweep.measures)],
            zip(sweep.radii, *sweep.measures.values(), strict=True),
            tips=dict(MEASURES.values()),
        )

    def _draw_guidelines(self, sweep: RadiusSweep, unit: str, *, waveform: bool) -> None:
        """From one interval to the next, noise cannot be told from the rhythm."""
        words = []
        for name, (title, _, _) in _GUIDELINES.items():
            ends = np.unique(getattr(sweep.guidelines, name))
            ends = ends[(ends > 0) & (waveform or name != "noise")]
            self._guides[name].data = {"from": ends[:1], "to": ends[-1:]}
            self._keys[title].visible = bool(len(ends))
            radii = " to ".join(f"{end:.3g}" for end in ends)
            words.append(f"{title}: {f'{radii} {unit}'.strip() if radii else 'none'}.")
        self._in_words.show(" ".join(words))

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
            f"sweep = heartloop.rqa_sweep(x.values, settings, radii={count}{{second}})\n"
            "print(sweep.radii, sweep.measures)",
            f"RR and DET were also taken at {len(sweep.radii)} radii, evenly spaced in logarithm.",
        )
