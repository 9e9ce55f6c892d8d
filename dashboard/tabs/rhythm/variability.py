"""The Variability view: each tachogram's Poincaré plot, fluctuations, entropies and RQA."""

from dashboard.plots.variability import VariabilityPlots
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.rhythm.intervals import Shared, onward_controls, rhythm_recipe
from dashboard.tabs.rhythm.view import RhythmView
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.recurrence.measures import MEASURES
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm
from engine.rhythm.glossary import ECTOPY, TIPS, hrv_rows, reasons
from engine.rhythm.recurrence import COMPARED, RQA_MEASURES, TachogramRqa, comparison_steps
from engine.steps import Steps, part

Measured = tuple[Rhythm, dict[str, TachogramRqa]]

_SERIES_TIPS = {
    "R-R": "The intervals between all beats.",
    "N-N": "The intervals between two normal beats.",
    "P-P": "The intervals between sinus P waves, seen or recovered.",
    "V-V": "The intervals from one ventricular beat to the next.",
}
_WINDOWS = "Windows", "How many windows of up to 1,024 intervals the measures are the mean of."
_RQA_PYTHON = """
for series in ("rr", "nn", "pp"):
    print(series, engine.tachogram_rqa(rhythm.series[series].intervals_ms).measures)"""
_RQA_METHODS = (
    "RQA took dimension 10, delay 4 and a radius of 15% of the largest distance, and was averaged "
    "over windows of 1,024 intervals."
)


class VariabilityView(RhythmView[Measured]):
    label = "Measuring the variability"

    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session)
        self._shared, self._plots = shared, VariabilityPlots()
        self._hrv = Table("Heart-rate variability", digits=4, max_height=340)
        self._rqa = Table("RQA of the tachograms", digits=3, max_height=340)
        self._ectopy = Table("Ectopy", digits=3)
        self._notices, self._reasons = Text(role="info"), Text()
        self._onward = onward_controls(
            session, lambda: self.result and (self.source, self.result[0])
        )
        titles = ("Poincaré plot", "Detrended fluctuation", "Multiscale entropy")
        self.arrange(
            [self.form("series"), self.aside(self._onward)],
            self._notices,
            flow(
                *(card(t, f, basis=290) for t, f in zip(titles, self._plots.figures, strict=True))
            ),
            flow(
                card("", self._hrv, basis=400, grow=4),
                card("", self._rqa, basis=340, grow=3),
                card("", self._ectopy, self._reasons, basis=230, grow=2),
            ),
        )
        self.settings.param.watch(lambda _: self._plot(), "series")

    def compute(self) -> Steps[Measured]:
        rhythm = yield from part(self._shared.steps(self.source), 0, 0.8)
        return rhythm, (yield from part(comparison_steps(rhythm), 0.8, 1))

    def show(self, result: Measured) -> None:
        rhythm, rqa = result
        self._notices.show("\n".join(rhythm.notices))
        self._hrv.show(
            ["Measure", *MEASURED_SERIES.values()], hrv_rows(rhythm.hrv), tips=TIPS | _SERIES_TIPS
        )
        rows = [[MEASURES[m][0], *(rqa[key].measures[m] for key in COMPARED)] for m in RQA_MEASURES]
        self._rqa.show(
            ["Measure", *(MEASURED_SERIES[key] for key in COMPARED)],
            [*rows, [_WINDOWS[0], *(rqa[key].windows for key in COMPARED)]],
            tips=dict([*MEASURES.values(), _WINDOWS]) | _SERIES_TIPS,
        )
        self._ectopy.show(
            ["Measure", "Value"],
            [[title, getattr(rhythm.ectopy, key)] for key, (title, _) in ECTOPY.items()],
            tips=dict(ECTOPY.values()),
        )
        self._reasons.show("\n".join(reasons(rhythm.hrv, rqa)))
        self._plot()

    def recipe(self) -> Recipe | None:
        return self.result and rhythm_recipe(self.source, _RQA_PYTHON, _RQA_METHODS)

    def _plot(self) -> None:
        if self.result is not None:
            self._plots.show(self.result[0], self.settings.series)
