"""Growing a tree with scikit-learn, and pruning it as CART does."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.scorers import Tree
from engine.cohort.classifiers.splits import held_out

_INNER_FOLDS = 10


@dataclass(frozen=True, eq=False)
class PruningCurve:
    """The error of each subtree on its `training` records, and `validated` by inner folds.

    Errors are the mean of the two groups' rates. `standard_error` is that of `validated`, and
    `chosen` is the index of the subtree that was kept. This is Figure 8.6 of Yang (2009).
    """

    leaves: Ints
    training: Floats
    validated: Floats
    standard_error: Floats
    chosen: int


def grow_tree(z: Floats, is_positive: Bools) -> Tree:
    """A tree split by Gini impurity until its leaves are pure. The groups weigh the same."""
    from sklearn.tree import DecisionTreeClassifier

    model = DecisionTreeClassifier(random_state=0).fit(z, is_positive, _weights(is_positive))
    grown, leaf = model.tree_, model.tree_.children_left < 0
    score = grown.value[:, 0, -1].copy()
    positives = score * grown.weighted_n_node_samples * 2 * is_positive.mean()
    return Tree(
        np.where(leaf, 0, grown.feature).astype(np.int64),
        np.where(leaf, 0.0, grown.threshold),
        grown.children_left.astype(np.int64),
        grown.children_right.astype(np.int64),
        score,
        grown.n_node_samples.astype(np.int64),
        positives.round().astype(np.int64),
    )


def pruned_tree(
    z: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator
) -> tuple[Tree, PruningCurve]:
    """The smallest subtree whose cross-validated error is within one standard error of the least.

    That is Breiman's rule, on the weight of the errors. scikit-learn prunes by impurity, and
    would grow a tree anew for each price.
    """
    # The errors that a leaf must save. No price is a whole number, so few subtrees tie.
    prices = 0.4 * 1.3 ** np.arange(math.ceil(math.log(len(z) / 0.4, 1.3)))
    wrong, tested, weights = np.zeros(len(prices)), 0, _weights(is_positive)
    for test in held_out(units, is_positive, _INNER_FOLDS, rng):
        tree = grow_tree(z[~test], is_positive[~test])
        ends = leaves_at(tree, prices * (~test).mean())
        wrong += weights[test] @ _mistakes(tree, ends, z[test], is_positive[test])
        tested += int(test.sum())
    validated = np.minimum(wrong / max(tested, 1), 1)
    error = np.sqrt(validated * (1 - validated) / max(tested, 1))
    near = np.flatnonzero(validated <= (validated + error)[validated.argmin()] + 1e-12)
    tree = grow_tree(z, is_positive)
    ends = leaves_at(tree, prices)
    # A tree with no question is taken only if none with a question comes near it.
    asking = near[~ends[0, near]]
    chosen = int((asking if len(asking) else near)[-1])
    leaves = np.array([(cut(tree, each).left < 0).sum() for each in ends.T], dtype=np.int64)
    training = weights @ _mistakes(tree, ends, z, is_positive) / len(z)
    # Several prices give one subtree. It is shown at the chosen price, or else at its best.
    order = np.lexsort((validated, np.arange(len(prices)) != chosen, leaves))
    kept = order[np.unique(leaves[order], return_index=True)[1]]
    place = kept.tolist().index(chosen)
    curve = PruningCurve(leaves[kept], training[kept], validated[kept], error[kept], place)
    return cut(tree, ends[:, chosen]), curve


def _weights(is_positive: Bools) -> Floats:
    return np.asarray(0.5 / np.where(is_positive, is_positive.mean(), (~is_positive).mean()))


def _mistakes(tree: Tree, ends: Bools, z: Floats, is_positive: Bools) -> Bools:
    """Whether each record (rows) is misjudged by each subtree (columns)."""
    path = tree.paths(z)
    said = tree.score[np.take_along_axis(path, ends[path].argmax(axis=1), axis=1)] > 0.5
    return np.asarray(said != is_positive[:, None])


def leaves_at(tree: Tree, prices: Floats) -> Bools:
    """For each node (rows) and price of a leaf, whether the cheapest subtree ends there."""
    counts = np.array([tree.positives, tree.records - tree.positives])
    errors = (counts / np.maximum(counts[:, :1], 1)).min(axis=0) * tree.records[0] / 2
    cost = errors[:, None] + prices
    ends = np.ones(cost.shape, dtype=bool)
    for node in np.flatnonzero(tree.left >= 0)[::-1].tolist():
        split = cost[tree.left[node]] + cost[tree.right[node]]
        ends[node] = cost[node] <= split + 1e-9
        cost[node] = np.minimum(cost[node], split)
    return ends


def cut(tree: Tree, ends: Bools) -> Tree:
    """The tree without what lies below the nodes in `ends`."""
    kept = [0]
    for node in kept:
        kept.extend([] if ends[node] else [int(tree.left[node]), int(tree.right[node])])
    place = np.zeros(len(ends), dtype=np.int64)
    place[kept] = np.arange(len(kept))
    leaf = ends[kept]
    return Tree(
        np.where(leaf, 0, tree.feature[kept]),
        np.where(leaf, 0.0, tree.threshold[kept]),
        np.where(leaf, -1, place[tree.left[kept]]),
        np.where(leaf, -1, place[tree.right[kept]]),
        tree.score[kept],
        tree.records[kept],
        tree.positives[kept],
    )
