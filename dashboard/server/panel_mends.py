"""A mend to Panel's sending of changes, which it has no setting for."""

from functools import cache

from bokeh.document import Document
from panel.io import document as sending


@cache
def send_every_change() -> None:
    """Keep the last change to a page from waiting for a later one, which may never come.

    Panel 1.9 queues the changes made while a socket is busy, raises a flag, and starts a task to
    send them. An earlier such task may end just then and lower the flag, and the new one then
    sends nothing. So each task raises it anew if anything is queued.
    """
    if not all(
        hasattr(sending, name) for name in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")
    ):
        return
    send = sending._dispatch_msgs

    async def send_queued(doc: Document) -> None:
        if doc in sending._WRITE_MSGS:
            sending._WRITE_BLOCK[doc] = True
        await send(doc)

    sending._dispatch_msgs = send_queued
