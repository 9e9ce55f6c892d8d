"""The app in a notebook's cell: a frame, and a server on a thread of the kernel."""

import asyncio
import os
import secrets
import threading
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from numpy.typing import ArrayLike

from dashboard.session.entry import Entry
from dashboard.session.library import Library
from dashboard.sharing.links import read_link
from engine.errors import InputError
from engine.phase.embedding import as_channels
from engine.reading import read
from engine.record.record import Record

# As a parameter of Bokeh's own, it means nothing to the app's links.
_CELL = "bokeh-cell"
_libraries: dict[str, Library] = {}


@dataclass(frozen=True)
class AppFrame:
    """Shows the app in a notebook. `url` opens it in a browser too, while this Python runs."""

    url: str
    height_px: int

    def _repr_html_(self) -> str:
        return (
            f'<iframe src="{escape(self.url)}" title="Heartloop" allow="clipboard-write" '
            f'style="width: 100%; height: {self.height_px}px; border: 0"></iframe>'
        )


def app(
    record: Record | str | os.PathLike[str] | ArrayLike | None = None,
    *,
    fs: float | None = None,
    tab: str | None = None,
    start_s: float | None = None,
    duration_s: float | None = None,
    link: dict[str, object] | None = None,
    height_px: int = 760,
) -> AppFrame:
    """The app, or one of its tabs, in a Jupyter cell.

    It is served on this machine's loopback address, under a path that cannot be guessed. So the
    browser must run on the kernel's machine.

    Parameters
    ----------
    record
        A `Record`, whatever `read` takes, a folder of records, or an array in mV of shape (n,) or
        (n, channels). Default: the app's opening sample.
    fs
        The sampling rate in Hz, of an array or of a file that states none.
    tab
        Show this tab alone, such as "recurrence" or "rhythm". Default: the whole app.
    start_s, duration_s
        The window to open on.
    link
        Any other link parameters, such as `{"recurrence.dim": 5, "theme": "dark"}`.
    height_px
        The frame's height.

    Returns
    -------
    AppFrame
        It shows itself as a cell's last value. Outside a notebook, open its `url`.

    Examples
    --------
    >>> frame = heartloop.app(np.sin(np.arange(2000) / 10), fs=250, tab="recurrence")
    >>> frame.url.startswith("http://localhost:")
    True
    """
    given = {"embed": tab, "start": start_s, "duration": duration_s, **(link or {})}
    query = {name: _word(value) for name, value in given.items() if value is not None}
    if problems := read_link(query)[1]:
        raise InputError(" ".join(problems))
    cell = secrets.token_hex(8)
    if record is None:
        library = Library()
    elif isinstance(record, str | os.PathLike) and os.path.isdir(record):
        library = Library([Path(record).resolve()])
    else:
        entry = _entry(record, fs, f"notebook:{cell}")
        library, query["record"] = Library(bundled=[entry]), entry.key
    _libraries[cell] = library
    return AppFrame(f"{_address()}?{urlencode(query | {_CELL: cell})}", int(height_px))


def _word(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _entry(given: Any, fs: float | None, key: str) -> Entry:
    """A file is read here, so that its errors and questions come up in the cell."""
    if isinstance(given, str | os.PathLike):
        entry = Entry.holding(read(given, fs=fs), key, "Notebook")
        return replace(entry, source=os.fspath(given), answers={"fs": fs} if fs else {})
    if not isinstance(given, Record):
        if fs is None:
            raise InputError("an array needs its sampling rate: app(x, fs=360)")
        given = Record.from_array(as_channels(given), fs)
    return Entry.holding(given, key, "Notebook")


@cache
def _address() -> str:
    """Start the one server that all cells share."""
    from panel.io.server import get_server
    from panel.io.state import state
    from tornado.ioloop import IOLoop

    from dashboard.server.page import serve_page

    prefix = f"/{secrets.token_urlsafe(24)}"
    port: Future[int] = Future()

    def page() -> Any:
        cell = state.session_args.get(_CELL, [b""])[-1].decode(errors="replace")
        return serve_page(_libraries.get(cell) or Library())

    def serve() -> None:
        asyncio.set_event_loop(asyncio.new_event_loop())
        try:
            server = get_server(
                page,
                port=0,
                address="127.0.0.1",
                prefix=prefix,
                loop=IOLoop.current(),
                title="Heartloop",
                location=False,
            )
            server.start()
        except Exception as error:
            port.set_exception(error)
            return
        port.set_result(server.port)
        server.io_loop.start()

    threading.Thread(target=serve, name="heartloop-server", daemon=True).start()
    return f"http://localhost:{port.result()}{prefix}/"
