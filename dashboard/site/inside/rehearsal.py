"""Start the app once while the site is built, to see that it runs and which files it needs."""

import asyncio
import time

import panel as pn

from dashboard.site.inside.start import open_app
from dashboard.ui.component import Component

_PATIENCE_S = 300


async def rehearse() -> None:
    """Play the page's part, until the first tab is drawn."""
    open_app("", lambda kind, messages: None)
    (app, *_), *_ = pn.state._views.values()
    (shell,) = (part for part in app.select(Component) if part.kind == "shell")
    shell._handle_msg({"viewport": [1366, 768], "ping": 1})
    deadline = time.monotonic() + _PATIENCE_S
    while shell.props.get("pong") != 1:
        if time.monotonic() > deadline:
            raise TimeoutError("the app's first tab was never drawn")
        await asyncio.sleep(0.01)
