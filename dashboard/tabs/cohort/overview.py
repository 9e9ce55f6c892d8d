"""The Overview: choose the cohort and its groups, and see its principal components."""

from contextlib import suppress
from typing import Any

import numpy as np
import param

from dashboard.plots.components import RecordsPlane
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort, closeness
from dashboard.tabs.cohort.remote import RemoteOffer
from dashboard.tabs.cohort.sources import Sources
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Controls, Field
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Tiles
from engine.cohort.features.names import about
from engine.cohort.statistics.components import PrincipalComponents, principal_components
from engine.cohort.statistics.groups import OTHERS, Groups, label_counts
from engine.errors import InputError
from engine.steps import Steps

_MOST_LABELS = 200
_CLOSED = {"check_on_set": True, "allow_None": True}
_LOADING_TIP = "The feature's weight in this component, after standardising."


class _Menus(param.Parameterized):
    """The settings hold plain text, since a link may come before the table that it is for."""

    positive = param.Selector(label="Positive group", doc="The label to detect.", **_CLOSED)
    negative = param.Selector(label="Negative group", doc="The label to tell it from.", **_CLOSED)


class OverviewView(CohortView[tuple[Groups, PrincipalComponents]]):
    label = "Finding the components"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self.sources, self._menus = Sources(cohort), _Menus()
        self._plot, self._tiles = RecordsPlane("components", self._open), Tiles()
        self._loadings = Table("Loadings", max_height=335, digits=2)
        self._records = Table(
            "Records of the cohort", on_select=self._open, searchable=True, digits=3
        )
        self._points = np.empty((0, 2))
        menus = [Field(name, owner=self._menus) for name in ("positive", "negative")]
        axes = [Field(name, half=True) for name in ("x_component", "y_component")]
        self._controls = Controls(self.settings, [*menus, "features", *axes, "shuffle"])
        self.arrange(
            [self.sources, self._controls, self.caption],
            self.cautions,
            self._tiles,
            flow(
                card(
                    "Principal components",
                    self._plot.figure,
                    RemoteOffer(cohort),
                    basis=400,
                    grow=9,
                ),
                card("", self._loadings, basis=300),
            ),
            card("", self._records, RemoteOffer(cohort, hint="")),
        )
        self.follow(self.settings, "features", "x_component", "y_component")
        self._menus.param.watch(self._choose, ["positive", "negative"])
        session.param.watch(self._mark_open, "entry")

    def refresh(self) -> None:
        self._fill_menus()
        super().refresh()

    def compute(self) -> Steps[tuple[Groups, PrincipalComponents]]:
        yield 0.0
        groups = self.cohort.groups()
        return groups, principal_components(groups, features=self.settings.features)

    def show(self, result: tuple[Groups, PrincipalComponents]) -> None:
        groups, found = result
        self.introduce(groups)
        axes = self._axes(found)
        self._points = found.scores[:, axes]
        names, shares = [f"PC{axis + 1}" for axis in axes], found.explained[axes]
        titles = [f"{n} ({s:.0%} of the variance)" for n, s in zip(names, shares, strict=True)]
        self._plot.show(groups, self._points, titles)
        self._tiles.show(
            [
                ("Positive patients", groups.patient_counts[0], groups.positive),
                ("Positive records", groups.record_counts[0], groups.positive),
                ("Negative patients", groups.patient_counts[1], groups.negative),
                ("Negative records", groups.record_counts[1], groups.negative),
                ("Features", len(found.features), "Those that vary, and that most records have."),
            ]
        )
        loadings = found.loadings[axes].T
        order = np.argsort(-np.hypot(*loadings.T), kind="stable").tolist()
        self._loadings.show(
            ["Feature", *names],
            [(found.features[index], *loadings[index]) for index in order],
            tips={name: about(name).meaning for name in found.features}
            | dict.fromkeys(names, _LOADING_TIP),
        )
        table = groups.table
        sides = [groups.positive if side else groups.negative for side in groups.is_positive]
        rows = zip(groups.rows.tolist(), sides, self._points.tolist(), strict=True)
        people = table.traits or [()] * len(table.records)
        self._records.show(
            ["Record", "Patient", "Group", *["Age", "Sex", "Site"] * bool(table.traits), *names],
            [(table.records[i], table.patients[i], side, *people[i], *xy) for i, side, xy in rows],
            tips={"Record": "Click a row to open its record."},
        )
        self._mark_open()

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        (groups, found), features = self.result, self.settings.features
        lines = [
            f"components = heartloop.principal_components(groups, features={features!r})",
            "print(groups.patient_counts, groups.record_counts, len(components.features))",
            "print(components.explained[:6])",
            "for name, loadings in zip(components.features, components.loadings[:6].T):",
            "    print(name, *loadings)",
        ]
        return Recipe(
            self.command(groups, features=features),
            self.python(groups, lines),
            f"The cohort was {cohort_words(groups)}. Principal components were taken of "
            f"{len(found.features)} standardised features, with empty values set to the median.",
            takes_record=False,
        )

    def _axes(self, found: PrincipalComponents) -> list[int]:
        wanted = (self.settings.x_component, self.settings.y_component)
        return [min(number, len(found.explained)) - 1 for number in wanted]

    def _fill_menus(self) -> None:
        labels, menus = list(label_counts(self.cohort.table))[:_MOST_LABELS], self._menus
        chosen: dict[str, str | None] = {"positive": None, "negative": None}
        with suppress(InputError):
            groups = self.cohort.groups()
            chosen = {"positive": groups.positive, "negative": groups.negative}
        for name, offered in (("positive", labels), ("negative", [*labels, OTHERS])):
            menus.param[name].objects = list(dict.fromkeys(filter(None, [*offered, chosen[name]])))
        with param.parameterized.discard_events(menus):
            menus.param.update(**chosen)
        self._controls.sync()

    def _choose(self, event: Any) -> None:
        """Choosing the other group's label swaps the two."""
        chosen = {"positive": self._menus.positive or "", "negative": self._menus.negative or ""}
        if chosen["positive"] == chosen["negative"]:
            other = "negative" if event.name == "positive" else "positive"
            chosen[other] = event.old if event.old not in (None, OTHERS) else ""
        self.settings.param.update(**chosen)

    def _open(self, index: int) -> None:
        if self.result is not None:
            groups = self.result[0]
            self.cohort.open(groups.table.records[groups.rows[index]])

    def _mark_open(self, *_: Any) -> None:
        if self.result is not None:
            groups, entry = self.result[0], self.session.entry
            fits = np.array([closeness(groups.table.records[row], entry) for row in groups.rows])
            self._plot.ring(self._points[fits == max(fits.max(), 1)])
