"""Forecast a series by local recurrence, and score that beside four simpler models."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.forecasting.baselines import fit_arma, fit_persistence, fit_rbf_steps
from engine.forecasting.lagged import LaggedSamples, carry_forward
from engine.forecasting.local import (
    WINDOWS,
    LocalSettings,
    choose_settings_steps,
    nearest,
    predict_steps,
)
from engine.forecasting.segments import Segmenter, sobel_edges
from engine.phase.embedding import require_whole
from engine.results import AnalysisResult, Columns
from engine.signal.windows import spread_evenly
from engine.steps import Steps, finish, part

MODELS = {
    "local_recurrence": "Local recurrence",
    "persistence": "Persistence",
    "ar": "AR(1)",
    "arma": "ARMA(3,3)",
    "rbf": "RBF",
}
MAX_HORIZON = 1000
MAX_NEIGHBOURS = 1000
MAX_PAST = 50_000

_USUAL_PAST = 4000
_FEWEST_STRANDS = 24
_MEMORY = 64


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The distance plot of the states ending at `samples`, its edges, and the segments' starts."""

    samples: Ints
    distances: Floats
    edges: Floats
    starts: Ints


@dataclass(frozen=True, eq=False)
class Forecast(AnalysisResult):
    """Forecasts from each of `origins`, the last sample that the forecaster saw.

    `predictions` (by model), `spread` (the local model's standard deviation) and `actual` have a
    row for each origin and a column for each step ahead. `rmse` has a value for each step.
    """

    rmse: Mapping[str, Floats]
    past: int
    origins: Ints
    predictions: Mapping[str, Floats]
    spread: Floats
    actual: Floats
    local: LocalSettings
    segmenter: Segmenter = field(repr=False)
    _series: "_Series" = field(repr=False)
    _library: LaggedSamples = field(repr=False)
    _ages: Ints = field(repr=False)

    def eventful(self) -> int:
        """The index of a forecast worth a look: one from a steep rise, however well it did."""
        rise = self._series.scaled[self.origins] - self._series.scaled[self.origins - 1]
        return int(np.argsort(rise)[49 * len(rise) // 50])

    def ensemble(self, index: int) -> tuple[Ints, Floats]:
        """The strands behind the forecast from `origins[index]`, nearest first.

        Also gives the step of each column, with the origin at 0.
        """
        library, window, one = self._library, self.local.window, slice(index, index + 1)
        memory, horizon = library.history.shape[1], library.future.shape[1]
        history = LaggedSamples.cut(self._series.scaled, self.origins[one], memory, horizon).history
        rows = nearest(library, history, self._ages[one], window, self.local.neighbours)[0]
        matched = min(window, int(self._ages[index]))
        strands = np.hstack([library.history[rows, -matched:], library.future[rows]])
        return np.arange(1 - matched, horizon + 1, dtype=np.int64), self._series.unscale(strands)

    def surroundings(self, index: int, length: int = 400) -> Surroundings:
        """What the segmenter saw in the `length` samples up to `origins[index]`."""
        x, end = self._series.scaled, int(self.origins[index])
        samples = np.arange(max(end + 1 - length, 0), end + 1, dtype=np.int64)
        plot = self.segmenter.distance_plot(x, samples) * self._series.size
        starts = self.segmenter.starts(x, samples[-1:], len(samples))[0]
        return Surroundings(samples, plot, sobel_edges(plot), samples[starts])

    @property
    def horizon(self) -> int:
        return int(self.actual.shape[1])

    @property
    def forecasts(self) -> int:
        return len(self.origins)

    def _table(self) -> Columns:
        return {"step": range(1, self.horizon + 1)} | {f"rmse_{k}": v for k, v in self.rmse.items()}


def forecast(
    x: ArrayLike,
    *,
    horizon: int = 5,
    past: int | None = None,
    origins: int = 1000,
    neighbours: int | None = None,
    segments: bool = True,
    dim: int = 2,
    delay: int = 1,
) -> Forecast:
    """Forecast a series from its own recurrences, after chapter IX of Yang (2009).

    Every model is fitted, and has its settings chosen, on the same past, and then sees the series
    up to each origin and no further.

    Parameters
    ----------
    x
        Shape (n,), in any unit, or a `Series`. Gaps (NaN) are not scored.
    horizon
        Steps ahead.
    past
        Samples to learn from (default: half the series, and at most 4000).
    origins
        At most this many places to forecast from are spread evenly over the rest.
    neighbours
        An ensemble's size (default: chosen on the past).
    segments
        Whether to use the edges in the series' distance plot.
    dim, delay
        Embed the series for that plot, with the delay in samples. A short state gives sharp edges.

    Returns
    -------
    Forecast
        The forecasts of five models, and their errors in the unit of `x`.

    Examples
    --------
    >>> found = heartloop.forecast(heartloop.lorenz_series(n=600), horizon=3)
    >>> found.past, found.rmse["local_recurrence"].shape
    (300, (3,))
    """
    return finish(
        forecast_steps(
            x,
            horizon=horizon,
            past=past,
            origins=origins,
            neighbours=neighbours,
            segments=segments,
            dim=dim,
            delay=delay,
        )
    )


def forecast_steps(
    x: ArrayLike,
    *,
    horizon: int = 5,
    past: int | None = None,
    origins: int = 1000,
    neighbours: int | None = None,
    segments: bool = True,
    dim: int = 2,
    delay: int = 1,
) -> Steps[Forecast]:
    """`forecast`, in steps."""
    raw = np.asarray(x, dtype=np.float64)
    if raw.ndim != 1:
        raise InputError(f"a forecast needs one series, not an array of shape {raw.shape}")
    counts = {"horizon": horizon, "past": past, "origins": origins, "neighbours": neighbours}
    for name, count in (counts | {"dim": dim, "delay": delay}).items():
        if count is not None:
            require_whole(name, count)
    if (neighbours or 2) not in range(2, MAX_NEIGHBOURS + 1):
        raise InputError(f"an ensemble takes 2 to {MAX_NEIGHBOURS} neighbours, not {neighbours}")
    past = past or min(len(raw) // 2, _USUAL_PAST)
    _check_lengths(len(raw), past, horizon)
    memory = min(_MEMORY, max(past // 8, 8))
    learned = _whole(raw, np.arange(memory - 1, past - horizon, dtype=np.int64), horizon)
    tested = _whole(raw, past - 1 + spread_evenly(len(raw) - past - horizon + 1, origins), 0)
    if len(learned) < _FEWEST_STRANDS or not len(tested):
        raise InputError("the series has too many gaps to forecast")
    series = _Series.of(raw, past)
    library = LaggedSamples.cut(series.scaled, learned, memory, horizon)
    history = LaggedSamples.cut(series.scaled, tested, memory, horizon).history
    segmenter = Segmenter.fit(series.scaled[:past], dim, delay)
    yield 0.0
    fitted, held = library.split()
    ages = yield from part(
        _ages(segmenter if segments else None, series.scaled, np.append(held.origins, tested)),
        0.0,
        0.1,
    )
    held_ages, ages = ages[: len(held)], ages[len(held) :]
    local = yield from part(choose_settings_steps(fitted, held, held_ages, neighbours), 0.1, 0.6)
    mean, spread = yield from part(predict_steps(library, history, ages, local), 0.6, 0.75)
    rivals = yield from part(_rivals(library, history), 0.75, 1.0)

    predictions = {"local_recurrence": mean} | rivals
    predictions = {name: series.unscale(each) for name, each in predictions.items()}
    actual = LaggedSamples.cut(raw, tested, 1, horizon).future
    return Forecast(
        rmse={name: _rms(each - actual) for name, each in predictions.items()},
        past=past,
        origins=tested,
        predictions=predictions,
        spread=spread * series.size,
        actual=actual,
        local=local,
        segmenter=segmenter,
        _series=series,
        _library=library,
        _ages=ages,
    )


@dataclass(frozen=True, eq=False)
class _Series:
    """A series without gaps, scaled so that its past has zero mean and unit variance."""

    scaled: Floats
    level: float
    size: float

    @classmethod
    def of(cls, raw: Floats, past: int) -> "_Series":
        known = raw[:past][np.isfinite(raw[:past])]
        if not np.ptp(known):
            raise InputError(
                f"the series is flat in its first {past} values: nothing to learn from"
            )
        level, size = float(known.mean()), float(known.std())
        return cls((carry_forward(raw, level) - level) / size, level, size)

    def unscale(self, values: Floats) -> Floats:
        return values * self.size + self.level


def _check_lengths(n: int, past: int, horizon: int) -> None:
    if horizon > MAX_HORIZON:
        raise InputError(f"the horizon can be {MAX_HORIZON} steps at most, not {horizon}")
    if past > MAX_PAST:
        raise InputError(f"the past can hold {MAX_PAST} values at most, not {past}")
    needed = 8 + _FEWEST_STRANDS + 2 * horizon
    if past < needed or n < past + horizon:
        raise InputError(
            f"the series is too short: {horizon} steps ahead need a past of {needed} values or "
            f"more, and {horizon} after it; this has {min(past, n)} and {max(n - past, 0)}"
        )


def _whole(raw: Floats, origins: Ints, horizon: int) -> Ints:
    """The origins that are no gap, and have none in the next `horizon` samples."""
    whole: Ints = origins[np.isfinite(raw[origins[:, None] + np.arange(horizon + 1)]).all(axis=1)]
    return whole


def _ages(segmenter: Segmenter | None, x: Floats, origins: Ints) -> Steps[Ints]:
    ages = np.full(len(origins), max(WINDOWS), dtype=np.int64)
    if segmenter is not None:
        for first in range(0, len(origins), 100):
            yield first / len(origins)
            batch = slice(first, first + 100)
            ages[batch] = segmenter.ages(x, origins[batch], max(WINDOWS))
    return ages


def _rivals(library: LaggedSamples, history: Floats) -> Steps[dict[str, Floats]]:
    models = {"persistence": fit_persistence(library), "ar": fit_arma(library, 1, 0)}
    yield 0.0
    models["arma"] = fit_arma(library, 3, 3)
    models["rbf"] = yield from part(fit_rbf_steps(library), 0.2, 1.0)
    return {name: predict(history) for name, predict in models.items()}


def _rms(errors: Floats) -> Floats:
    """Down each column, leaving out the gaps; NaN if there is nothing else."""
    known = np.isfinite(errors)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sqrt(np.where(known, errors**2, 0).sum(axis=0) / known.sum(axis=0)))
