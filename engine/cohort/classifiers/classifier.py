"""A trained classifier: what it says of a record, and why."""

import hashlib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.models import DEFAULT_MODEL, fit, fit_tree, model_features
from engine.cohort.classifiers.scorers import Forest, Linear, Logistic, Scorer, Tree
from engine.cohort.classifiers.scores import THRESHOLD, Performance, performance
from engine.cohort.classifiers.subgroups import Breakdown, break_down
from engine.cohort.classifiers.trees import PruningCurve
from engine.cohort.features.labels import some
from engine.cohort.features.measuring import record_features_steps
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import FeatureTable
from engine.cohort.statistics.groups import OTHERS, Groups, patient_key
from engine.cohort.statistics.scaling import Scaling, fit_scaling
from engine.errors import InputError
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.steps import Steps, finish

NOT_FOR_DIAGNOSIS = "For research and teaching, not for diagnosis."
_NEEDS = {
    "lag": ". Vector features need the Frank leads or 12 leads",
    "frank": ". For the Frank leads alone, train on the features vcg or multiscale",
}
_FAR_SD = 6
_RELIANCE_RECORDS = 300


@dataclass(frozen=True)
class Reason:
    """A feature's `value`, its `mean` in training, and what it `adds` to the score."""

    feature: str
    value: float
    mean: float
    adds: float


@dataclass(frozen=True)
class Verdict:
    """`label` is the group that `score` points to. `reasons` come weightiest first."""

    label: str
    score: float
    reasons: tuple[Reason, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Classifier(AnalysisResult):
    """`patients` are digests of those it was trained on, and `warnings` are their groups'.

    `settings` and `sources` say how the features that it takes were measured.
    """

    model: str
    positive: str
    negative: str
    scaling: Scaling = field(repr=False)
    scorer: Scorer = field(repr=False)
    settings: FeatureSettings | None
    sources: tuple[str, ...]
    patients: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def features(self) -> tuple[str, ...]:
        """Those that bear on the score."""
        if not isinstance(self.scorer, Tree | Forest):
            return self.scaling.features
        asked = np.unique(self.scorer.feature[self.scorer.left >= 0])
        return tuple(self.scaling.features[index] for index in asked)

    def apply(self, record: Record) -> Verdict:
        """Measure a record as those in training were measured, and judge it."""
        return finish(self.apply_steps(record))

    def apply_steps(self, record: Record) -> Steps[Verdict]:
        found = yield from record_features_steps(record, self.settings or FeatureSettings())
        try:
            verdict = self.explain(found.features)
        except InputError as error:
            needs = _NEEDS.get(found.source, "")
            raise InputError(f"{record.name}: {error}{needs}") from None
        doubts = (*self._source_doubts([found.source]), *self._training_doubts())
        return replace(verdict, warnings=(*verdict.warnings, *doubts))

    def explain(self, features: Mapping[str, float]) -> Verdict:
        """Judge one record, from the `features` of `record_features`."""
        names, used = self.scaling.features, set(self.features)
        values = np.array([features.get(name, math.nan) for name in names], dtype=np.float64)
        z = self.scaling(values)
        missing = [name for name, value in zip(names, values, strict=True) if np.isnan(value)]
        missing = [name for name in missing if name in used]
        if 2 * len(missing) > len(used):
            raise InputError(
                f"the record lacks {len(missing)} of the {len(used)} features that the classifier "
                f"takes ({some(missing)})"
            )
        far = [
            name for name, sd in zip(names, z, strict=True) if name in used and abs(sd) > _FAR_SD
        ]
        warnings = [f"Missing, and taken as the training median: {some(missing)}."] * bool(missing)
        warnings += [f"Unlike any record in training: {some(far)}."] * bool(far)
        columns = (values.tolist(), self.scaling.mean.tolist(), self.scorer.parts(z).tolist())
        reasons = [Reason(*row) for row in zip(names, *columns, strict=True) if row[3]]
        reasons.sort(key=lambda reason: -abs(reason.adds))
        score = float(self.scorer(z[None])[0])
        label = self.positive if score > THRESHOLD else self.negative
        return Verdict(label, score, tuple(reasons), tuple(warnings))

    def weightiest(self) -> list[tuple[str, float]]:
        """A linear model's features and their weights per standard deviation, largest first."""
        if not isinstance(self.scorer, Linear | Logistic):
            return []
        pairs = zip(self.scaling.features, self.scorer.weights.tolist(), strict=True)
        return sorted(pairs, key=lambda pair: -abs(pair[1]))

    def reliance(self, table: FeatureTable) -> dict[str, float]:
        """Each feature's share of all that the features add to or take from a table's scores."""
        z = self.scaling(table.columns(self.scaling.features))
        z = z[:: max(len(z) // _RELIANCE_RECORDS, 1)]
        sizes = np.mean([np.abs(self.scorer.parts(row)) for row in z], axis=0)
        pairs = zip(self.scaling.features, (sizes / (sizes.sum() or 1)).tolist(), strict=True)
        return {name: share for name, share in sorted(pairs, key=lambda pair: -pair[1]) if share}

    def score(self, table: FeatureTable) -> Performance:
        """Score every record of a table. The figures are on those that bear its two labels."""
        if lacking := [name for name in self.features if name not in table.features]:
            raise InputError(f"{table.name} lacks features of the classifier: {some(lacking)}")
        scores: Floats = self.scorer(self.scaling(table.columns(self.scaling.features)))
        known, is_positive, patients = self._sides(table)
        found = performance(self.model, "none", scores[known], is_positive, patients)
        return replace(found, scores=scores)

    def breakdown(self, table: FeatureTable) -> Breakdown:
        """The figures of `score` by infarct site, age and sex."""
        known, is_positive, patients = self._sides(table)
        traits = list(compress(table.traits, known))
        return break_down(traits, self.score(table).scores[known], is_positive, patients)

    def _sides(self, table: FeatureTable) -> tuple[Bools, Bools, Ints]:
        """The rows that bear either label, whether each of them is positive, and its patient."""
        labels = np.array([label.casefold() for label in table.labels])
        is_positive = labels == self.positive.casefold()
        known = (labels != "") if self.negative == OTHERS else labels == self.negative.casefold()
        known |= is_positive
        keys = [patient_key(table, row) for row in range(len(labels))]
        patients = np.unique(keys, return_inverse=True)[1].astype(np.int64)
        return known, is_positive[known], patients[known]

    def doubts(self, table: FeatureTable) -> list[str]:
        """Why its scores on a table might mislead."""
        keys = {patient_digest(patient_key(table, row)) for row in range(len(table.records))}
        doubts = self._training_doubts()
        if shared := len(keys & set(self.patients)):
            doubts.append(
                f"{shared} of these {len(keys)} patients have the names of patients that the "
                "classifier was trained on. Scores on training data are too high."
            )
        if (
            self.settings
            and table.settings
            and (other := self.settings.differences(table.settings))
        ):
            doubts.append(f"It was trained on features measured otherwise ({other}).")
        return doubts + self._source_doubts(table.sources)

    def _training_doubts(self) -> list[str]:
        return [f"Of the training data: {warning}" for warning in self.warnings]

    def _source_doubts(self, sources: Sequence[str]) -> list[str]:
        if not self.sources or not (new := sorted(set(sources) - {"", *self.sources})):
            return []
        return [f"It was trained on {', '.join(self.sources)} trajectories, not {', '.join(new)}."]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the classifier as JSON, for `load_classifier`."""
        from engine.cohort.classifiers.classifier_file import classifier_to_json

        Path(path).write_text(classifier_to_json(self), encoding="utf-8")


def train_classifier(
    groups: Groups,
    model: str = DEFAULT_MODEL,
    *,
    features: str | Sequence[str] | None = None,
    seed: int = 0,
) -> Classifier:
    """Train on all of the groups' records. Only `cross_validate` can say how good the result is.

    Parameters
    ----------
    groups
        From `choose_groups`.
    model
        `logistic`, `lda`, `rbf`, `cart` or `boosted`.
    features
        `all`, `vcg`, `rqa`, `rhythm`, `beat`, `multiscale`, or names of columns. A classifier's
        default is its own.
    seed
        The same seed gives the same result.

    Returns
    -------
    Classifier
        It can `apply` to a record, `score` a table, and `save` itself.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> heartloop.train_classifier(groups, "lda").model
    'lda'
    """
    names, table, rows = model_features(groups, model, features), groups.table, groups.rows.tolist()
    rng = np.random.default_rng(seed)
    return Classifier(
        model,
        groups.positive,
        groups.negative,
        *fit(model, names, groups.values(names), groups.is_positive, groups.patients, rng),
        table.settings,
        tuple(sorted({table.sources[row] for row in rows} - {""})),
        tuple(sorted({patient_digest(patient_key(table, row)) for row in rows})),
        groups.warnings,
    )


def pruning_curve(
    groups: Groups, *, features: str | Sequence[str] | None = None, seed: int = 0
) -> PruningCurve:
    """How `train_classifier` chose the size of its `cart` tree, with the same arguments."""
    names = model_features(groups, "cart", features)
    scaled = fit_scaling(names, groups.values(names))
    return fit_tree(*scaled, groups.is_positive, groups.patients, np.random.default_rng(seed))[2]


def patient_digest(key: str) -> str:
    """Enough to notice a patient again, without writing the name into the file."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()[:12]
