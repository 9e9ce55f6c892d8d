"""The plot's diagonal profile, and the measures of its network."""

from dataclasses import dataclass

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool

from dashboard.plots.attractor import frame
from dashboard.plots.base import BLUE, GREEN, new_figure
from dashboard.plots.thinning import thinned
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis, analysis_steps
from dashboard.tabs.common.recurrence.recipe import analysis_recipe
from dashboard.tabs.common.recurrence.saturation import SaturationNote
from dashboard.tabs.common.recurrence.summary import rounded
from dashboard.tabs.common.recurrence.view import RecurrenceView
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card
from dashboard.ui.text import Text, Tiles
from engine.arrays import Floats
from engine.errors import InputError
from engine.io.csv_cells import csv_text
from engine.recurrence.network import RecurrenceNetwork
from engine.recurrence.profile import DiagonalProfile
from engine.steps import Steps, part

_PIXELS = 1400
_PEAKS = "Peaks are the lags at which the signal repeats."
_CROSS_PEAKS = "At a peak with a positive lag, the second signal follows the first by that much."
_FEW_PAIRS = "The longest lags rest on few pairs, and may peak by chance."
_LINKS = (
    "States that recur are linked. Both measures are about ¾ on a curve, and less the more "
    "dimensions the states fill."
)
_SATURATED = "With {rr:.0%} of the pairs recurring, the network is saturated: both tend to 1."


@dataclass(frozen=True)
class _Structure:
    """`network` is the reason why there is none, if it is a text."""

    analysis: RecurrenceAnalysis
    rr: float
    profile: DiagonalProfile
    network: RecurrenceNetwork | str


class StructureView(RecurrenceView):
    label = "Counting lags and triangles"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: _Structure | None = None
        self._profile = ColumnDataSource({"x": [], "y": []}, name="profile")
        self._local = ColumnDataSource({"x": [], "y": []}, name="local-clustering")
        self._lags = new_figure(
            "diagonal-profile", "", "Recurrence rate", zoom="width", y_range=(0, 1)
        )
        self._states = new_figure("clustering", "", "Local clustering", height=180, zoom="width")
        for plot, source, colour in (
            (self._lags, self._profile, BLUE),
            (self._states, self._local, GREEN),
        ):
            plot.line(source=source, color=colour)
            plot.add_tools(
                HoverTool(tooltips="@y{0.000} at @x{0.[000]}", mode="vline", visible=False, limit=1)
            )
        self._tiles, self._peaks, self._links = Tiles(), Text(), Text()
        self._saturation = SaturationNote(self.chosen, _SATURATED)
        self._save = Controls(
            self, [Button("Save the profile", self._download, "Every lag, as CSV.")]
        )
        self.arrange(
            [self.form.controls, self._save],
            card("Diagonal profile", self._peaks, self._lags),
            card("Recurrence network", self._tiles, self._links, self._saturation, self._states),
        )

    def compute(self) -> Steps[_Structure]:
        analysis = yield from analysis_steps(self.session)
        plot = yield from part(analysis.plot_steps(), 0, 0.2)
        rr = (yield from part(analysis.rqa_steps(), 0.2, 0.3)).rr
        profile = yield from part(plot.profile_steps(), 0.3, 0.4)
        try:
            network = yield from part(plot.network_steps(), 0.4, 1)
        except InputError as error:
            return _Structure(analysis, rr, profile, f"There is none, since {error}.")
        return _Structure(analysis, rr, profile, network)

    def draw(self, result: _Structure) -> None:
        self._shown, series, network = result, result.analysis.series[0], result.network
        self.form.show(result.analysis)
        lags = result.profile.lags / (series.fs or 1)
        x, y = thinned(lags, result.profile.rate, (lags[0], lags[-1]), _PIXELS)
        self._profile.data = {"x": x, "y": y}
        crossed = result.analysis.signals.kind == "cross"
        frame((0.0, 1.15 * _highest_peak(result.profile.rate, crossed)), self._lags.y_range)
        self._lags.xaxis.axis_label = "Lag (s)" if series.fs else "Lag (intervals)"
        self._peaks.show(f"{_CROSS_PEAKS if crossed else _PEAKS} {_FEW_PAIRS}")
        self._saturation.show(result.rr, 0)
        self._states.visible = not isinstance(network, str)
        if isinstance(network, str):
            self._tiles.show([])
            self._links.show(network)
            return
        self._links.show(_LINKS)
        self._tiles.show(
            [
                (
                    "Transitivity",
                    rounded(network.transitivity),
                    "The share of connected triples that are closed.",
                ),
                (
                    "Clustering",
                    rounded(network.clustering),
                    "The mean share of a state's neighbours that are linked.",
                ),
            ]
        )
        times_s = series.times_s[: len(network.degree)]
        x, y = thinned(times_s, network.local_clustering, (-np.inf, np.inf), _PIXELS)
        self._local.data, self._states.xaxis.axis_label = {"x": x, "y": y}, "Time (s)"

    def _download(self) -> None:
        if self._shown is not None:
            profile = self._shown.profile
            rows = zip(profile.lags.tolist(), profile.rate.tolist(), strict=True)
            self._save.download("profile.csv", csv_text([["lag", "rate"], *map(list, rows)]))

    def recipe(self) -> Recipe | None:
        if self._shown is None:
            return None
        linked = not isinstance(self._shown.network, str)
        return analysis_recipe(
            self.session,
            self._shown.analysis,
            ["--profile", *["--network"] * linked],
            "plot = heartloop.recurrence_plot(x.values, settings{second})\n"
            "print(plot.profile().rate)"
            + "\nnetwork = plot.network()\nprint(network.transitivity, network.clustering)"
            * linked,
            "Transitivity and clustering were those of Donner et al. (2010)." * linked,
        )


def _highest_peak(rate: Floats, crossed: bool) -> float:
    """Beyond the first few lags, at which every state recurs with itself."""
    rate = rate[np.isfinite(rate)]
    rises = np.flatnonzero(np.diff(rate) > 0)
    return float(rate[0 if crossed or not len(rises) else rises[0] :].max(initial=0)) or 1.0
