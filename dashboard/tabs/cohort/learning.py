"""The Learning curves view: what more patients in training would bring."""

from dashboard.plots.holoviews_chart import holoviews
from dashboard.plots.statistics import Learning
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Controls, Field
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.cohort.classifiers.models import MODELS
from engine.cohort.classifiers.published import CURVES
from engine.cohort.classifiers.splits import RECORD_WARNING
from engine.cohort.classifiers.validation import LearningCurve, learning_steps
from engine.cohort.statistics.groups import Groups
from engine.steps import Steps, part

_COLUMNS = {
    "Share": ("share", "The share of each group that trains; the rest are tested."),
    "Sensitivity": ("sensitivity", "The mean over the repeats, on the records left out."),
    "Sens. SD": ("sensitivity_sd", "The sensitivity's standard deviation over the repeats."),
    "Specificity": ("specificity", "The mean over the repeats, on the records left out."),
    "Spec. SD": ("specificity_sd", "The specificity's standard deviation over the repeats."),
    "Training sens.": ("training_sensitivity", "The sensitivity on the training records."),
    "Training spec.": ("training_specificity", "The specificity on the training records."),
}


class LearningView(CohortView[tuple[Groups, list[LearningCurve]]]):
    label = "Training on parts of the cohort"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self._charts = {rate: Learning(rate) for rate in ("sensitivity", "specificity")}
        self._table, self._note = Table("Learning curves", digits=2), Text()
        halves = [Field(name, half=True) for name in ("repeats", "seed")]
        controls = Controls(
            self.settings, ["model", "model_features", "by_record", "shuffle", *halves]
        )
        self.arrange(
            [controls, self._note, self.caption],
            self.cautions,
            flow(*(card(r.title(), chart.figure, basis=390) for r, chart in self._charts.items())),
            card("", self._table),
        )
        self.follow(self.settings, "model", "model_features", "by_record", "repeats")

    def compute(self) -> Steps[tuple[Groups, list[LearningCurve]]]:
        groups, settings, splits = self.cohort.groups(), self.settings, self.splits
        curves = []
        for index, split in enumerate(splits):
            steps = learning_steps(
                groups, settings.model, self.model_features, split, settings.repeats, settings.seed
            )
            curves.append((yield from part(steps, index / len(splits), (index + 1) / len(splits))))
        holoviews()
        return groups, curves

    def show(self, result: tuple[Groups, list[LearningCurve]]) -> None:
        groups, curves = result
        self.introduce(groups, *[RECORD_WARNING] * (len(curves) > 1))
        paper = CURVES.get(curves[0].model)
        for chart in self._charts.values():
            chart.trace(curves, paper)
        note = "The bands reach one standard deviation to each side."
        if paper is not None:
            note += f" {paper.table} of Yang (2009) is of 448 PTB records, split by record."
        self._note.show(note)
        self._table.show(
            ["Split by", *_COLUMNS],
            [
                (each.split, *(getattr(each, key)[size] for key, _ in _COLUMNS.values()))
                for each in curves
                for size in range(len(each.share))
            ],
            tips={title: tip for title, (_, tip) in _COLUMNS.items()},
        )

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        groups, settings = self.result[0], self.settings
        lines = [
            f"for split in {self.splits!r}:",
            f"    curve = heartloop.learning_curve({self.model_arguments()}, split=split, "
            f"repeats={settings.repeats})",
            "    print(split, curve.share, curve.sensitivity, curve.specificity)",
        ]
        options = {"model": settings.model, "features": self.model_features}
        options |= {"split": self.splits[-1], "learning_curves": True, "repeats": settings.repeats}
        return Recipe(
            self.command(groups, **options),
            self.python(groups, lines),
            f"{cohort_words(groups)} was classified by {MODELS[settings.model].method}, trained on "
            f"10% to 90% of each group and tested on the rest, {settings.repeats} times at each "
            f"size, split by {' and by '.join(self.splits)}.",
            takes_record=False,
        )
