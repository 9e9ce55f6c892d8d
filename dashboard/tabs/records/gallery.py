"""The gallery of cases: each opens in the view that shows it."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import param
from panel.viewable import Viewer

from dashboard.session.entry import Entry
from dashboard.session.jobs import Cancelled, explain
from dashboard.session.state import Session
from dashboard.settings.dynamics import DynamicsSettings
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.ui.component import Component
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card
from engine.datasets.cases import CASES, SIX_RHYTHMS
from engine.record.record import Record
from engine.signal.filters import Filters
from engine.steps import Steps

# The settings that a tab's cases start from the defaults of.
_SETTINGS: dict[str, type[param.Parameterized]] = {
    "recurrence": RecurrenceSettings,
    "rqa": RecurrenceSettings,
    "dynamics": DynamicsSettings,
}
_LEAD = "recurrence.dim=5&recurrence.delay=4"
_IWANIEC = f"{_LEAD}&recurrence.rule=neighbours&recurrence.neighbours=0.1"
_MEWETT = f"{_LEAD}&recurrence.rule=radius_fraction&recurrence.radius_fraction=0.1"
_RHYTHM = "tab=rhythm&rhythm.whole_record=1&rhythm.view="
# Each group's title, its cases, the view that shows them, and that view as a link's parameters.
_GROUPS = [
    ("Six rhythms", SIX_RHYTHMS, "Recurrence", f"tab=recurrence&duration=6&{_IWANIEC}"),
    (
        "Waves and rhythm",
        ("normal-beats", "paced-beats"),
        "Recurrence",
        f"tab=recurrence&duration=2.5&{_MEWETT}",
    ),
    ("Waves and rhythm", ("ectopy",), "Tachograms", f"{_RHYTHM}tachograms"),
    (
        "Waves and rhythm",
        ("events",),
        "Change",
        "tab=dynamics&dynamics.view=change&dynamics.baseline=keep",
    ),
    ("Atrial fibrillation", ("af-goes-on", "af-stops"), "AF termination", f"{_RHYTHM}af"),
    (
        "Atrial fibrillation",
        ("af-before",),
        "AF pair",
        f"{_RHYTHM}pair&rhythm.other_record=case:af-stops",
    ),
    ("Loops", ("healthy", "infarction"), "3D VCG", "tab=vcg&duration=5&vcg.source=auto"),
]
_SIDE_BY_SIDE = f"tab=rqa&rqa.view=compare&rqa.compared=rhythms&{_IWANIEC}"
_TIP = "Real records that show the papers' own cases."
_LINKS = {key: link for _, keys, _, link in _GROUPS for key in keys}


class Gallery(Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        cards = [
            [key, group, CASES[key].title, CASES[key].sentence, view, CASES[key].credit]
            for group, keys, view, _ in _GROUPS
            for key in keys
        ]
        self._cards = Component("gallery", self._receive, props={"cards": cards, "missing": None})
        show = Button("Gallery of cases", partial(setattr, session, "gallery", True), _TIP)
        self.button = Controls(self, [show])
        self._view = card("", self._cards)
        session.param.watch(self._mirror, "gallery")
        self._mirror()

    def _mirror(self, *_: Any) -> None:
        self._view.visible = self._session.gallery
        self._cards.set(missing=None)

    def _receive(self, message: dict[str, Any]) -> None:
        if (key := message.get("open")) in CASES:
            self._open(key, CASES[key].kin if message.get("kin") else f"case:{key}")
        elif "compare" in message:
            self._show(_SIDE_BY_SIDE, "")
        else:
            self._session.gallery = False

    def _open(self, key: str, source: str) -> None:
        session = self._session

        def load() -> Steps[tuple[Entry, Record]]:
            entry = session.find(source)
            return entry, (yield from entry.open_steps())

        def done(found: tuple[Entry, Record]) -> None:
            case, filtered = CASES[key], session.filters.active
            # What the sentence says holds of the record as it is.
            session.set_filters(Filters())
            session.use(*found)
            words = f"{case.title}. {case.sentence}"
            if source == case.kin:
                words = f"“{found[0].title}” stands in for the real case, {case.title}."
            self._show(_LINKS[key], words + " The filters are now off." * filtered)

        def failed(error: Exception) -> None:
            if not isinstance(error, Cancelled):
                kin = session.library.entries.get(CASES[key].kin)
                self._cards.set(missing=[key, explain(error), kin and kin.title])

        session.jobs.start("open", load(), done, failed, "Opening the case")

    def _show(self, link: str, words: str) -> None:
        session, query = self._session, dict(parse_qsl(link))
        if kind := _SETTINGS.get(query["tab"]):
            names = set(kind.param) - {"name"}
            session.settings(kind).param.update({name: kind.param[name].default for name in names})
        session.gallery = False
        session.notify(words)
        session.follow(query)

    def __panel__(self) -> Any:
        return self._view
