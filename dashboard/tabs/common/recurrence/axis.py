"""One axis of a recurrence plot, on which samples, states and seconds meet."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dashboard.plots.attractor import with_unit
from dashboard.plots.recurrence import AxisTrace, Interval
from dashboard.plots.thinning import thinned
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis
from engine.arrays import Floats
from engine.recurrence.series import Series


@dataclass(frozen=True)
class Axis:
    """Positions are seconds, or for a tachogram the intervals' numbers.

    A state stands in the middle of the `span` samples that it reaches over, so that its row and
    column meet the wave that it holds. `shift_s` moves the second signal's times on to the first's.
    """

    series: Series
    span: int
    shift_s: float

    @property
    def step(self) -> float:
        return 1 / self.series.fs if self.series.fs else 1.0

    @cached_property
    def positions(self) -> Floats:
        if self.series.fs:
            return self.series.times_s
        return np.arange(1.0, len(self.series.values) + 1)

    @property
    def extent(self) -> Interval:
        return float(self.positions[0] - self.step / 2), float(self.positions[-1] + self.step / 2)

    @property
    def unit(self) -> str:
        return "s" if self.series.fs else "intervals"

    @property
    def value_label(self) -> str:
        series = self.series
        name = series.name.removesuffix(" intervals") if series.values.ndim == 1 else "X, Y, Z"
        return with_unit(name, series.unit)

    def edge(self, state: float) -> float:
        """Where a state's cell begins."""
        return self.extent[0] + self.step * (state + self.span / 2)

    def states(self, interval: Interval) -> tuple[int, int]:
        """The states whose cells meet an interval. They may reach past the plot."""
        low, high = ((each - self.edge(0)) / self.step for each in interval)
        return math.floor(low), math.floor(high) + 1

    def to_seconds(self, interval: Interval) -> Interval:
        low, high = np.interp(interval, self.positions, self.series.times_s) + self.shift_s
        return float(low), float(high)

    def from_seconds(self, interval: Interval) -> Interval:
        low, high = np.interp(interval, self.series.times_s + self.shift_s, self.positions)
        return float(low), float(high)

    def trace(self, visible: Interval, pixels: int) -> AxisTrace:
        table = self.series.values.reshape(len(self.positions), -1)
        label = "Time (s)" if self.series.fs else "Interval number"
        return AxisTrace(*thinned(self.positions, table, visible, pixels), label, self.value_label)


def axes_of(analysis: RecurrenceAnalysis) -> tuple[Axis, Axis]:
    """The horizontal and the vertical axis."""
    span = ((analysis.settings.dim or 1) - 1) * (analysis.settings.delay or 1)
    shift_s = analysis.origins[0].start_s - analysis.origins[-1].start_s
    return Axis(analysis.series[0], span, 0.0), Axis(analysis.series[-1], span, shift_s)
