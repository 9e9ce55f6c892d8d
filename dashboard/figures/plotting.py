"""`plot`: finds the function that draws a result, or else draws its table."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from inspect import signature
from typing import Any

import holoviews as hv

from dashboard.figures.elements import OBLONG, Drawing, arranged, axis, dots, line, panel
from dashboard.values import show
from engine.results import AnalysisResult

_MODULES = ("records", "recurrence", "rhythm", "dynamics", "vcg", "cohort")
_MOST_PANELS = 12
_FEW_ROWS = 40

Drawer = Callable[..., Drawing]


def plot(result: Any, **options: Any) -> Drawing:
    """A HoloViews object for a record or a result, which can be composed and restyled.

    In a notebook it shows through Bokeh, unless `holoviews.extension` has chosen otherwise. A
    result that has no figure of its own is drawn from its table. A list is drawn as a whole if it
    is from `rhythm_windows`, `rhythm_stretches` or `compare_groups`, and else part by part.

    Parameters
    ----------
    result
        A `Record`, the result of an analysis, or a list of them.
    **options
        Those of its kind, which docs/figures.md lists. A record takes `channel`, `start_s` and
        `duration_s`; a recurrence plot takes `pixels` (a side), `distances` and `relative`.

    Returns
    -------
    holoviews.Element, Overlay or Layout
        With the data in the units that its axes name.

    Examples
    --------
    >>> curve = heartloop.plot(heartloop.read("sample:mitdb208"), start_s=271, duration_s=6)
    >>> len(curve), [each.name for each in curve.dimensions()]
    (2160, ['Time (s)', 'MLII (mV)'])
    """
    _show_in_notebooks()
    return drawn(result, options, {})


def drawn(result: Any, options: dict[str, Any], hints: dict[str, Any]) -> Drawing:
    """Unlike `options`, `hints` go only to the functions that take them."""
    draw = _drawer(result)
    if draw is None:
        parts = [drawn(each, options, hints) for each in result]
        return arranged([each for part in parts for each in panels_of(part)])
    taken = list(signature(draw).parameters)[1:]
    if unknown := sorted(options.keys() - set(taken)):
        offered = ", ".join(taken) or "no options"
        raise TypeError(f"the plot of {type(result).__name__} takes {offered}, not {unknown[0]!r}")
    return draw(result, **{name: hints[name] for name in taken if name in hints} | options)


def panels_of(drawing: Drawing) -> list[Drawing]:
    return list(drawing) if isinstance(drawing, hv.Layout | hv.NdLayout) else [drawing]


def _drawer(result: Any) -> Drawer | None:
    """Each module's `FIGURES` are keyed by a result's class, or by `list[that class]`."""
    known: dict[Any, Drawer] = {}
    for name in _MODULES:
        known |= import_module(f"dashboard.figures.{name}").FIGURES
    if isinstance(result, list | tuple) and result:
        kinds = {type(each) for each in result}
        return None if len(kinds) > 1 else known.get(list.__class_getitem__(kinds.pop()))
    if isinstance(result, AnalysisResult):
        return known.get(type(result), _from_table)
    raise TypeError(
        f"plot takes a record or the result of an analysis, not {_described(result)}. "
        "For an array, make a record first: heartloop.Record.from_array(x, fs)"
    )


def _described(value: object) -> str:
    return "an empty list" if isinstance(value, Sequence) and not value else type(value).__name__


def _from_table(result: AnalysisResult) -> Drawing:
    """Each column of numbers against the first column. A single row stays a table."""
    frame = result.to_frame()
    numbers = frame.select_dtypes("number")
    if len(frame) < 2 or numbers.shape[1] < 2 or numbers.columns[0] != frame.columns[0]:
        cells = frame.T.reset_index() if len(frame) == 1 else frame
        names = ["name", "value"] if len(frame) == 1 else list(frame.columns)
        return hv.Table(cells.map(lambda value: show(value, 4)).set_axis(names, axis=1), names)
    x, *others = numbers.columns[: _MOST_PANELS + 1]
    marks = (line, dots) if len(frame) < _FEW_ROWS else (line,)
    panels = [
        panel([mark(frame[x], frame[y]) for mark in marks], axis(x), axis(y), OBLONG)
        for y in others
    ]
    return arranged(panels, 3)


@cache
def _show_in_notebooks() -> None:
    """Once, and not if the user has set HoloViews up. Inline scripts need no network."""
    if not hv.extension._loaded:
        hv.extension("bokeh", logo=False, inline=True)
