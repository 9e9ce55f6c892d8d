"""Tell the page of each change to the work, and take back the work that it kept.

The browser does the keeping, in static/keeping/. The work is a session file, the session's
attachments, and the uploads, which the page has already.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.session.entry import Entry
from dashboard.session.jobs import Cancelled, at_once, explain
from dashboard.session.own_records import recalling_steps
from dashboard.session.state import Attachment
from dashboard.session.uploads import Uploads
from dashboard.sharing.host import Host
from dashboard.sharing.links import follow_link, overlaid, write_address
from dashboard.sharing.parameters import groups, settings_class
from dashboard.sharing.session_file import SUFFIX, Saved, from_json, to_json
from dashboard.sharing.sessions import Sessions
from dashboard.sharing.view_state import ViewState, capture, restore, without_record
from dashboard.tabs import TABS

Message = dict[str, Any]
Answer = Callable[..., None]
_FLEETING = ("notice", "viewport", "sidebar", "asking", "wavelet", "gallery", "link")
# What else a session file holds is work that an address cannot bring back.
_VIEW_FIELDS = ("format", "version", "records", "state")
_WELCOME = "Your last work is back. To start afresh, choose Save, then “Kept on this computer”."


class Keeper:
    """The page asks for one snapshot at a time, and gets it when there is something new."""

    def __init__(self, host: Host, sessions: Sessions) -> None:
        self._host, self._session, self._sessions = host, host.session, sessions
        self._stale, self._wanted, self._listened_to, self._gathering = True, False, False, False
        self._turn = 0
        self._told: Mapping[str, Attachment] = {}
        self._batches: list[tuple[Path, Sequence[Path]]] = []
        self._attached = Uploads()
        session = self._session
        session.on_close(self._attached.close)
        session.param.watch(self.changed, [name for name in session.param if name not in _FLEETING])
        for settings in (session.settings(settings_class(group)) for group in groups()):
            settings.param.watch(self.changed, list(settings.param))

    def changed(self, *_: Any) -> None:
        self._stale = True
        self._tell_soon()

    def want(self) -> None:
        """The page is ready for the next snapshot."""
        self._wanted = self._listened_to = True
        self._tell_soon()

    def hurry(self) -> None:
        """The page waits for all work to end, and that includes the snapshot."""
        if self._listened_to:
            self.want()

    def _tell_soon(self) -> None:
        """A job of no work lets the rest of a change happen first."""
        if self._stale and self._wanted and not self._gathering and not self._host.paused:
            self._gathering = True
            self._session.jobs.start(self, at_once(lambda: None), self._gather, self._failed)

    def _gather(self, _: None) -> None:
        session = self._session
        if self._host.paused:
            self._gathering = False
            return
        self._stale = False
        attachments = session.attachments
        snapshot = {
            **write_address(self._host),
            "turn": self._turn,
            "title": f"{session.entry.title}, {TABS[session.tab][0]}",
            "fileName": session.file_stem + SUFFIX,
            "opening": session.library.opening[0].key,
            "own": session.own_keys,
        }

        def tell(saved: Saved) -> None:
            text, told, self._told = to_json(saved), self._told, attachments
            texts = {
                key: [each.name, None if each is told.get(key) else each.text]
                for key, each in attachments.items()
            }
            self._wanted = self._gathering = False
            self._host.header.send(
                snapshot=snapshot | {"session": text, "holds": _holds(text), "attachments": texts}
            )

        steps = self._sessions.saving_steps(quickly=True)
        session.jobs.start(self, steps, tell, self._failed, "Keeping your work")

    def _failed(self, error: Exception) -> None:
        self._gathering = False
        if isinstance(error, Cancelled):  # The user meant another job.
            self.changed()
        else:
            self._session.notify(f"Your last change is not kept. {explain(error)}", "error")

    def take_files(self, message: Message, answer: Answer) -> None:
        """One message of a kept upload, or of a kept attachment, on its way back."""
        session, attachment = self._session, message.get("attachment")
        uploads = self._attached if attachment else session.uploads
        if paths := uploads.receive(message):
            if attachment:
                key, name = map(str, attachment)
                session.attach(key, Attachment(name, paths[0].read_bytes().decode()))
                self._told = session.attachments
            elif uploads.folder is not None:
                self._batches.append((uploads.folder, paths))
        answer()

    def resume(self, work: Message, link: Mapping[str, str], then: Callable[[], None]) -> None:
        """Bring back what the page kept, under the link's own parameters."""
        session = self._session
        saved = from_json(str(work.get("session")), "The kept work")
        kept = saved.view_state
        if work.get("withoutView"):
            kept = {}
        elif work.get("opening") != session.library.opening[0].key:
            kept = without_record(kept)  # The server was started on another record, to show that.

        def put(asked: ViewState, done: Callable[[list[str]], None]) -> None:
            def loaded(lines: list[str]) -> None:
                if lines:
                    session.notify("\n".join(["Part of your work is not back.", *lines]), "warning")
                elif work.get("returning") and not link and not session.notice[0]:
                    session.notify(_WELCOME)
                done([])
                then()

            self._sessions.load(replace(saved, view_state=overlaid(kept, asked)), loaded)

        def recalled(entries: list[Entry]) -> None:
            session.recall(entries)
            follow_link(self._host, link, put, [each.key for each in saved.records])

        def failed(error: Exception) -> None:
            recalled([])
            session.notify(f"Your files are not back. {explain(error)}", "warning")

        steps = recalling_steps(session, self._batches, [str(key) for key in work.get("own", ())])
        session.jobs.start("recall", steps, recalled, failed, "Listing your files")

    def go(self, message: Message, answer: Answer) -> None:
        """Show an address that Back or Forward has come to."""
        host = self._host

        def put(asked: ViewState, done: Callable[[list[str]], None]) -> None:
            view_state = overlaid(capture(self._session), asked)
            if view_state.get("record") == self._session.entry.key:
                del view_state["record"]  # To open it again would have every tab compute again.
            restore(host, view_state, done)

        self._turn = message["turn"]
        host.close_lesson()
        follow_link(host, message["link"], put)
        answer()


def _holds(session_text: str) -> dict[str, int]:
    """How many items each further field of a session file has, such as its pinned rows."""
    fields = json.loads(session_text)
    return {name: len(each) for name, each in fields.items() if name not in _VIEW_FIELDS and each}
