"""HoloViews elements and panels, styled alike for Bokeh and for matplotlib."""

from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import holoviews.plotting.mpl
import numpy as np
from numpy.typing import ArrayLike

from dashboard.plots.base import BLUE
from dashboard.plots.episodes import LOOKS
from dashboard.plots.thinning import thinned
from engine.arrays import Floats
from engine.beats.timeline import Episode

Drawing = Any
"""A HoloViews element, overlay or layout."""

INK = "#1b2430"
WIDE, STRIP, OBLONG, SQUARE = 3.6, 6.0, 1.5, 1.0
"""Panels' shapes, as width over height."""

_NOTEBOOK_PX = 680
_THINNED_TO_PX = 4000


def axis(label: str, unit: str = "") -> hv.Dimension:
    """Panels whose axes have the same label and unit zoom together."""
    return hv.Dimension(f"{label} ({unit})" if unit else label)


TIME = axis("Time", "s")


def styled(element: Drawing, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Drawing:
    return element.opts(**bokeh, backend="bokeh").opts(**matplotlib, backend="matplotlib")


def line(
    x: ArrayLike,
    y: ArrayLike,
    colour: str = BLUE,
    label: str = "",
    *,
    width: float = 1.0,
    dashed: bool = False,
    alpha: float = 1.0,
) -> Drawing:
    """NaN breaks it."""
    both, dash = {"color": colour, "alpha": alpha}, "dashed" if dashed else "solid"
    return styled(
        hv.Curve((np.asarray(x, float), np.asarray(y, float)), label=label),
        both | {"line_width": 1.3 * width, "line_dash": dash},
        both | {"linewidth": 0.8 * width, "linestyle": dash},
    )


def trace(times_s: Floats, values: Floats, colour: str = BLUE, label: str = "") -> Drawing:
    """A signal of any length. A long one keeps its extremes, at a finer grain than print shows."""
    return line(*thinned(times_s, values, (-np.inf, np.inf), _THINNED_TO_PX), colour, label)


def strands(x: Floats, rows: Floats, colour: str, label: str = "", most: int = 60) -> Drawing:
    """Faint lines, from up to `most` evenly chosen rows."""
    some = np.pad(rows[:: len(rows) // most + 1], ((0, 0), (0, 1)), constant_values=np.nan)
    return line(np.tile(np.append(x, np.nan), len(some)), some.ravel(), colour, label, alpha=0.35)


def dots(
    x: ArrayLike, y: ArrayLike, colour: str = BLUE, label: str = "", *, size: float = 3.0
) -> Drawing:
    return styled(
        hv.Scatter((np.asarray(x, float), np.asarray(y, float)), label=label),
        {"color": colour, "size": 1.6 * size},
        {"color": colour, "s": size**2, "linewidth": 0},
    )


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = BLUE) -> Drawing:
    area = hv.Area((x, low, high), vdims=["y", "high"])
    return styled(
        area,
        {"color": colour, "alpha": 0.2, "line_alpha": 0},
        {"facecolor": colour, "alpha": 0.2, "linewidth": 0},
    )


def bins(edges: ArrayLike, heights: ArrayLike, colour: str = BLUE, label: str = "") -> Drawing:
    return styled(
        hv.Histogram((edges, heights), vdims="y", label=label),
        {"fill_color": colour, "fill_alpha": 0.55, "line_alpha": 0},
        {"facecolor": colour, "alpha": 0.55, "linewidth": 0},
    )


def spans(stretches: Sequence[tuple[float, float]], colour: str, label: str) -> list[Drawing]:
    """Shading from top to bottom, and a mark that names it in the legend."""
    if not stretches:
        return []
    both = {"alpha": 0.2, "apply_ranges": False}
    shading = hv.VSpans(tuple(np.array(stretches).T))
    return [
        styled(
            shading,
            both | {"color": colour, "line_alpha": 0},
            both | {"color": colour, "facecolor": None, "linewidth": 0},
        ),
        line([np.nan], [np.nan], colour, label, width=7, alpha=0.3),
    ]


def shaded(episodes: Iterable[Episode]) -> list[Drawing]:
    episodes = list(episodes)
    return [
        layer
        for kind, (title, colour) in LOOKS.items()
        for layer in spans(
            [(e.start_s, e.end_s) for e in episodes if e.kind == kind], colour, title
        )
    ]


def image(values: Floats, bounds: Sequence[float], name: str, cmap: Any, **both: Any) -> Drawing:
    """`values` has its bottom row first, and `bounds` are left, bottom, right and top."""
    element = hv.Image(values[::-1].astype(np.float32), bounds=tuple(bounds), vdims=name)
    return styled(element, {"cmap": cmap, **both}, {"cmap": cmap, **both})


def panel(
    layers: Iterable[Drawing],
    x: hv.Dimension,
    y: hv.Dimension,
    shape: float = WIDE,
    title: str = "",
    **options: Any,
) -> Drawing:
    """Layers on one pair of axes. `options` are those that both libraries know, such as `logy`."""
    named = [each.redim(x=x, y=y, x0=x) for each in layers]
    whole = hv.Overlay(named) if named[1:] else named[0]
    options = {"title": title, "xlabel": x.name, "ylabel": y.name, **options}
    legend = {"legend_position": "right", "legend_opts": {"border_line_alpha": 0}}
    return styled(
        whole,
        options | (legend if named[1:] and shape > OBLONG else {}) | _frame(shape, 1),
        options | {"aspect": shape},
    )


def arranged(panels: Sequence[Drawing], columns: int = 1) -> Drawing:
    if len(panels) == 1:
        return panels[0]
    columns = min(columns, len(panels))
    sized = [each.opts(**_frame(shape_of(each), columns), backend="bokeh") for each in panels]
    layout = hv.Layout(sized).cols(columns)
    return styled(layout, {"title": ""}, {"title": "", "sublabel_format": ""})


def shape_of(drawing: Drawing) -> float:
    aspect = hv.Store.lookup_options("matplotlib", drawing, "plot").kwargs.get("aspect", OBLONG)
    return SQUARE if isinstance(aspect, str) else float(aspect)


def _frame(shape: float, columns: int) -> dict[str, int]:
    width = min(_NOTEBOOK_PX // columns - 60, round(480 * shape))
    return {"frame_width": width, "frame_height": round(width / shape)}


def extent(*arrays: ArrayLike, margin: float = 0.05) -> tuple[float, float]:
    """Limits that hold every finite value."""
    values = np.concatenate([np.ravel(each) for each in arrays]).astype(float)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    room = margin * (high - low) if high > low else 1.0
    return low - room, high + room
