"""What the views share: the cohort, its cautions, and the first lines of a recipe."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from dashboard.state import Session
from dashboard.tabs.base import Tab
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.ui.text import Text
from engine.cohort.groups import Groups
from engine.cohort.table import SIMULATED

T = TypeVar("T")


class View(Tab, Generic[T]):
    """`result` is what was drawn, or None once it has gone stale."""

    def __init__(self, cohort: Cohort, session: Session) -> None:
        super().__init__(session)
        self.cohort, self.settings = cohort, cohort.settings
        self.result: T | None = None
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

    def show(self, result: T) -> None:
        raise NotImplementedError

    def draw(self, result: T) -> None:
        self.result = result
        self.show(result)

    def refresh(self) -> None:
        self.result = None
        super().refresh()

    def fail(self, error: Exception) -> None:
        self.caption.show("")
        super().fail(error)

    def introduce(self, groups: Groups, *cautions: str) -> None:
        self.caption.show(f"{groups.table.name}: {cohort_words(groups)}.")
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
        table = f"table = engine.read_feature_table({groups.table.name!r})"
        if groups.table.name != SIMULATED:
            table = f"# Run this beside the table, which the Overview can save.\n{table}"
        return "\n".join([table, f"groups = engine.choose_groups(table, {chosen})", *lines])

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
