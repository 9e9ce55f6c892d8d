"""The Cohort tab's statistical charts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import HoverTool, NumeralTickFormatter

from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE
from dashboard.plots.holoviews_chart import Chart, holoviews
from engine.cohort.classifiers.classifier import Reason
from engine.cohort.classifiers.published import Published
from engine.cohort.classifiers.scores import Performance
from engine.cohort.classifiers.trees import PruningCurve
from engine.cohort.classifiers.validation import LearningCurve
from engine.cohort.features.names import about, with_unit
from engine.cohort.statistics.differences import GroupDifference

GROUP_COLOURS = (ORANGE, BLUE)
SPLIT_COLOURS = {"patient": GREEN, "record": PURPLE}
SIGNIFICANT_Q = 0.05
_REASONS_SHOWN = 10


class GroupHistograms(Chart):
    def __init__(self) -> None:
        super().__init__("cohort-histograms", "", "", height=250, zoom="none", legend="above")
        self.figure.y_range.start = 0
        self.figure.yaxis.formatter = NumeralTickFormatter(format="0%")

    def compare(self, found: GroupDifference, labels: Sequence[str], unit: str) -> None:
        hv = holoviews()
        sides = zip(("positive", "negative"), found.counts, labels, GROUP_COLOURS, strict=True)
        self.show(
            {
                side: hv.Histogram(
                    (found.edges, counts / max(counts.sum(), 1)), vdims="share", label=label
                ).opts(fill_color=colour, fill_alpha=0.5, line_color=colour)
                for side, counts, label, colour in sides
            }
        )
        self.figure.xaxis.axis_label = with_unit(found.feature)
        self.figure.yaxis.axis_label = f"Share of the group's {unit}s"


class Distances(Chart):
    """Every feature's Kolmogorov–Smirnov distance, by rank. `on_rank` gets a clicked index."""

    def __init__(self, on_rank: Callable[[int], None]) -> None:
        super().__init__("cohort-distances", "Rank", "KS distance", height=190, zoom="none")
        self.figure.y_range.start = 0
        tips = [("Feature", "@feature"), ("D", "@distance{0.00}"), ("q", "@q")]
        self.figure.add_tools(HoverTool(tooltips=tips, visible=False))
        self.figure.on_event(Tap, lambda tap: on_rank(round(tap.x) - 1))

    def rank(self, found: Sequence[GroupDifference]) -> None:
        hv, bars = holoviews(), {}
        for key, label, colour in ((True, "q < 0.05", PURPLE), (False, "Could be chance", GREY)):
            rows = [
                (rank - 0.4, 0, rank + 0.4, each.ks_d, each.feature, each.ks_d, each.ks_q)
                for rank, each in enumerate(found, 1)
                if not np.isnan(each.ks_q) and (each.ks_q < SIGNIFICANT_Q) == key
            ]
            if rows:
                boxes = hv.Rectangles(rows, vdims=["feature", "distance", "q"], label=label)
                name = "significant" if key else "chance"
                bars[name] = boxes.opts(color=colour, line_color=None, tools=["hover"])
        self.show(bars)


class Roc(Chart):
    def __init__(self) -> None:
        edges: dict[str, Any] = {"x_range": (-0.02, 1.02), "y_range": (-0.02, 1.02)}
        labels = ("1 − specificity", "Sensitivity")
        super().__init__(
            "cohort-roc", *labels, height=290, zoom="none", legend="bottom_right", **edges
        )

    def trace(self, results: Sequence[Performance]) -> None:
        hv = holoviews()
        lines = {"chance": hv.Curve([(0, 0), (1, 1)]).opts(color=GREY, line_dash="dotted")}
        for each in results:
            colour, label = SPLIT_COLOURS[each.split], f"By {each.split}"
            curve = hv.Curve((each.roc_fpr, each.roc_tpr), "fpr", "tpr", label=label)
            lines[each.split] = curve.opts(color=colour, line_width=2.5)
            point = hv.Scatter([(1 - each.specificity, each.sensitivity)], "fpr", "tpr")
            lines[f"{each.split}-threshold"] = point.opts(color=colour, size=10)
        self.show(lines)


class Pruning(Chart):
    def __init__(self) -> None:
        super().__init__(
            "cohort-pruning", "Leaves", "Error", height=330, legend="above", x_axis_type="log"
        )
        self.figure.y_range.start = 0
        self.figure.yaxis.formatter = NumeralTickFormatter(format="0%")
        self.figure.xaxis.update(
            ticker=[1, 2, 5, 10, 20, 50, 100, 200], formatter=NumeralTickFormatter(format="0")
        )

    def trace(self, curve: PruningCurve) -> None:
        hv, leaves = holoviews(), curve.leaves.astype(float)
        band = hv.Spread((leaves, curve.validated, curve.standard_error), "leaves", ["error", "se"])
        inner = hv.Curve((leaves, curve.validated), "leaves", "error", label="Cross-validated")
        own = hv.Curve((leaves, curve.training), "leaves", "error", label="In training")
        point = [(leaves[curve.chosen], curve.validated[curve.chosen])]
        kept = hv.Scatter(point, "leaves", "error", label="Kept")
        self.show(
            {
                "se": band.opts(color=GREEN, fill_alpha=0.15, line_color=None),
                "validated": inner.opts(color=GREEN, line_width=2.5),
                "training": own.opts(color=GREY, line_dash="dashed"),
                "chosen": kept.opts(color=PURPLE, size=11),
            }
        )


class TachogramSignificance(Chart):
    """Each measure's Mann–Whitney p from P-P and from R-R, as in Figure 4 of Balogh et al."""

    def __init__(self) -> None:
        label = "−log₁₀ p; the line is p = 0.05"
        super().__init__("cohort-tachograms", label, "", height=300, zoom="none", legend="above")

    def compare(self, pairs: Mapping[str, tuple[float, float]]) -> None:
        hv, places = holoviews(), -np.arange(len(pairs))
        pp, rr = -np.log10(np.maximum(list(pairs.values()), 1e-300)).T
        level = -np.log10(SIGNIFICANT_Q)
        line = hv.Curve([(level, 0.6), (level, places[-1] - 0.6)])
        self.show(
            {
                "level": line.opts(color=GREY, line_dash="dotted"),
                "pp": hv.Scatter((pp, places), label="P-P").opts(color=GREEN, size=10),
                "rr": hv.Scatter((rr, places), label="R-R").opts(
                    color=PURPLE, size=11, marker="x", line_width=2
                ),
            }
        )
        titles = (about(f"pp_{key}").title.removeprefix("P-P ") for key in pairs)
        self.figure.yaxis.ticker = places.tolist()
        self.figure.yaxis.major_label_overrides = dict(zip(places.tolist(), titles, strict=True))
        self.figure.height = 110 + 20 * len(pairs)


class Reasons(Chart):
    """What the weightiest features add to one record's score."""

    def __init__(self) -> None:
        super().__init__(
            "cohort-reasons", "Adds to the score", "", height=320, zoom="none", legend="above"
        )
        self.figure.ygrid.visible = False

    def weigh(self, reasons: Sequence[Reason], labels: Sequence[str]) -> None:
        hv, bars = holoviews(), {}
        places = {-place: each for place, each in enumerate(reasons[:_REASONS_SHOWN])}
        for sign, label, colour in zip((1, -1), labels, GROUP_COLOURS, strict=True):
            rows = [(0, y - 0.35, e.adds, y + 0.35) for y, e in places.items() if sign * e.adds > 0]
            if rows:
                boxes = hv.Rectangles(rows, label=label).opts(color=colour, line_color=None)
                bars["positive" if sign > 0 else "negative"] = boxes
        self.show(bars)
        self.figure.yaxis.ticker = list(places)
        self.figure.yaxis.major_label_overrides = {y: e.feature for y, e in places.items()}


class Learning(Chart):
    """The learning curves of one `rate`: sensitivity or specificity."""

    def __init__(self, rate: str) -> None:
        edges: dict[str, Any] = {"x_range": (0.07, 0.93), "y_range": (0, 1.03)}
        labels = ("Share of the cohort in training", rate.title())
        super().__init__(
            f"cohort-{rate}", *labels, height=270, zoom="none", legend="bottom_right", **edges
        )
        self.figure.xaxis.formatter = NumeralTickFormatter(format="0%")
        self._rate = rate

    def trace(self, curves: Sequence[LearningCurve], paper: Published | None) -> None:
        hv, lines = holoviews(), {}
        for each in curves:
            mean, sd = getattr(each, self._rate), getattr(each, f"{self._rate}_sd")
            colour = SPLIT_COLOURS[each.split]
            band = hv.Spread((each.share, mean, sd), "share", ["mean", "sd"])
            lines[f"{each.split}-sd"] = band.opts(color=colour, fill_alpha=0.15, line_color=None)
            line = hv.Curve((each.share, mean), "share", "mean", label=f"By {each.split}")
            lines[each.split] = line.opts(color=colour, line_width=2.5)
        if paper is not None:
            points = (paper.share, getattr(paper, self._rate))
            line = hv.Curve(points, "share", "mean", label="Yang (2009)")
            lines["paper"] = line.opts(color=GREY, line_dash="dashed")
        self.show(lines)
