"""The Recurrence tab: the plot, brushed against its signal."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from dashboard.plots.embedding import ChoiceCurves
from dashboard.plots.overlay import Overlay
from dashboard.plots.preview import MEASURED, RadiusPreview
from dashboard.plots.recurrence import MARGIN_PX, AxisTrace, Box, Interval, RecurrenceFigure
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.recurrence import DISPLAY
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.axis import Axis, axes_of
from dashboard.tabs.common.recurrence.brush import Highlight, highlight_steps
from dashboard.tabs.common.recurrence.quality import WindowQuality, quality_steps
from dashboard.tabs.common.recurrence.recipe import measures_recipe
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.tabs.common.recurrence.summary import describe, headline_tiles
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.text import Text, Tiles
from engine.errors import InputError
from engine.phase.delay import DelayChoice
from engine.phase.dimension import DimensionChoice
from engine.recurrence.images import Image
from engine.recurrence.measures import RQA
from engine.recurrence.plot import RecurrencePlot
from engine.steps import Steps, part

T = TypeVar("T")
_MOST_OVERLAID = 12
_HOW_TO_BRUSH = "Drag along the signal, or drag or click in the plot, to compare stretches."


@dataclass(frozen=True)
class _Extent:
    """`whole` is what the plot can show, and `visible` the part that the user has zoomed to."""

    x: Axis
    y: Axis
    relative: bool
    whole: Box
    visible: Box
    side_px: int
    image_px: int


@dataclass(frozen=True)
class _PlotResult:
    analysis: RecurrenceAnalysis
    plot: RecurrencePlot
    measures: RQA
    view: _Extent
    image: Image
    distances: bool
    highlight: Highlight | None


class RecurrenceTab(RecurrenceView):
    label = "Drawing the recurrence plot"

    def __init__(self, session: Session) -> None:
        super().__init__(session, [Field(name, segmented=True) for name in ("colouring", "form")])
        self._result: _PlotResult | None = None
        self._figure = RecurrenceFigure(lambda _: self.refresh(), self._on_stretch, self._on_box)
        self._figure.resize(self._side_px())
        self._tiles, self._summary, self._brushed = Tiles(), Text(), Text(_HOW_TO_BRUSH)
        self._overlay, self._noise = Overlay(), Text()
        self._saturation = SaturationNote(self.chosen)
        self._delay = ChoiceCurves(
            "delay", "Delay (samples)", "nats; r", ("Mutual information", "Autocorrelation")
        )
        self._dimension = ChoiceCurves(
            "dimension", "Dimension", "Share", ("False neighbours", "Cao's E1")
        )
        clear = Button("Clear", partial(setattr, session, "brush", ()), "Drop the selection.")
        self._preview = RadiusPreview()
        basis = self._side_px() + MARGIN_PX + 56
        self._plot_card = card("", self._figure.layout, self._preview, basis=basis)
        for measured in (self._tiles, self._summary, self._saturation, self._brushed):
            measured.__panel__().styles = measured.__panel__().styles | MEASURED
        self.arrange(
            [self.form.controls, self._summary],
            flow(
                self._plot_card,
                stack(
                    self._tiles,
                    self._noise,
                    self._saturation,
                    card(
                        "",
                        self._brushed,
                        self._overlay.figure,
                        Controls(self.chosen, ["match", clear], inline=True),
                    ),
                    card("", self._delay.figure, self._dimension.figure),
                    basis=330,
                    grow=99,
                    gap=8,
                ),
            ),
        )
        self.follow(self.chosen, *DISPLAY)
        self.follow(session, "brush", "viewport", "sidebar")

    def _side_px(self) -> int:
        width, height = self.session.viewport
        edges = 58 if width < 640 else 82  # The page's and the card's, and the toolbar.
        width -= 260 * self.session.sidebar
        across = width - edges - (380 if width >= 980 else 0)
        return int(np.clip(min(max(height - 126, 400), across) - MARGIN_PX, 120, 1400))

    def compute(self) -> Steps[_PlotResult]:
        analysis = yield from analysis_steps(self.session)
        measures = yield from part(analysis.rqa_steps(), 0, 0.7)
        plot = yield from analysis.plot_steps()
        view, distances = self._view_of(analysis), self.chosen.colouring == "distance"
        work = partial(_image_steps, plot, view, distances)
        image = yield from part(analysis.memo.steps("image", (plot, view, distances), work), 0.7, 1)
        highlight = yield from part(
            highlight_steps(self.session.brush, plot, view.x, view.y, self.chosen.match), 1, 1
        )
        return _PlotResult(analysis, plot, measures, view, image, distances, highlight)

    def _view_of(self, analysis: RecurrenceAnalysis) -> _Extent:
        x, y = axes_of(analysis)
        relative = self.chosen.form == "relative"
        whole = (x.extent, y.extent)
        if relative:
            behind = x.extent[1] - x.extent[0] if analysis.signals.kind == "cross" else x.step / 2
            whole = (x.extent, (-behind, y.extent[1] - y.extent[0]))
        kept = self._result is not None and self._result.view.whole == whole
        visible = self._figure.visible if kept else whole
        sizes = self._figure.print_size or (self._side_px(), self._side_px())
        return _Extent(x, y, relative, whole, visible, *sizes)

    def draw(self, result: _PlotResult) -> None:
        before, self._result, view = self._result, result, result.view
        if before is None or before.view != view:
            self._draw_axes(view, before is None or before.view.whole != view.whole)
        if before is None or before.image is not result.image:
            self._draw_image(result)
            self._offer_preview(result)
        if before is None or (before.highlight, before.view) != (result.highlight, view):
            self._draw_highlight(result.highlight, view, result.analysis.signals.kind)
        self.form.show(result.analysis)
        self._tiles.show(headline_tiles(result.measures))
        self._saturation.show(result.measures.rr, result.measures.det)
        estimate = (
            "" if result.image.exact else " Colours are estimates from a sample of the pairs."
        )
        self._summary.show(describe(result.analysis, result.measures) + estimate)
        # The curves follow, so that the plot does not wait for them.
        draw_curves = partial(self._draw_curves, result.measures)
        self.session.jobs.start(self._delay, _curves_steps(result.analysis), draw_curves, self.fail)
        if before is None or before.analysis.origins[0] != result.analysis.origins[0]:
            self._draw_quality(WindowQuality())
            judging = quality_steps(result.analysis, rhythms=True)
            self.session.jobs.start_after_opening(
                self._noise, judging, self._draw_quality, self.session.report
            )

    def _offer_preview(self, result: _PlotResult) -> None:
        if result.distances:
            self._preview.withdraw()
            return
        key = result.analysis.ruleless_key, result.view
        self._preview.offer(key, result.plot, result.image, relative=result.view.relative)

    def _draw_quality(self, quality: WindowQuality) -> None:
        self._figure.episodes.show(quality.episodes)
        self._noise.show(quality.remark)

    def _draw_axes(self, view: _Extent, zoom_out: bool) -> None:
        self._figure.resize(view.side_px)
        basis = f"1 1 {view.side_px + MARGIN_PX + 56}px"
        self._plot_card.styles = {**self._plot_card.styles, "flex": basis}
        if zoom_out:
            self._figure.set_extent(view.whole)
        lag = AxisTrace(np.empty(0), np.empty((0, 1)), f"Lag ({view.x.unit})", "")
        upright = lag if view.relative else view.y.trace(view.visible[1], view.side_px)
        if view.y.series is not view.x.series:
            label = f"{upright.position_label} of {view.y.value_label}"
            upright = replace(upright, position_label=label)
        self._figure.show_traces(view.x.trace(view.visible[0], view.side_px), upright)

    def _draw_image(self, result: _PlotResult) -> None:
        image, view = result.image, result.view
        left, right = (view.x.edge(int(image.x_edges[end])) for end in (0, -1))
        bottom, top = (
            (lag - 0.5) * view.x.step if view.relative else view.y.edge(lag)
            for lag in (int(image.y_edges[0]), int(image.y_edges[-1]))
        )
        if not result.distances:
            self._figure.show_density(image.values, ((left, right), (bottom, top)))
            return
        unit = "radii" if result.analysis.signals.kind == "joint" else view.x.series.unit
        self._figure.show_distances(image.values, ((left, right), (bottom, top)), unit)

    def _draw_highlight(self, found: Highlight | None, view: _Extent, kind: str) -> None:
        x, y = view.x, view.y
        chosen, partners = ([found.chosen], found.partners) if found else ([], ())
        outlines = found.outlines(x, y, relative=view.relative) if found else []
        self._figure.show_brush(
            chosen, partners, outlines, on_x=kind != "cross", on_y=not view.relative
        )
        partner_axis = y if kind == "cross" else x
        if kind == "joint":
            partners = tuple(x.from_seconds(y.to_seconds(each)) for each in partners)
        self._overlay.show(
            [x.trace(each, view.side_px) for each in chosen],
            [partner_axis.trace(each, view.side_px) for each in partners[:_MOST_OVERLAID]],
            (f"From the stretch's start ({x.unit})", x.value_label),
        )
        self._brushed.show(_HOW_TO_BRUSH if found is None else _caption(found, x.unit))

    def _draw_curves(
        self, measures: RQA, curves: tuple[DelayChoice | None, DimensionChoice | None]
    ) -> None:
        self._delay.show_delay(curves[0], measures.delay)
        self._dimension.show_dimension(curves[1], measures.dim)

    def _on_stretch(self, axis: int, interval: Interval) -> None:
        if self._result is None or (axis == 1 and self._result.view.relative):
            return
        view = self._result.view
        stretch = (view.x, view.y)[axis].to_seconds(interval)
        if axis == 1 and self._result.analysis.signals.kind == "cross":
            self.session.brush = ((self.session.brush or (stretch,))[0], stretch)
        else:
            self.session.brush = (stretch,)

    def _on_box(self, box: Box) -> None:
        if self._result is None:
            return
        view = self._result.view
        (left, right), (bottom, top) = box
        if view.relative:
            shift = (left + right) / 2 - view.x.extent[0] + view.y.extent[0]
            bottom, top = bottom + shift, top + shift
        # A point stands for two states, which must be wide enough to be seen.
        shown = view.visible[0][1] - view.visible[0][0]
        pad = max(view.x.span * view.x.step, 0.03 * shown) / 2 if left == right else 0
        self.session.brush = (
            view.x.to_seconds((left - pad, right + pad)),
            view.y.to_seconds((bottom - pad, top + pad)),
        )

    def recipe(self) -> Recipe | None:
        return measures_recipe(self.session, self._result.analysis) if self._result else None


def _image_steps(plot: RecurrencePlot, view: _Extent, distances: bool) -> Steps[Image]:
    low, high = view.visible[1]
    lags = (round(low / view.x.step), round(high / view.x.step) + 1)
    return plot.image_steps(
        view.x.states(view.visible[0]),
        lags if view.relative else view.y.states((low, high)),
        width=view.image_px,
        height=view.image_px,
        distances=distances,
        relative=view.relative,
    )


def _curves_steps(
    analysis: RecurrenceAnalysis,
) -> Steps[tuple[DelayChoice | None, DimensionChoice | None]]:
    def if_possible(steps: Steps[T]) -> Steps[T | None]:
        try:
            return (yield from steps)
        except InputError:  # A flat or very short signal has a plot, but no curves.
            return None

    delay = yield from if_possible(analysis.delay_steps())
    return delay, (yield from if_possible(analysis.dimension_steps()))


def _caption(found: Highlight, unit: str) -> str:
    def words(stretch: Interval) -> str:
        digits = 2 if unit == "s" else 0
        span = " to ".join(f"{end:.{digits}f}" for end in stretch)
        return f"{span} s" if unit == "s" else f"intervals {span}"

    if not found.searched:
        return f"Orange: {words(found.chosen)}. Green: {words(found.partners[0])}."
    count = len(found.partners)
    if not count:
        return f"Nothing recurs with {words(found.chosen)}. Try a larger radius or a lower match."
    best = f"; the best {_MOST_OVERLAID} are overlaid" if count > _MOST_OVERLAID else ""
    recur = "stretch recurs" if count == 1 else "stretches recur"
    return f"{count} {recur} with {words(found.chosen)}{best}."
