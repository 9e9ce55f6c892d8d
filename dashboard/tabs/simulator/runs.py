"""From the Simulator tab's settings to a simulation, and back to the code that repeats it."""

from dataclasses import dataclass, replace
from typing import Any

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.simulator import ENGINE_OPTIONS, SimulatorSettings
from engine.errors import InputError
from engine.record.record import Record
from engine.simulator.fitting import ModelFit, fit_steps, refitted, with_centres
from engine.simulator.model import DEFAULT_CENTRES, EcgModel, model_from_json
from engine.simulator.presets import PRESETS, load_ecg_model
from engine.simulator.simulation import Simulation, simulate_ecg
from engine.steps import Steps
from engine.vcg.source import choose_source

MODEL_FILE = "model.json"
# The usual window holds half a dozen beats: too few for a distribution of intervals.
_SHORTEST_FIT_S = 60.0
_FLAGS = {
    "duration_s": "--seconds",
    "heart_rate_bpm": "--heart-rate",
    "variability": "--variability",
    "noise_mv": "--noise",
    "wander_mv": "--wander",
    "ectopy": "--ectopy",
    "supraventricular": "--supraventricular",
    "breathing_ms": "--breathing",
    "mayer_ms": "--mayer",
    "seed": "--seed",
    "matrix": "--matrix",
}


@dataclass(frozen=True)
class Subject:
    """The stretch of a record that is fitted, and that the simulation is compared with."""

    record: Record
    channel: int
    start_s: float
    duration_s: float


@dataclass(frozen=True, eq=False)
class SimulatorRun:
    """`origin` is the `model` setting. There is a `fit` only if that is "record"."""

    origin: str
    subject: Subject
    model: EcgModel
    fit: ModelFit | None
    centres: int | None
    options: dict[str, Any]
    simulation: Simulation

    @property
    def title(self) -> str:
        return PRESETS.get(self.origin) or f"Model of {self.model.name}"


class Runner:
    """Keeps the last fit, so that moving a slider only simulates anew."""

    def __init__(self, session: Session, settings: SimulatorSettings) -> None:
        self._session, self._settings = session, settings
        self._fitted: tuple[Subject, ModelFit] | None = None
        self._opened: tuple[Record, Subject] | None = None

    def opened(self, run: SimulatorRun) -> None:
        """While its own output is the current record, the tab goes on with the real one."""
        self._opened = (run.simulation.record, run.subject)

    def steps(self) -> Steps[SimulatorRun]:
        settings, subject, fit = self._settings, self._subject(), None
        origin, centres = settings.model, settings.centres
        options = {name: getattr(settings, name) for name in ENGINE_OPTIONS}
        if origin == "record":
            fit = refitted((yield from self._fit(subject)), centres or DEFAULT_CENTRES)
            model = fit.model
        elif origin in PRESETS:
            model = with_centres(load_ecg_model(origin), centres)
        elif settings.model_json:
            model = with_centres(model_from_json(settings.model_json), centres)
        else:
            raise InputError("No model file is loaded yet. Choose one with “Load a model”.")
        options["matrix"] = "dower" if model.lead_matrix is None else settings.matrix
        return SimulatorRun(
            origin, subject, model, fit, centres, options, simulate_ecg(model, **options)
        )

    def _subject(self) -> Subject:
        session = self._session
        if self._opened is not None and session.raw is self._opened[0]:
            return self._opened[1]
        duration_s = max(session.duration_s, min(_SHORTEST_FIT_S, session.record.duration_s))
        start_s = max(min(session.start_s, session.record.duration_s - duration_s), 0.0)
        return Subject(session.record, session.channel, start_s, duration_s)

    def _fit(self, subject: Subject) -> Steps[ModelFit]:
        if self._fitted is not None and self._fitted[0] == subject:
            return self._fitted[1]
        record, start_s = subject.record, subject.start_s
        source = choose_source(record, channel=subject.channel, start_s=start_s)
        fit = yield from fit_steps(record, source, start_s=start_s, duration_s=subject.duration_s)
        self._fitted = (subject, fit)
        return fit


def recipe_of(run: SimulatorRun) -> Recipe:
    options = {name: value for name, value in run.options.items() if value is not None}
    flags = [word for name, value in options.items() for word in (_FLAGS[name], str(value))]
    flags += ["--centres", str(run.centres)] if run.centres else []
    arguments = [f"centres={run.centres}"] if run.centres else []
    if run.fit is None:
        name = run.origin if run.origin in PRESETS else MODEL_FILE
        flags += ["--preset" if run.origin in PRESETS else "--model", name]
        making = f"load_ecg_model({', '.join([repr(name), *arguments])})"
    else:
        subject = run.subject
        flags += ["--source", run.model.source]
        flags += ["--start", str(subject.start_s), "--duration", str(subject.duration_s)]
        arguments += [f"start_s={subject.start_s}", f"duration_s={subject.duration_s}"]
        if run.model.source == "lag":
            flags += ["--channel", str(subject.channel)]
            arguments += [f"channel={subject.channel}"]
        making = f"fit_ecg_model(record, {', '.join(arguments)})"
    listed = "".join(f"    {name}={value!r},\n" for name, value in options.items())
    matrix = "Dower's" if options["matrix"] == "dower" else "the patient's fitted"
    return Recipe(
        ["simulate", *flags],
        f"model = heartloop.{making}\n"
        f"simulation = heartloop.simulate_ecg(\n    model,\n{listed})\n"
        "print(model.r2, model.weibull_shape, model.weibull_scale, simulation.rr_ms.mean())",
        f"The mean beat of {run.model.name} was modelled by {len(run.model.basis.weights)} "
        "Gaussian radial basis functions, and its R-R intervals by a Weibull distribution. Twelve "
        f"leads were derived through {matrix} matrix, with seed {options['seed']}. "
        f"{run.model.credit}".strip(),
        windowed=False,
        takes_record=run.fit is not None,
    )


def compared_recipe(run: SimulatorRun) -> Recipe:
    recipe, start_s = recipe_of(run), run.subject.start_s
    lines = [
        "both = heartloop.compare_simulation(",
        f"    record, simulation.record, channel=channel, start_s={start_s}",
        ")",
        "print(both.real.rqa.measures(), both.simulated.rqa.measures())",
    ]
    start = ["--start", str(start_s)] * (run.fit is None)
    return replace(
        recipe,
        command=[*recipe.command, *start, "--compare"],
        python="\n".join([recipe.python, *lines]),
        methods=f"{recipe.methods} Real and simulated loops were compared by RQA at one radius.",
        takes_record=True,
    )
