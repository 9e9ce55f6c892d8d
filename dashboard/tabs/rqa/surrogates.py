"""The window's measures against those of its surrogates."""

from typing import Any

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource

from dashboard.plots.base import BLUE, GREY, ORANGE, new_figure, tidy_legend
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.recipe import analysis_recipe
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.ui.controls import Controls, Field
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.recurrence.measures import MEASURES
from engine.recurrence.surrogates import METHODS, SurrogateTest, surrogate_steps
from engine.steps import Steps

_COLUMNS = {
    "Measure": "Click a row to plot that measure.",
    "Signal": "The measure of the signal itself.",
    "2.5%": "The lower end of the surrogates' central 95%.",
    "Median": "The surrogates' median.",
    "97.5%": "The upper end of the surrogates' central 95%.",
    "p": "Two-sided, by rank among the surrogates, with no correction for testing many measures.",
}
_NULLS = {
    "shuffle": "independent noise with the same values",
    "phase": "linear Gaussian noise with the same spectrum",
    "iaaft": "linear noise with the same spectrum and the same values",
}


class SurrogatesView(RecurrenceView):
    label = "Testing surrogates"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = session.settings(RqaSettings)
        self._shown: tuple[RecurrenceAnalysis, SurrogateTest] | None = None
        self._table = Table("Surrogate test", on_select=self._select, max_height=520, digits=4)
        self._null, self._saturation = Text(), SaturationNote(self.chosen)
        self._bars = ColumnDataSource({"left": [], "right": [], "top": []}, name="surrogate-bars")
        self._signal = ColumnDataSource({"xs": [], "ys": []})
        self._band = BoxAnnotation(fill_color=GREY, fill_alpha=0.15, line_alpha=0)
        plot = self._figure = new_figure("surrogates", "", "Surrogates", height=360, zoom="width")
        plot.quad(source=self._bars, bottom=0, color=BLUE, legend_label="Surrogates (95% shaded)")
        plot.multi_line(source=self._signal, color=ORANGE, line_width=3, legend_label="Signal")
        plot.add_layout(self._band)
        tidy_legend(plot)
        plot.add_layout(plot.legend[0], "above")
        own = [Field("surrogates"), Field("count", half=True), Field("seed", half=True)]
        self.arrange(
            [Controls(self._settings, own), self.form.controls],
            self._null,
            flow(card("", self._table, self._saturation, basis=440), card("", plot, basis=360)),
        )
        self.follow(self._settings, "surrogates", "count", "seed")
        self._settings.param.watch(self._draw_measure, "measure")

    def compute(self) -> Steps[tuple[RecurrenceAnalysis, SurrogateTest]]:
        analysis = yield from analysis_steps(self.session)
        own = (self._settings.surrogates, self._settings.count, self._settings.seed)
        return analysis, (yield from surrogate_steps(analysis.signals, analysis.settings, *own))

    def draw(self, result: tuple[RecurrenceAnalysis, SurrogateTest]) -> None:
        analysis, test = self._shown = result
        self.form.show(analysis)
        self._saturation.show(test.observed.rr, test.observed.det)
        which = "The signal" if analysis.signals.kind == "auto" else "The second signal"
        self._null.show(
            f"{which} is replaced by {_NULLS[test.method]}. "
            "A small p says that such noise would seldom give the signal's value."
        )
        self._draw_measure()

    def _select(self, row: int) -> None:
        self._settings.measure = list(MEASURES)[row]

    def _draw_measure(self, *_: Any) -> None:
        if self._shown is None:
            return
        test, key = self._shown[1], self._settings.measure
        observed = test.observed.measures()
        columns = (observed, test.low, test.median, test.high, test.p)
        self._table.show(
            list(_COLUMNS),
            [(name, *(column[k] for column in columns)) for k, (name, _) in MEASURES.items()],
            tips=_COLUMNS | dict(MEASURES.values()),
            selected=list(MEASURES).index(key),
        )
        values = test.values[key][np.isfinite(test.values[key])]
        with_signal = np.append(values, observed[key])
        edges = np.histogram_bin_edges(with_signal[np.isfinite(with_signal)], 40)
        counts = np.histogram(values, edges)[0].astype(float)
        self._bars.data = {"left": edges[:-1], "right": edges[1:], "top": counts}
        height = 1.2 * max(counts.max(), 1)
        self._signal.data = {"xs": [np.full(2, observed[key], float)], "ys": [[0, height]]}
        self._band.visible = bool(len(values))
        if len(values):
            self._band.update(left=test.low[key], right=test.high[key])
        self._figure.xaxis.axis_label = MEASURES[key][0]

    def recipe(self) -> Recipe | None:
        if self._shown is None:
            return None
        analysis, test = self._shown
        return analysis_recipe(
            self.session,
            analysis,
            ["--surrogates", test.method, "--surrogate-count", test.count, "--seed", test.seed],
            f"test = heartloop.rqa_surrogates(x.values, settings, method={test.method!r}, "
            f"count={test.count}, seed={test.seed}{{second}})\n"
            "print(test.observed.measures(), test.low, test.median, test.high, test.p)",
            f"Each measure was ranked among those of {test.count} surrogates "
            f"({METHODS[test.method]}, seed {test.seed}) for a two-sided p-value.",
        )
