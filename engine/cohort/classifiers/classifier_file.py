"""A classifier as versioned JSON."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.cohort.classifiers.classifier import NOT_FOR_DIAGNOSIS, Classifier
from engine.cohort.classifiers.scorers import Forest, Linear, Logistic, RadialNetwork, Scorer, Tree
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.statistics.scaling import Scaling
from engine.errors import InputError
from engine.stored import StoredFormat

_FORMAT = StoredFormat("heartloop-classifier", 1, "classifier", largest_bytes=20_000_000)
_DEEPEST = 200


def load_classifier(path: str | os.PathLike[str]) -> Classifier:
    """Read what a classifier's `save` wrote.

    Parameters
    ----------
    path
        A JSON file.

    Returns
    -------
    Classifier
        As it was saved.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> heartloop.train_classifier(groups, "lda").save("lda.json")
    >>> heartloop.load_classifier("lda.json").positive == groups.positive
    True
    """
    try:
        with Path(path).open("rb") as file:
            return classifier_from_json(file.read(_FORMAT.largest_bytes + 1), os.fspath(path))
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from error


def classifier_to_json(classifier: Classifier) -> str:
    fields = {"use": NOT_FOR_DIAGNOSIS, **dataclasses.asdict(classifier)}
    fields["settings"] = classifier.settings.text if classifier.settings else None
    return _FORMAT.dump(fields)


def classifier_from_json(text: str | bytes, file: str) -> Classifier:
    return _FORMAT.load(text, file, _build)


def _build(stored: dict[str, Any]) -> Classifier:
    names = _words(stored["scaling"]["features"])
    median, mean, sd = (_array(stored["scaling"], k, len(names)) for k in ("median", "mean", "sd"))
    _require(len(set(names)) == len(names) > 0 and (sd > 0).all(), "scaling")
    return Classifier(
        str(stored["model"]),
        str(stored["positive"]),
        str(stored["negative"]),
        Scaling(names, median, mean, sd),
        _scorer(stored["model"], stored["scorer"], len(names)),
        None if stored["settings"] is None else FeatureSettings.from_text(stored["settings"]),
        _words(stored["sources"]),
        _words(stored["patients"]),
        _words(stored["warnings"]),
    )


def _scorer(model: str, stored: dict[str, Any], features: int) -> Scorer:
    if model == "lda":
        return Linear(_array(stored, "weights", features), float(_array(stored, "bias")))
    if model == "logistic":
        _require(_array(stored, "limit") > 0, "limit")
        weights, bias = _array(stored, "weights", features), float(_array(stored, "bias"))
        return Logistic(weights, bias, float(stored["limit"]))
    if model == "rbf":
        axes, neurons = len(stored["axes"]), len(stored["centres"])
        _require(_array(stored, "width") > 1e-9, "width")
        return RadialNetwork(
            _array(stored, "axes", axes, features),
            _array(stored, "centres", neurons, axes),
            float(stored["width"]),
            _array(stored, "weights", neurons),
            float(_array(stored, "bias")),
        )
    _require(model in ("cart", "boosted"), "model")
    nodes = len(stored["left"])
    feature, threshold = (
        _indices(stored, "feature", nodes, 0, features),
        _array(stored, "threshold", nodes),
    )
    left, right = (_indices(stored, side, nodes, -1, nodes) for side in ("left", "right"))
    if model == "boosted":
        roots = _indices(stored, "roots", len(stored["roots"]), 0, nodes)
        _require_trees(left, right, roots)
        value, bias = _array(stored, "value", nodes), float(_array(stored, "bias"))
        return Forest(feature, threshold, left, right, value, roots, bias)
    _require_trees(left, right, np.zeros(1, np.int64))
    score, records = _array(stored, "score", nodes), _indices(stored, "records", nodes, 0, 2**40)
    # A file without these counts is of a tree that weighed every record the same.
    counted = {"positives": np.round(score * records)} | stored
    positives = _indices(counted, "positives", nodes, 0, 2**40)
    return Tree(feature, threshold, left, right, score, records, positives)


def _require_trees(left: Ints, right: Ints, roots: Ints) -> None:
    """Each node is reached by one way only, so every walk ends."""
    inner, level = left >= 0, roots
    reached = np.concatenate([roots, left[inner], right[inner]])
    _require(len(roots) and np.array_equal(np.sort(reached), np.arange(len(left))), "tree")
    for _ in range(_DEEPEST):
        level = np.append(left[level[inner[level]]], right[level[inner[level]]])
    _require(not len(level), "tree's depth")


def _array(stored: dict[str, Any], key: str, *shape: int) -> Floats:
    values = np.array(stored[key], dtype=np.float64)
    _require(values.shape == shape and (np.abs(values) < 1e101).all(), key)
    return values


def _indices(stored: dict[str, Any], key: str, count: int, low: int, above: int) -> Ints:
    values = _array(stored, key, count)
    _require(((low <= values) & (values < above) & (values % 1 == 0)).all(), key)
    return values.astype(np.int64)


def _words(stored: Any) -> tuple[str, ...]:
    _require(isinstance(stored, list) and all(isinstance(each, str) for each in stored), "names")
    return tuple(stored)


def _require(sound: object, what: str) -> None:
    if not sound:
        raise ValueError(f"{what} is out of range or of the wrong shape")
