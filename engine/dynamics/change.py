"""Where a signal's attractor departs from that of a reference stretch.

Source: the paper on quadtree-partitioned attractors (docs/change.md).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.filtering import Filters, filtered_samples
from engine.dynamics.mesh import Quadtree, Reference, build_quadtree
from engine.dynamics.peaks import outlier_level, ranked_peaks
from engine.errors import InputError
from engine.records.record import Record
from engine.steps import Steps, finish, part

MESHES = ("quadtree", "uniform")
BASELINES = ("remove", "keep")
MEASURES = ("hellinger", "correlation")
MAX_BITS = 11

# Wander reaches well past the usual 0.5 Hz, and a mesh this fine feels a few microvolts of it.
_HIGH_PASS_HZ = 2.0
_BLOCK_SAMPLES = 2**17
_WINDOWS_PER_BLOCK = 200
_SURROUNDINGS_S = 30.0


@dataclass(frozen=True, kw_only=True)
class ChangeSettings:
    """The paper's settings, but for `baseline` and `measure`.

    The reference lasts `reference_s` from `reference_start_s` (default: the start of what is
    analysed). `measure` is by default the paper's `correlation` when the baseline is kept, and
    `hellinger` when it is removed. `threshold` is by default three robust standard deviations
    above the median distance.
    """

    reference_start_s: float | None = None
    reference_s: float = 24.0
    window_s: float = 8.0
    step_s: float = 3.0
    delay_ms: float = 12.0
    bits: int = 9
    mesh: str = "quadtree"
    baseline: str = "remove"
    measure: str | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        for name in ("reference_s", "window_s", "step_s", "delay_ms"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be a number above 0, not {getattr(self, name)}")
        if not 0 <= (self.reference_start_s or 0) < math.inf:
            raise InputError(f"the reference cannot start at {self.reference_start_s} s")
        if self.bits not in range(2, MAX_BITS + 1):
            raise InputError(f"bits must be from 2 to {MAX_BITS}, not {self.bits}")
        for value, known in (
            (self.mesh, MESHES),
            (self.baseline, BASELINES),
            (self.measure or MEASURES[0], MEASURES),
        ):
            if value not in known:
                raise InputError(f"expected {' or '.join(known)}, not {value!r}")


@dataclass(frozen=True, eq=False)
class Plane:
    """One channel as points (x(t), x(t + delay)), read on demand."""

    record: Record
    channel: int
    filters: Filters
    delay_samples: int

    def samples(self, start: int, stop: int) -> Floats:
        return filtered_samples(self.record, self.filters, start, stop, [self.channel])[:, 0]

    def attractor(self, start_s: float, end_s: float) -> Floats:
        """The points of a stretch, in shape (n, 2) and the channel's unit."""
        x = self.samples(*self.record.span(max(start_s, 0.0), end_s - start_s))
        return np.column_stack([x[: -self.delay_samples], x[self.delay_samples :]])


@dataclass(frozen=True)
class Event:
    """A peak above the threshold. `rise` is its height over the median of the minute around it."""

    time_s: float
    distance: float
    rise: float


@dataclass(frozen=True, eq=False)
class Changes:
    """`times_s` are the windows' centres, from the record's start. Peaks come highest first."""

    cells: int
    measure: str
    times_s: Floats
    distance: Floats
    distance_by_mesh: Mapping[str, Floats]
    threshold: float
    peaks_s: Floats
    events: tuple[Event, ...]
    reference_s: tuple[float, float]
    settings: ChangeSettings
    limits: tuple[float, float]
    quadtree: Quadtree = field(repr=False)
    plane: Plane = field(repr=False)

    def squares(self) -> Floats:
        """The quadtree's cells in the channel's unit, as rows of (left, bottom, side)."""
        low, high = self.limits
        width = (high - low) / (2**self.settings.bits - 1)
        tree = self.quadtree
        return np.column_stack([low + tree.x * width, low + tree.y * width, tree.side * width])


def detect_changes(
    record: Record,
    settings: ChangeSettings | None = None,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Changes:
    """Slide a window along a channel and measure its attractor's distance from the reference's.

    The signal is scaled to [0, 1], embedded in two dimensions and binned. With p and g the counts
    of the reference and of a window in the cells of a mesh, the distance is

    - `correlation`: 1 − max(0, corr(p, g)), as published;
    - `hellinger`: √(1 − Σ √(p·g)), with p and g scaled to sum 1. A quadtree evens out p by design,
      which leaves a correlation little to work with; this measure does not mind.

    The published method reacts to baseline wander more than to shape, so by default a 2 Hz
    high-pass comes first. A window that is over half gap has no distance (NaN). The record is
    read in blocks: time is linear in its length, and memory holds one block.
    """
    return finish(
        detect_changes_steps(
            record, settings, channel=channel, start_s=start_s, duration_s=duration_s
        )
    )


def detect_changes_steps(
    record: Record,
    settings: ChangeSettings | None = None,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
) -> Steps[Changes]:
    """`detect_changes`, in steps."""
    settings, fs = settings or ChangeSettings(), record.require_fs()
    plane = Plane(
        record,
        record.channel_index(channel),
        Filters(low_hz=_HIGH_PASS_HZ if settings.baseline == "remove" else None),
        max(round(settings.delay_ms * fs / 1000), 1),
    )
    span = record.span(start_s, duration_s)
    reference = _reference_span(plane, span, settings)
    starts, length = _windows(plane, span, settings)
    limits = yield from part(_limits(plane, [reference, span]), 0.0, 0.3)
    grid = _Grid(plane, limits, settings.bits)
    bins = grid.bins(*reference)
    bins = bins[bins >= 0]
    measure = settings.measure or ("correlation" if settings.baseline == "keep" else "hellinger")
    comparison = _Comparison(bins, settings.bits, measure)
    scores = yield from part(_slide(grid, comparison, starts, length), 0.3, 1.0)
    score = scores[settings.mesh]
    if np.isnan(score).all():
        raise InputError(f"{record.name}: no window holds enough signal to compare")

    # Ranking by the score before it is capped tells apart windows whose distance is 1.
    peaks = ranked_peaks(score, math.ceil(settings.window_s / settings.step_s))
    times_s, distance = (starts + length / 2) / fs, np.minimum(score, 1)
    threshold = outlier_level(distance, 3) if settings.threshold is None else settings.threshold
    return Changes(
        cells=len(comparison.quadtree) if settings.mesh == "quadtree" else 4**settings.bits,
        measure=measure,
        times_s=times_s,
        distance=distance,
        distance_by_mesh={mesh: np.minimum(each, 1) for mesh, each in scores.items()},
        threshold=threshold,
        peaks_s=times_s[peaks],
        events=tuple(_event(times_s, distance, i) for i in peaks[distance[peaks] > threshold]),
        reference_s=(reference[0] / fs, reference[1] / fs),
        settings=settings,
        limits=limits,
        quadtree=comparison.quadtree,
        plane=plane,
    )


@dataclass(frozen=True)
class _Grid:
    plane: Plane
    limits: tuple[float, float]
    bits: int

    def bins(self, start: int, stop: int) -> Ints:
        """The bin of each point of a stretch; negative where a sample is missing."""
        x, (low, high) = self.plane.samples(start, stop), self.limits
        scaled = np.clip((x - low) / (high - low), 0, 1) * (2**self.bits - 1)
        levels = np.where(np.isfinite(x), scaled, -(4**self.bits)).astype(np.int64)
        delay = self.plane.delay_samples
        return levels[:-delay] * 2**self.bits + levels[delay:]


class _Comparison:
    def __init__(self, bins: Ints, bits: int, measure: str) -> None:
        self.quadtree = build_quadtree(bins, bits)
        self._on_quadtree = Reference(self.quadtree.cell_of_bin[bins], len(self.quadtree))
        self._on_grid = Reference(bins, 4**bits)
        self._measure = measure

    def scores(self, bins: Ints) -> list[float]:
        """A window's distance on each of `MESHES`, not yet capped at 1."""
        pairs = (self._on_quadtree, self.quadtree.cell_of_bin[bins]), (self._on_grid, bins)
        if self._measure == "correlation":
            return [1 - min(reference.correlation(cells), 1) for reference, cells in pairs]
        return [math.sqrt(max(1 - reference.overlap(cells), 0)) for reference, cells in pairs]


def _reference_span(
    plane: Plane, span: tuple[int, int], settings: ChangeSettings
) -> tuple[int, int]:
    record, fs = plane.record, plane.record.require_fs()
    start, end = span
    if settings.reference_start_s is not None:
        start, end = round(settings.reference_start_s * fs), record.n_samples
    stop = start + round(settings.reference_s * fs)
    named = f"the reference ({start / fs:g} to {stop / fs:g} s)"
    if stop > end:
        raise InputError(
            f"{record.name} is too short for {named}: the signal ends at {end / fs:g} s. "
            "Choose a shorter or earlier reference"
        )
    x, delay = record.samples(start, stop, [plane.channel])[:, 0], plane.delay_samples
    whole = np.isfinite(x[:-delay]) & np.isfinite(x[delay:])
    if whole.sum() < max(len(whole) / 2, 16):
        raise InputError(f"{record.name} has too few samples in {named}; move or lengthen it")
    if not np.ptp(x[np.isfinite(x)]):
        raise InputError(f"{record.name} is flat in {named}, so it has no attractor there")
    return start, stop


def _windows(plane: Plane, span: tuple[int, int], settings: ChangeSettings) -> tuple[Ints, int]:
    """The first sample of each window, and their length."""
    name, fs = plane.record.name, plane.record.require_fs()
    length, step = round(settings.window_s * fs), settings.step_s * fs
    if length > span[1] - span[0]:
        raise InputError(f"{name} is shorter than one window of {settings.window_s:g} s")
    if length < plane.delay_samples + 4 or step < 1:
        raise InputError(f"{name}: the window or its step is too short for {fs:g} Hz and the delay")
    count = int((span[1] - span[0] - length) / step) + 1
    return span[0] + np.round(np.arange(count) * step).astype(np.int64), length


def _limits(plane: Plane, spans: list[tuple[int, int]]) -> Steps[tuple[float, float]]:
    blocks = [
        (first, min(first + _BLOCK_SAMPLES, stop))
        for start, stop in spans
        for first in range(start, stop, _BLOCK_SAMPLES)
    ]
    low, high = math.inf, -math.inf
    for done, block in enumerate(blocks):
        yield done / len(blocks)
        x = plane.samples(*block)
        x = x[np.isfinite(x)]
        low, high = float(x.min(initial=low)), float(x.max(initial=high))
    return low, high


def _slide(
    grid: _Grid, comparison: _Comparison, starts: Ints, length: int
) -> Steps[dict[str, Floats]]:
    scores = np.full((len(starts), len(MESHES)), np.nan)
    points = length - grid.plane.delay_samples
    for block in _blocks(starts):
        yield block.start / len(starts)
        first = int(starts[block.start])
        bins = grid.bins(first, int(starts[block.stop - 1]) + length)
        for index in block:
            window = bins[starts[index] - first :][:points]
            window = window[window >= 0]
            if 2 * len(window) >= points:
                scores[index] = comparison.scores(window)
    return dict(zip(MESHES, scores.T, strict=True))


def _blocks(starts: Ints) -> Iterator[range]:
    """Runs of windows that are read together."""
    first = 0
    while first < len(starts):
        within = int(np.searchsorted(starts, starts[first] + _BLOCK_SAMPLES))
        stop = min(within, first + _WINDOWS_PER_BLOCK)
        yield range(first, stop)
        first = stop


def _event(times_s: Floats, distance: Floats, index: int) -> Event:
    time_s = float(times_s[index])
    first, stop = np.searchsorted(times_s, [time_s - _SURROUNDINGS_S, time_s + _SURROUNDINGS_S])
    height = float(distance[index])
    return Event(time_s, height, height - float(np.nanmedian(distance[first:stop])))
