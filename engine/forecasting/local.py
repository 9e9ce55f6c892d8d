"""The local recurrence model: what followed the nearest neighbours of the present state.

Source: Yang (2009), section 9.3.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.forecasting.lagged import LaggedSamples, overall_error
from engine.signal.windows import spread_evenly
from engine.steps import Steps

WINDOWS = (2, 4, 8, 16, 32)
NEIGHBOURS = (30, 90, 270)
MODES = (1, 2, 3, 5, 8, 12)

# A long horizon enters the eigenproblem by this many of its steps.
_FUTURE_COLUMNS = 12
_BATCH = 100


@dataclass(frozen=True)
class LocalSettings:
    """The most samples matched, the size of the ensemble, and the eigenfunctions kept."""

    window: int
    neighbours: int
    modes: int


def nearest(library: LaggedSamples, history: Floats, ages: Ints, window: int, count: int) -> Ints:
    """For each history, the rows of `library` that match its present segment best, nearest first.

    The distance is Euclidean, with weights that rise in even steps up to the latest sample.
    """
    weights = _in_segment(ages, window) * np.arange(1, window + 1)
    known, present = library.history[:, -window:], history[:, -window:]
    squared = np.hstack([weights, -2 * weights * present]) @ np.hstack([known**2, known]).T
    count = min(count, len(library))
    rows = np.argpartition(squared, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(squared, rows, axis=1), axis=1)
    return np.take_along_axis(rows, order, axis=1).astype(np.int64)


class Ensembles:
    """The Karhunen–Loève expansion of one ensemble for each of a batch of histories.

    A strand is its mean + Σ zₖ·φₖ + noise, over both the matched samples and the future. The
    present history gives the zₖ by least squares, shrunk by the variance that the discarded
    eigenfunctions hold (probabilistic PCA), and the φₖ carry them into the future.
    """

    def __init__(
        self, library: LaggedSamples, rows: Ints, history: Floats, ages: Ints, window: int
    ) -> None:
        seen = _in_segment(ages, window)
        before, after = library.history[:, -window:][rows], library.future[rows]
        centre, self._mean = before.mean(axis=1), after.mean(axis=1)
        self._after = after - self._mean[:, None]
        self._present = (history[:, -window:] - centre) * seen
        some = spread_evenly(after.shape[2], _FUTURE_COLUMNS)
        strands = np.dstack([(before - centre[:, None]) * seen[:, None], self._after[:, :, some]])
        variances, shapes = np.linalg.eigh(strands.mT @ strands / rows.shape[1])
        self._variances = np.maximum(variances[:, ::-1], 1e-12)
        shapes = shapes[:, :, ::-1][:, :, : max(MODES)]
        sizes = np.sqrt(self._variances[:, None, : shapes.shape[2]])
        self._before_shapes = shapes[:, :window] * sizes
        self._after_shapes = self._after.mT @ (strands @ shapes / sizes) / rows.shape[1]
        self._columns = seen.sum(axis=1) + len(some)

    def extrapolate(self, modes: int) -> tuple[Floats, Floats]:
        """The forecasts and their standard deviations, from the leading `modes` eigenfunctions."""
        before, after = self._before_shapes[:, :, :modes], self._after_shapes[:, :, :modes]
        noise = self._variances[:, modes:].sum(axis=1) / np.maximum(self._columns - modes, 1)
        noise = noise[:, None, None] + 1e-12
        gain = after @ np.linalg.inv(before.mT @ before + noise * np.eye(before.shape[2]))
        forecast = self._mean + (gain @ (before.mT @ self._present[:, :, None]))[:, :, 0]
        explained = ((after - noise * gain) * after).sum(axis=2)
        return forecast, np.sqrt(np.maximum((self._after**2).mean(axis=1) - explained, 0))


def predict_steps(
    library: LaggedSamples, history: Floats, ages: Ints, settings: LocalSettings
) -> Steps[tuple[Floats, Floats]]:
    """Forecasts and their standard deviations, each of shape (histories, horizon)."""
    parts = []
    for batch in _batches(len(history), library):
        yield batch.start / len(history)
        present = history[batch], ages[batch], settings.window
        rows = nearest(library, *present, settings.neighbours)
        parts.append(Ensembles(library, rows, *present).extrapolate(settings.modes))
    forecasts, spreads = zip(*parts, strict=True)
    return np.vstack(forecasts), np.vstack(spreads)


def choose_settings_steps(
    library: LaggedSamples, held: LaggedSamples, ages: Ints, neighbours: int | None = None
) -> Steps[LocalSettings]:
    """The settings that forecast the `held` strands best, with `neighbours` fixed if given."""
    some = spread_evenly(held.future.shape[1], _FUTURE_COLUMNS)
    library = LaggedSamples(library.origins, library.history, library.future[:, some])
    windows = [window for window in WINDOWS if window <= held.history.shape[1]]
    usual = [count for count in NEIGHBOURS if count <= len(library)] or [len(library)]
    counts = [neighbours] if neighbours else usual
    trials = list(itertools.product(windows, _batches(len(held), library)))
    errors: dict[LocalSettings, Floats] = {}
    for done, (window, batch) in enumerate(trials):
        yield done / len(trials)
        present = held.history[batch], ages[batch], window
        rows = nearest(library, *present, max(counts))
        for count in counts:
            ensembles = Ensembles(library, rows[:, :count], *present)
            for modes in MODES:
                miss = ensembles.extrapolate(modes)[0] - held.future[batch][:, some]
                key = LocalSettings(window, count, modes)
                errors[key] = errors.get(key, 0.0) + np.square(miss).sum(axis=0)
    return min(errors, key=lambda each: overall_error(errors[each]))


def _in_segment(ages: Ints, window: int) -> Floats:
    """1 for each of the last `window` samples that lies in the present segment, else 0."""
    return (np.arange(window, 0, -1) <= ages[:, None]).astype(np.float64)


def _batches(n: int, library: LaggedSamples) -> list[slice]:
    size = min(_BATCH, max(5000 // library.future.shape[1], 1))
    return [slice(first, first + size) for first in range(0, n, size)]
