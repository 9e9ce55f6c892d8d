"""The Forecast view: what followed the present state's neighbours, beside four simpler models."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.plots.attractor import with_unit
from dashboard.plots.forecast import AheadPlot, Course, EdgePlots, ErrorPlot, SeriesPlot
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.dynamics.exports import command_words, keywords
from dashboard.tabs.dynamics.view import DynamicsView
from dashboard.ui.controls import Controls, Field, Fold
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text, Tiles
from engine.datasets.noisy_lorenz import lorenz_series
from engine.forecasting.forecast import MODELS, Forecast, forecast_steps
from engine.series import series_steps
from engine.steps import Steps, part

_TACHOGRAMS = ("rr", "nn", "pp")
_FOLDED = ("past", "neighbours", "forecast_dim", "forecast_delay")
_USUAL_STEPS, _USUAL_S, _MOST_USUAL_STEPS = 5, 0.05, 50
_TIPS = {
    "Step": "How far ahead; the other columns are root-mean-square errors over all forecasts.",
    "Local recurrence": "The leading eigenfunctions of what followed the nearest neighbours.",
    "Persistence": "The last value goes on.",
    "AR(1)": "A fixed share of the last value's distance from the mean remains.",
    "ARMA(3,3)": "A linear model of the last three values and the last three shocks.",
    "RBF": "A network of Gaussian radial basis functions, with weights for each step.",
}


@dataclass(frozen=True, eq=False)
class _ForecastResult:
    course: Course
    unit: str
    found: Forecast


class ForecastView(DynamicsView[_ForecastResult]):
    label = "Forecasting"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        settings = self.settings
        self._series, self._ahead = SeriesPlot(self._pick), AheadPlot()
        self._errors, self._edges = ErrorPlot(), EdgePlots()
        self._table, self._tiles = Table("Forecast errors", max_height=260, digits=4), Tiles()
        self._controls = Controls(settings, self._control_items())
        hint = Text("Every model learns from the shaded past. Click after it to see a forecast.")
        distances, edges = self._edges.figures
        self.arrange(
            [self._controls, self.aside(self._tiles, hint)],
            card("", self._series.figure),
            flow(
                card("Forecast ± 2 SD, and what followed", self._ahead.figure, basis=380, grow=3),
                card("Error over all forecasts", self._errors.figure, basis=290, grow=2),
            ),
            flow(
                card("Distance plot and segments", distances, basis=290),
                card("Their Sobel edges", edges, basis=290),
            ),
            card("", self._table),
        )
        self.follow(settings, "series", "whole_record", "snr_db", "seed", "shuffled")
        self.follow(settings, "horizon", "segments", *_FOLDED)
        session.param.watch(self._on_session, ["record", "channel", "start_s", "duration_s"])
        settings.param.watch(self._show_one, "origin_percent")

    def _control_items(self) -> list[Any]:
        settings = self.settings

        def lorenz() -> bool:
            return bool(settings.series == "lorenz")

        return [
            "series",
            Field("whole_record", when=lambda: settings.series in _TACHOGRAMS),
            Field("snr_db", when=lorenz, half=True),
            Field("seed", when=lorenz, half=True),
            Field("shuffled", when=lorenz),
            "horizon",
            "origin_percent",
            Fold("More settings", ["segments", *(Field(name, half=True) for name in _FOLDED)]),
        ]

    def _windowed(self) -> bool:
        series = self.settings.series
        return bool(series == "lead" or (series in _TACHOGRAMS and not self.settings.whole_record))

    def _on_session(self, *events: Any) -> None:
        other_lead = any(event.name in ("record", "channel") for event in events)
        if self._windowed() or (other_lead and self.settings.series != "lorenz"):
            self.refresh()

    def compute(self) -> Steps[_ForecastResult]:
        settings = self.settings
        course, unit, usual = yield from part(self._course_steps(), 0.0, 0.3)
        steps = forecast_steps(
            course.values,
            horizon=settings.horizon or usual,
            past=settings.past,
            neighbours=settings.neighbours,
            segments=settings.segments,
            dim=settings.forecast_dim,
            delay=settings.forecast_delay,
        )
        return _ForecastResult(course, unit, (yield from part(steps, 0.3, 1.0)))

    def _course_steps(self) -> Steps[tuple[Course, str, int]]:
        """The series, its unit, and a horizon that suits it."""
        session, settings = self.session, self.settings
        if settings.series == "lorenz":
            x = lorenz_series(settings.snr_db, shuffled=settings.shuffled, seed=settings.seed)
            return Course(x, 0, 1, "Step", "Lorenz x"), "", _USUAL_STEPS
        series = yield from series_steps(
            session.record,
            settings.series,
            channel=session.channel,
            start_s=session.start_s if self._windowed() else 0.0,
            duration_s=session.duration_s if self._windowed() else None,
        )
        x, unit, fs = series.values, series.unit, series.fs
        label = with_unit(series.name.removesuffix(" intervals"), unit)
        if fs is None:
            return Course(x, 1, 1, "Interval number", label), unit, _USUAL_STEPS
        usual = min(max(round(_USUAL_S * fs), _USUAL_STEPS), _MOST_USUAL_STEPS)
        return Course(x, session.start_s, 1 / fs, "Time (s)", label), unit, usual

    def show(self, result: _ForecastResult) -> None:
        found = result.found
        self._series.show(result.course, found.past)
        self._errors.show(found.rmse, with_unit("RMS error", result.unit))
        errors = zip(*(found.rmse[model] for model in MODELS), strict=True)
        rows = [(step, *row) for step, row in enumerate(errors, 1)]
        self._table.show(["Step", *MODELS.values()], rows, tips=_TIPS)
        self._tiles.show(
            [
                ("Forecasts", len(found.origins), "From how many places the errors are taken."),
                ("Matched", found.local.window, "The most values by which neighbours are found."),
                ("Modes", found.local.modes, "How many eigenfunctions of an ensemble are kept."),
            ]
        )
        self._controls.hint(
            horizon=f"auto ({len(rows)})",
            past=f"auto ({found.past})",
            neighbours=f"auto ({found.local.neighbours})",
        )
        self._show_one()

    def _show_one(self, *_: Any) -> None:
        if self.result is None:
            return
        course, found = self.result.course, self.result.found
        percent, last = self.settings.origin_percent, len(found.origins) - 1
        index = found.eventful() if percent is None else round(percent / 100 * last)
        self._controls.hint(origin_percent=f"{100 * index / max(last, 1):.1f}")
        self._series.mark(float(course.at(found.origins[index])))
        self._ahead.show(course, found, index)
        self._edges.show(course, found.surroundings(index))

    def _pick(self, place: float) -> None:
        if self.result is not None:
            places = self.result.course.at(self.result.found.origins)
            share = int(np.abs(places - place).argmin()) / max(len(places) - 1, 1)
            self.settings.origin_percent = round(100 * share, 2)

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        settings, found = self.settings, self.result.found
        options = {
            "horizon": found.actual.shape[1],
            "past": settings.past,
            "neighbours": settings.neighbours,
            "dim": settings.forecast_dim,
            "delay": settings.forecast_delay,
        }
        words, source, described = self._source()
        words += command_words({f"--{name}": value for name, value in options.items()})
        arguments = keywords({**options, "segments": None if settings.segments else False})
        return Recipe(
            ["forecast", *words, *([] if settings.segments else ["--no-segments"])],
            f"x = {source}\nprint(heartloop.forecast(x{arguments}).rmse)",
            f"{described} was forecast {options['horizon']} steps ahead from "
            f"{len(found.origins)} places by local recurrence: the {found.local.modes} leading "
            f"eigenfunctions of {found.local.neighbours} nearest neighbours"
            f"{', matched within segments found by Sobel edges' if settings.segments else ''}. "
            "It was compared with persistence, AR(1), ARMA(3,3) and an RBF network, with every "
            f"model fitted on the first {found.past} values.",
            windowed=self._windowed(),
            takes_record=settings.series != "lorenz",
        )

    def _source(self) -> tuple[list[str], str, str]:
        """The series as words of a command, as Python, and in prose."""
        settings, series = self.settings, self.settings.series
        if series == "lorenz":
            kind = "shuffled" if settings.shuffled else "plain"
            flags = {"--lorenz": kind, "--snr": settings.snr_db, "--seed": settings.seed}
            more = keywords({"shuffled": settings.shuffled, "seed": settings.seed})
            prose = f"A {kind} Lorenz series at an SNR of {settings.snr_db:g} dB"
            return (
                command_words(flags),
                f"heartloop.lorenz_series({settings.snr_db!r}{more})",
                prose,
            )
        window = ", start_s=start_s, duration_s=duration_s" if self._windowed() else ""
        if series == "lead":
            return [], f"record.signal(channel{window})", "The signal"
        rhythm = f"heartloop.analyse_rhythm(record, channel=channel{window})"
        source = f"{rhythm}.series[{series!r}].present().intervals_ms"
        return ["--series", series], source, f"The {'-'.join(series.upper())} tachogram"
