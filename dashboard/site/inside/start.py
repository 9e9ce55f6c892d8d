"""Start the app in a Python that has just woken from the memory image."""

import asyncio
import json
import os
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import param
from bokeh.document import Document
from bokeh.io.doc import set_curdoc
from pyodide.ffi import to_js

from dashboard.session.entry import Entry
from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.shell import Shell
from dashboard.site.inside.bridge import Bridge, Message, Send
from engine.datasets.cases import CASES
from engine.datasets.databases.description import Description, Traits
from engine.errors import InputError
from engine.reading import read_steps
from engine.record.questions import Answers
from engine.record.record import Record
from engine.steps import Steps

_COURSE = Path(__file__).parents[3] / "course"
_tasks: set[asyncio.Task[Any]] = set()


class App:
    """A running app, as worker.js and the rehearsal drive it. Embedded views have one each."""

    def __init__(self, parameters: dict[str, str], send: Send) -> None:
        param.parameterized.async_executor = _run_soon
        self._document = document = Document()
        set_curdoc(document)
        self._session = Session(_library())
        shell = Shell(self._session, parameters)
        self._view, self.shell = shell.view, shell.header
        self._root = self._view.get_root(document)
        document.add_root(self._root)
        self.bridge = Bridge(document, send)

    def opened(self) -> None:
        set_curdoc(self._document)
        self._session.jobs.opened()

    def close(self) -> None:
        """Its frame has gone, and Python goes on for the others."""
        self._session.close()
        self._view._cleanup(self._root)
        pn.state._views.pop(self._root.ref["id"], None)

    def receive(self, patches: Any) -> None:
        set_curdoc(self._document)
        self.bridge.receive(
            (text, [(name, part.to_bytes()) for name, part in parts]) for text, parts in patches
        )


rehearsed: App | None = None


def start(visit_json: str, post: Callable[[str, Any], None]) -> App:
    """Take up the rehearsed app, whose document the page has already, and follow the link.

    A guest, which is a further view in the same Python, gets a new app.
    """

    def send(kind: str, messages: list[Message]) -> None:
        post(kind, to_js(messages))

    visit = json.loads(visit_json)
    os.environ.update(visit["environment"])
    random.seed()  # Or every visit would draw the same numbers as the build.
    link = dict(parse_qsl(visit["query"].removeprefix("?"), keep_blank_values=True))
    # Work need not wait for the page to draw itself and report its size.
    greeting = visit["greeting"]
    if rehearsed and not visit["guest"]:
        app = rehearsed
        app.bridge.send = send
        greeting |= {"link": link} if link.keys() - {"theme", "fresh"} else {}
    else:
        app = App(link, send)
    app.shell._handle_msg(greeting)
    return app


def _run_soon(function: Callable[[], Any]) -> None:
    task = asyncio.ensure_future(function())
    _tasks.add(task)
    task.add_done_callback(_tasks.discard)


def _library() -> Library:
    """What `--records`, `--lessons` and `--cases` put into the site."""
    course = json.loads((_COURSE / "contents.json").read_text())
    return Library(
        bundled=[_entry(name, **about) for name, about in course["records"].items()],
        case_readers={key: _case_reader(key) for key in course["cases"]},
        lessons=[_COURSE / path for path in course["lessons"]],
    )


def _case_reader(key: str) -> Callable[[Answers], Steps[Record]]:
    def reader(answers: Answers) -> Steps[Record]:
        case = CASES[key]
        return case.named(
            (yield from _entry(case.title, f"cases/{key}", "case.hea").reader(answers))
        )

    return reader


def _entry(name: str, home: str, path: str, **about: Any) -> Entry:
    def reader(answers: Answers) -> Steps[Record]:
        yield 0.0
        try:
            for file in (_COURSE / home).iterdir():
                file.open("rb").close()  # Opening a file is what fetches it.
        except OSError:
            raise InputError(f"{name} could not be fetched. Are you offline?") from None
        return (yield from read_steps(_COURSE / home / path, answers))

    if known := about.get("known"):
        about["known"] = Description(*known[:-1])._replace(traits=Traits(*known[-1]))
    return Entry(f"course:{name}", name, "This site", reader, source=name, **about)
