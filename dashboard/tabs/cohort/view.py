"""What the views share: the cohort, its cautions, and the first lines of a recipe."""

from collections.abc import Sequence
from typing import Any, TypeVar

from dashboard.session.state import Session
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.common.result import ResultTab
from dashboard.ui.text import Text
from engine.cohort.features.bundled import PTBXL_CREDIT
from engine.cohort.features.table import PTBXL, SIMULATED
from engine.cohort.statistics.groups import Groups

T = TypeVar("T")


class CohortView(ResultTab[T]):
    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(session)
        self.cohort, self.settings = cohort, cohort.settings
        self.caption, self.cautions = Text(), Text(role="warning")
        self.follow(cohort, "table")
        self.follow(self.settings, "positive", "negative", "shuffle", "seed")

    @property
    def subject(self) -> str:
        return str(self.cohort.table.name)

    @property
    def model_features(self) -> str | None:
        return None if self.settings.model_features == "auto" else str(self.settings.model_features)

    @property
    def splits(self) -> list[str]:
        return ["patient", "record"] if self.settings.by_record else ["patient"]

    def fail(self, error: Exception) -> None:
        self.caption.show("")
        super().fail(error)

    def introduce(self, groups: Groups, *cautions: str) -> None:
        source = f"{groups.table.name}: " * self.cohort.is_own
        credit = f" {PTBXL_CREDIT}" * (groups.table.name == PTBXL)
        self.caption.show(f"{source}{cohort_words(groups)}.{credit}")
        self.cautions.show("\n".join([*groups.warnings, *cautions]))

    def command(self, groups: Groups, **options: Any) -> list[str]:
        """`heartloop classify` on these groups. An option that is None or False is left out."""
        name, settings = groups.table.name, self.settings
        words = ["classify", f"./{name}" if name.startswith("-") else name]
        chosen: dict[str, Any] = {"positive": groups.positive, "negative": groups.negative}
        chosen |= {"shuffle_labels": settings.shuffle, "seed": settings.seed or None}
        for option, value in (chosen | options).items():
            flag = f"--{option.replace('_', '-')}"
            if value is True:
                words.append(flag)
            elif value is not None and value is not False:
                words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
        return words

    def python(self, groups: Groups, lines: Sequence[str]) -> str:
        shuffle = f", shuffle={self.settings.seed}" if self.settings.shuffle else ""
        chosen = f"{groups.positive!r}, {groups.negative!r}{shuffle}"
        table = f"table = heartloop.read_feature_table({groups.table.name!r})"
        if groups.table.name not in (PTBXL, SIMULATED):
            table = f"# Run this beside the table, which the Overview can save.\n{table}"
        return "\n".join([table, f"groups = heartloop.choose_groups(table, {chosen})", *lines])

    def model_arguments(self) -> str:
        settings = self.settings
        return f"groups, {settings.model!r}, features={self.model_features!r}, seed={settings.seed}"


def cohort_words(groups: Groups) -> str:
    sides = zip(
        (groups.positive, groups.negative), groups.patient_counts, groups.record_counts, strict=True
    )
    return " against ".join(
        f"{label} ({_counted(patients, 'patient')}, {_counted(records, 'record')})"
        for label, patients, records in sides
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
