"""Recurrence plots side by side over their measures: the six rhythms, or the pinned windows."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dashboard.plots.thumbnails import Thumbnail, Thumbnails
from dashboard.session.entry import Entry
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.recurrence import DISPLAY, RecurrenceSettings
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.base import Tab
from dashboard.tabs.common.recurrence.analysis import Origin
from dashboard.tabs.common.recurrence.form import group_fields
from dashboard.tabs.common.recurrence.recipe import (
    as_flags,
    as_keywords,
    rqa_methods,
    stated_settings,
)
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.ui.controls import Button, Controls, Field, Fold, Item
from dashboard.ui.layout import card, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.datasets.cases import CASES, SIX_RHYTHMS
from engine.errors import InputError
from engine.record.record import Record
from engine.recurrence.backends.choice import ready_backend
from engine.recurrence.guidelines import saturation
from engine.recurrence.measures import MEASURES, measures_in
from engine.recurrence.plot import recurrence_plot_steps
from engine.recurrence.settings import RULES, SETTINGS, RQASettings
from engine.signal.filters import Filters
from engine.steps import Steps, part

_RHYTHM_S = 6.0
_MOST_PINNED = 12
_PIXELS = 360
_RHYTHMS = f"Each is the first {_RHYTHM_S:g} s of its record, unfiltered."
_KIN = "Simulations stand in for the real cases that cannot be had here."


@dataclass(frozen=True)
class _ComparedWindow:
    """`source` names the record on the command line. Without a `picture`, `remark` says why."""

    title: str
    measures: Mapping[str, Any]
    picture: Thumbnail | None = None
    remark: str = ""
    source: str = ""


class SideBySideView(Tab):
    label = "Drawing the plots"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings, self._chosen = (
            session.settings(RqaSettings),
            session.settings(RecurrenceSettings),
        )
        self._cases: dict[str, tuple[Entry, Record, str]] = {}
        self._shown: list[_ComparedWindow] = []
        self._plots, self._remarks = Thumbnails("compared"), Text()
        self._saturation = SaturationNote(self._chosen)
        self._table = Table(
            "Compared windows", empty="Pin windows in the Measures view to see them here.", digits=4
        )
        self._form = stack(Controls(self._chosen, self._setting_items()))
        self.arrange(
            [Controls(self._settings, [Field("compared", segmented=True)]), self._form],
            card("", self._plots.layout, self._table, self._saturation, self._remarks),
        )
        self._fit()
        session.param.watch(self._fit, ["viewport", "sidebar"])
        self.follow(self._settings, "compared")
        self.follow(session, "pinned")
        self.follow(self._chosen, *(name for name in self._chosen.param if name not in DISPLAY))

    def _fit(self, *_: Any) -> None:
        width = self.session.viewport[0]
        edges = 66 if width < 640 else 98  # The page's and the card's, and the toolbar.
        self._plots.resize(width - 260 * self.session.sidebar - edges)

    def _setting_items(self) -> list[Item]:
        chosen = self._chosen
        return [
            Button(
                "Iwaniec's settings",
                lambda: chosen.apply_preset("iwaniec"),
                "A tenth of the states as neighbours, with an automatic delay and dimension.",
            ),
            *group_fields(chosen, "states"),
            "rule",
            *group_fields(chosen, "neighbourhood"),
            Fold("Distances and lines", group_fields(chosen, "distances and lines")),
        ]

    @property
    def subject(self) -> str:
        return "Side by side"

    def compute(self) -> Steps[list[_ComparedWindow]]:
        if self._settings.compared == "rhythms":
            every = [self._rhythm_steps(key) for key in SIX_RHYTHMS]
        else:
            every = [self._pinned_steps(row) for row in self.session.pinned[-_MOST_PINNED:]]
        found = []
        for index, steps in enumerate(every):
            found.append((yield from part(steps, index / len(every), (index + 1) / len(every))))
        return found

    def draw(self, result: list[_ComparedWindow]) -> None:
        rhythms = self._settings.compared == "rhythms"
        self._shown, self._form.visible = result, rhythms
        self._plots.show([each.picture for each in result if each.picture])
        keys = ("dim", "delay", *measures_in("pinned rows"))
        self._table.show(
            ["Window", "Dimension", "Delay", *(MEASURES[key][0] for key in keys[2:])],
            [[each.title, *map(each.measures.get, keys)] for each in result if each.measures],
            tips=dict(MEASURES.values()),
        )
        pairs = [(each.measures.get("rr"), each.measures.get("det")) for each in result]
        saturated = [(rr, det) for rr, det in pairs if rr and det and saturation(rr, det)]
        # Pinned rows have settings of their own, which the button would not change.
        self._saturation.show(*max(saturated, default=(0, 0)), mendable=rhythms)
        remarks = dict.fromkeys(each.remark for each in result if each.remark)
        self._remarks.show("\n".join([*[_RHYTHMS] * rhythms, *remarks]))

    def recipe(self) -> Recipe | None:
        if not (sources := [each.source for each in self._shown if each.source]):
            return None
        settings = self._chosen.to_engine()
        options = stated_settings(settings)
        return Recipe(
            ["rqa", *sources, "--duration", f"{_RHYTHM_S:g}", *as_flags(options)],
            f"for name in {sources!r}:\n"
            f"    x = heartloop.read(name).signal(duration_s={_RHYTHM_S:g})\n"
            f"    print(name, heartloop.rqa(x{as_keywords(options)}).measures())",
            rqa_methods(
                f"The recurrence plot of each record's first {_RHYTHM_S:g} s", settings, "mV"
            ),
            takes_record=False,
        )

    def _rhythm_steps(self, key: str) -> Steps[_ComparedWindow]:
        case = CASES[key]
        if key not in self._cases:
            try:
                self._cases[key] = yield from self.session.library.case_or_kin_steps(key)
            except InputError:
                return _ComparedWindow(case.title, {}, remark=f"{case.title} cannot be had here.")
        entry, record, remark = self._cases[key]
        origin = Origin(record, "lead", record.channel_index(), 0.0, _RHYTHM_S, None, None)
        found = yield from _plot_steps(entry.title, origin, self._chosen.to_engine())
        return replace(found, remark=remark and _KIN, source=entry.source)

    def _pinned_steps(self, row: Mapping[str, Any]) -> Steps[_ComparedWindow]:
        """The table keeps the row's own measures, whether or not it can be drawn again."""
        title = str(row.get("label") or f"{row.get('record')}, {row.get('start_s')} s")
        try:
            if row["kind"] != "auto":
                raise InputError("it is of two signals")
            entry = self._entry_of(row)
            filters = Filters(**{each.name: row[f"filter_{each.name}"] for each in fields(Filters)})
            is_open = entry == self.session.entry
            raw = self.session.raw if is_open else (yield from entry.open_steps())
            record = self.session.prepared(raw, filters)
            source = row["signal"] if row["series"] == "vcg" else None
            place = (record.channel_index(row["channel"]), row["start_s"], row["duration_s"])
            origin = Origin(record, row["series"], *place, row["annotations"], source)
            stated = {name: row[name] for name in SETTINGS if name in row and name not in RULES}
            settings = RQASettings(**stated, **{row["rule"]: row["rule_value"]})
            found = yield from _plot_steps(title, origin, settings)
            if found.measures["rr"] != row["rr"]:
                raise InputError("its record or its edits have changed since")
        except (InputError, OSError, KeyError, TypeError) as error:
            why = error if isinstance(error, InputError | OSError) else "its row lacks settings"
            return _ComparedWindow(title, row, remark=f"{title} is not drawn: {why}.")
        return replace(found, measures=row)

    def _entry_of(self, row: Mapping[str, Any]) -> Entry:
        """Rows of the first release name their record by its title alone."""
        session = self.session
        if row.get("record_key"):
            return session.find(str(row["record_key"]))
        for entry in session.entries.values():
            if entry.title.rpartition("/")[2] == row["record"]:
                return entry
        raise InputError("its record is not here")


def _plot_steps(title: str, origin: Origin, settings: RQASettings) -> Steps[_ComparedWindow]:
    series = yield from part(origin.steps(), 0, 0.2)
    settings = replace(settings, backend=ready_backend())
    plot = yield from part(recurrence_plot_steps(series.values, settings), 0.2, 0.5)
    found = yield from part(plot.rqa_steps(), 0.5, 0.8)
    image = yield from part(plot.image_steps(width=_PIXELS, height=_PIXELS), 0.8, 1)
    signal = series.values.reshape(len(series.values), -1)[: plot.n, 0]
    extent, unit = (plot.n / series.fs, "s") if series.fs else (plot.n, "intervals")
    measures = {"dim": found.dim, "delay": found.delay, **found.measures()}
    return _ComparedWindow(title, measures, Thumbnail(title, image.values, signal, extent, unit))
