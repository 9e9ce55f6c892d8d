"""Values with their times, as recurrence analysis takes them."""

from dataclasses import dataclass

from engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """`values` has shape (n,), or (n, 3) for a VCG. `fs` is None for intervals.

    `name` is the channel's, the VCG's source, or the intervals'. Times are from the record's start.
    For intervals, `basis` says how much of the window they rest on, and why the rest is out.
    """

    values: Floats
    times_s: Floats
    unit: str
    name: str
    fs: float | None
    basis: str = ""
