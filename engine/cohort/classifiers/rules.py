"""A CART classifier as nested questions in the features' own units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from engine.cohort.classifiers.classifier import Classifier
from engine.cohort.classifiers.scorers import Tree
from engine.cohort.classifiers.scores import THRESHOLD
from engine.cohort.features.names import about


@dataclass(frozen=True)
class Node:
    """The training records of each group that came here, and the `label` that most of them bear.

    Unless it is a leaf, a record goes on to `yes` if its `feature` is at most `threshold`.
    """

    label: str
    positive: int
    negative: int
    feature: str | None = None
    threshold: float | None = None
    question: str = ""
    yes: "Node | None" = None
    no: "Node | None" = None


def tree_of(classifier: Classifier) -> Node | None:
    """The root, or None for a model that is not a tree."""
    tree, scaling = classifier.scorer, classifier.scaling
    if not isinstance(tree, Tree):
        return None

    def node(at: int) -> Node:
        positive = round(float(tree.score[at] * tree.records[at]))
        label = classifier.positive if tree.score[at] > THRESHOLD else classifier.negative
        counts = (label, positive, int(tree.records[at]) - positive)
        if tree.left[at] < 0:
            return Node(*counts)
        column = int(tree.feature[at])
        threshold = float(tree.threshold[at] * scaling.sd[column] + scaling.mean[column])
        children = node(int(tree.left[at])), node(int(tree.right[at]))
        name, sd = scaling.features[column], float(scaling.sd[column])
        # DET and LAM differ only in their fourth place, so the digits follow the spread.
        shown = round(threshold, 2 - math.floor(math.log10(sd))) + 0.0
        question = f"{name} ≤ {shown:.12g} {about(name).unit}".strip()
        return Node(*counts, name, threshold, question, *children)

    return node(0)


def outline(node: Node, answer: str = "", depth: int = 0) -> Iterator[str]:
    """The tree as indented lines of plain text."""
    said = f"{node.question.replace('≤', '<=')}?" if node.yes else node.label
    yield f"{'    ' * depth}{answer}{said}  [{node.positive} : {node.negative}]"
    if node.yes and node.no:
        yield from outline(node.yes, "yes: ", depth + 1)
        yield from outline(node.no, "no:  ", depth + 1)
