"""Layouts that wrap by themselves, from a wide screen down to a phone's."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import panel as pn
from bokeh.models import Column, LayoutDOM, Pane

from dashboard.ui.component import Component
from dashboard.ui.text import Text

_WORDS = ("text", "tiles", "table", "controls", "question", "file-drop")
_CARD = {
    "background": "var(--surface)",
    "border": "1px solid var(--line)",
    "border-radius": "10px",
    "padding": "var(--card-padding, 10px 12px)",
}
# static/page/page.css sets these where the settings fold into a drawer.
_DRAWER = {
    "position": "var(--drawer-position, relative)",
    "inset": "var(--drawer-inset, auto)",
    "height": "var(--drawer-height, auto)",
    "overflow": "var(--drawer-overflow, visible)",
    "visibility": "var(--drawer-visibility, inherit)",
    "z-index": "var(--drawer-layer, auto)",
    "box-shadow": "var(--drawer-shadow, none)",
    "padding": "10px 12px",
}


def _wrapped(items: Sequence[Any], gap: int) -> Iterator[Any]:
    """Make each run of figures a layout of its own, in which their frames line up.

    Otherwise Bokeh measures and paints every figure of every tab whenever one line of text changes.
    """
    for are_figures, run in groupby(items, lambda item: isinstance(item, LayoutDOM)):
        if are_figures:
            figures = Column(children=list(run), sizing_mode="stretch_width", spacing=gap)
            apart = Pane(elements=[figures], styles={"display": "block", "width": "100%"})
            yield pn.pane.Bokeh(Column(children=[apart], sizing_mode="stretch_width"), margin=0)
        else:
            yield from run


def _styles(gap: int, basis: int | None, grow: int) -> dict[str, str]:
    share = {} if basis is None else {"flex": f"{grow} 1 {basis}px"}
    return {"gap": f"{gap}px", "min-width": "0", **share}


def stack(*items: Any, basis: int | None = None, grow: int = 1, gap: int = 10) -> pn.Column:
    """Items one above another. Inside a `flow`, give it the `basis` width that it needs."""
    return pn.Column(
        *_wrapped(items, gap), sizing_mode="stretch_width", styles=_styles(gap, basis, grow)
    )


def card(title: str, *items: Any, basis: int | None = None, grow: int = 1) -> pn.Column:
    """A framed `stack` under a heading, if `title` is not empty."""
    heading = [Text(title, "heading")] if title else []
    return pn.Column(
        *heading,
        *_wrapped(items, 6),
        sizing_mode="stretch_width",
        styles=_CARD | _styles(6, basis, grow),
    )


def flow(*items: pn.Column) -> pn.Row:
    """Cards or stacks side by side, on further lines when their `basis` widths do not fit."""
    styles = {"flex-wrap": "wrap", "gap": "10px", "min-width": "0"}
    return pn.Row(*items, sizing_mode="stretch_width", styles=styles)


def figure_first(results: pn.Column) -> pn.Column:
    """Where the settings fold away, lift the first item with a figure above the words before it."""
    if (first := next(filter(_has_figure, results), None)) is not None:
        first.styles = first.styles | {"order": "var(--figure-order, 0)"}
    return results


def _has_figure(item: Any) -> bool:
    if isinstance(item, pn.layout.ListLike):
        return any(map(_has_figure, item))
    return item.kind not in _WORDS if isinstance(item, Component) else True


def with_sidebar(sidebar: list[Any], *items: Any) -> pn.Row:
    """Controls on the left, or in a drawer on a narrow page and in a frame."""
    controls, results = card("", *sidebar, basis=236), stack(*items)
    controls.styles = controls.styles | _DRAWER
    results.styles = results.styles | {"flex": "999 1 var(--results-basis, 640px)"}
    return flow(controls, results)
