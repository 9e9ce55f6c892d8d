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
    """`words` are for measures other than the lines', and may hold `{rr}`."""

    def __init__(self, chosen: RecurrenceSettings, words: str = "") -> None:
        super().__init__()
        self._own_words, self._words = words, Text()
        fit = Button(
            "Take a fitting radius",
            lambda: chosen.param.update(_FITTING),
            f"The radius at which {SPARSE_RATES[1]:.0%} of the pairs recur (Balogh et al.).",
            # Where most distances tie, no smaller radius is to be had.
            when=lambda: chosen.rule != "rate" or chosen.rate > SPARSE_RATES[1],
        )
        self._fit = Controls(chosen, [fit], inline=True)
        self._view = stack(self._words, self._fit, gap=4)
        self._view.visible = False

    def show(self, rr: float, det: float, *, mendable: bool = True) -> None:
        self._fit.__panel__().visible = mendable
        words = saturation(rr, det)
        self._words.show(words and (self._own_words.format(rr=rr) or words))
        self._view.visible = bool(self._words.text)

    def __panel__(self) -> Any:
        return self._view
