"""A place to drop files, which reach Python in chunks, with progress."""

import base64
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
    else "Files go to the server, and are deleted when you leave."
)


class FileDrop(Viewer):
    """`on_files` gets the stored files. With `anywhere`, the whole page takes drops for it."""

    def __init__(
        self,
        session: Session,
        on_files: Callable[[list[Path]], None],
        *,
        label: str = "Choose files",
        prompt: str = "or drop them here",
        anywhere: bool = False,
    ) -> None:
        super().__init__()
        self.uploads = Uploads()
        self._session, self._on_files = session, on_files
        props = {"label": label, "prompt": prompt, "where": _WHERE, "anywhere": anywhere}
        self._view = Component("file-drop", self._receive, props=props)
        session.on_close(self.uploads.close)

    def _receive(self, message: dict[str, Any]) -> None:
        """The page sends its next message only once this one is answered."""
        try:
            self._store(message)
        except Exception as error:
            self.uploads.abandon()
            self._session.notify(explain(error), "error")
            self._view.send(stored=False)
        else:
            self._view.send(stored=True)

    def _store(self, message: dict[str, Any]) -> None:
        if "files" in message:
            self.uploads.begin([(str(name), int(size)) for name, size in message["files"]])
        elif "chunk" in message:
            self.uploads.write(base64.b64decode(message["chunk"]))
        elif "finish" in message:
            self._on_files(self.uploads.finish())
        else:
            self.uploads.abandon()
            if "unreadable" in message:
                self._session.notify(
                    f"The files could not be read: {message['unreadable']}", "error"
                )

    def __panel__(self) -> Component:
        return self._view
