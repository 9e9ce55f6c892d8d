"""A classification tree, with a question in each branch and a group in each leaf."""

import textwrap
from typing import Any

from bokeh.models import ColumnDataSource

from dashboard.plots.base import GREY, new_figure
from engine.cohort.classifiers.rules import Node

# Dark text on these reads in both themes, and in a saved picture.
_QUESTION, _POSITIVE, _NEGATIVE, _INK = "#e6eaf0", "#ffd98c", "#b5d9f5", "#1b2430"
_LEVEL_PX = 84
_LEAVES_IN_VIEW = 8


class TreePlot:
    def __init__(self) -> None:
        self.figure = plot = new_figure(
            "cohort-tree", "", "", zoom="width", x_range=(0, 1), y_range=(1, 0)
        )
        plot.axis.visible = plot.grid.visible = False
        plot.outline_line_color = None
        self._nodes = ColumnDataSource(_columns([], "x", "y", "text", "fill"), name="cohort-nodes")
        self._edges = ColumnDataSource(_columns([], "xs", "ys", "x", "y", "text"))
        plot.multi_line(source=self._edges, color=GREY, line_width=1.5)
        centred = {"anchor": "center", "text_align": "center", "text_color": _INK}
        for source, fill, size, padding in (
            (self._edges, _QUESTION, "11px", (5, 1)),
            (self._nodes, "fill", "12px", (8, 5)),
        ):
            plot.text(
                source=source,
                background_fill_color=fill,
                text_font_size=size,
                padding={"x": padding[0], "y": padding[1]},
                border_radius=6,
                **centred,
            )

    def show(self, root: Node, positive: str) -> None:
        nodes: list[tuple[Any, ...]] = []
        edges: list[tuple[Any, ...]] = []
        leaves = 0

        def place(node: Node, depth: int) -> float:
            """Leaves stand side by side, and a question midway above its answers."""
            nonlocal leaves
            counts = f"{node.positive} : {node.negative}"
            if node.yes is None or node.no is None:
                label = textwrap.fill(node.label, 14, max_lines=2, placeholder="…")
                fill = _POSITIVE if node.label == positive else _NEGATIVE
                nodes.append((leaves, depth, f"{label}\n{counts}", fill))
                leaves += 1
                return leaves - 1
            below = {"yes": place(node.yes, depth + 1), "no": place(node.no, depth + 1)}
            x = sum(below.values()) / 2
            for answer, to in below.items():
                edges.append(([x, to, to], [depth, depth, depth + 1], to, depth + 0.42, answer))
            nodes.append((x, depth, f"{node.question}?\n{counts}", _QUESTION))
            return x

        middle = place(root, 0)
        levels = max(node[1] for node in nodes) + 1
        self._nodes.data = _columns(nodes, "x", "y", "text", "fill")
        self._edges.data = _columns(edges, "xs", "ys", "x", "y", "text")
        # A tree too wide to read is shown around its root, and can be dragged.
        width = min(leaves, _LEAVES_IN_VIEW)
        first = min(max(middle - (width - 1) / 2, 0), leaves - width)
        span = (first - 0.6, first + width - 0.4)
        self.figure.x_range.update(
            start=span[0], end=span[1], reset_start=span[0], reset_end=span[1]
        )
        top, bottom = -0.4, levels - 0.55
        self.figure.y_range.update(start=bottom, end=top, reset_start=bottom, reset_end=top)
        self.figure.height = 30 + _LEVEL_PX * levels


def _columns(rows: list[tuple[Any, ...]], *names: str) -> dict[str, list[Any]]:
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}
