"""Draw a step's marks on the plots of the tab, and zoom to them."""

from collections.abc import Sequence
from typing import Any

import panel as pn
from bokeh.models import Arrow, BoxAnnotation, Label, Node, Plot

from dashboard.lessons.files import Mark, Pair
from dashboard.sharing.screen import visible_parts
from dashboard.tabs.base import Tab

_RED = "#d1344f"
_LINE = {"line_color": _RED, "line_width": 2, "line_alpha": 1}

# The page's theme sets these for every text, and wins over a label's own properties.
_LABEL_STYLE = f":host {{ --bk-text-color: white; --bk-background-fill-color: {_RED}; }}"


class Marks:
    def __init__(self) -> None:
        self._drawn: list[tuple[Plot, Any]] = []

    def draw(self, tab: Tab, marks: Sequence[Mark]) -> list[str]:
        """Returns the names of the plots that are not there."""
        self.clear()
        missing = []
        for mark in marks:
            if (plot := _plot(tab, mark.plot)) is None:
                missing.append(mark.plot)
                continue
            shapes = [] if mark.shape == "label" else [_shape(mark)]
            for annotation in (*shapes, *([_label(mark)] if mark.label else [])):
                plot.add_layout(annotation)
                self._drawn.append((plot, annotation))
        return missing

    def clear(self) -> None:
        for plot, annotation in self._drawn:
            plot.center.remove(annotation)
        self._drawn = []


def zoom(tab: Tab, box: tuple[Pair, Pair] | None) -> None:
    """Show this part of the recurrence plot, or all of it."""
    if (plot := _plot(tab, "recurrence")) is None:
        return
    axes = (plot.x_range, plot.y_range)
    wanted = box or tuple((axis.reset_start, axis.reset_end) for axis in axes)
    if wanted != tuple((axis.start, axis.end) for axis in axes):
        for axis, (start, end) in zip(axes, wanted, strict=True):
            axis.update(start=start, end=end)
        tab.refresh()


def _plot(tab: Tab, name: str) -> Any:
    panes = (part for part in visible_parts(tab) if isinstance(part, pn.pane.Bokeh))
    found = (plot for pane in panes for plot in pane.object.select({"type": Plot, "name": name}))
    return next(found, None)


def _shape(mark: Mark) -> Any:
    if mark.shape == "line" and mark.x and mark.y:
        ends = {"x_start": mark.x[0], "x_end": mark.x[1], "y_start": mark.y[0], "y_end": mark.y[1]}
        return Arrow(end=None, line_dash=[6, 5], tags=["lesson"], **ends, **_LINE)
    edges = dict(zip(("left", "right"), sorted(mark.x or ()), strict=False))
    edges |= zip(("bottom", "top"), sorted(mark.y or ()), strict=False)
    return BoxAnnotation(fill_alpha=0, tags=["lesson"], **edges, **_LINE)


def _label(mark: Mark) -> Label:
    """Over a box's middle, just inside the top of a band, or at a line's end."""
    x: Any = Node(target="frame", symbol="center")
    y: Any = Node(target="frame", symbol="top")
    if mark.x:
        x = mark.x[1] if mark.shape == "line" else sum(mark.x) / 2
    if mark.y:
        y = mark.y[1] if mark.shape == "line" else max(mark.y)
    return Label(
        x=x,
        y=y,
        text=mark.label,
        anchor="bottom_center" if mark.y else "top_center",
        y_offset=3 if mark.y else -3,
        text_font_size="12px",
        text_font_style="bold",
        stylesheets=[_LABEL_STYLE],
        padding=(2, 5),
        border_radius=4,
    )
