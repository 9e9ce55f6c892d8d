"""What lights up for the session's brush."""

from dataclasses import dataclass

from dashboard.plots.recurrence import Interval, Outline
from dashboard.tabs.common.recurrence.axis import Axis
from engine.recurrence.plot import RecurrencePlot
from engine.steps import Steps


@dataclass(frozen=True)
class Highlight:
    """`chosen` lies on the horizontal axis, and its `partners` on the vertical one, best first.

    `searched` is true where the partners were found, and false where the user picked one.
    """

    chosen: Interval
    partners: tuple[Interval, ...]
    searched: bool

    def outlines(self, x: Axis, y: Axis, *, relative: bool) -> list[Outline]:
        """The box in which each partner meets the chosen stretch. Against lag, it is sheared."""
        left, right = self.chosen
        xs = [left, right, right, left]
        shifts = [each - x.extent[0] + y.extent[0] if relative else 0 for each in xs]
        return [
            (xs, [end - shift for end, shift in zip((low, low, high, high), shifts, strict=True)])
            for low, high in self.partners
        ]


def highlight_steps(
    brush: tuple[Interval, ...], plot: RecurrencePlot, x: Axis, y: Axis, min_share: float
) -> Steps[Highlight | None]:
    if not brush:
        return None
    chosen = x.from_seconds(brush[0])
    if len(brush) > 1:
        return Highlight(chosen, tuple(y.from_seconds(each) for each in brush[1:]), False)
    start, stop = x.states(chosen)
    start = min(max(start, 0), plot.n - 1)
    found = yield from plot.recurring_stretches_steps(start, stop, min_share=min_share)
    shifts = [y.edge(first) - x.edge(start) for first, _ in found]
    return Highlight(chosen, tuple((chosen[0] + by, chosen[1] + by) for by in shifts), True)
