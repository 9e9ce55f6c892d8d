"""A place to drop files, which reach Python in chunks, with progress."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from panel.viewable import Viewer

from dashboard.session.jobs import IN_BROWSER, explain
from dashboard.session.state import Session
from dashboard.session.uploads import Uploads
from dashboard.ui.component import Component

_WHERE = (
    "Your files never leave this computer."
    if IN_BROWSER
    else "Files go to the server, which deletes them when you leave."
)


class FileDrop(Viewer):
    """`on_files` gets the stored files.

    The drop for `records` fills the session's own uploads, of which the browser keeps a copy, and
    takes what is dropped anywhere on the page.
    """

    def __init__(
        self,
        session: Session,
        on_files: Callable[[list[Path]], None],
        *,
        label: str = "Choose files",
        prompt: str = "or drop them here",
        records: bool = False,
    ) -> None:
        super().__init__()
        self.uploads = session.uploads if records else Uploads()
        self._session, self._on_files = session, on_files
        props = {"label": label, "prompt": prompt, "where": _WHERE, "records": records}
        self._view = Component("file-drop", self._receive, props=props)
        session.on_close(self.uploads.close)

    def _receive(self, message: dict[str, Any]) -> None:
        """The page sends its next message only once this one is answered."""
        try:
            if paths := self.uploads.receive(message):
                self._on_files(paths)
        except Exception as error:
            self._session.notify(explain(error), "error")
            self._view.send(stored=False)
            return
        if "unreadable" in message:
            self._session.notify(f"The files could not be read: {message['unreadable']}", "error")
        self._view.send(stored=True)

    def __panel__(self) -> Component:
        return self._view
