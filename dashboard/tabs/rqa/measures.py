"""The window's measures, their histograms, and the windows pinned for comparison."""

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool

from dashboard.plots.base import BLUE, GREEN, ORANGE, new_figure
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.quality import quality_steps
from dashboard.tabs.common.recurrence.recipe import measures_recipe
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.tabs.common.recurrence.summary import describe
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.tabs.rqa.pins import Pins
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.recurrence.measures import MEASURES, RQA
from engine.steps import Steps, part

_HISTOGRAMS = {
    "diagonal": ("Diagonal lines", BLUE),
    "vertical": ("Vertical lines", ORANGE),
    "white": ("Vertical gaps", GREEN),
}


class MeasuresView(RecurrenceView):
    label = "Measuring"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._analysis: RecurrenceAnalysis | None = None
        self._table, self._summary = Table("Measures", max_height=520), Text()
        self._pins, self._remark = Pins(session), Text()
        self._saturation = SaturationNote(self.chosen)
        self._lines = {
            key: ColumnDataSource({"length": [], "count": []}, name=f"{key}-histogram")
            for key in _HISTOGRAMS
        }
        figures = []
        for key, (title, colour) in _HISTOGRAMS.items():
            plot = new_figure(
                f"{key}-lengths",
                "Length (samples)",
                title,
                height=130,
                zoom="none",
                toolbar_location="right",
                x_axis_type="log",
                y_axis_type="log",
            )
            plot.scatter("length", "count", source=self._lines[key], color=colour, size=4)
            tips = [("Length", "@length"), ("Count", "@count{0,0}")]
            plot.add_tools(HoverTool(tooltips=tips, visible=False, limit=1))
            figures.append(plot)
        self.arrange(
            [self.form.controls, self._summary],
            flow(
                card("", self._table, self._remark, self._saturation, basis=520, grow=3),
                card("How many lines have each length", *figures, basis=300, grow=2),
            ),
            self._pins,
        )

    def compute(self) -> Steps[tuple[RecurrenceAnalysis, RQA, str]]:
        analysis = yield from analysis_steps(self.session)
        measures = yield from analysis.rqa_steps()
        return analysis, measures, (yield from part(quality_steps(analysis), 1, 1)).remark

    def draw(self, result: tuple[RecurrenceAnalysis, RQA, str]) -> None:
        analysis, measures, remark = result
        self._remark.show(remark)
        self._saturation.show(measures.rr, measures.det)
        self._analysis = analysis
        self.form.show(analysis)
        self._summary.show(describe(analysis, measures))
        self._table.show(
            ["Measure", "Value", "Meaning"],
            [(name, getattr(measures, key), meaning) for key, (name, meaning) in MEASURES.items()],
        )
        for key, source in self._lines.items():
            counts = getattr(measures, f"{key}_histogram")
            lengths = np.flatnonzero(counts[1:]) + 1
            source.data = {"length": lengths.astype(float), "count": counts[lengths].astype(float)}
        self._pins.offer(analysis, measures)

    def recipe(self) -> Recipe | None:
        return measures_recipe(self.session, self._analysis) if self._analysis else None
