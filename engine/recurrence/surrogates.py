"""Test the measures against signals that keep only some of the original's properties."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.embedding import require_whole
from engine.recurrence.analysis import measure_steps
from engine.recurrence.measures import MEASURES, RQA
from engine.recurrence.settings import RQASettings, amended
from engine.recurrence.signals import Signals
from engine.results import AnalysisResult, Columns
from engine.steps import Steps, finish, part

METHODS = {"shuffle": "Shuffled", "phase": "Phase-randomised", "iaaft": "IAAFT"}
DEFAULT_COUNT = 99
_MOST_SURROGATES = 100_000
_MOST_ITERATIONS = 100
_BAND = (0.025, 0.5, 0.975)


@dataclass(frozen=True, eq=False)
class SurrogateTest(AnalysisResult):
    """The signal's own measures, and by the key of each measure those of the surrogates.

    `low` to `high` is the central 95% of `values`. `p` is two-sided and by rank:
    2·(1 + the surrogates at least as extreme) / (1 + all of them), and at most 1. Surrogates in
    which a measure is undefined are left out of its band and its p-value.
    """

    observed: RQA
    method: str
    count: int
    seed: int
    values: dict[str, Floats]
    low: dict[str, float]
    median: dict[str, float]
    high: dict[str, float]
    p: dict[str, float]

    def _table(self) -> Columns:
        figures = {"observed": self.observed.measures()}
        figures |= {key: getattr(self, key) for key in ("low", "median", "high", "p")}
        return {"measure": list(MEASURES)} | {k: list(v.values()) for k, v in figures.items()}


def rqa_surrogates(
    x: ArrayLike,
    settings: RQASettings | None = None,
    *,
    method: str = "iaaft",
    count: int = DEFAULT_COUNT,
    seed: int = 0,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
    **keywords: Any,
) -> SurrogateTest:
    """Compare `rqa` of a signal with that of surrogates, which keep only some of its properties.

    Each surrogate has the signal's dimension and delay, and its own radius by the same rule.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    settings
        An `RQASettings` (default: its defaults).
    method
        `shuffle` keeps the values, `phase` the spectrum, and `iaaft` the values and nearly the
        spectrum (Schreiber and Schmitz, 1996). Several channels keep their cross-spectra too.
    count
        Of surrogates.
    seed
        The same seed gives the same result.
    cross, joint
        A second signal, as in `rqa`. Only that one is replaced, which tests whether the two are
        related.
    **keywords
        Those of `rqa`, in place of the same ones in `settings`.

    Returns
    -------
    SurrogateTest
        By measure, the surrogates' central 95% and a two-sided p-value.

    Examples
    --------
    >>> x = np.sin(2 * np.pi * np.arange(400) / 40)
    >>> heartloop.rqa_surrogates(x, dim=2, delay=10, method="shuffle", count=19).p["det"]
    0.1
    """
    settings = amended(settings, keywords)
    signals = Signals.of(x, cross, joint)
    return finish(surrogate_steps(signals, signals.resolve(settings), method, count, seed))


def surrogate_steps(
    signals: Signals,
    settings: RQASettings,
    method: str = "iaaft",
    count: int = DEFAULT_COUNT,
    seed: int = 0,
) -> Steps[SurrogateTest]:
    """`rqa_surrogates` for settings that `signals.resolve` has filled in."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    require_whole("count", count)
    require_whole("seed", seed, 0)
    if count > _MOST_SURROGATES:
        raise InputError(f"count must be at most {_MOST_SURROGATES:,}, not {count:,}")
    *kept, replaced = signals.tables
    if method != "shuffle" and np.isnan(replaced).any():
        raise InputError(
            f"{METHODS[method]} surrogates need a signal without gaps (NaN); "
            "choose another window, or shuffled surrogates"
        )
    share = 1 / (count + 1)
    observed = yield from part(measure_steps(signals, settings), 0, share)
    random, rows = np.random.default_rng(seed), []
    for index in range(1, count + 1):
        start, middle, end = (share * (index + each) for each in (0, 0.5, 1))
        table = yield from part(make_surrogate(replaced, method, random), start, middle)
        steps = measure_steps(Signals(signals.kind, (*kept, table)), settings)
        rows.append(list((yield from part(steps, middle, end)).measures().values()))
    values = dict(zip(MEASURES, np.array(rows, np.float64).T, strict=True))
    summaries = [_summary(getattr(observed, key), values[key]) for key in MEASURES]
    low, median, high, p = (
        dict(zip(MEASURES, column, strict=True)) for column in zip(*summaries, strict=True)
    )
    return SurrogateTest(observed, method, count, seed, values, low, median, high, p)


def _summary(observed: float, values: Floats) -> list[float]:
    values = values[np.isfinite(values)]
    if not len(values):
        return [math.nan] * 4
    extreme = min(int((values >= observed).sum()), int((values <= observed).sum()))
    p = min(1.0, 2 * (1 + extreme) / (1 + len(values))) if math.isfinite(observed) else math.nan
    return [*np.quantile(values, _BAND).tolist(), p]


def make_surrogate(table: Floats, method: str, random: np.random.Generator) -> Steps[Floats]:
    """One surrogate of a signal in shape (samples, channels). Gaps stay where they are."""
    if method == "phase":
        spectrum = np.fft.rfft(table, axis=0)
        # The mean, and the Nyquist term of an even length, must stay real.
        free = spectrum[1 : (len(table) + 1) // 2]
        free *= np.exp(2j * np.pi * random.random((len(free), 1)))
        return np.fft.irfft(spectrum, len(table), axis=0)
    whole = np.flatnonzero(np.isfinite(table).all(axis=1))
    shuffled = table.copy()
    shuffled[whole] = table[random.permutation(whole)]
    if method == "shuffle":
        return shuffled
    return (yield from _iaaft(table.T, np.ascontiguousarray(shuffled.T))).T


def _iaaft(original: Floats, current: Floats) -> Steps[Floats]:
    """Impose the spectrum and the values in turn, until nothing moves (Schreiber and Schmitz)."""
    spectrum, values = np.fft.rfft(original), np.sort(original)
    conjugate = spectrum.conj()
    for turn in range(_MOST_ITERATIONS):
        # One rotation of each frequency for all channels: that which best fits the current phases.
        rotation = (np.fft.rfft(current) * conjugate).sum(axis=0)
        rotation[rotation == 0] = 1
        smooth = np.fft.irfft(spectrum * (rotation / np.abs(rotation)), original.shape[1])
        previous, current = current, np.empty_like(current)
        for channel, order in enumerate(np.argsort(smooth)):
            current[channel, order] = values[channel]
        if np.array_equal(current, previous):
            break
        yield turn / _MOST_ITERATIONS
    return current
