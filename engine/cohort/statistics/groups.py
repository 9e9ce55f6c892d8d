"""Two groups of a table's records, which every comparison and classifier starts from."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.features.labels import some
from engine.cohort.features.names import select
from engine.cohort.features.table import FeatureTable
from engine.errors import InputError
from engine.results import AnalysisResult, Columns

OTHERS = "all others"
FEW_PATIENTS = 20
_CASES = re.compile(r"(?!.*\b(no|non|without)\b)(.*infar[ck]t.*|[ai]?mi)", re.IGNORECASE)
_CONTROLS = re.compile(
    r"(?!.*\b(not|non)\b).*\b(healthy|controls?|normal|gesund)\b.*|hc|norm|0|no|false|neg(ative)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Groups(AnalysisResult):
    """The `rows` of `table` in either group, whether each `is_positive`, and its patient's number.

    `warnings` say what makes results on these groups doubtful.
    """

    table: FeatureTable = field(repr=False)
    positive: str
    negative: str
    rows: Ints = field(repr=False)
    is_positive: Bools = field(repr=False)
    patients: Ints = field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def record_counts(self) -> tuple[int, int]:
        """In the positive group, and in the negative one."""
        return int(self.is_positive.sum()), int((~self.is_positive).sum())

    @property
    def patient_counts(self) -> tuple[int, int]:
        sides = self.patients[self.is_positive], self.patients[~self.is_positive]
        return len(np.unique(sides[0])), len(np.unique(sides[1]))

    def values(self, features: Sequence[str]) -> Floats:
        return self.table.columns(features)[self.rows]

    def features(self, wanted: str | Sequence[str] = "all") -> list[str]:
        """The features asked for, less those that are empty or the same in every record."""
        usable = varies(self.table.values[self.rows])
        return select(
            [name for name, ok in zip(self.table.features, usable, strict=True) if ok], wanted
        )

    def _table(self) -> Columns:
        columns = {key: np.asarray(each)[self.rows] for key, each in self.table._table().items()}
        return {"group": np.where(self.is_positive, self.positive, self.negative)} | columns


def varies(values: Floats) -> Bools:
    """Whether each column holds two different numbers."""
    return np.asarray(np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0))


def label_counts(table: FeatureTable) -> dict[str, int]:
    """The labels, commonest first. Those that differ only in letter case are one."""
    spellings = {label.casefold(): label for label in reversed(table.labels)}
    counts = Counter(spellings[label.casefold()] for label in table.labels if label)
    return dict(counts.most_common())


def choose_groups(
    table: FeatureTable,
    positive: str | None = None,
    negative: str | None = None,
    *,
    shuffle: int | None = None,
) -> Groups:
    """The records with two labels: by default infarction and healthy, or else the commonest two.

    Parameters
    ----------
    table
        From `read_feature_table`.
    positive
        The label of the group to detect.
    negative
        That of the other group, or "all others".
    shuffle
        A seed with which the patients swap labels at random, to show what chance alone would score.

    Returns
    -------
    Groups
        What the statistics and the classifiers take.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> groups.positive, groups.negative
    ('Simulated infarction', 'Simulated healthy')
    """
    positive, negative = _two_labels(table, positive, negative)
    labels = np.array([label.casefold() for label in table.labels])
    is_positive = labels == positive.casefold()
    is_negative = (labels != "") if negative == OTHERS else labels == negative.casefold()
    rows = np.flatnonzero(is_positive | is_negative).astype(np.int64)
    keys = [patient_key(table, row) for row in rows.tolist()]
    patients = np.unique(keys, return_inverse=True)[1].astype(np.int64)
    sides = is_positive[rows]
    if shuffle is not None:
        first = np.unique(patients, return_index=True)[1]
        sides = np.random.default_rng(shuffle).permutation(sides[first])[patients]
    groups = Groups(table, positive, negative, rows, sides, patients)
    if 0 in groups.record_counts:
        raise InputError(f"{table.name}: one of the two groups has no records")
    shuffled = ["The labels are shuffled among the patients: any difference is chance."]
    return replace(groups, warnings=(*(shuffled if shuffle is not None else ()), *_doubts(groups)))


def patient_key(table: FeatureTable, row: int) -> str:
    """A record with no patient is taken as the only one of its patient."""
    return table.patients[row].casefold() or f"record {table.records[row]}"


def _two_labels(table: FeatureTable, positive: str | None, negative: str | None) -> tuple[str, str]:
    labels = list(label_counts(table))
    if len(labels) < 2:
        has = f"only {labels[0]!r}" if labels else "none"
        raise InputError(f"{table.name}: two groups need two labels, and the table has {has}")

    def find(word: str) -> str:
        same = [label for label in labels if label.casefold() == word.casefold()]
        found = same or [label for label in labels if word.casefold() in label.casefold()]
        if len(found) != 1:
            raise InputError(f"{table.name}: {word!r} is not one of the labels {some(labels, 12)}")
        return found[0]

    positive = find(positive) if positive else None
    negative = negative if negative == OTHERS else find(negative) if negative else None
    free = [label for label in labels if label not in (positive, negative)]
    negative = negative or next(filter(_CONTROLS.fullmatch, free), None)
    free = [label for label in free if label != negative]
    positive = positive or next(filter(_CASES.fullmatch, free), free[0])
    negative = negative or next(label for label in free if label != positive)
    if positive == negative:
        raise InputError(f"{table.name}: both groups are {positive!r}; choose two labels")
    return positive, negative


def _doubts(groups: Groups) -> list[str]:
    table, rows = groups.table, groups.rows.tolist()
    doubts = ["These patients are simulated, and say nothing of real ones."] * table.simulated
    if min(counts := groups.patient_counts) < FEW_PATIENTS:
        doubts.append(
            f"Too few patients: {counts[0]} ({groups.positive}) and {counts[1]} "
            f"({groups.negative}). With under {FEW_PATIENTS} in a group, the figures show that a "
            "method runs, not how accurate it is."
        )
    if unknown := sum(not table.patients[row] for row in rows):
        doubts.append(
            f"{unknown} of {len(rows)} records name no patient, so each counts as its own. If some "
            "share a patient, the scores are too high."
        )
    if len(sources := sorted({table.sources[row] or "none" for row in rows})) > 1:
        doubts.append(
            f"The trajectories come from different sources ({', '.join(sources)}), so a "
            "difference may be one of equipment."
        )
    if twins := _twins(groups):
        doubts.append(f"{twins[0]} and {twins[1]} look like one record under two patients.")
    return doubts


def _twins(groups: Groups) -> tuple[str, str] | None:
    """Only measured rows are judged: in a table of a few coarse scores, ties are natural."""
    seen: dict[bytes, int] = {}
    for index, row in enumerate(groups.rows.tolist() if groups.table.settings else ()):
        first = seen.setdefault(groups.table.values[row].tobytes(), index)
        if groups.patients[first] != groups.patients[index]:
            return groups.table.records[groups.rows[first]], groups.table.records[row]
    return None
