"""A CART classifier as nested questions in the features' own units."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from engine.cohort.classifiers.classifier import Classifier
from engine.cohort.classifiers.scorers import Tree
from engine.cohort.classifiers.scores import THRESHOLD
from engine.cohort.features.names import about


@dataclass(frozen=True)
class Node:
    """The training records of each group that came here, and the `label` that it gives them.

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
        positive = int(tree.positives[at])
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


@dataclass(frozen=True)
class Region:
    """A rectangle of two features. `label` is None where the tree goes on to ask of others."""

    across: tuple[float, float]
    up: tuple[float, float]
    label: str | None


def first_features(root: Node) -> list[str]:
    """The features that the tree asks of, from the one that most records meet."""
    nodes = [root]
    for node in nodes:
        nodes += [node.yes, node.no] if node.yes and node.no else []
    nodes.sort(key=lambda node: -node.positive - node.negative)
    return list(dict.fromkeys(node.feature for node in nodes if node.feature))


def regions(node: Node, features: Sequence[str], whole: Region) -> Iterator[Region]:
    """How the tree divides the plane of two `features`, as in Figure 8.8 of Yang (2009)."""
    if node.yes is None or node.no is None or node.threshold is None:
        yield replace(whole, label=node.label)
    elif node.feature not in features:
        yield whole
    else:
        across = node.feature == features[0]
        low, high = whole.across if across else whole.up
        for child, span in ((node.yes, (low, node.threshold)), (node.no, (node.threshold, high))):
            half = replace(whole, across=span) if across else replace(whole, up=span)
            yield from regions(child, features, half)


def outline(node: Node, answer: str = "", depth: int = 0) -> Iterator[str]:
    """The tree as indented lines of plain text."""
    said = f"{node.question.replace('≤', '<=')}?" if node.yes else node.label
    yield f"{'    ' * depth}{answer}{said}  [{node.positive} : {node.negative}]"
    if node.yes and node.no:
        yield from outline(node.yes, "yes: ", depth + 1)
        yield from outline(node.no, "no:  ", depth + 1)
