"""The Classifier view: how a model scores on patients it has not seen, and what it learned."""

from dataclasses import dataclass

import numpy as np

from dashboard.plots.components import RecordsPlane
from dashboard.plots.holoviews_chart import holoviews
from dashboard.plots.statistics import Pruning, Roc
from dashboard.plots.tree import TreePlot
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.remote import RemoteOffer
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Button, Controls, Field, Fold
from dashboard.ui.layout import card, flow, stack
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from dashboard.values import with_interval
from engine.cohort.classifiers.classifier import (
    NOT_FOR_DIAGNOSIS,
    Classifier,
    pruning_curve,
    train_classifier,
)
from engine.cohort.classifiers.classifier_file import classifier_to_json
from engine.cohort.classifiers.models import MODELS
from engine.cohort.classifiers.published import TREE
from engine.cohort.classifiers.rules import Node, Region, first_features, regions, tree_of
from engine.cohort.classifiers.scores import Performance
from engine.cohort.classifiers.splits import RECORD_WARNING
from engine.cohort.classifiers.subgroups import Breakdown
from engine.cohort.classifiers.trees import PruningCurve
from engine.cohort.classifiers.validation import subgroup_scores, validation_steps
from engine.cohort.features.names import about, with_unit
from engine.cohort.statistics.groups import Groups
from engine.steps import Steps, part

_RATES = {"Sensitivity": "sensitivity", "Specificity": "specificity", "AUC": "auc"}
_TIPS = {
    "Sensitivity": "The share of the positive records that were called positive.",
    "Specificity": "The share of the negative records that were called negative.",
    "AUC": "The area under the ROC curve: 0.5 is chance, and 1 is perfect.",
    "Records": "Scored by patient. An infarct site is set against all the negative records.",
    "By patient": "No patient is in both training and testing. In brackets, the 95% interval.",
    "By record": "A patient's other records may be in training. In brackets, the 95% interval.",
}


@dataclass(frozen=True)
class _Study:
    groups: Groups
    results: list[Performance]
    classifier: Classifier
    breakdown: Breakdown
    pruning: PruningCurve | None


class ClassifierView(CohortView[_Study]):
    label = "Cross-validating"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self._scores, self._confusion = Table("Scores", digits=2), Table("Confusion matrix")
        self._weights = Table("Weights", max_height=230, digits=2)
        self._roc, self._tree, self._method = Roc(), TreePlot(), Text()
        more = Fold("More settings", [Field("folds", half=True), Field("seed", half=True)])
        save = Button("Save the classifier", self._save, "Trained on the whole cohort, as JSON.")
        items = ["model", "model_features", "by_record", "shuffle"]
        self._controls = Controls(self.settings, [*items, save, more])
        tree_note = Text(f"Trained on all records; the counts are positive : negative. {TREE}")
        self._pruning, self._rules = Pruning(), RecordsPlane("rules", self._open)
        shading = Text("Shaded by the tree's verdict; where it is clear, other features decide.")
        self._tree_card = stack(
            card("The pruned tree", self._tree.figure, tree_note),
            flow(
                card(
                    "Its first rules", self._rules.figure, shading, RemoteOffer(cohort), basis=380
                ),
                card("Pruning curve", self._pruning.figure, basis=320),
            ),
        )
        self._subgroups, self._age = Table("By infarct site, age and sex", digits=2), Text()
        self._subgroups_card = card("", self._subgroups, self._age)
        self._weights_card = card("", self._weights)
        tables = stack(card("", self._scores), card("", self._confusion), basis=420)
        self.arrange(
            [self._controls, self._method, self.caption],
            self.cautions,
            flow(tables, card("ROC curve", self._roc.figure, basis=300)),
            self._subgroups_card,
            self._tree_card,
            self._weights_card,
        )
        self.follow(self.settings, "model", "model_features", "by_record", "folds")

    def compute(self) -> Steps[_Study]:
        groups, features, splits = self.cohort.groups(), self.model_features, self.splits
        model, seed = self.settings.model, self.settings.seed
        results = []
        for index, split in enumerate(splits):
            steps = validation_steps(groups, model, features, split, self.settings.folds, seed)
            results.append((yield from part(steps, index / len(splits), (index + 1) / len(splits))))
        holoviews()
        classifier = train_classifier(groups, model, features=features, seed=seed)
        pruning = pruning_curve(groups, features=features, seed=seed) if model == "cart" else None
        return _Study(groups, results, classifier, subgroup_scores(groups, results[0]), pruning)

    def show(self, result: _Study) -> None:
        groups, results, classifier = result.groups, result.results, result.classifier
        self.introduce(groups, *[RECORD_WARNING] * (len(results) > 1))
        method = MODELS[classifier.model].method
        self._method.show(f"{method[0].upper()}{method[1:]}. {NOT_FOR_DIAGNOSIS}")
        self._show_scores(results)
        self._confusion.show(
            ["Truly", "Split by", "Called positive", "Called negative"],
            [
                (label, each.split, each.confusion[hit], each.confusion[miss])
                for each in results
                for label, hit, miss in (
                    (groups.positive, "tp", "fn"),
                    (groups.negative, "fp", "tn"),
                )
            ],
            tips={"Truly": "The label in the table. The counts are of records."},
        )
        self._roc.trace(results)
        root, weights = tree_of(classifier), classifier.weightiest()
        self._tree_card.visible, self._weights_card.visible = root is not None, bool(weights)
        if root is not None and result.pruning is not None:
            self._tree.show(root, classifier.positive)
            self._pruning.trace(result.pruning)
            self._show_rules(groups, classifier, root)
        self._show_subgroups(result.breakdown)
        self._weights.show(
            ["Feature", "Weight", "Meaning"],
            [(name, weight, about(name).meaning) for name, weight in weights],
            tips={
                "Weight": "For one standard deviation more; above 0 points to the positive group."
            },
        )

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        groups, settings = self.result.groups, self.settings
        lines = [
            f"for split in {self.splits!r}:",
            f"    found = heartloop.cross_validate({self.model_arguments()}, split=split, "
            f"folds={settings.folds})",
            "    print(split, found.sensitivity, found.specificity, found.auc, found.confusion)",
            "    print(found.sensitivity_interval, found.specificity_interval, found.auc_interval)",
        ]
        options = {"model": settings.model, "features": self.model_features}
        return Recipe(
            self.command(groups, **options, split=self.splits[-1], folds=settings.folds),
            self.python(groups, lines),
            f"{cohort_words(groups)} was classified by {MODELS[settings.model].method}. It was "
            f"cross-validated in up to {settings.folds} folds by {' and by '.join(self.splits)}, "
            "with scaling, selection and pruning inside the folds. The 95% intervals are score "
            "intervals on the effective number of patients.",
            takes_record=False,
        )

    def _show_scores(self, results: list[Performance]) -> None:
        """The page shows each rate with its interval, and the CSV the three numbers apart."""
        shown = [f"By {each.split}" for each in results]
        saved = [f"{each.split}{end}" for each in results for end in ("", "_low", "_high")]
        rows = []
        for title, key in _RATES.items():
            rates = [(getattr(each, key), getattr(each, f"{key}_interval")) for each in results]
            numbers = [number for rate, interval in rates for number in (rate, *interval)]
            rows.append([title, *(with_interval(*each) for each in rates), *numbers])
        self._scores.show(["Measure", *shown, *saved], rows, tips=_TIPS, csv_only=saved)

    def _show_subgroups(self, found: Breakdown) -> None:
        self._subgroups_card.visible = bool(found.subgroups)
        rows = [
            (
                f"{each.trait.title()}: {each.value}",
                *each.records,
                *(
                    with_interval(getattr(each, key), getattr(each, f"{key}_interval"))
                    for key in _RATES.values()
                ),
            )
            for each in found.subgroups
        ]
        self._subgroups.show(["Records", "Positive", "Negative", *_RATES], rows, tips=_TIPS)
        self._age.show(str(found.age or ""))

    def _show_rules(self, groups: Groups, classifier: Classifier, root: Node) -> None:
        """A tree of one feature is drawn against the next that it could have taken."""
        scaling = classifier.scaling
        names = [*dict.fromkeys([*first_features(root), *scaling.features]), *scaling.features][:2]
        medians = [scaling.median[scaling.features.index(name)] for name in names]
        points = np.where(np.isfinite(values := groups.values(names)), values, medians)
        low, high = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        whole = Region((low[0], high[0]), (low[1], high[1]), None)
        self._rules.show(groups, points, [with_unit(name) for name in names])
        self._rules.shade(list(regions(root, names, whole)), classifier.positive)

    def _open(self, index: int) -> None:
        if self.result is not None:
            groups = self.result.groups
            self.cohort.open(groups.table.records[groups.rows[index]])

    def _save(self) -> None:
        if self.result is not None:
            self._controls.download("classifier.json", classifier_to_json(self.result.classifier))
