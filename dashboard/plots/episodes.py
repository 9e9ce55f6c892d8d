"""Shade a record's episodes on a plot against time, in the same colours everywhere."""

from collections.abc import Iterable

from bokeh.models import ColumnDataSource, HoverTool
from bokeh.plotting import figure

from dashboard.plots.base import GREY, ORANGE, PURPLE, RED, SKY
from engine.beats.timeline import AF, EXCLUDED, GAP, NOISE, VF, Episode

LOOKS = {
    NOISE: ("Noise", ORANGE),
    GAP: ("Gap", GREY),
    AF: ("AF", PURPLE),
    VF: ("VF", RED),
    EXCLUDED: ("Excluded", SKY),
}
"""Each kind's short name and colour."""


class EpisodeShading:
    """Bands behind what the `plots` draw, each named under the pointer.

    Time runs along x, or with `upright` along y. `name` is unique in the app.
    """

    def __init__(self, name: str, *plots: figure, upright: bool = False) -> None:
        self._bands = ColumnDataSource(_columns([]), name=f"{name}-episodes")
        for plot in plots:
            bands = (plot.hstrip if upright else plot.vstrip)(
                "start_s",
                "end_s",
                source=self._bands,
                color="colour",
                fill_alpha=0.18,
                line_alpha=0.25,
                hatch_pattern="/",  # Or they would pass for a selection.
                hatch_alpha=0.35,
                level="underlay",
            )
            tip = "@title, @start_s{0.0} to @end_s{0.0} s"
            plot.add_tools(HoverTool(tooltips=tip, renderers=[bands], visible=False, limit=1))

    def show(self, episodes: Iterable[Episode]) -> None:
        if (columns := _columns(list(episodes))) != self._bands.data:
            self._bands.data = columns


def _columns(episodes: list[Episode]) -> dict[str, list[float] | list[str]]:
    return {
        "start_s": [each.start_s for each in episodes],
        "end_s": [each.end_s for each in episodes],
        "title": [LOOKS[each.kind][0] for each in episodes],
        "colour": [LOOKS[each.kind][1] for each in episodes],
    }
