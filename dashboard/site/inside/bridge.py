"""Keep Python's Bokeh document and the page's in step. static/site/link.js is the other end."""

import asyncio
import json
import logging
from collections.abc import Callable, Iterable
from typing import Any

import panel as pn
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Buffer, Serialized, Serializer
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent
from bokeh.model import Model

Message = tuple[str, list[tuple[str, bytes]]]  # JSON text, and the binary parts that it names.
Send = Callable[[str, list[Message]], None]
_log = logging.getLogger("heartloop")


class _PatchSerializer(Serializer):
    """Looks up the models that the page knows. Bokeh's would list them all for every change."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._models = document.models

    def get_ref(self, obj: Any) -> Any:
        if (
            isinstance(obj, Model)
            and obj.id in self._models
            and obj not in self._models._new_models
        ):
            return obj.ref
        return super().get_ref(obj)


def _message(serialized: Serialized) -> Message:
    return serialize_json(serialized), [(part.id, part.to_bytes()) for part in serialized.buffers]


class Bridge:
    """Sends the document to the page, and then every change to it, in order."""

    def __init__(self, document: Document, send: Send) -> None:
        self._document = document
        self.send = send
        self._outbox: list[Message] = []
        send("document", [self.whole()])
        document.on_change(self._changed)
        pn.state._loaded[document] = pn.state._connected[document] = True

    def whole(self) -> Message:
        return _message(self._document.to_json())

    def receive(self, messages: Iterable[Message]) -> None:
        for text, parts in messages:
            try:
                patch = Serialized(json.loads(text), [Buffer(*part) for part in parts])
                self._document.apply_json_patch(patch, setter=self)
            except Exception:  # The messages after it still count.
                _log.exception("A change from the page failed")
        self.flush()

    def _changed(self, event: Any) -> None:
        if event.setter is self or not isinstance(event, DocumentPatchedEvent):
            return
        # Encoded now, while the models are as the event left them.
        serializer = _PatchSerializer(self._document)
        patch = Serialized({"events": [serializer.encode(event)]}, serializer.buffers)
        self._document.models.flush_synced(lambda model: not serializer.has_ref(model))
        if not self._outbox:  # Changes made in one go are drawn in one go.
            asyncio.get_running_loop().call_soon(self.flush)
        self._outbox.append(_message(patch))

    def flush(self) -> None:
        if self._outbox:
            messages, self._outbox = self._outbox, []
            self.send("patches", messages)
