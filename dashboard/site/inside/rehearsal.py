"""Start the app while the site is built, and leave it running for the memory image."""

import asyncio
import base64
import gc
import json
import time
from pathlib import Path

from dashboard.site.inside import start
from dashboard.site.inside.bridge import Message

_USUAL_VIEWPORT = (1366, 768)
_PATIENCE_S = 120
_PING = -1  # The page counts up from 1, so it will not take this answer for its own.


class _Loop(asyncio.BaseEventLoop):
    """Runs without JavaScript. Pyodide's loop would leave timers that an image cannot hold."""

    def __init__(self) -> None:
        super().__init__()
        self._selector = self

    def select(self, timeout: float | None) -> list[object]:
        return []

    def _process_events(self, events: list[object]) -> None:
        """There are no sockets to attend to."""


def rehearse(path: str) -> None:
    """Write the messages from which a page can show the app as the image has it."""
    pyodides = asyncio.get_running_loop()
    asyncio._set_running_loop(None)
    messages = _Loop().run_until_complete(_open())
    asyncio._set_running_loop(pyodides)
    plain = [
        (text, [(name, base64.b64encode(part).decode()) for name, part in parts])
        for text, parts in messages
    ]
    Path(path).write_text(json.dumps(plain))
    del messages, plain
    gc.collect()
    gc.freeze()  # No later collection needs to walk through all this.


async def _open() -> list[Message]:
    sent: list[Message] = []
    app = start.rehearsed = start.App({}, lambda kind, messages: sent.extend(messages))
    app.shell._handle_msg({"viewport": _USUAL_VIEWPORT, "ping": _PING})
    deadline = time.monotonic() + _PATIENCE_S
    while app.shell.props.get("pong") != _PING:
        if time.monotonic() > deadline:
            raise TimeoutError("the app's first tab was never drawn")
        await asyncio.sleep(0)
    for task in asyncio.all_tasks() - {asyncio.current_task()}:
        task.cancel()  # With every job done, only Panel's housekeeping is left.
    await asyncio.sleep(0)
    app.bridge.flush()
    # The document holds the outcome of every change, but not the one-off messages to components.
    one_off = [each for each in sent if each[0].startswith('{"events":[{"kind":"MessageSent"')]
    sent.clear()
    return [app.bridge.whole(), *one_off]
