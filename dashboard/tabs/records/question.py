"""Put a reader's question to the user, with a preview of the file."""

from typing import Any

from panel.viewable import Viewer

from dashboard.session.state import Asking, Session
from dashboard.ui.component import Component
from dashboard.values import without_flags
from engine.errors import InputError
from engine.record.record import Record


class QuestionCard(Viewer):
    """Asks about a file that could not open, or else about what the open one leaves unsettled."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._waived: Record | None = None
        self._view = Component("question", self._receive)
        self._show()
        session.param.watch(self._show, ["asking", "raw"])

    @property
    def asking(self) -> Asking | None:
        session = self._session
        if session.asking is None and session.raw.questions and session.raw is not self._waived:
            return Asking(session.entry, session.raw.questions[0], "records")
        blocked: Asking | None = session.asking
        return blocked

    def _show(self, *_: Any) -> None:
        asking = self.asking
        self._view.visible = asking is not None
        if asking is None:
            self._view.set(text="")
            return
        question, blocked = asking.question, self._session.asking is not None
        self._view.set(
            title=f"{asking.entry.title} {'needs an answer' if blocked else 'leaves a doubt'}",
            text=without_flags(question.text),
            option=question.option,
            choices=list(question.choices),
            preview=[list(row) for row in question.preview],
            skip="Do not open it" if blocked else "Leave it as it is",
        )

    def _receive(self, message: dict[str, Any]) -> None:
        session, asking = self._session, self.asking
        if asking is None:
            return
        if "answer" in message:
            try:
                entry = asking.entry.answered({asking.question.option: message["answer"]})
            except InputError as error:
                session.report(error)
            else:
                session.open(entry, tab=asking.tab)
        elif session.asking is not None:
            session.param.update(asking=None, tab=asking.tab)
        else:
            self._waived = session.raw
            self._show()

    def __panel__(self) -> Component:
        return self._view
