"""Answers the header's Share button and Save menu. static/shell/sharing.js asks."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.session.jobs import at_once, explain
from dashboard.session.recipes import Recipe
from dashboard.sharing import code, report
from dashboard.sharing.host import Host
from dashboard.sharing.links import write_link
from dashboard.sharing.session_file import SUFFIX, from_json, to_json
from dashboard.sharing.sessions import Sessions
from engine.errors import InputError
from engine.record.fingerprint import fingerprint

Message = dict[str, Any]
Answer = Callable[..., None]


class ShareMenu:
    def __init__(self, host: Host, sessions: Sessions) -> None:
        self._host, self._session, self._sessions = host, host.session, sessions

    def handle(self, message: Message, answer: Answer) -> None:
        """Call `answer` once, now or when a job ends. An `error` in it is for the user."""
        actions = {
            "link": self._link,
            "code": self._code,
            "save": self._save,
            "open": self._open,
            "report": self._report,
        }
        actions[message["ask"]](message, answer)

    def _link(self, _: Message, answer: Answer) -> None:
        query, caveats = write_link(self._session)
        answer(query=query, caveats=caveats)

    def _code(self, _: Message, answer: Answer) -> None:
        session, recipe = self._session, self._recipe()
        answer(
            python=code.python_code(session, recipe),
            command=code.command_line(session, recipe),
            caveats=code.caveats(session, recipe),
        )

    def _save(self, _: Message, answer: Answer) -> None:
        name = self._session.file_stem + SUFFIX
        self._session.jobs.start(
            object(),
            self._sessions.saving_steps(),
            lambda saved: answer(name=name, text=to_json(saved)),
            lambda error: answer(error=explain(error)),
            "Saving the session",
        )

    def _open(self, message: Message, answer: Answer) -> None:
        name = str(message.get("name"))
        try:
            saved = from_json(str(message.get("text")), name)
        except InputError as error:
            raise InputError(f"{str(error).removesuffix('.')}. Nothing has changed.") from None
        self._host.close_lesson()
        self._sessions.open(saved, name)
        answer()

    def _report(self, _: Message, answer: Answer) -> None:
        self._require_result()

        def done(record_hash: str) -> None:
            section = report.section(self._session, self._host.tab, record_hash)
            name = f"{self._session.file_stem}-report.html"
            answer(name=name, page=report.page(), section=section)

        self._session.jobs.start(
            object(),
            at_once(partial(fingerprint, self._session.raw)),
            done,
            lambda error: answer(error=explain(error)),
            "Writing the report",
        )

    def _require_result(self) -> None:
        if problem := self._host.tab.shown.problem:
            raise InputError(f"This view has no result yet. {problem}")

    def _recipe(self) -> Recipe:
        self._require_result()
        if (recipe := self._host.tab.recipe()) is None:
            raise InputError("This view shows no numbers that code could repeat.")
        return recipe
