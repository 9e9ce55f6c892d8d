"""Where a signal's attractor departs from that of a reference stretch.

docs/dynamics.md describes the method and its source.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.lead_noise import NOISY_SHARE, lead_noise_steps, noise_shares
from engine.beats.timeline import Episode
from engine.change.mesh import MEASURES, MESHES, MeshComparison, Quadtree
from engine.change.plane import BLOCK_SAMPLES, Plane, PlaneBins, limits_steps
from engine.errors import InputError
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.signal.filters import Filters
from engine.signal.peaks import outlier_level, ranked_peaks
from engine.steps import Steps, finish, part

BASELINES = ("remove", "keep")
MAX_BITS = 11

# Wander reaches well past the usual 0.5 Hz, and a mesh this fine feels a few microvolts of it.
_HIGH_PASS_HZ = 2.0
_WINDOWS_PER_BLOCK = 200
_SURROUNDINGS_S = 30.0


@dataclass(frozen=True, kw_only=True)
class ChangeSettings:
    """The settings of de Figueiredo and Furuie (2001), but for `baseline` and `measure`.

    Parameters
    ----------
    reference_start_s, reference_s
        The reference stretch's start (default: that of what is analysed) and length, in seconds.
    window_s, step_s
        The sliding window's length and step, in seconds.
    delay_ms
        The embedding's delay.
    bits
        The finest mesh has 2 to this power bins a side.
    mesh
        A `quadtree` fitted to the reference, or an even mesh.
    baseline
        `remove` it, or `keep` it as published.
    measure
        Default: the paper's `correlation` when the baseline is kept, and `hellinger` when it is
        removed.
    threshold
        A distance from 0 to 1. Default: three robust standard deviations above the median distance,
        and at most a quarter of the way from it to 1.

    Examples
    --------
    >>> heartloop.ChangeSettings(baseline="keep").window_s
    8.0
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
        if not 0 <= (self.threshold or 0) <= 1:
            raise InputError(f"the threshold must be from 0 to 1, not {self.threshold}")
        if self.bits not in range(2, MAX_BITS + 1):
            raise InputError(f"bits must be from 2 to {MAX_BITS}, not {self.bits}")
        for value, known in (
            (self.mesh, MESHES),
            (self.baseline, BASELINES),
            (self.measure or MEASURES[0], MEASURES),
        ):
            if value not in known:
                raise InputError(f"expected {' or '.join(known)}, not {value!r}")


@dataclass(frozen=True)
class Event:
    """A peak above the threshold. `rise` is its height over the median of the minute around it."""

    time_s: float
    distance: float
    rise: float


@dataclass(frozen=True, eq=False)
class Changes(AnalysisResult, columns=("times_s", "distance", "noise_share")):
    """`times_s` are the windows' centres, from the record's start. Peaks come highest first.

    `noise` holds the stretches of an ECG lead that cannot be read or are excluded.
    `reference_s` is in the other record, unless `own_reference`.
    """

    measure: str
    times_s: Floats
    reference_s: tuple[float, float]
    settings: ChangeSettings
    _scores: Mapping[str, Floats] = field(repr=False)
    _quadtree: Quadtree = field(repr=False)
    _grid: PlaneBins = field(repr=False)
    _reference: Plane = field(repr=False)
    noise: tuple[Episode, ...] = field(default=(), repr=False)
    notices: tuple[str, ...] = ()
    own_reference: bool = field(default=True, repr=False)

    @cached_property
    def noise_share(self) -> Floats:
        """For each window, the share of it that lies in `noise`."""
        length_s = self.settings.window_s
        return noise_shares(self.noise, self.times_s - length_s / 2, length_s)

    @property
    def event_noise_share(self) -> Floats:
        """`noise_share` at each of the `events`."""
        return self.noise_share[np.searchsorted(self.times_s, [e.time_s for e in self.events])]

    @property
    def cells(self) -> int:
        return len(self._quadtree) if self.settings.mesh == "quadtree" else 1 << 2 * self._grid.bits

    @cached_property
    def distance_by_mesh(self) -> Mapping[str, Floats]:
        return {mesh: np.minimum(score, 1) for mesh, score in self._scores.items()}

    @property
    def distance(self) -> Floats:
        return self.distance_by_mesh[self.settings.mesh]

    @cached_property
    def threshold(self) -> float:
        if self.settings.threshold is not None:
            return self.settings.threshold
        # In a restless record the first rule gives a level that hardly any distance can pass.
        usual = float(np.nanmedian(self.distance))
        return min(outlier_level(self.distance, 3), usual + (1 - usual) / 4)

    @property
    def peaks_s(self) -> Floats:
        return self.times_s[self._peaks]

    @cached_property
    def events(self) -> tuple[Event, ...]:
        high = self._peaks[self.distance[self._peaks] > self.threshold]
        return tuple(_event(self.times_s, self.distance, index) for index in high)

    @property
    def delay_s(self) -> float:
        """The delay, as rounded to whole samples."""
        plane = self._grid.plane
        return plane.delay_samples / plane.record.require_fs()

    def window_at(self, time_s: float) -> tuple[float, float]:
        """The start and end of the window whose middle is `time_s`."""
        half_s = self.settings.window_s / 2
        return max(float(time_s) - half_s, 0.0), float(time_s) + half_s

    def judged(self, *, mesh: str, threshold: float | None) -> "Changes":
        """The result for another mesh or threshold, without reading the record again."""
        return replace(self, settings=replace(self.settings, mesh=mesh, threshold=threshold))

    def attractor(self, start_s: float, end_s: float) -> Floats:
        """The points (x(t), x(t + delay)) of a stretch, in shape (n, 2) and the channel's unit."""
        return self._grid.plane.points(start_s, end_s)

    def reference_attractor(self) -> Floats:
        return self._reference.points(*self.reference_s)

    def squares(self) -> Floats:
        """The quadtree's cells in the channel's unit, as rows of (left, bottom, side)."""
        (low, high), tree = self._grid.limits, self._quadtree
        width = (high - low) / (2**self._grid.bits - 1)
        return np.column_stack([low + tree.x * width, low + tree.y * width, tree.side * width])

    @cached_property
    def _peaks(self) -> Ints:
        # Ranking by the score before it is capped tells apart windows whose distance is 1.
        reach = math.ceil(self.settings.window_s / self.settings.step_s)
        return ranked_peaks(self._scores[self.settings.mesh], reach)

    @property
    def mesh(self) -> str:
        return self.settings.mesh


def detect_changes(
    record: Record,
    settings: ChangeSettings | None = None,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    reference: Record | None = None,
) -> Changes:
    """Slide a window along a channel and measure its attractor's distance from the reference's.

    After de Figueiredo and Furuie (2001).

    The signal is scaled to [0, 1], embedded in two dimensions and binned. With p and g the counts
    of the reference and of a window in the cells of a mesh, the distance is

    - `correlation`: 1 − max(0, corr(p, g)), as published;
    - `hellinger`: √(1 − Σ √(p·g)), with p and g scaled to sum 1. A quadtree evens out p by design,
      which leaves a correlation little to work with; this measure does not mind. A point counts
      by √(|x − y| + ¼), in bins, so that the waves matter more than the rest between them.

    The published method reacts to baseline wander more than to shape, so by default a 2 Hz
    high-pass comes first. A window that is over half gap has no distance (NaN). The record is read
    in blocks: time is linear in its length, and memory holds one block.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    settings
        A `ChangeSettings` (default: its defaults).
    channel
        A name or an index (default: the first ECG channel).
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    reference
        Another record, in which the reference stretch lies: in its lead of the same name, or else
        in its first ECG lead. Its rate may differ, but not its unit.

    Returns
    -------
    Changes
        Each window's distance, from 0 to 1, and the peaks that stand out.

    Examples
    --------
    >>> changes = heartloop.detect_changes(heartloop.read("sample:mitdb208"), duration_s=60)
    >>> changes.reference_s, float(changes.times_s[0])
    ((0.0, 24.0), 4.0)
    """
    return finish(
        detect_changes_steps(
            record,
            settings,
            channel=channel,
            start_s=start_s,
            duration_s=duration_s,
            reference=reference,
        )
    )


def detect_changes_steps(
    record: Record,
    settings: ChangeSettings | None = None,
    *,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    reference: Record | None = None,
) -> Steps[Changes]:
    """`detect_changes`, in steps."""
    settings, fs = settings or ChangeSettings(), record.require_fs()
    plane = source = _plane(record, record.channel_index(channel), settings)
    span = within = record.span(start_s, duration_s)
    if reference is not None:
        source, within = _plane(reference, _namesake(plane, reference), settings), reference.span()
    stretch = _reference_span(source, within, settings)
    starts, length = _windows(plane, span, settings)
    limits = yield from part(limits_steps([(source, stretch), (plane, span)]), 0.0, 0.3)
    grid = PlaneBins(plane, limits, settings.bits)
    bins = replace(grid, plane=source).bins(*stretch)
    bins = bins[bins >= 0]
    measure = settings.measure or ("correlation" if settings.baseline == "keep" else "hellinger")
    comparison = MeshComparison(bins, settings.bits, measure)
    scores = yield from part(_slide(grid, comparison, starts, length), 0.3, 0.8)
    if np.isnan(scores[settings.mesh]).all():
        raise InputError(f"{record.name}: no window holds enough signal to compare")
    from_s, to_s = (sample / source.record.require_fs() for sample in stretch)
    noise = yield from part(lead_noise_steps(record, channel, start_s, duration_s), 0.8, 1.0)
    judging = lead_noise_steps(source.record, source.channel, from_s, to_s - from_s)
    share = noise_shares((yield from part(judging, 1, 1)), np.array([from_s]), to_s - from_s)
    notices = ("The reference is noisy. Move it to a clean stretch.",) * int(share[0] > NOISY_SHARE)
    yield 1.0
    times_s, quadtree = (starts + length / 2) / fs, comparison.quadtree
    found = (measure, times_s, (from_s, to_s), settings, scores, quadtree, grid, source)
    return Changes(*found, noise, notices, own_reference=reference is None)


def _plane(record: Record, channel: int, settings: ChangeSettings) -> Plane:
    filters = Filters(low_hz=_HIGH_PASS_HZ if settings.baseline == "remove" else None)
    return Plane(
        record, channel, filters, max(round(settings.delay_ms * record.require_fs() / 1000), 1)
    )


def _namesake(plane: Plane, other: Record) -> int:
    own = plane.record.channels[plane.channel]
    named = any(each.name.casefold() == own.name.casefold() for each in other.channels)
    index = other.channel_index(own.name if named else None)
    if (unit := other.channels[index].unit) != own.unit:
        units = " and ".join(each or "no unit" for each in (unit, own.unit))
        raise InputError(
            f"{other.name} cannot be the reference of {plane.record.name}: they are in {units}"
        )
    return index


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


def _slide(
    grid: PlaneBins, comparison: MeshComparison, starts: Ints, length: int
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
        within = int(np.searchsorted(starts, starts[first] + BLOCK_SAMPLES))
        stop = min(within, first + _WINDOWS_PER_BLOCK)
        yield range(first, stop)
        first = stop


def _event(times_s: Floats, distance: Floats, index: int) -> Event:
    time_s = float(times_s[index])
    first, stop = np.searchsorted(times_s, [time_s - _SURROUNDINGS_S, time_s + _SURROUNDINGS_S])
    height = float(distance[index])
    return Event(time_s, height, height - float(np.nanmedian(distance[first:stop])))
