"""A line that says when the measures are saturated, with the way out."""

from typing import Any

from panel.viewable import Viewer

from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import stack
from dashboard.ui.text import Text
from engine.recurrence.guidelines import SPARSE_RATES, saturation

_FITTING = {"rule": "rate", "rate": SPARSE_RATES[1]}


class SaturationNote(Viewer):
    def __init__(self, chosen: RecurrenceSettings) -> None:
        super().__init__()
        self._words = Text()
        fit = Button(
            "Take a fitting radius",
            lambda: chosen.param.update(_FITTING),
            f"The radius at which {SPARSE_RATES[1]:.0%} of the pairs recur (Balogh et al.).",
            # Where most distances tie, no smaller radius is to be had.
            when=lambda: chosen.rule != "rate" or chosen.rate > SPARSE_RATES[1],
        )
        self._view = stack(self._words, Controls(chosen, [fit], inline=True), gap=4)
        self._view.visible = False

    def show(self, rr: float, det: float) -> None:
        self._words.show(saturation(rr, det))
        self._view.visible = bool(self._words.text)

    def __panel__(self) -> Any:
        return self._view
