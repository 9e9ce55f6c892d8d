"""Stretches of signal laid over one another."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, Label, Node

from dashboard.plots.base import GREEN, GREY, ORANGE, new_figure
from dashboard.plots.recurrence import AxisTrace


class Overlay:
    def __init__(self) -> None:
        self._source = ColumnDataSource(
            {"xs": [], "ys": [], "colour": [], "width": []}, name="overlay-data"
        )
        self.figure = new_figure(
            "overlay", "", "", height=168, zoom="none", toolbar_location="right"
        )
        self.figure.multi_line(source=self._source, color="colour", line_width="width", alpha=0.85)
        self.figure.yaxis.ticker.desired_num_ticks = 3
        middle = Node(target="frame", symbol="center")
        self._empty = Label(
            x=middle,
            y=middle,
            text="Nothing is selected yet",
            text_align="center",
            text_baseline="middle",
            text_color=GREY,
            text_font_size="13px",
        )
        self.figure.add_layout(self._empty)

    def show(
        self, chosen: Sequence[AxisTrace], partners: Sequence[AxisTrace], labels: Sequence[str]
    ) -> None:
        """Each trace starts at zero. The chosen one is drawn last and bold."""
        lines = [
            (trace.positions - trace.positions[:1], column, colour, width)
            for traces, colour, width in ((partners, GREEN, 1.2), (chosen, ORANGE, 2.4))
            for trace in traces
            for column in trace.values.T.astype(np.float32)
        ]
        if lines or self._source.data["xs"]:
            keys = list(self._source.data)
            self._source.data = {key: [line[i] for line in lines] for i, key in enumerate(keys)}
        self._empty.visible = not lines
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = labels
