"""The 3D VCG tab: the heart vector's loop in motion, and its 46 features."""

import math
from dataclasses import dataclass
from typing import Any

from dashboard.plots.loop import LoopPlayer
from dashboard.session.recipes import Recipe
from dashboard.session.state import WINDOW, Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.vcg import VcgSettings
from dashboard.tabs.common.base import Tab
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import card
from dashboard.ui.table import Table
from dashboard.ui.text import Text, Tiles
from engine.steps import Steps, part
from engine.vcg.features import vcg_features_steps
from engine.vcg.reference import about
from engine.vcg.source import available_sources, choose_source
from engine.vcg.trajectory import VcgTrajectory, trajectory_steps
from engine.vcg.vectors import Vectors, loop_vectors

_LONGEST_LOOP_S = 30
_HEADLINES = ("rr_avg", "qt_avg", "r_mag", "t_mag", "rt_ang", "t_pos")
_COLUMN_TIPS = {
    "Healthy": "Yang's (2009) mean ± SD over the PTB database's healthy controls.",
    "Infarction": "Yang's (2009) mean ± SD over the PTB database's infarctions.",
    "Key": "The feature's name in JSON and in feature tables.",
}
_PUBLISHED_NOTE = (
    "Healthy and infarction figures are from Table 8.2 of Yang (2009), on PTB. They are "
    "left out where its definition differs from ours, or is not given."
)
_NOT_ANATOMICAL_NOTE = (
    "These axes are not the body's, so vectors, angles and octants describe the attractor alone. "
    "Only the intervals compare with Yang's (2009) figures."
)


@dataclass(frozen=True, eq=False)
class _LoopResult:
    path: VcgTrajectory
    vectors: Vectors
    features: dict[str, float]
    unit: str
    basis: str
    notices: tuple[str, ...]


class VcgTab(Tab):
    label = "Tracing the loop"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = session.settings(VcgSettings)
        self._loop: _LoopResult | None = None
        self._player, self._tiles = LoopPlayer(), Tiles()
        self._heading, self._remarks, self._caveat = Text(role="heading"), Text(), Text()
        self._table = Table("VCG features", max_height=520)
        self._controls = Controls(self._settings, self._control_items())
        self.arrange(
            [self._controls, self._remarks, self._tiles],
            card("", self._heading, self._player),
            card("", self._table, self._caveat),
        )
        self.follow(session, *WINDOW)
        self.follow(self._settings, "source", "delay_samples")
        self._settings.param.watch(self._paint, ["colour", "fixed_scale", "vectors"])
        session.param.watch(self._show_brush, "brush")
        self._show_brush()

    def _control_items(self) -> list[Any]:
        session, settings = self.session, self._settings
        return [
            "source",
            Field("delay_samples", when=lambda: self._source_name() == "lag"),
            "colour",
            Field("fixed_scale", when=lambda: settings.colour in ("speed", "curvature")),
            Field("vectors", when=lambda: self._loop is None or self._loop.path.source.is_ecg),
            Button(
                "Open a 12-lead sample",
                lambda: session.open("sample:ecg12"),
                "See a true vectorcardiogram, on the body's own axes.",
                when=lambda: self._source_name() in ("", "lag", "channels"),
                primary=True,
            ),
            Button(
                "Recurrence plot of the loop",
                self._open_recurrence,
                "Take this trajectory as the state space; what you brush there lights up here.",
            ),
            Button(
                "Clear the brushed stretch",
                lambda: setattr(session, "brush", ()),
                "Show the whole loop evenly again.",
                when=lambda: bool(session.brush),
            ),
        ]

    def _source_name(self) -> str:
        return self._loop.path.source.name if self._loop else ""

    def compute(self) -> Steps[_LoopResult]:
        session, settings = self.session, self._settings
        record, start_s, duration_s = session.record, session.start_s, session.duration_s
        source = choose_source(
            record,
            settings.source if settings.source in available_sources(record) else None,
            channel=session.channel,
            delay_samples=settings.delay_samples,
            start_s=start_s,
        )
        shown_s = min(duration_s, _LONGEST_LOOP_S)
        share = shown_s / (shown_s + duration_s)
        tracing = trajectory_steps(record, source, start_s=start_s, duration_s=shown_s)
        path = yield from part(tracing, 0, share)
        measuring = vcg_features_steps(record, source, start_s=start_s, duration_s=duration_s)
        found = yield from part(measuring, share, 1)
        unit = record.channels[source.channels[0]].unit
        return _LoopResult(
            path, loop_vectors(path), found.features, unit, found.basis, found.notices
        )

    def draw(self, result: _LoopResult) -> None:
        self._loop, source = result, result.path.source
        self._paint()
        self._heading.show(source.description)
        self._remarks.show("\n\n".join(self._remarks_on(result)))
        self._controls.hint(delay_samples=f"auto: {source.delay_samples}")
        self._tiles.show(_tile(name, result) for name in _HEADLINES if source.is_ecg)
        self._table.show(
            ["Feature", "Value", "Unit", "Healthy", "Infarction", "Key"],
            [_row(name, result) for name in result.features],
            tips=_COLUMN_TIPS | {about(k).title: about(k).meaning for k in result.features},
        )
        caveat = _PUBLISHED_NOTE if source.anatomical else _NOT_ANATOMICAL_NOTE
        self._caveat.show(f"{result.basis} {caveat}".strip())

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._loop = None
        self._controls.sync()
        self._tiles.show([])
        self._remarks.show("")

    def recipe(self) -> Recipe | None:
        if self._loop is None:
            return None
        source = self._loop.path.source
        flags = ["--source", source.name]
        lags = ""
        if source.name == "lag":
            flags += ["--delay", str(source.delay_samples)]
            lags = f", channel=channel, delay_samples={source.delay_samples}"
        return Recipe(
            ["vcg", *flags],
            f"found = heartloop.vcg_features(\n    record, source={source.name!r}{lags}, "
            "start_s=start_s, duration_s=duration_s\n)\nprint(found.features)",
            f"Trajectory: {source.description}. An ECG is low-passed at 80 Hz, with the origin at "
            "the PR segment. Q, R and T vectors are the median beat's; octant features are plain "
            "statistics of the vector's length.",
        )

    def _remarks_on(self, loop: _LoopResult) -> list[str]:
        source, asked = loop.path.source, self._settings.source
        lacking = asked not in ("auto", source.name)
        remarks = {
            "This record lacks the leads for the chosen source.": lacking,
            "One lead, drawn against itself a little later, makes a loop for each wave. The axes "
            "are not the body's.": source.name == "lag" and source.is_ecg,
            f"The loop shows the window's first {_LONGEST_LOOP_S} s; the features take all of "
            "it.": self.session.duration_s > _LONGEST_LOOP_S,
        }
        return [*loop.notices, *(text for text, applies in remarks.items() if applies)]

    def _paint(self, *_: Any) -> None:
        if (loop := self._loop) is not None:
            settings = self._settings
            vectors = loop.vectors if settings.vectors else None
            self._player.show(loop.path, vectors, loop.unit, settings.colour, settings.fixed_scale)

    def _show_brush(self, *_: Any) -> None:
        self._player.light(self.session.brush)
        self._controls.sync()

    def _open_recurrence(self) -> None:
        self.session.settings(RecurrenceSettings).choose_series("vcg")
        self.session.tab = "recurrence"


def _unit(name: str, loop: _LoopResult) -> str:
    return about(name).unit.replace("mV", loop.unit or "unit")


def _tile(name: str, loop: _LoopResult) -> tuple[str, str | None, str]:
    value, unit = loop.features[name], _unit(name, loop)
    decimals = 2 if name.endswith("mag") and abs(value) < 10 else 0
    text = f"{value:.{decimals}f}{'' if unit == '°' else ' '}{unit}"
    return about(name).title, text.strip() if math.isfinite(value) else None, about(name).meaning


def _row(name: str, loop: _LoopResult) -> list[Any]:
    described = about(name)
    comparable = loop.path.source.anatomical or described.unit == "ms"
    published = [
        f"{group[0]:g} ± {group[1]:g}" if group and comparable else ""
        for group in (described.healthy, described.infarction)
    ]
    value = float(f"{loop.features[name]:.4g}")
    return [described.title, value, _unit(name, loop), *published, name]
