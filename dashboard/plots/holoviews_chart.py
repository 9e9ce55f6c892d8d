"""HoloViews charts inside our own figures, which keep their theme, tools and place in the page."""

from functools import cache
from typing import Any

from bokeh.document import Document
from bokeh.models import DataRange1d, Legend, LegendItem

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
        self.figure.scatter([1, 2], [0, 1], alpha=0)  # Or Bokeh complains that it has no ranges.
        for extent in (self.figure.x_range, self.figure.y_range):
            if isinstance(extent, DataRange1d):
                extent.only_visible = True
        self._legend = Legend(items=[])
        self._layers: dict[str, LegendItem] = {}
        self.figure.add_layout(self._legend, "above" if legend == "above" else "center")
        tidy_legend(self.figure, "center_left" if legend == "above" else legend)

    def show(self, elements: dict[str, Any]) -> None:
        """A key keeps the glyph and style of its first element, and later ones bring only data.

        The page would never let go of glyphs that were replaced.
        """
        # A document of its own keeps HoloViews from putting its theme on the page's.
        renderer, scratch = holoviews().renderer("bokeh"), Document()
        for key, element in elements.items():
            bare = element.opts(default_tools=[], show_legend=False)
            drawn = renderer.get_plot(bare, doc=scratch).handles["glyph_renderer"]
            if key in self._layers:
                self._layers[key].renderers[0].data_source.data = dict(drawn.data_source.data)
            else:
                drawn.data_source.name = f"{self.figure.name}-{key}"
                self._layers[key] = LegendItem(renderers=[drawn])
            self._layers[key].label = {"value": element.label}
        for key, item in self._layers.items():
            item.renderers[0].visible = key in elements
            item.visible = key in elements and bool(elements[key].label)
        self.figure.renderers = [item.renderers[0] for item in self._layers.values()]
        self._legend.items = list(self._layers.values())
