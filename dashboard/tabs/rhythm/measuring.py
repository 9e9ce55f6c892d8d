"""What the views with tables of measures share: the detrending and the RQA settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.recurrence.form import group_fields
from dashboard.tabs.common.recurrence.recipe import (
    as_flags,
    as_keywords,
    rqa_methods,
    stated_settings,
)
from dashboard.tabs.rhythm.intervals import ANALYSIS, P_METHODS, Shared
from dashboard.tabs.rhythm.view import RhythmView
from dashboard.ui.controls import Button, Controls, Field, Fold, Item
from dashboard.ui.text import Text
from engine.recurrence.settings import RQASettings
from engine.rhythm.bands import cutoff_hz
from engine.rhythm.recurrence import PAPER

T = TypeVar("T")
_METHODS = (
    "Band powers came from a cubic spline at 4 Hz and Welch's method, with Hann windows of 256 s "
    "that overlapped by half; for them, gaps of up to 15 s were bridged by an autoregressive "
    "model. No other measure took an interpolated interval. DFA α1 took boxes of 4 to 11 intervals "
    "and α2 of 12 to 64; the entropies took m = 2 and r = 0.2 SDNN."
)


class MeasuringView(RhythmView[T]):
    def __init__(self, session: Session, shared: Shared) -> None:
        super().__init__(session)
        self.shared, self.notices = shared, Text(role="info")
        settings = self.settings
        self._of_rqa = [name for name in settings.param if name.startswith(settings.prefix)]
        self.follow(settings, "detrend", "detrend_lambda", *self._of_rqa)

    @property
    def detrend(self) -> float | None:
        return float(self.settings.detrend_lambda) if self.settings.detrend else None

    @property
    def rqa(self) -> RQASettings:
        chosen: RQASettings = self.settings.to_engine()
        return chosen

    def form(self, *items: Item) -> Controls:
        settings = self.settings
        back = Button(
            "The paper's settings",
            lambda: settings.param.update(
                {name: type(settings).param[name].default for name in self._of_rqa}
            ),
            "Go back to the RQA settings of Balogh et al.",
            when=lambda: self.rqa != PAPER,
        )
        rqa: list[str | Field | Button] = [
            *group_fields(settings, "states"),
            "rqa_rule",
            *group_fields(settings, "neighbourhood"),
            *group_fields(settings, "distances and lines"),
            back,
        ]
        smoothing = Field("detrend_lambda", when=lambda: bool(settings.detrend))
        return super().form(*items, "detrend", smoothing, Fold("RQA settings", rqa))

    def measures_recipe(self, flags: Sequence[str], python: str, methods: str = "") -> Recipe:
        """`python` can use `rhythm` and the RQA `settings`."""
        source, detrend, rqa = self.source, self.detrend, self.rqa
        stated = stated_settings(rqa)
        own = {"detrend": detrend} | ({} if rqa == PAPER else stated)
        analysis = ANALYSIS.format(keywords=source.keywords + as_keywords({"detrend": detrend}))
        settings = f"settings = heartloop.RQASettings({as_keywords(stated).removeprefix(', ')})\n"
        sentences = [
            source.beats,
            P_METHODS if source.record.fs else "",
            methods,
            _detrending(detrend),
            _METHODS,
            rqa_methods(
                "The recurrence plot of each 1,024 intervals",
                replace(rqa, theiler=1 if rqa.theiler is None else rqa.theiler),
                "ms",
            ),
        ]
        return Recipe(
            ["rhythm", *source.flags, *as_flags(own), *flags],
            analysis + settings + python,
            " ".join(filter(None, sentences)),
            source.windowed,
        )


def _detrending(detrend: float | None) -> str:
    if detrend is None:
        return ""
    return (
        f"The intervals were detrended by smoothness priors (Tarvainen et al., 2002) with "
        f"λ = {detrend:g}, a cut-off of {cutoff_hz(detrend):.2g} Hz."
    )
