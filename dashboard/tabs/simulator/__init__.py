"""The Simulator tab: a model of one heart, and the 12-lead ECG that it makes."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from dashboard.session.jobs import explain
from dashboard.session.own_records import adopt_simulation
from dashboard.session.recipes import Recipe
from dashboard.session.state import WINDOW, Session
from dashboard.settings.simulator import SimulatorSettings
from dashboard.tabs.common.base import Tab
from dashboard.tabs.simulator.compare import CompareView
from dashboard.tabs.simulator.model import ModelView
from dashboard.tabs.simulator.runs import (
    MODEL_FILE,
    Runner,
    SimulatorRun,
    compared_recipe,
    recipe_of,
)
from dashboard.tabs.simulator.sheet import SheetView
from dashboard.ui.component import Component
from dashboard.ui.controls import Button, Controls, Field, Fold
from dashboard.ui.layout import stack
from dashboard.ui.text import Text
from engine.errors import InputError
from engine.io.writing import export_steps
from engine.simulator.model import LARGEST_FILE_BYTES, model_from_json, model_to_json
from engine.steps import Steps, part


class _View(Protocol):
    layout: Any

    def draw(self, run: SimulatorRun, extra: Any) -> None: ...


_VIEWS: dict[str, Callable[[], _View]] = {
    "sheet": SheetView,
    "model": ModelView,
    "compare": CompareView,
}


class SimulatorTab(Tab):
    """The views share one run and one sidebar, so they are parts of this tab and not tabs."""

    label = "Simulating"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._settings = settings = session.settings(SimulatorSettings)
        self._runner = Runner(session, settings)
        self._run: SimulatorRun | None = None
        self._views: dict[str, _View] = {}
        self._stage, self._remarks = stack(), Text()
        self._controls = Controls(settings, self._control_items())
        self._toolbar = Controls(settings, self._toolbar_items(), inline=True)
        loader = {
            "label": "Load a model",
            "tip": "Simulate from a model that was saved as JSON.",
            "accept": ".json,application/json",
            "maxBytes": LARGEST_FILE_BYTES + 1,
        }
        self.arrange(
            [self._controls, Component("text-file", self._load, props=loader)],
            self._stage,
            self._remarks,
        )
        # Above the results, so that a view which fails leaves a way to the others.
        self._view[-1].insert(0, self._toolbar)
        self.follow(session, *WINDOW)
        self.follow(settings)

    def _control_items(self) -> list[Any]:
        settings = self._settings
        return [
            "model",
            Button(
                "Fit the current record",
                lambda: setattr(settings, "model", "record"),
                "Make the model of the open record, from the window or a minute if that is longer.",
                when=lambda: settings.model != "record",
            ),
            *("heart_rate_bpm", "variability", "ectopy", "noise_mv", "wander_mv", "centres"),
            Fold("Rhythms and atrial beats", ["breathing_ms", "mayer_ms", "supraventricular"]),
            Fold(
                "Matrix, seed and duration",
                [
                    Field("matrix", segmented=True),
                    Field("seed", half=True),
                    Field("duration_s", half=True),
                    "sheet_start_s",
                ],
            ),
        ]

    def _toolbar_items(self) -> list[Any]:
        def ready() -> bool:
            return self._run is not None

        return [
            Field("view", segmented=True),
            Button(
                "Open as the current record",
                self._open,
                "Analyse the simulated record in every other tab.",
                when=ready,
                primary=True,
            ),
            Button(
                "Save WFDB",
                partial(self._export, ".hea"),
                "Download the simulated record, with its true beats and P waves as annotations.",
                when=ready,
            ),
            Button(
                "Save CSV",
                partial(self._export, ".csv"),
                "Download the simulated record as CSV, with columns that mark its true beats.",
                when=ready,
            ),
            Button("Save the model", self._save, "Download the model as JSON.", when=ready),
        ]

    def compute(self) -> Steps[tuple[str, SimulatorRun, Any]]:
        view, sheet_start_s = self._settings.view, self._settings.sheet_start_s
        run = yield from part(self._runner.steps(), 0, 0.5)
        extra: Any = sheet_start_s
        if view == "compare":
            extra = yield from part(CompareView.steps(run), 0.5, 1)
        return view, run, extra

    def draw(self, result: tuple[str, SimulatorRun, Any]) -> None:
        chosen, run, extra = result
        self._run = run
        if chosen not in self._views:
            self._views[chosen] = _VIEWS[chosen]()
            self._stage.append(self._views[chosen].layout)
        self._views[chosen].draw(run, extra)
        for key, view in self._views.items():
            view.layout.visible = key == chosen
        self._controls.hint(
            heart_rate_bpm=f"{run.model.heart_rate_bpm:.0f}",
            centres=str(len(run.model.basis.weights)),
        )
        self._toolbar.sync()
        self._remarks.show(" ".join(filter(None, _remarks_on(run))))

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._run = None
        self._toolbar.sync()

    def recipe(self) -> Recipe | None:
        run = self._run
        # Once a simulation is open, a recipe would fit that in place of the real record.
        if run is None or (run.fit is not None and run.subject.record is not self.session.record):
            return None
        # Beside a record, the command's --model would write the model file and not read it.
        comparing = self._settings.view == "compare" and run.origin != "file"
        same = run.subject.record is self.session.record
        return compared_recipe(run) if comparing and same else recipe_of(run)

    def _open(self) -> None:
        if (run := self._run) is not None:
            self._runner.opened(run)
            record = run.simulation.record
            adopt_simulation(self.session, record, run.model, run.options)
            self.session.notify(f"{record.name} is now the current record in every tab.")

    def _export(self, suffix: str) -> None:
        if self._run is not None:
            record = self._run.simulation.record_for(suffix)
            self.session.jobs.start(
                (self, suffix),
                export_steps(record, record.name + suffix),
                lambda file: self._toolbar.download(*file),
                lambda error: self.session.notify(explain(error), "error"),
                "Writing the record",
            )

    def _save(self) -> None:
        if self._run is not None:
            self._toolbar.download(MODEL_FILE, model_to_json(self._run.model))

    def _load(self, message: dict[str, Any]) -> None:
        text = str(message.get("text"))
        try:
            model_from_json(text, str(message.get("name")))
        except InputError as error:
            self.session.notify(str(error), "error")
            return
        self._settings.param.update(model="file", model_json=text, centres=None)


def _remarks_on(run: SimulatorRun) -> list[str]:
    subject, fitted = run.subject, ""
    if run.fit is not None:
        fitted = (
            f"Fitted to {subject.record.name} from {subject.start_s:g} s to "
            f"{subject.start_s + subject.duration_s:g} s."
        )
    invented = "The model is of one lead, which stands as lead II; the other leads are invented."
    return [fitted, invented * (run.model.source == "lag"), run.model.credit]
