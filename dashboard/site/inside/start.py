"""Start the app in a Python that has just woken from the memory image."""

import asyncio
import json
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import param
from bokeh.document import Document
from bokeh.io.doc import set_curdoc
from pyodide.ffi import to_js

from dashboard.library import Library
from dashboard.shell import create_app
from dashboard.site.inside.bridge import Bridge, Message
from engine.errors import InputError

_COURSE = Path(json.__file__).parents[1] / "course"  # Beside the standard library.
_tasks: set[asyncio.Task[Any]] = set()


@dataclass
class _Worker:
    """The bridge as worker.js calls it."""

    bridge: Bridge

    def receive(self, patches: Any) -> None:
        self.bridge.receive(
            (text, [(name, part.to_bytes()) for name, part in parts]) for text, parts in patches
        )


def start(query: str, send: Callable[[str, Any], None]) -> _Worker:
    """`send` is JavaScript's, and `query` the end of the page's address."""
    return _Worker(open_app(query, lambda kind, messages: send(kind, to_js(messages))))


def open_app(query: str, send: Callable[[str, list[Message]], None]) -> Bridge:
    random.seed()  # Or every visit would draw the same numbers as the build.
    param.parameterized.async_executor = _run_soon
    document = Document()
    set_curdoc(document)
    parameters = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    document.add_root(create_app(parameters, _library()).get_root(document))
    return Bridge(document, send)


def _run_soon(function: Callable[[], Any]) -> None:
    task = asyncio.ensure_future(function())
    _tasks.add(task)
    task.add_done_callback(_tasks.discard)


def _library() -> Library:
    """What `--records` and `--lessons` put into the site."""
    contents = _COURSE / "contents.json"
    if not contents.exists():
        return Library()
    course = json.loads(contents.read_text())
    return Library(
        bundled={name: partial(_fetch, name, path) for name, path in course["records"].items()},
        lessons=[_COURSE / path for path in course["lessons"]],
    )


def _fetch(name: str, path: str) -> Path:
    try:
        (_COURSE / path).open("rb").close()  # Opening a file is what fetches it.
    except OSError as error:
        raise InputError(f"{name} could not be fetched from this site. Are you offline?") from error
    return _COURSE / path
