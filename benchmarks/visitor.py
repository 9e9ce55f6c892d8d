"""A user without a browser: it sends the server what the page would, and waits for the answers."""

import asyncio
import json
import re
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Visitor:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self._parts: dict[str, dict[str, Any]] = {}  # Our components' properties, by model.
        self._views: dict[str, str] = {}  # Messages go to the model that shows them.
        self._kinds: dict[str, str] = {}
        self._changed = asyncio.Event()
        self._sent = 0

    async def arrive(self, url: str, query: str = "") -> "Visitor":
        page = await AsyncHTTPClient().fetch(url + query, request_timeout=120)
        (token,) = re.findall(r'"token":"([^"]+)"', page.body.decode())
        request = HTTPRequest(f"ws{url.removeprefix('http')}ws", request_timeout=120)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # As browsers do.
        await self._socket.read_message()  # The server's word that it is ready to listen.
        self._reading = asyncio.create_task(self._read())
        self._send("PULL-DOC-REQ", {})
        await self._until(lambda: "shell" in self._kinds.values())
        self._shell = next(model for model, kind in self._kinds.items() if kind == "shell")
        self._event("document_ready", {})
        self._tell(self._shell, viewport=[1366, 768])
        await self.settle()
        return self

    def enter(self, label: str, value: float) -> None:
        """Type into the field with this label."""
        for model, props in self._parts.items():
            for index, item in enumerate(props.get("items", ())):
                if isinstance(item, dict) and item.get("label") == label:
                    return self._tell(model, item=index, value=value)
        raise LookupError(label)

    def open(self, key: str) -> None:
        """Open a record, as a link to it would."""
        self._tell(self._shell, link=_as_map({"record": key}))

    async def read(self, start: str) -> None:
        """Wait for a text that starts so."""
        await self._until(
            lambda: any(props.get("text", "").startswith(start) for props in self._parts.values())
        )

    async def settle(self) -> None:
        """Wait until the server has no work left for this user."""
        ping = self._sent
        self._tell(self._shell, ping=ping)
        await self._until(lambda: self._parts[self._shell].get("pong", -1) >= ping)

    async def leave(self) -> None:
        self._reading.cancel()
        self._socket.close()

    async def _until(self, condition: Any) -> None:
        while not condition():
            if self._reading.done():
                raise ConnectionError("the server closed the connection")
            self._changed.clear()
            await self._changed.wait()

    def _tell(self, model: str, **message: Any) -> None:
        self._event("data_event", {"model": {"id": self._views[model]}, "data": _as_map(message)})

    def _event(self, name: str, values: dict[str, Any]) -> None:
        event = {"type": "event", "name": name, "values": _as_map(values)}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [sent]})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        self._sent += 1
        for part in ({"msgid": str(self._sent), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if isinstance(frame, str):
                if '"ERROR"' in frame or "Something went wrong" in frame:
                    self.faults.append(frame[:500])
                json.loads(frame, object_hook=self._note)
                self._changed.set()
        self._changed.set()

    def _note(self, node: dict[str, Any]) -> Any:
        """Decode Bokeh's maps, and keep track of components."""
        if node.get("type") == "map":
            return dict(node.get("entries", ()))
        attributes = node.get("attributes", {})
        if "props" in attributes:
            self._parts[node["id"]] = attributes["props"]
            self._kinds[node["id"]] = attributes["kind"]
        elif node.get("attr") == "props":
            self._parts[node["model"]["id"]] = node["new"]
        elif isinstance(data := attributes.get("data"), dict) and data.get("id") in self._parts:
            self._views[data["id"]] = node["id"]
        return node


def _as_map(values: dict[str, Any]) -> dict[str, Any]:
    return {"type": "map", "entries": list(values.items())}
