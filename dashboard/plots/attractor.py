"""What the plots of two-dimensional attractors share."""

import re

import numpy as np
from bokeh.models import ColumnDataSource, Range1d
from bokeh.plotting import figure

from engine.arrays import Floats

_MOST_POINTS = 20_000


def trajectory(plot: figure, colour: str, alpha: float) -> ColumnDataSource:
    """Add a thin line, whose source is named after the plot and filled by `as_columns`."""
    source = ColumnDataSource({"x": [], "y": []}, name=f"{plot.name}-points")
    plot.line(source=source, color=colour, alpha=alpha, line_join="round")
    return source


def as_columns(points: Floats) -> dict[str, np.typing.NDArray[np.float32]]:
    x, y = points[:_MOST_POINTS].T.astype(np.float32, order="C")
    return {"x": x, "y": y}


def label_axes(plot: figure, unit: str, delay_s: float) -> None:
    plot.xaxis.axis_label = with_unit("x(t)", unit)
    plot.yaxis.axis_label = with_unit(f"x(t + {1000 * delay_s:.3g} ms)", unit)


def with_unit(label: str, unit: str) -> str:
    """An axis's label. Bokeh would read a file's `$$`, `\\(` or `\\[` as the start of TeX."""
    text = f"{label} ({unit})" if unit else label
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", "\N{WORD JOINER}", text)


def extent(*arrays: Floats) -> tuple[float, float]:
    """The range of the finite values, with a margin."""
    values = np.concatenate([each[np.isfinite(each)] for each in arrays])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.04 * (high - low) or 1.0
    return low - margin, high + margin


def frame(limits: tuple[float, float], *ranges: Range1d) -> None:
    """Make `limits` what the ranges reset to. A zoom survives if the limits stay as they were."""
    start, end = limits
    for each in ranges:
        if (each.reset_start, each.reset_end) != limits:
            each.update(start=start, end=end, reset_start=start, reset_end=end)
