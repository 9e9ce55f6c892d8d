"""What the page needs to redraw a recurrence plot by itself while the rule's slider is dragged."""

from typing import Any

import numpy as np
from panel.viewable import Viewer

from dashboard.ui.component import Component
from engine.arrays import Floats
from engine.recurrence.images import Image
from engine.recurrence.plot import RecurrencePlot

MEASURED = {"opacity": "var(--measured, 1)"}
"""The style of whatever rests on the exact plot, which fades while the preview is shown."""
_RULES = ("radius", "radius_fraction", "rate")
_MOST_VALUES = 1_000_000


class RadiusPreview(Viewer):
    """static/preview/ draws it. The states are sent only once a drag begins."""

    def __init__(self) -> None:
        super().__init__()
        self._view = Component("preview", self._send_scene, props={"serial": 0}, visible=False)
        self._key: object = None
        self._shown: tuple[RecurrencePlot, Image, bool] | None = None

    def offer(self, key: object, plot: RecurrencePlot, image: Image, *, relative: bool) -> None:
        """`image` is on screen. `key` is equal for images that differ in the rule's value alone."""
        rule, _ = plot.settings.rule
        values = sum(layer.columns.size + layer.rows.size for layer in plot.grid.layers)
        if rule not in _RULES or values > _MOST_VALUES:
            self.withdraw()
            return
        self._shown = plot, image, relative
        serial = self._view.props["serial"] + ((key, rule) != self._key)
        self._key = key, rule
        self._view.set(rule=rule, serial=serial, value=plot.settings.rule[1])

    def withdraw(self) -> None:
        """Leave the slider to Python."""
        self._key = self._shown = None
        self._view.set(rule=None, serial=self._view.props["serial"] + 1)

    def _send_scene(self, _: dict[str, Any]) -> None:
        serial = self._view.props["serial"]
        if self._shown is None or self._view.bulk.get("serial") == serial:
            return
        plot, image, relative = self._shown
        rule, value = plot.settings.rule
        self._view.bulk = {
            "serial": serial,
            "rule": rule,
            "dim": len(plot.grid.layers[0].columns),
            "norm": plot.settings.norm,
            "relative": relative,
            "xEdges": image.x_edges.astype(np.int32),
            "yEdges": image.y_edges.astype(np.int32),
            # A layer is its columns, its rows if they differ, and the radius at a value of 1.
            "layers": [
                [
                    _state_by_state(layer.columns),
                    None if layer.rows is layer.columns else _state_by_state(layer.rows),
                    float(radii[0]) / value if rule == "radius_fraction" else 1.0,
                ]
                for layer, radii in zip(plot.grid.layers, plot.radii, strict=True)
            ],
        }

    def __panel__(self) -> Component:
        return self._view


def _state_by_state(states: Floats) -> np.ndarray:
    return states.T.astype(np.float32).ravel()
