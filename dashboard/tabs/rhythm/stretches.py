"""The Stretches view: the measures of named stretches, side by side."""

from dataclasses import dataclass

from dashboard.plots.rhythm.bands import BandsPlot
from dashboard.plots.rhythm.stretches import StretchesPlot, stretch_colours
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.rhythm.intervals import Shared
from dashboard.tabs.rhythm.measuring import MeasuringView
from dashboard.tabs.rhythm.stretch_editor import StretchEditor
from dashboard.ui.controls import Field
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.rhythm.analysis import Rhythm
from engine.rhythm.glossary import TIPS
from engine.rhythm.stretch_tables import stretch_notes, stretch_rows
from engine.rhythm.stretches import RhythmStretch, stretches_steps
from engine.steps import Steps, part

_PYTHON = """\
for stretch in heartloop.rhythm_stretches(rhythm, {stretches!r}, rqa=settings):
    print(stretch.name, stretch.start_s, stretch.end_s, stretch.measures({series!r}))
    print(stretch.basis)"""


@dataclass(frozen=True)
class _ComparedStretches:
    rhythm: Rhythm
    series: str
    stretches: list[RhythmStretch]


class StretchesView(MeasuringView[_ComparedStretches]):
    label = "Measuring the stretches"

    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session, shared)
        self._editor = StretchEditor(session)
        self._plot = StretchesPlot(self._editor.add, self._editor.choose_at)
        self._bands, self._notes = BandsPlot("rhythm-stretch-spectra", 320), Text()
        self._table = Table("HRV of the stretches", digits=4, max_height=340)
        self._spectra = card("Spectra", self._bands.figure, basis=320, grow=2)
        self._measures = stack(
            flow(card("", self._table, basis=420, grow=3), self._spectra),
            card("What the measures rest on", self._notes),
        )
        how = Text("Drag across the tachogram to add a stretch, such as rest, task or recovery.")
        self._drawing = card("", how, self._plot.figure)
        self.arrange(
            [self._editor.controls, self.form(Field("measured", segmented=True))],
            self.notices,
            self._drawing,
            self._measures,
        )
        self.follow(self.settings, "measured", "stretches")
        self._editor.param.watch(lambda _: self._mark(), "chosen")

    def compute(self) -> Steps[_ComparedStretches]:
        rhythm = yield from self.shared.steps(self.source, self._compared_steps, 0.5)
        return (yield from part(self._compared_steps(rhythm), 0.5, 1))

    def _compared_steps(self, rhythm: Rhythm) -> Steps[_ComparedStretches]:
        key, spans = self.settings.measured, list(self._editor.stretches.items())
        steps = stretches_steps(rhythm, spans, self.detrend, self.rqa, [key])
        return _ComparedStretches(rhythm, key, (yield from steps))

    def show(self, result: _ComparedStretches) -> None:
        rhythm, key, found = result.rhythm, result.series, result.stretches
        self.notices.show("\n".join(rhythm.notices))
        self._drawing.visible = rhythm.hrv["rr"].n > 0
        self._measures.visible = self._drawing.visible and bool(found)
        self._plot.show(rhythm, key)
        self._mark()
        names = [each.name for each in found]
        self._table.show(["Measure", *names], stretch_rows(found, key), tips=TIPS)
        self._notes.show("\n".join(stretch_notes(found, key)))
        spectra = (each.hrv[key].spectrum for each in found)
        curves = zip(names, stretch_colours(len(found)), spectra, strict=True)
        self._spectra.visible = self._bands.show(list(curves))

    def recipe(self) -> Recipe | None:
        if self.result is None or not (stretches := self._editor.stretches):
            return None
        listed = ", ".join(f"{name} ({a:g} to {b:g} s)" for name, (a, b) in stretches.items())
        return self.measures_recipe(
            [f"--stretch={each}" for each in self.settings.stretches],
            _PYTHON.format(stretches=stretches, series=self.result.series),
            f"Measures were taken in each of these stretches: {listed}.",
        )

    def _mark(self) -> None:
        self._plot.mark(self._editor.stretches, self._editor.chosen)
