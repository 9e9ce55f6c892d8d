"""The results that a tab has on screen, in reading order."""

from collections.abc import Iterator
from typing import Any

import panel as pn

from dashboard.ui.component import Component


def visible_parts(view: Any) -> Iterator[Any]:
    """Each component and Bokeh pane within `view` that is not hidden."""
    if isinstance(view, pn.viewable.Viewer):
        view = view.__panel__()
    if not view.visible:
        return
    if isinstance(view, Component | pn.pane.Bokeh):
        yield view
    elif isinstance(view, pn.layout.ListLike):
        for child in view:
            yield from visible_parts(child)
