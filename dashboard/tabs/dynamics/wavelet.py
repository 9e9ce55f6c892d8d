"""The Matched wavelet view: from a Poincaré section to a wavelet shaped like the beats."""

import math
from dataclasses import dataclass
from typing import Any

from dashboard.plots.wavelet import DegreePlot, EntropyPlot, PatternPlot, Scalogram, SectionPlot
from dashboard.session.recipes import Recipe
from dashboard.session.state import WINDOW, Session
from dashboard.tabs.dynamics.exports import command_words, keywords
from dashboard.tabs.dynamics.view import DynamicsView
from dashboard.ui.controls import Button, Controls, Field, Fold
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text, Tiles
from engine.errors import InputError
from engine.steps import Steps
from engine.wavelets.families import TITLES, standard_wavelets
from engine.wavelets.matching import FITTED_S, WaveletMatch, attractor_of, match_wavelet_steps
from engine.wavelets.pattern import Attractor, Placement

_SECTION = ("section_angle_deg", "section_level")
_TIPS = {
    "Entropy": "Shannon's entropy of the squared coefficients, in nats; lower is more compact.",
    "Spread": "How many coefficients share the energy, e to the entropy, against the matched one.",
}


@dataclass(frozen=True, eq=False)
class _WaveletResult:
    """A section that fails leaves the attractor on screen, so that another can be placed."""

    attractor: Attractor
    placement: Placement | None
    match: WaveletMatch | None = None
    problem: str = ""


class WaveletView(DynamicsView[_WaveletResult]):
    label = "Matching the wavelet"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        settings = self.settings
        self._section, self._pattern = SectionPlot(self._place), PatternPlot()
        self._degrees = DegreePlot(lambda degree: setattr(settings, "degree", degree))
        self._entropies, self._scalogram = EntropyPlot(), Scalogram()
        self._tiles, self._warning, self._remarks = Tiles(), Text(role="warning"), Text()
        self._table = Table("Wavelet entropies", digits=4)
        self._controls = Controls(settings, self._control_items())
        pattern = card("Ensemble, pattern and wavelet", self._pattern.figure, basis=360, grow=3)
        rest = stack(
            card("Scalogram, |W|", self._scalogram.figure),
            flow(
                card("Entropy against degree", self._degrees.figure, basis=290),
                card("Beside the standard wavelets", self._entropies.figure, basis=290),
                card("", self._table, basis=260),
            ),
        )
        save = Button("Save the wavelet", self._save, "The wavelet's values on [0, 1], as CSV.")
        aside = self.aside(self._tiles, Controls(settings, [save]), self._remarks)
        self._of_match = (pattern, rest, aside)
        section = card("Click to place the Poincaré section", self._section.figure, basis=290)
        self.arrange(
            [self._controls, aside],
            self._warning,
            flow(section, pattern),
            rest,
        )
        self.follow(session, *WINDOW)
        self.follow(settings, *_SECTION, "degree", "moments", "wavelet_delay")
        settings.param.watch(self._show_scalogram, "scalogram")

    def _control_items(self) -> list[Any]:
        settings = self.settings
        return [
            *(Field(name, half=True) for name in _SECTION),
            Button(
                "Automatic section",
                lambda: settings.param.update(dict.fromkeys(_SECTION)),
                "Take the section that cuts the most regular cycles.",
                when=self._placed,
            ),
            Field("degree", half=True),
            Field("moments", half=True),
            "scalogram",
            Fold("More settings", ["wavelet_delay"]),
        ]

    @property
    def _match(self) -> WaveletMatch | None:
        return self.result.match if self.result else None

    def compute(self) -> Steps[_WaveletResult]:
        session, settings = self.session, self.settings
        fs, delay = session.record.require_fs(), settings.wavelet_delay
        x = session.record.signal(
            session.channel, start_s=session.start_s, duration_s=session.duration_s
        )
        attractor, placement = attractor_of(x, fs, delay), None
        try:
            placement = attractor.placed(settings.section_angle_deg, settings.section_level)
            match = yield from match_wavelet_steps(
                x,
                fs,
                degree=settings.degree,
                moments=settings.moments,
                placement=placement,
                delay=attractor.delay,
            )
        except InputError as error:
            return _WaveletResult(attractor, placement, problem=f"{session.record.name}: {error}.")
        return _WaveletResult(attractor, placement, match)

    def show(self, result: _WaveletResult) -> None:
        session, match = self.session, result.match
        unit = session.record.channels[session.channel].unit
        self._section.show(result.attractor, result.placement, unit)
        self._warning.show(result.problem)
        for each in self._of_match:
            each.visible = match is not None
        session.wavelet = match.wavelet if match else None
        if match is None:
            return
        self._pattern.show(match, unit)
        self._degrees.show(match)
        self._entropies.show(match.entropy)
        self._show_scalogram()
        self._show_figures(match)

    def _show_figures(self, match: WaveletMatch) -> None:
        own = match.entropy["matched"]
        rows = [(TITLES[name], nats, math.exp(nats - own)) for name, nats in match.entropy.items()]
        self._table.show(["Wavelet", *_TIPS], rows, tips=_TIPS)
        share = match.pattern.variance_share
        self._tiles.show(
            [
                ("Cycles", len(match.pattern.ensemble), "How many cycles the section cuts."),
                ("Variance", f"{share:.1%}", "The KL pattern's share of the ensemble's variance."),
                ("Fit", f"{match.fit:.1%}", "The share of the pattern's energy in the wavelet."),
            ]
        )
        self._controls.hint(
            section_angle_deg=f"auto ({match.placement.angle_deg:.0f})",
            section_level=f"auto ({match.placement.level:.1f})",
            degree=f"auto ({match.degree})",
            wavelet_delay=f"auto ({match.attractor.delay})",
        )
        long = self.session.duration_s > FITTED_S
        self._remarks.show(
            ("The plots cover the window's first minute, and the table all of it. " if long else "")
            + "The Rhythm tab can use this wavelet to cancel the QRST."
        )

    def recipe(self) -> Recipe | None:
        match = self._match
        if match is None:
            return None
        settings, place = self.settings, match.placement
        options = {
            "degree": settings.degree,
            "moments": match.moments,
            "delay": settings.wavelet_delay,
        }
        flags = {f"--{name}": value for name, value in options.items()}
        section = ""
        if self._placed():
            flags["--section"] = f"{place.angle_deg!r}:{place.level!r}"
            section = f", placement=heartloop.Placement({place.angle_deg!r}, {place.level!r})"
        return Recipe(
            ["wavelet", *command_words(flags)],
            "x = record.signal(channel, start_s=start_s, duration_s=duration_s)\n"
            f"match = heartloop.match_wavelet(x, record.fs{keywords(options)}{section})\n"
            "print(match.degree, match.entropy)",
            f"A Poincaré section of the delay attractor (delay {match.attractor.delay} samples) "
            f"cut {len(match.pattern.ensemble)} cycles, whose leading Karhunen–Loève pattern held "
            f"{match.pattern.variance_share:.0%} of their variance. A polynomial wavelet of degree "
            f"{match.degree} with {match.moments} vanishing moments was fitted to it by least "
            "squares. Compactness was measured as the Shannon entropy of the squared coefficients "
            "of the continuous transform, with unit-energy wavelets on matched scales.",
        )

    def _show_scalogram(self, *_: Any) -> None:
        if (match := self._match) is not None:
            hz, coefficients = match.scalogram(standard_wavelets().get(self.settings.scalogram))
            self._scalogram.show(hz, coefficients, self.session.start_s, match.attractor.fs)

    def _placed(self) -> bool:
        return any(getattr(self.settings, name) is not None for name in _SECTION)

    def _place(self, x: float, y: float) -> None:
        if self.result is not None:
            place = self.result.attractor.across(x, y)
            low, high = self.settings.param.section_level.bounds
            self.settings.param.update(
                section_angle_deg=round(place.angle_deg, 1),
                section_level=min(max(round(place.level, 3), low), high),
            )

    def _save(self) -> None:
        if (match := self._match) is not None:
            self._controls.download("matched-wavelet.csv", match.wavelet.as_csv())
