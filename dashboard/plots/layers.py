"""HoloViews charts inside our own figures, which keep their theme, tools and place in the page."""

from functools import cache
from typing import Any

from bokeh.document import Document
from bokeh.models import Legend, LegendItem

from dashboard.plots.base import new_figure, tidy_legend


@cache
def holoviews() -> Any:
    """HoloViews with its Bokeh side. It takes seconds to load, so first ask for it in a job."""
    import holoviews as hv
    import holoviews.plotting.bokeh

    hv.Store.set_current_backend("bokeh")
    return hv


class Chart:
    """A figure whose glyphs are those of HoloViews elements. Labelled ones enter the legend."""

    def __init__(
        self, name: str, x_label: str, y_label: str, *, legend: str = "top_right", **options: Any
    ) -> None:
        self.figure = new_figure(name, x_label, y_label, **options)
        self.figure.scatter([0, 1], [0, 1], alpha=0)  # Or Bokeh complains that it has no ranges.
        self._legend = Legend(items=[])
        self.figure.add_layout(self._legend, "above" if legend == "above" else "center")
        tidy_legend(self.figure, "center_left" if legend == "above" else legend)

    def show(self, elements: dict[str, Any]) -> None:
        """Each key names its element's data source, after the figure's own name."""
        # A document of its own keeps HoloViews from putting its theme on the page's.
        renderer, scratch = holoviews().renderer("bokeh"), Document()
        glyphs, items = [], []
        for key, element in elements.items():
            bare = element.opts(default_tools=[], show_legend=False)
            glyph = renderer.get_plot(bare, doc=scratch).handles["glyph_renderer"]
            glyph.data_source.name = f"{self.figure.name}-{key}"
            glyphs.append(glyph)
            items += [LegendItem(label={"value": element.label}, renderers=[glyph])] * bool(
                element.label
            )
        self._legend.items = []
        self.figure.renderers = glyphs
        self._legend.items = items
