"""The Variability view: each tachogram's spectrum, Poincaré plot, fluctuations and measures."""

from dashboard.plots.rhythm.bands import BandsPlot
from dashboard.plots.rhythm.variability import VariabilityPlots
from dashboard.plots.rhythm_axes import SERIES_LOOKS
from dashboard.session.jobs import Provisional
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.rhythm.intervals import TOTALS, Shared, onward_controls
from dashboard.tabs.rhythm.measuring import MeasuringView
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm, measured_steps
from engine.rhythm.glossary import ECTOPY, TIPS, hrv_values, reasons, rqa_values, side_by_side
from engine.rhythm.recurrence import TachogramRqa, comparison_steps
from engine.steps import Steps, part

Measured = tuple[Rhythm, dict[str, TachogramRqa]]
"""Without any RQA, the rhythm is a brief one, and the rest is on its way."""

_MANY_BEATS = 10_000
_TIPS = TIPS | {
    "R-R": "The intervals between all beats.",
    "N-N": "The intervals between two normal beats.",
    "P-P": "The intervals between sinus P waves, seen or recovered.",
    "V-V": "The intervals from one ventricular beat to the next.",
    "Windows": "How many windows of up to 1,024 intervals the measures are the mean of.",
}
_PYTHON = """
    print(series, hrv.hr_bpm, hrv.pnn50, hrv.triangular_index, hrv.spectrum_share, hrv.mse)
    print(series, hrv.vlf_ms2, hrv.lf_ms2, hrv.hf_ms2, hrv.lf_hf, hrv.lf_nu, hrv.hf_nu)
print(rhythm.basis)
for series in ("rr", "nn", "pp"):
    print(series, heartloop.tachogram_rqa(rhythm.hrv[series].intervals_ms, settings).measures)"""


class VariabilityView(MeasuringView[Measured]):
    label = "Measuring the variability"

    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session, shared)
        self._plots, self._bands = VariabilityPlots(), BandsPlot("rhythm-spectrum", 290)
        self._hrv = Table("Heart-rate variability", digits=4, max_height=302)
        self._rqa = Table("RQA of the tachograms", digits=3, max_height=290, empty="Measuring…")
        self._ectopy = Table("Ectopy", digits=3)
        self._basis, self._reasons = Text(), Text()
        self._last: Rhythm | None = None
        self._onward = onward_controls(self, lambda: self.result and self.result[0])
        titles = ("Spectrum", "Poincaré plot", "Detrended fluctuation", "Multiscale entropy")
        figures = (self._bands.figure, *self._plots.figures)
        self._cards = [
            card(title, figure, basis=basis, grow=basis)
            for title, figure, basis in zip(titles, figures, (340, 290, 250, 250), strict=True)
        ]
        self._ectopy_card = card("", self._ectopy, basis=220, grow=220)
        self._reasons_card = card("Why some values are missing", self._reasons)
        self._measures = stack(
            flow(*self._cards[:2], card("", self._hrv, basis=400, grow=400)),
            self._basis,
            flow(*self._cards[2:], card("", self._rqa, basis=310, grow=310), self._ectopy_card),
            self._reasons_card,
        )
        self.arrange([self.form("series"), self.aside(self._onward)], self.notices, self._measures)
        self.settings.param.watch(lambda _: self._plot(), "series")

    def compute(self) -> Steps[Measured]:
        brief = yield from self.shared.steps(self.source, self._quick_steps, 0.8)
        if len(brief.table) >= _MANY_BEATS and not self._is_at_hand(brief):
            quick = yield from part(self._quick_steps(brief), 0.8, 0.8)
            yield Provisional.at(0.8, quick, "All beats are in. The slower measures are to come.")
        return (yield from part(self._whole_steps(brief), 0.8, 1))

    def show(self, result: Measured) -> None:
        rhythm, rqa = result
        self.notices.show("\n".join(rhythm.notices))
        self._measures.visible = self._aside.visible = rhythm.hrv["rr"].n > 0
        self._basis.show(rhythm.basis)
        # A series that the record cannot have, or has nothing of, would be a column of dashes.
        hrv = {key: each for key, each in rhythm.hrv.items() if each.n or key in ("rr", "nn")}
        compared = {key: each for key, each in rqa.items() if key in hrv}
        self._hrv.show(
            ["Measure", *map(MEASURED_SERIES.__getitem__, hrv)],
            side_by_side(map(hrv_values, hrv.values())),
            tips=_TIPS,
        )
        rows = side_by_side(map(rqa_values, compared.values()))
        self._rqa.show(
            ["Measure", *map(MEASURED_SERIES.__getitem__, compared)],
            rows and [*rows, ["Windows", *(each.windows for each in compared.values())]],
            tips=_TIPS,
        )
        ectopy = {key: getattr(rhythm.ectopy, key) for key in ECTOPY}
        self._ectopy.show(["Measure", "Value"], side_by_side([ectopy]), tips=_TIPS)
        self._ectopy_card.visible = rhythm.ectopy.count is not None
        self._reasons.show("\n".join(reasons(hrv, compared)))
        self._reasons_card.visible = bool(self._reasons.text)
        self._plot()

    def recipe(self) -> Recipe | None:
        return self.result and self.measures_recipe([], TOTALS + _PYTHON)

    def _is_at_hand(self, brief: Rhythm) -> bool:
        last = self._last
        return bool(last and last.tachograms is brief.tachograms and last.detrend == self.detrend)

    def _quick_steps(self, brief: Rhythm) -> Steps[Measured]:
        return (yield from measured_steps(brief.tachograms, self.detrend, brief=True)), {}

    def _whole_steps(self, brief: Rhythm) -> Steps[Measured]:
        rhythm, settings = self._last, self.rqa
        if rhythm is None or not self._is_at_hand(brief):
            rhythm = yield from part(measured_steps(brief.tachograms, self.detrend), 0, 0.8)
            self._last = rhythm
        return rhythm, (yield from part(comparison_steps(rhythm.hrv, settings), 0.8, 1))

    def _plot(self) -> None:
        """A plot with nothing in it is hidden, unless its curves are still being measured."""
        if self.result is None:
            return
        (rhythm, rqa), keys = self.result, self.settings.series
        self._plots.show(rhythm, keys)
        spectra = [(MEASURED_SERIES[k], SERIES_LOOKS[k][0], rhythm.hrv[k].spectrum) for k in keys]
        long_enough = any(len(rhythm.hrv[key].dfa_boxes) for key in keys)
        filled = self._bands.show(spectra), True, long_enough, long_enough
        for each, has_curves in zip(self._cards, filled, strict=True):
            each.visible = has_curves or not rqa
