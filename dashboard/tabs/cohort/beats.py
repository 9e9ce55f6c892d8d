"""The Median beats view: how the groups' hearts differ, and where a classifier looks."""

from dataclasses import dataclass

from dashboard.plots.group_beats import PLANES, BeatSheet, GroupLoops
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.view import CohortView, cohort_words
from dashboard.ui.controls import Controls
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.cohort.classifiers.classifier import train_classifier
from engine.cohort.classifiers.models import MODELS
from engine.cohort.features.names import about
from engine.cohort.statistics.beats import GroupBeat, group_beats, places_in_beat
from engine.cohort.statistics.groups import Groups
from engine.steps import Steps

_SHARE_TIP = "Its share of all that the features add to or take from the records' scores."


@dataclass(frozen=True)
class _Beats:
    groups: Groups
    beats: tuple[GroupBeat, GroupBeat]
    reliance: dict[str, float]


class BeatsView(CohortView[_Beats]):
    label = "Finding the median beats"

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(cohort, session)
        self._sheet, self._note = BeatSheet(), Text()
        self._loops = {plane: GroupLoops(plane) for plane in PLANES}
        self._table = Table("What the classifier relies on", max_height=260, digits=2)
        self.arrange(
            [Controls(self.settings, ["model", "model_features", "shuffle"]), self.caption],
            self.cautions,
            card("Median beats", self._sheet.figure, self._note),
            flow(*(card(f"{k} loops", v.figure, basis=250) for k, v in self._loops.items())),
            card("", self._table),
        )
        self.follow(self.settings, "model", "model_features")

    def compute(self) -> Steps[_Beats]:
        groups, settings = self.cohort.groups(), self.settings
        beats = group_beats(groups)
        yield 0.2
        classifier = train_classifier(
            groups, settings.model, features=self.model_features, seed=settings.seed
        )
        yield 0.9
        return _Beats(groups, beats, classifier.reliance(groups.table))

    def show(self, result: _Beats) -> None:
        self.introduce(result.groups)
        places = places_in_beat(result.reliance, result.beats[1].times_ms)
        self._sheet.show(result.beats, places)
        for loops in self._loops.values():
            loops.show(result.beats)
        placed = sum(place.share for place in places)
        self._note.show(
            "From the QRS onset to the T wave's end. Bands and ellipses hold the middle half of "
            "the patients. "
            + (
                f"The dots show the {placed:.0%} of the classifier's scores that comes from single "
                "places in the beat."
                if places
                else "This classifier takes no feature that has a place in the beat."
            )
        )
        self._table.show(
            ["Feature", "Share", "Meaning"],
            [(name, share, about(name).title) for name, share in result.reliance.items()],
            tips={"Share": _SHARE_TIP},
        )

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        groups, model = self.result.groups, self.settings.model
        lines = [
            "for beat in heartloop.group_beats(groups):",
            '    print(beat.label, beat.times_ms, beat.quartiles_mv["X"])',
            f"print(heartloop.train_classifier({self.model_arguments()}).reliance(table))",
        ]
        return Recipe(
            self.command(groups, model=model, features=self.model_features, median_beats=True),
            self.python(groups, lines),
            f"Of {cohort_words(groups)}, the median beats were sampled along the QRS loop and the "
            "ST-T segment, and their quartiles taken over patients. The features were ranked by "
            f"their mean absolute part in the scores of {MODELS[model].method}.",
            takes_record=False,
        )
