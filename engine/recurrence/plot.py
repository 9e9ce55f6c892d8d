"""A recurrence plot whose rule is resolved once, to be measured, drawn and brushed."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints
from engine.phase.embedding import require_whole
from engine.recurrence.backends.choice import get_backend
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.distances import to_limit
from engine.recurrence.histograms import histograms_steps
from engine.recurrence.images import Image, density_steps, distance_steps, pixel_edges
from engine.recurrence.matrix import Layer, RecurrenceMatrix
from engine.recurrence.measures import RQA, line_statistics, longest, quotient, slope
from engine.recurrence.network import RecurrenceNetwork, network_steps
from engine.recurrence.profile import DiagonalProfile, profile_steps
from engine.recurrence.radii import radii_steps
from engine.recurrence.series import Series
from engine.recurrence.settings import RQASettings, amended
from engine.recurrence.signals import Signals
from engine.results import AnalysisResult
from engine.steps import Steps, finish, part


@dataclass(frozen=True, eq=False)
class RecurrencePlot(AnalysisResult):
    """State i of the signal, along the horizontal axis, against state j along the vertical one.

    It holds the states and their radii, never the matrix. `kind` is `auto`, `cross` or `joint`.
    `settings` has the dimension, delay, Theiler window and back end filled in.
    """

    kind: str
    settings: RQASettings
    grid: RecurrenceMatrix = field(repr=False)
    """The matrix, described rather than stored."""
    radii: tuple[Floats, ...] = field(repr=False)
    """The radius of each state i; a joint plot has a second array, for the other signal."""
    axes: tuple[Series | None, Series | None] = field(default=(None, None), repr=False)
    """What runs along each axis, where that was a `Series`, and so has times."""

    @property
    def n(self) -> int:
        return self.grid.width

    @property
    def n_other(self) -> int:
        return self.grid.height

    @property
    def dim(self) -> int:
        return int(self.settings.dim or 1)

    @property
    def delay(self) -> int:
        return int(self.settings.delay or 1)

    @property
    def radius(self) -> float:
        """NaN when each state has its own."""
        return self._radius(0)

    def _radius(self, layer: int) -> float:
        shared = self.settings.neighbours is None and layer < len(self.radii)
        return float(self.radii[layer][0]) if shared else math.nan

    def rqa(self) -> RQA:
        """The plot's measures."""
        return finish(self.rqa_steps())

    def rqa_steps(self) -> Steps[RQA]:
        settings = self.settings
        found = yield from histograms_steps(self.grid, settings, get_backend(settings.backend))
        det, mean_diagonal, entr = line_statistics(found.diagonal, settings.lmin)
        lam, tt, _ = line_statistics(found.vertical, settings.vmin)
        _, mrt, rte = line_statistics(found.white, 1)
        return RQA(
            n=self.n,
            dim=self.dim,
            delay=self.delay,
            radius=self.radius,
            rr=found.rate,
            det=det,
            l=mean_diagonal,
            lmax=found.longest_diagonal,
            div=quotient(1, found.longest_diagonal),
            entr=entr,
            lam=lam,
            tt=tt,
            vmax=longest(found.vertical),
            ratio=quotient(det, found.rate),
            trend=1000 * slope(found.rate_by_lag),
            mrt=mrt,
            rte=rte,
            backend=settings.backend,
            n_other=self.n_other,
            joint_radius=self._radius(1),
            settings=settings,
            diagonal_histogram=found.diagonal,
            vertical_histogram=found.vertical,
            white_histogram=found.white,
        )

    def profile(self) -> DiagonalProfile:
        """The recurrence rate of each diagonal, against its lag."""
        return finish(self.profile_steps())

    def profile_steps(self) -> Steps[DiagonalProfile]:
        backend = get_backend(self.settings.backend)
        return profile_steps(self.grid, backend, cross=self.kind == "cross")

    def network(self) -> RecurrenceNetwork:
        """Transitivity and clustering. A cross plot, and fixed neighbours, have no network."""
        return finish(self.network_steps())

    def network_steps(self) -> Steps[RecurrenceNetwork]:
        return network_steps(self.grid, get_backend(self.settings.backend))

    def image(
        self,
        x_range: tuple[int, int] | None = None,
        y_range: tuple[int, int] | None = None,
        *,
        width: int = 800,
        height: int = 800,
        distances: bool = False,
        relative: bool = False,
    ) -> Image:
        """A picture of at most `width` × `height` pixels, and at most one pixel to a pair.

        The ranges are half-open, and are cut to the plot. `y_range` is of j, or if `relative` of
        j − i. A pixel holds the share of its pairs that recur, so no line is lost to scaling, or
        with `distances` their mean distance. The distance in a joint plot is the larger of the
        two signals', each in units of its radius.
        """
        return finish(
            self.image_steps(
                x_range, y_range, width=width, height=height, distances=distances, relative=relative
            )
        )

    def image_steps(
        self,
        x_range: tuple[int, int] | None = None,
        y_range: tuple[int, int] | None = None,
        *,
        width: int = 800,
        height: int = 800,
        distances: bool = False,
        relative: bool = False,
    ) -> Steps[Image]:
        require_whole("width", width)
        require_whole("height", height)
        x_edges = pixel_edges(*_cut(x_range, 0, self.n), width)
        y_edges = pixel_edges(*_cut(y_range, 1 - self.n if relative else 0, self.n_other), height)
        if distances:
            scales = [np.maximum(each, 1e-150) for each in self.radii]
            return distance_steps(self.grid, x_edges, y_edges, relative, scales)
        backend = get_backend(self.settings.backend)
        return density_steps(self.grid, x_edges, y_edges, relative, backend)

    def recurring_stretches(
        self, start: int, stop: int, *, min_share: float = 0.5
    ) -> list[tuple[int, float]]:
        """The stretches that run alongside the states `start` to `stop`, best first.

        Each is (its first state j, the share of k for which start + k recurs with j + k). They
        are as long as the given stretch, and overlap neither each other nor, except in a cross
        plot, that stretch itself.
        """
        return finish(self.recurring_stretches_steps(start, stop, min_share=min_share))

    def recurring_stretches_steps(
        self, start: int, stop: int, *, min_share: float = 0.5
    ) -> Steps[list[tuple[int, float]]]:
        start, stop = _cut((start, stop), 0, self.n)
        length = stop - start
        if length > self.n_other:
            return []
        lags = (-start, self.n_other - stop + 1)
        image = yield from self.image_steps(
            (start, stop), lags, width=1, height=self.n_other, relative=True
        )
        shares = image.values[:, 0]
        on_peak, off_centre = _peaks(shares)
        free = on_peak & (shares >= min_share) & (shares > 0)
        if self.kind != "cross":
            free[max(start - length + 1, 0) : stop] = False
        peaks, found = np.flatnonzero(free), []
        for first in peaks[np.lexsort((off_centre[peaks], -shares[peaks]))].tolist():
            if free[first]:
                found.append((first, float(shares[first])))
                free[max(first - length + 1, 0) : first + length] = False
        return sorted(found, key=lambda stretch: (-stretch[1], stretch[0]))

    def _row(self) -> dict[str, Any]:
        return {
            key: getattr(self, key) for key in ("kind", "n", "n_other", "dim", "delay", "radius")
        }


def _peaks(shares: Floats) -> tuple[Bools, Ints]:
    """Whether each entry is on a peak, and how far it is from the middle of its plateau.

    The flank of a better match is not a match of its own, and a thick line is best at its middle.
    """
    starts = np.flatnonzero(np.diff(shares, prepend=-1))
    sizes, heights = np.diff(starts, append=len(shares)), np.pad(shares[starts], 1)
    is_peak = heights[1:-1] > np.maximum(heights[:-2], heights[2:])
    middles = np.repeat(starts + (sizes - 1) // 2, sizes)
    return np.repeat(is_peak, sizes), np.abs(np.arange(len(shares), dtype=np.int64) - middles)


def _cut(span: tuple[int, int] | None, low: int, high: int) -> tuple[int, int]:
    """The part of `span` within the plot, and at least one index."""
    if span is None:
        return low, high
    start = min(max(int(span[0]), low), high - 1)
    return start, min(max(int(span[1]), start + 1), high)


def recurrence_plot(
    x: ArrayLike,
    settings: RQASettings | None = None,
    *,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
    **keywords: Any,
) -> RecurrencePlot:
    """Embed a signal and resolve the neighbourhood rule (Marwan et al., 2007).

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    settings
        An `RQASettings` (default: its defaults).
    cross, joint
        A second signal, as in `rqa`.
    **keywords
        Those of `rqa`, in place of the same ones in `settings`.

    Returns
    -------
    RecurrencePlot
        It gives its `rqa()`, `image()`, `profile()` and `network()`. That of a `Series` is drawn in
        seconds.

    Examples
    --------
    >>> heartloop.recurrence_plot([0, 1, 0], radius=0.5).image().values.tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 1.0]]
    """
    steps = recurrence_plot_steps(x, amended(settings, keywords), cross=cross, joint=joint)
    across, up = (
        each if isinstance(each, Series) else None for each in (x, x if cross is None else cross)
    )
    return replace(finish(steps), axes=(across, up))


def recurrence_plot_steps(
    x: ArrayLike,
    settings: RQASettings,
    *,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
) -> Steps[RecurrencePlot]:
    signals = Signals.of(x, cross, joint)
    return (yield from plot_steps(signals, signals.resolve(settings)))


def plot_steps(signals: Signals, settings: RQASettings) -> Steps[RecurrencePlot]:
    """The plot for settings that `signals.resolve` has filled in."""
    backend = get_backend(settings.backend)
    strict = CONVENTIONS[settings.convention].strict
    pairs = signals.states(settings)
    layers, radii = [], []
    for index, (columns, rows) in enumerate(pairs):
        steps = radii_steps(columns, rows, settings, backend)
        radii.append((yield from part(steps, index / len(pairs), (index + 1) / len(pairs))))
        distinct = radii[-1] if settings.neighbours else radii[-1][:1]
        limits = to_limit(distinct, settings.norm, strict=strict)
        layers.append(Layer(columns, rows, np.broadcast_to(limits, radii[-1].shape), settings.norm))
    symmetric = signals.kind != "cross" and settings.neighbours is None
    return RecurrencePlot(
        signals.kind, settings, RecurrenceMatrix(tuple(layers), symmetric), tuple(radii)
    )
