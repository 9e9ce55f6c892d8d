"""The curves from which the delay and the dimension are chosen."""

from typing import Any

from bokeh.models import ColumnDataSource, Span
from bokeh.plotting import figure

from dashboard.plots.base import BLUE, GREY, ORANGE, new_figure, tidy_legend
from engine.phase.delay import DelayChoice
from engine.phase.dimension import DimensionChoice


class ChoiceCurves:
    """Two curves over one axis, with the value in use marked."""

    def __init__(self, name: str, x_label: str, y_label: str, legend: tuple[str, str]) -> None:
        self._source = ColumnDataSource({"at": [], "main": [], "second": []}, name=f"{name}-data")
        self._mark = Span(dimension="height", line_color=ORANGE, line_width=2, name=f"{name}-mark")
        self.figure: figure = new_figure(
            name, x_label, y_label, height=160, zoom="none", toolbar_location="right"
        )
        line = {"x": "at", "source": self._source}
        self.figure.line(**line, y="main", color=BLUE, line_width=2, legend_label=legend[0])
        self.figure.line(**line, y="second", color=GREY, line_dash="4 3", legend_label=legend[1])
        self.figure.add_layout(self._mark)
        self.figure.yaxis.ticker.desired_num_ticks = 3
        self.figure.xaxis.ticker.min_interval = 1
        self.figure.y_range.range_padding = 0.1
        tidy_legend(self.figure)
        self.figure.add_layout(self.figure.legend[0], "above")
        self._shown: object = None

    def show_delay(self, choice: DelayChoice | None, delay: int) -> None:
        curves = (choice.lags, choice.mutual_information, choice.autocorrelation) if choice else ()
        self._show(choice, curves, delay)

    def show_dimension(self, choice: DimensionChoice | None, dim: int) -> None:
        curves = (choice.dims, choice.false_neighbours, choice.cao_e1) if choice else ()
        self._show(choice, curves, dim)

    def _show(self, choice: object, curves: tuple[Any, ...], marked: int) -> None:
        if choice is not self._shown:
            self._shown = choice
            self._source.data = dict(zip(self._source.data, curves or ([], [], []), strict=True))
        self._mark.location = marked
