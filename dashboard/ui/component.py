"""The bridge to the components in static/, each in a folder of its own."""

import base64
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent


class Component(JSComponent):
    """Shows the component that static/main.js lists under `kind`.

    One Panel class serves every kind, because Bokeh sends a class's definition with the first
    document only, and tabs are imported later. Hold one of these; do not subclass it.
    """

    kind = param.String(constant=True)
    props = param.Dict(default={}, doc="Small plain data, sent whole on every change.")
    bulk = param.Dict(default={}, doc="NumPy arrays, kept apart so that they are sent rarely.")

    _esm = "export const render = (context) => window.heartloop.mount(context)"

    def __init__(
        self, kind: str, on_message: Callable[[dict[str, Any]], None] | None = None, **params: Any
    ) -> None:
        super().__init__(kind=kind, **{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._on_message = on_message
        self._refuse: Callable[[], None] | None = None

    def set(self, **props: Any) -> None:
        merged = {**self.props, **props}
        if merged != self.props:
            self.props = merged

    def send(self, **message: Any) -> None:
        """Pass a one-off message to the component's `receive`."""
        self._send_msg(message)

    def download(self, file_name: str, content: bytes | str) -> None:
        """Have the browser save a file."""
        if self._refuse is not None:
            return self._refuse()
        data = content.encode() if isinstance(content, str) else content
        self.send(download=file_name, base64=base64.b64encode(data).decode())

    def withhold(self, refuse: Callable[[], None] | None) -> None:
        """Have `refuse` called in place of each download, or with None allow them again."""
        self._refuse = refuse

    def _handle_msg(self, data: Any) -> None:
        if self._on_message is not None and isinstance(data, dict):
            self._on_message(data)
