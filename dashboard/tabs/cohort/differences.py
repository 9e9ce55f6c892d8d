"""The Differences view: each feature's tests, ranked, with its histograms."""

from typing import Any

from dashboard.plots.holoviews_chart import holoviews
from dashboard.plots.statistics import Distances, GroupHistograms, TachogramSignificance
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Controls, Field
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.cohort.features.names import about
from engine.cohort.statistics.differences import GroupDifference, comparison_steps, pp_against_rr
from engine.cohort.statistics.groups import Groups
from engine.steps import Steps

_TIPS = {
    "Feature": "Click a row for its histograms.",
    "Positive": "The mean in the positive group.",
    "Negative": "The mean in the negative group.",
    "KS D": "Kolmogorov–Smirnov: the widest gap between the two cumulative distributions.",
    "KS q": "Its p-value, corrected for the false discoveries among so many features.",
    "AUC": "How often a positive value exceeds a negative one: Mann–Whitney's U over the pairs.",
    "MW q": "The Mann–Whitney p-value, corrected for false discoveries.",
}
_CSV_ONLY = ("Positive SD", "Negative SD", "Positive n", "Negative n", "KS p", "MW U", "MW p")
_RECORD_CAUTION = (
    "A patient's records are not independent, so counting each makes the p-values too small."
)
_BALOGH = (
    "Further right, a measure tells the groups apart more surely. Balogh et al. found P-P the "
    "better of the two where ventricular beats are frequent."
)
_TOO_SHORT = " Their measures, those of RQA, need 50 intervals, which these records lack."


class DifferencesView(CohortView[tuple[Groups, list[GroupDifference]]]):
    label = "Comparing the groups"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self._table = Table(
            "Differences", on_select=self._choose, searchable=True, max_height=500, digits=3
        )
        self._histograms, self._distances = GroupHistograms(), Distances(self._choose)
        self._heading, self._meaning = Text(role="heading"), Text()
        controls = Controls(self.settings, ["features", Field("unit", segmented=True), "shuffle"])
        charts = (
            card("", self._heading, self._meaning, self._histograms.figure),
            card("All features", self._distances.figure),
        )
        self._tachograms, self._of_tachograms = TachogramSignificance(), Text()
        self._paired = card("P-P against R-R", self._tachograms.figure, self._of_tachograms)
        self.arrange(
            [controls, self.caption],
            self.cautions,
            flow(stack(*charts, basis=340), card("", self._table, basis=620)),
            self._paired,
        )
        self.follow(self.settings, "features", "unit")
        self.settings.param.watch(self._show_feature, "feature")

    def compute(self) -> Steps[tuple[Groups, list[GroupDifference]]]:
        groups, settings = self.cohort.groups(), self.settings
        found = yield from comparison_steps(groups, settings.features, settings.unit)
        holoviews()
        return groups, found

    def show(self, result: tuple[Groups, list[GroupDifference]]) -> None:
        groups, found = result
        repeated = self.settings.unit == "record" and groups.patient_counts != groups.record_counts
        self.introduce(groups, *[_RECORD_CAUTION] * repeated)
        self._distances.rank(found)
        pairs = pp_against_rr(found)
        self._paired.visible = bool(pairs)
        if pairs:
            self._tachograms.compare(pairs)
            has_rqa = any(key.startswith("rqa_") for key in pairs)
            self._of_tachograms.show(_BALOGH + _TOO_SHORT * (not has_rqa))
        self._show_feature()

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        (groups, found), features, unit = self.result, self.settings.features, self.settings.unit
        lines = [
            f"for each in heartloop.compare_groups(groups, features={features!r}, unit={unit!r}):",
            "    print(each.feature, *each.mean, each.ks_d, each.ks_q, each.auc, each.mw_q)",
        ]
        counted = "Each patient's records were averaged." * (unit == "patient")
        return Recipe(
            self.command(groups, features=features, split=unit, top=len(found)),
            self.python(groups, lines),
            f"{cohort_words(groups)} was compared on {len(found)} features by two-sided "
            "Kolmogorov–Smirnov and Mann–Whitney tests, with Benjamini and Hochberg's correction. "
            + (counted or "Each record counted by itself."),
            takes_record=False,
        )

    def _choose(self, index: int) -> None:
        if self.result is not None and index in range(len(self.result[1])):
            self.settings.feature = self.result[1][index].feature

    def _show_feature(self, *_: Any) -> None:
        if self.result is None:
            return
        groups, found = self.result
        names = [each.feature for each in found]
        index = names.index(self.settings.feature) if self.settings.feature in names else 0
        shown = [(e.feature, *e.mean, e.ks_d, e.ks_q, e.auc, e.mw_q) for e in found]
        saved = [(*e.sd, *e.n, e.ks_p, e.mw_u, e.mw_p) for e in found]
        self._table.show(
            [*_TIPS, *_CSV_ONLY],
            [first + rest for first, rest in zip(shown, saved, strict=True)],
            tips={name: f"{about(name).title}: {about(name).meaning}" for name in names} | _TIPS,
            csv_only=_CSV_ONLY,
            selected=index,
        )
        chosen, unit = found[index], self.settings.unit
        self._heading.show(about(chosen.feature).title)
        self._meaning.show(
            f"{about(chosen.feature).meaning} From {chosen.n[0]} and {chosen.n[1]} {unit}s."
        )
        self._histograms.compare(chosen, (groups.positive, groups.negative), unit)
