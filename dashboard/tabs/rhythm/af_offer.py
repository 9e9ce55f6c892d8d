"""The button of a view that has no AF to show."""

import param

from dashboard.session.entry import Entry
from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.ui.controls import Button, Controls
from engine.record.record import Record


def af_offer(session: Session) -> Controls:
    """It opens the last minute of an episode, and pairs it with the minute before."""

    def done(found: tuple[Entry, Record, str]) -> None:
        entry, record, remark = found
        other = "case:af-before" if entry.key == "case:af-stops" else ""
        session.use(entry, record)
        session.settings(RhythmSettings).param.update(whole_record=True, other_record=other)
        session.notify(remark)

    def open_case() -> None:
        steps = session.library.case_or_kin_steps("af-stops")
        session.jobs.start("open", steps, done, session.report, "Opening the case")

    tip = "A real minute of atrial fibrillation, or else a simulated one."
    return Controls(
        param.Parameterized(), [Button("Open a case of AF", open_case, tip, primary=True)]
    )
