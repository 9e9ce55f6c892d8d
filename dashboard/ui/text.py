"""Words and headline figures. Whatever they are given stays text."""

from collections.abc import Iterable
from typing import Any, Literal

from panel.viewable import Viewer

from dashboard.ui.component import Component
from dashboard.values import show, without_flags

Role = Literal["heading", "body", "note", "info", "warning", "error", "code"]


class Text(Viewer):
    """A paragraph, which takes no room while it is empty."""

    def __init__(self, text: str = "", role: Role = "note") -> None:
        super().__init__()
        self._view = Component("text", props={"text": text, "role": role}, visible=bool(text))

    @property
    def text(self) -> str:
        return str(self._view.props["text"])

    def show(self, text: str, role: Role | None = None) -> None:
        role = role or self._view.props["role"]
        self._view.set(text=text if role == "code" else without_flags(text), role=role)
        self._view.visible = bool(text)

    def __panel__(self) -> Component:
        return self._view


class Tiles(Viewer):
    """A row of headline figures, each a label, a value and a tooltip."""

    def __init__(self) -> None:
        super().__init__()
        self._view = Component("tiles", props={"tiles": []})

    def show(self, tiles: Iterable[tuple[str, Any, str]]) -> None:
        self._view.set(tiles=[[label, show(value), tip] for label, value, tip in tiles])

    def __panel__(self) -> Component:
        return self._view
