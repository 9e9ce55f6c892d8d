"""The This record view: what a classifier makes of the open record, and why."""

from dataclasses import dataclass, replace
from pathlib import Path

from dashboard.plots.holoviews_chart import holoviews
from dashboard.plots.statistics import Reasons
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort, closeness
from dashboard.tabs.cohort.sources import read_upload
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.file_drop import FileDrop
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text, Tiles
from engine.cohort.classifiers.classifier import (
    NOT_FOR_DIAGNOSIS,
    Classifier,
    Verdict,
    train_classifier,
)
from engine.cohort.classifiers.classifier_file import load_classifier
from engine.cohort.classifiers.models import MODELS
from engine.cohort.features.names import about
from engine.cohort.statistics.groups import Groups
from engine.steps import Steps

_TIPS = {
    "Value": "The feature in this record, measured as in training.",
    "Training mean": "Its mean over the records that the classifier was trained on.",
    "Adds": "How far it moves the score from an average record's; above 0 is towards positive.",
}
_SEEN = "This record was in training, so the classifier has been told the answer."


@dataclass(frozen=True)
class _Judged:
    """`groups` is None for a classifier from a file."""

    groups: Groups | None
    classifier: Classifier
    verdict: Verdict


class RecordView(CohortView[_Judged]):
    label = "Measuring the record"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self._tiles, self._chart = Tiles(), Reasons()
        self._table = Table("Reasons", max_height=330, digits=3, empty="The model asks nothing.")
        self.drop = FileDrop(session, self.open_classifier, label="Open a classifier", prompt="")

        def trained() -> bool:
            return cohort.loaded is None

        forget = Button(
            "Train on the cohort instead",
            lambda: cohort.param.update(loaded=None),
            "Put the saved classifier aside.",
            when=lambda: not trained(),
        )
        example = Button(
            "Try a simulated 12-lead ECG",
            lambda: session.open("preset:anterior-infarction"),
            "Open a record that has the leads which vector features need.",
            when=lambda: self.result is None and bool(self.problem),
            primary=True,
        )
        models = [Field(name, when=trained) for name in ("model", "model_features")]
        self._controls = Controls(self.settings, [*models, forget, example])
        self.arrange(
            [self._controls, self.drop, self.caption],
            Text(NOT_FOR_DIAGNOSIS, "error"),
            self._tiles,
            self.cautions,
            flow(
                card("Chief reasons", self._chart.figure, basis=340),
                card("", self._table, basis=360),
            ),
        )
        self.follow(self.settings, "model", "model_features")
        self.follow(cohort, "loaded")
        self.follow(session, "raw", "edits")

    @property
    def subject(self) -> str:
        return ""

    def open_classifier(self, paths: list[Path]) -> None:
        def done(classifier: Classifier) -> None:
            self.cohort.loaded = (classifier, paths[0].name)

        steps = read_upload(load_classifier, paths)
        self.session.jobs.start(self.drop, steps, done, self.session.report, "Reading")

    def compute(self) -> Steps[_Judged]:
        settings, record, groups = self.settings, self.session.raw, None
        record = replace(record, edits=self.session.record.edits)
        if self.cohort.loaded is None:
            groups = self.cohort.groups()
            classifier = train_classifier(
                groups, settings.model, features=self.model_features, seed=settings.seed
            )
        else:
            classifier = self.cohort.loaded[0]
        verdict = yield from classifier.apply_steps(record)
        holoviews()
        return _Judged(groups, classifier, verdict)

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._controls.sync()

    def show(self, result: _Judged) -> None:
        groups, classifier, verdict = result.groups, result.classifier, result.verdict
        origin = f"trained on {cohort_words(groups)}" if groups else f"from {self.cohort.loaded[1]}"
        self.caption.show(
            f"{MODELS[classifier.model].title}, {origin}. The record is measured as those in "
            "training were, whatever the window and the filters."
        )
        trained_on = [groups.table.records[row] for row in groups.rows] if groups else []
        seen = any(closeness(name, self.session.entry) for name in trained_on)
        self.cautions.show("\n".join([*[_SEEN] * seen, *verdict.warnings]))
        scale = f"Above 0.5 points to {classifier.positive}. It is not the chance of a disease."
        self._tiles.show(
            [
                ("Resembles", verdict.label, "The group that the score points to."),
                ("Score", round(verdict.score, 3), scale),
            ]
        )
        self._table.show(
            ["Feature", *_TIPS],
            [(each.feature, each.value, each.mean, each.adds) for each in verdict.reasons],
            tips={each.feature: about(each.feature).meaning for each in verdict.reasons} | _TIPS,
        )
        self._chart.weigh(verdict.reasons, (classifier.positive, classifier.negative))
        self._controls.sync()

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        groups, entry, settings = self.result.groups, self.session.entry, self.settings
        source = entry.source or f"{self.session.raw.name}.hea"
        answers = "".join(f", {name}={value!r}" for name, value in entry.answers.items())
        lines = [
            f"verdict = classifier.apply(heartloop.read({source!r}{answers}))",
            "print(verdict.label, verdict.score, *verdict.reasons, sep='\\n')",
        ]
        if groups is None:
            command = ["classify", f"--load={self.cohort.loaded[1]}"]
            loading = f"classifier = heartloop.load_classifier({self.cohort.loaded[1]!r})"
            python = "\n".join([loading, *lines])
        else:
            command = self.command(groups, model=settings.model, features=self.model_features)
            training = f"classifier = heartloop.train_classifier({self.model_arguments()})"
            python = self.python(groups, [training, *lines])
        return Recipe(
            [*command, f"--record={source}", *entry.arguments[1:]],
            python,
            f"{entry.title} was scored by {MODELS[self.result.classifier.model].method}. "
            + NOT_FOR_DIAGNOSIS,
            takes_record=False,
        )
