"""RR and DET against the radius, with each distance computed once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.recurrence.backends.choice import Backend, get_backend
from engine.recurrence.batches import batch_steps
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.distances import costs, to_distance, to_limit
from engine.recurrence.guidelines import RadiusGuidelines, radius_guidelines
from engine.recurrence.levels import MOST_LIMITS, Unembedded, radius_levels
from engine.recurrence.measures import MEASURES
from engine.recurrence.radii import largest_distance, whole_states
from engine.recurrence.settings import RULES, RQASettings, amended
from engine.recurrence.signals import Signals
from engine.results import AnalysisResult, measure_named
from engine.steps import Steps, finish, part

DEFAULT_RADII = 50
_MOST_RADII = 10_000
_SHARED = ("rr", "det", "ratio")
_SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class RadiusSweep(AnalysisResult):
    """`measures` holds, by the keys of `RQA`, an array with an exact value for each of `radii`.

    `guidelines` are the radii that the papers would take.
    """

    n: int
    radii: Floats
    measures: dict[str, Floats]
    settings: RQASettings
    guidelines: RadiusGuidelines | None = None

    @property
    def radius(self) -> Floats:
        return self.radii

    def __getattr__(self, name: str) -> Any:
        return measure_named(self, name)


def rqa_sweep(
    x: ArrayLike,
    settings: RQASettings | None = None,
    *,
    radii: int | Sequence[float] | Floats = DEFAULT_RADII,
    all_measures: bool = False,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
    **keywords: Any,
) -> RadiusSweep:
    """`rr`, `det` and `ratio` at each radius, whatever rule `settings` has.

    With the radii that Balogh et al., and Iwaniec and Iwaniec, would choose.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    settings
        An `RQASettings` (default: its defaults).
    radii
        In the signal's units. Or a count of them, spaced evenly in their logarithm from about the
        lowest thousandth of the distances to the largest one.
    all_measures
        This, like a border correction, takes one whole run for each radius.
    cross, joint
        A second signal, as in `rqa`. A joint plot has the same radius in both.
    **keywords
        Those of `rqa`, in place of the same ones in `settings`.

    Returns
    -------
    RadiusSweep
        An array for each measure.

    Examples
    --------
    >>> heartloop.rqa_sweep([0, 1, 2, 3] * 25, radii=[0.5, 1.5, 3]).rr.tolist()
    [0.25, 0.625, 1.0]
    """
    settings = amended(settings, keywords)
    signals = Signals.of(x, cross, joint)
    return finish(sweep_steps(signals, signals.resolve(settings), radii, all_measures=all_measures))


def sweep_steps(
    signals: Signals,
    settings: RQASettings,
    radii: int | Sequence[float] | Floats = DEFAULT_RADII,
    *,
    all_measures: bool = False,
) -> Steps[RadiusSweep]:
    """`rqa_sweep` for settings that `signals.resolve` has filled in."""
    backend, layers = get_backend(settings.backend), signals.states(settings)
    if isinstance(radii, Integral):
        chosen = yield from part(_log_spaced(layers, int(radii), settings.norm, backend), 0, 0.02)
    else:
        chosen = _checked(radii)
    if all_measures or settings.border != "none":
        ruleless = replace(settings, **dict.fromkeys(RULES))  # type: ignore[arg-type]
        jobs = ((signals, replace(ruleless, radius=radius)) for radius in chosen.tolist())
        table = yield from part(batch_steps(jobs, len(chosen)), 0.02, 1)
    else:
        steps = _shared_steps(signals.unembedded(settings), chosen, settings, backend)
        table = yield from part(steps, 0.02, 1)
    keys = MEASURES if all_measures else _SHARED
    guidelines = radius_guidelines(chosen, table["rr"], table["det"], signals.tables[0])
    measures = {key: table[key] for key in keys}
    return RadiusSweep(layers[0][0].shape[1], chosen, measures, settings, guidelines)


def _checked(radii: object) -> Floats:
    try:
        values = np.array(radii, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("radii must be a count, or a list of numbers that are 0 or more")
    return values


def _log_spaced(
    layers: list[tuple[Floats, Floats]], count: int, norm: str, backend: Backend
) -> Steps[Floats]:
    if not 2 <= count <= _MOST_RADII:
        raise InputError(f"a sweep takes from 2 to {_MOST_RADII:,} radii, not {count}")
    low = high = 0.0
    random = np.random.default_rng(0)
    for index, layer in enumerate(layers):
        first, second = whole_states(*layer)
        steps = largest_distance(first, second, norm, backend)
        high = max(high, (yield from part(steps, index / len(layers), (index + 1) / len(layers))))
        some = (x.take(random.integers(x.shape[1], size=_SAMPLE), axis=1) for x in (first, second))
        sample = np.sort(costs(next(some), next(some), norm))
        sample = to_distance(sample[sample > 0], norm)
        low = max(low, float(sample[len(sample) // 1000]) if len(sample) else 0.0)
    if high == 0:
        raise InputError("the signal is flat, so there are no distances to sweep the radius over")
    # Rounded, so that a printed radius repeats its result, and every platform has the same.
    spaced = np.geomspace(np.clip(low, high / 10_000, high / 10), high * 1.00001, count)
    return np.array([float(f"{radius:.6g}") for radius in spaced])


def _shared_steps(
    signals: Unembedded, radii: Floats, settings: RQASettings, backend: Backend
) -> Steps[dict[str, Floats]]:
    convention = CONVENTIONS[settings.convention]
    limits, place = np.unique(
        to_limit(radii, settings.norm, strict=convention.strict), return_inverse=True
    )
    width, height = (each.shape[1] - signals.span for each in signals.layers[0])
    theiler = min(settings.theiler or 0, max(width, height))
    symmetric = signals.layers[0][0] is signals.layers[0][1]
    diagonals = np.arange(0 if symmetric else 1 - width, height, dtype=np.int64)
    sizes = np.minimum(width + np.minimum(diagonals, 0), height - np.maximum(diagonals, 0))
    weights = np.where(symmetric & (diagonals > 0), 2, 1)
    within = np.abs(diagonals) < theiler
    counted = ~within if convention.window_everywhere else np.ones_like(within)
    # A task's diagonals are consecutive, and count alike.
    batch = np.cumsum(sizes) // backend.pairs_per_task
    cuts = np.flatnonzero(np.diff(batch) | np.diff(weights) | np.diff(within)) + 1
    tasks = [each for each in np.split(np.arange(len(diagonals)), cuts) if counted[each[0]]]
    points, off_window, on_lines = totals = np.zeros((3, len(limits)), np.int64)
    passes = range(0, len(limits), MOST_LIMITS)
    for turn, first in enumerate(passes):
        some = slice(first, first + MOST_LIMITS)
        thresholds = radius_levels(limits[some])
        count = backend.level_counter(signals, thresholds, min(settings.lmin, width + 1))
        spans = (range(diagonals[task[0]], diagonals[task[-1]] + 1) for task in tasks)
        for index, found in enumerate(backend.map(count, spans)):
            head = tasks[index][0]
            recurrent, lined = (
                weights[head] * np.cumsum(found.sum(axis=axis))[:-1] for axis in (1, 0)
            )
            points[some] += recurrent
            if not within[head]:
                totals[1:, some] += recurrent, lined
            yield (turn + (index + 1) / len(tasks)) / len(passes)
    cells: Ints = (sizes * weights)[counted].sum()
    with np.errstate(invalid="ignore", divide="ignore"):
        rr, det = (points / cells)[place], (on_lines / off_window)[place]
        return {"rr": rr, "det": det, "ratio": det / rr}
