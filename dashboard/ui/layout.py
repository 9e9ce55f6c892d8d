"""Layouts that wrap by themselves, from a wide screen down to a phone's."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, TypeVar

import panel as pn
from bokeh.models import Column, LayoutDOM, Pane

from dashboard.ui.component import Component
from dashboard.ui.text import Text

L = TypeVar("L", pn.Column, pn.Row)
_CAN_WAIT = {"table", "tiles", "heading", "body", "note", "info", "code"}
_NO_FIGURES = _CAN_WAIT | {"warning", "error", "controls", "question", "file-drop", "text-file"}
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
    styles = _styles(gap, basis, grow)
    column = pn.Column(*_wrapped(items, gap), sizing_mode="stretch_width", styles=styles)
    return _figure_first(column) if basis is None else column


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
    return _figure_first(pn.Row(*items, sizing_mode="stretch_width", styles=styles))


def _figure_first(layout: L) -> L:
    """On a phone, lift the first figure above tables and notes. Toolbars and warnings go along."""
    items = list(layout)
    first = next((index for index, item in enumerate(items) if _kinds(item) - _NO_FIGURES), 0)
    before: list[Any] = [item for item in items[:first] if not _can_wait(_kinds(item))]
    if len(before) < first:
        for item in (*before, items[first]):
            item.styles = item.styles | {"order": "var(--figure-order, 0)"}
    return layout


def _can_wait(kinds: set[str]) -> bool:
    return "table" in kinds or (bool(kinds) and kinds <= _CAN_WAIT)


def _kinds(item: Any) -> set[str]:
    """What an item holds: its components' kinds, with text by its role."""
    if isinstance(item, pn.layout.ListLike):
        return {kind for each in item for kind in _kinds(each)}
    if not isinstance(item, Component):
        return {"plot"}
    return {item.props["role"] if item.kind == "text" else item.kind}


def with_sidebar(sidebar: list[Any], *items: Any) -> pn.Row:
    """Controls on the left, or in a drawer on a narrow page and in a frame."""
    controls, results = card("", *sidebar, basis=236), stack(*items)
    controls.styles = controls.styles | _DRAWER
    results.styles = results.styles | {"flex": "999 1 var(--results-basis, 640px)"}
    return flow(controls, results)
