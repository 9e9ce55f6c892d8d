"""The Change view: where the record's attractor departs from that of a reference stretch."""

import dataclasses
from typing import Any

import numpy as np
import param

from dashboard.filter_flags import filter_call
from dashboard.plots.change import DistancePlot, MeshPlots
from dashboard.session.entry import Entry
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.recurrence.analysis import other_record_steps
from dashboard.tabs.dynamics.exports import columns_as_csv, command_words, keywords
from dashboard.tabs.dynamics.view import DynamicsView
from dashboard.ui.controls import Button, Controls, Field, Fold
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text, Tiles
from engine.beats.notices import percent
from engine.change.detection import Changes, ChangeSettings, detect_changes_steps
from engine.steps import Steps

_REFERENCE = ("reference_start_s", "reference_s")
_FOLDED = ("window_s", "step_s", "delay_ms", "bits")
_DISTANCES = {"hellinger": "weighted Hellinger distance", "correlation": "correlation distance"}
_BASELINES = {"remove": "after a 2 Hz high-pass", "keep": "baseline kept"}
_TIPS = {
    "Time (s)": "The middle of the window; click a row to go there in every tab.",
    "Distance": "0 is the reference's attractor, and 1 has nothing in common with it.",
    "Rise": "The height over the median distance of the minute around it.",
    "Noise": "How much of the window is noise, a gap or excluded: then that is the likely change.",
}


class ChangeView(DynamicsView[Changes]):
    label = "Sliding the window"
    reference = param.Selector(
        label="Reference from", doc="The record that holds the reference, such as a healthy one."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        settings = self.settings
        self._distance = DistancePlot(self._move_reference, self._move_threshold, self._go_to)
        self._meshes, self._tiles = MeshPlots(), Tiles()
        self._notice = Text(role="warning")
        self._headings = Text(role="heading"), Text(role="heading")
        self._table = Table(
            "Events",
            on_select=self._go_to,
            empty="No peak passes the threshold. Drag its line down to see lesser ones.",
            max_height=330,
        )
        self._controls = Controls(settings, self._control_items())
        self._list_references()
        save = Button("Save the distances", self._save, "Both meshes' distances, as CSV.")
        hint = Text("Drag the green reference or the dashed threshold. Click an event to go there.")
        pairs = zip(self._headings, self._meshes.figures, strict=True)
        self.arrange(
            [self._controls, self.aside(self._tiles, hint, Controls(settings, [save]))],
            card("Distance from the reference", self._notice, self._distance.figure),
            flow(
                *(card("", *pair, basis=280, grow=9) for pair in pairs),
                card("", self._table, basis=320),
            ),
        )
        self.follow(session, "record", "channel")
        self.follow(settings, *_REFERENCE, *_FOLDED, "baseline", "measure", "reference_record")
        settings.param.watch(self._list_references, "reference_record")
        self.param.watch(lambda e: settings.param.update(reference_record=e.new), "reference")
        session.param.watch(self._list_references, ["entry", "own"])
        settings.param.watch(self._judge, ["mesh", "threshold"])
        settings.param.watch(self._show_event, "event")
        session.param.watch(lambda _: self._controls.sync(), "record")

    def _control_items(self) -> list[Any]:
        return [
            Field("reference", owner=self),
            *(Field(name, half=True) for name in _REFERENCE),
            Button(
                "Fit the reference to this record",
                self._fit_reference,
                "Start the reference at zero, and shorten it and the window as needed.",
                when=self._overhangs,
                primary=True,
            ),
            Field("mesh", segmented=True),
            Field("baseline", segmented=True),
            "threshold",
            Fold("More settings", ["measure", *(Field(name, half=True) for name in _FOLDED)]),
        ]

    def _list_references(self, *_: Any) -> None:
        key = self.settings.reference_record
        with param.parameterized.discard_events(self):
            self.param.reference.objects = {"This record": "", **self.session.menu(key)}
            self.reference = key
        self._controls.sync()

    def _other(self) -> Entry | None:
        key = self.settings.reference_record
        return None if key in ("", self.session.entry.key) else self.session.find(key)

    def compute(self) -> Steps[Changes]:
        settings, session = self.settings, self.session
        chosen = ChangeSettings(
            **{name: getattr(settings, name) for name in (*_REFERENCE, *_FOLDED, "baseline")},
            measure=None if settings.measure == "auto" else settings.measure,
        )
        reference = None
        if self._other() is not None:
            reference = yield from other_record_steps(session, settings.reference_record)
        return (
            yield from detect_changes_steps(
                session.record, chosen, channel=session.channel, reference=reference
            )
        )

    def show(self, result: Changes) -> None:
        record, other = self.session.record, self._other()
        self._distance.show(result, record.duration_s)
        self._meshes.show(result, record.channels[self.session.channel].unit)
        whose = "Reference" if other is None else f"Reference: {other.title}"
        self._headings[0].show(_titled(whose, result.reference_s))
        self._notice.show(" ".join(result.notices))
        self._judge()

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        found, used = self.result, self.result.settings
        start_s, end_s = self.settings.reference_start_s, self._reference_end_s()
        other, reference = self._other(), ""
        source = other and (other.source or other.title)
        if other is not None:
            filtered = filter_call(self.session.filters)
            reference = f", reference=heartloop.read({source!r}{keywords(other.answers)}){filtered}"
        options = {
            "--reference-record": source,
            "--reference": f"{start_s:.10g}:{end_s:.10g}",
            "--mesh": used.mesh,
            "--baseline": used.baseline,
            "--measure": found.measure,
            "--bits": used.bits,
            "--window": used.window_s,
            "--step": used.step_s,
            "--delay-ms": used.delay_ms,
            "--threshold": used.threshold,
        }
        changed = ", ".join(
            f"{each.name}={getattr(used, each.name)!r}"
            for each in dataclasses.fields(used)
            if getattr(used, each.name) != each.default
        )
        return Recipe(
            ["change", *command_words(options)],
            f"settings = heartloop.ChangeSettings({changed})\n"
            f"changes = heartloop.detect_changes(record, settings, channel=channel{reference})\n"
            "print(changes.cells, changes.threshold)\n"
            "for event in changes.events:\n"
            "    print(event.time_s, event.distance, event.rise)",
            f"Changes were detected on two-dimensional attractors (delay {used.delay_ms:g} ms, "
            f"{used.bits} bits, {_BASELINES[used.baseline]}). "
            f"Windows of {used.window_s:g} s, every {used.step_s:g} s, were compared with the "
            f"stretch from {start_s:g} to {end_s:g} s{f' of {other.title}' if other else ''} "
            f"by the {_DISTANCES[found.measure]} of their "
            f"counts on a {used.mesh} mesh of {found.cells} cells. Peaks above "
            f"{found.threshold:.3f} were taken as events.",
            windowed=False,
        )

    def _judge(self, *_: Any) -> None:
        if self.result is None:
            return
        settings = self.settings
        self.result = found = self.result.judged(mesh=settings.mesh, threshold=settings.threshold)
        self._distance.mark(found)
        self._controls.hint(threshold=f"auto ({found.threshold:.2f})")
        tiles: list[tuple[str, Any, str]] = [
            ("Cells", found.cells, "How many cells the chosen mesh has."),
            ("Events", len(found.events), "How many peaks pass the threshold."),
        ]
        if not found.own_reference:  # A record that differs all along has no events.
            median = f"{np.nanmedian(found.distance):.2f}"
            tiles.append(("Median distance", median, "How far the record lies from the other."))
        self._tiles.show(tiles)
        self._show_event()

    def _show_event(self, *_: Any) -> None:
        if self.result is None:
            return
        found = self.result
        index = self.settings.event - 1 if self.settings.event <= len(found.events) else 0
        noisy = zip(found.events, found.event_noise_share, strict=True)
        rows = [
            (
                rank,
                round(each.time_s, 2),
                round(each.distance, 3),
                round(each.rise, 3),
                _noise(noise),
            )
            for rank, (each, noise) in enumerate(noisy, 1)
        ]
        self._table.show(["#", *_TIPS], rows, tips=_TIPS, selected=index)
        stretch = found.window_at(found.events[index].time_s if rows else found.peaks_s[0])
        self._distance.highlight(*stretch)
        self._meshes.compare(found.attractor(*stretch))
        title = f"Event {index + 1}" if rows else "Highest peak"
        self._headings[1].show(_titled(title, stretch))

    def _go_to(self, index: int) -> None:
        if self.result is not None and index < len(self.result.events):
            self.settings.event = index + 1
            self.session.set_window(self.result.events[index].time_s - self.session.duration_s / 2)

    def _move_reference(self, one_s: float, other_s: float) -> None:
        shortest_s, longest_s = self.settings.param.reference_s.bounds
        length_s = min(max(round(abs(other_s - one_s), 1), shortest_s), longest_s)
        latest_s = (self.session.record.duration_s - length_s) * 10 // 1 / 10
        start_s = max(min(round(min(one_s, other_s), 1), latest_s), 0.0)
        self.settings.param.update(reference_start_s=start_s, reference_s=length_s)

    def _move_threshold(self, level: float) -> None:
        self.settings.threshold = min(max(round(level, 2), 0.01), 1.0)

    def _reference_end_s(self) -> float:
        return float(self.settings.reference_start_s + self.settings.reference_s)

    def _overhangs(self) -> bool:
        record, needed_s = (
            self.session.record,
            max(self._reference_end_s(), self.settings.window_s),
        )
        return record.fs is not None and 1 <= record.duration_s < needed_s

    def _fit_reference(self) -> None:
        settings, whole_s = self.settings, self.session.record.duration_s
        settings.param.update(
            reference_start_s=0.0,
            reference_s=min(settings.reference_s, round(whole_s / 3, 1)),
            window_s=min(settings.window_s, round(whole_s / 5, 1)),
            step_s=min(settings.step_s, max(round(whole_s / 20, 1), 0.1)),
        )

    def _save(self) -> None:
        if self.result is not None:
            columns = {"time_s": self.result.times_s, **self.result.distance_by_mesh}
            self._controls.download("change-distances.csv", columns_as_csv(columns))


def _noise(share: float) -> str:
    return percent(share) if share > 0.01 else ""


def _titled(title: str, stretch: tuple[float, float]) -> str:
    return f"{title}, {round(stretch[0], 1):g} to {round(stretch[1], 1):g} s"
