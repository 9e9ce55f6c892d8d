"""Spectra of intervals over their standard bands."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, HoverTool, Label, Range1d

from dashboard.plots.base import GREY, new_figure, tidy_legend
from dashboard.plots.rhythm_axes import frame_log_axis
from engine.rhythm.bands import BANDS, IntervalSpectrum

_DECADES = 4


class BandsPlot:
    """The scale is logarithmic, since ectopic beats put a hundred times the power into R-R."""

    def __init__(self, name: str, height: int) -> None:
        plot = self.figure = new_figure(
            name,
            "Frequency (Hz)",
            "Power (ms²/Hz)",
            height=height,
            zoom="none",
            y_axis_type="log",
            x_range=Range1d(0, 0.5),
            y_range=Range1d(1, 100),
        )
        plot.xgrid.visible = False
        plot.xaxis.ticker = [band.high_hz for band in BANDS.values()]
        for band, alpha in zip(BANDS.values(), (0.08, 0.22, 0.08), strict=True):
            edges = {"left": band.low_hz, "right": band.high_hz, "level": "underlay"}
            plot.add_layout(BoxAnnotation(fill_color=GREY, fill_alpha=alpha, line_alpha=0, **edges))
            narrow = band.low_hz == 0
            title = Label(
                x=(band.low_hz + band.high_hz) / 2,
                y=4,
                y_units="screen",
                text=band.title,
                angle=np.pi / 2 * narrow,
                text_align="left" if narrow else "center",
                text_baseline="middle" if narrow else "bottom",
                text_color=GREY,
                background_fill_alpha=0,
                text_font_size="11px",
            )
            plot.add_layout(title)
        columns: dict[str, list[object]] = {"xs": [], "ys": [], "title": [], "colour": []}
        self._curves = ColumnDataSource(columns, name=f"{name}-curves")
        lines = plot.multi_line(
            source=self._curves, color="colour", line_width=1.5, legend_field="title"
        )
        tip = "@title, $snap_x{0.000} Hz: $snap_y{0,0} ms²/Hz"
        plot.add_tools(HoverTool(tooltips=tip, renderers=[lines], visible=False, limit=1))
        tidy_legend(plot)

    def show(self, curves: Sequence[tuple[str, str, IntervalSpectrum]]) -> bool:
        """Draw those of the titles, colours and spectra that have a band. Returns if any has."""
        drawn = [each for each in curves if (each[2].density_ms2_hz > 0).any()]
        densities = [spectrum.density_ms2_hz for _, _, spectrum in drawn]
        self._curves.data = {
            "xs": [spectrum.hz for _, _, spectrum in drawn],
            "ys": [np.maximum(each, 1e-9) for each in densities],
            "title": [title for title, _, _ in drawn],
            "colour": [colour for _, colour, _ in drawn],
        }
        if drawn:
            lowest = min(np.nanmax(each) for each in densities) / 10**_DECADES
            frame_log_axis(self.figure, np.concatenate(densities).clip(lowest), 0.15)
        return bool(drawn)
