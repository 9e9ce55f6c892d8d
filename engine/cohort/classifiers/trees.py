"""Growing a tree with scikit-learn, and pruning it as CART does."""

import math

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.scorers import Tree
from engine.cohort.classifiers.splits import held_out

_INNER_FOLDS = 10


def grow_tree(z: Floats, is_positive: Bools) -> Tree:
    """A tree split by Gini impurity until its leaves are pure."""
    from sklearn.tree import DecisionTreeClassifier

    grown = DecisionTreeClassifier(random_state=0).fit(z, is_positive).tree_
    leaf = grown.children_left < 0
    return Tree(
        np.where(leaf, 0, grown.feature).astype(np.int64),
        np.where(leaf, 0.0, grown.threshold),
        grown.children_left.astype(np.int64),
        grown.children_right.astype(np.int64),
        grown.value[:, 0, -1].copy(),
        grown.n_node_samples.astype(np.int64),
    )


def pruned_tree(z: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator) -> Tree:
    """The smallest subtree whose cross-validated error is within one standard error of the least.

    That is Breiman's rule, on the count of errors. scikit-learn prunes by impurity, and would
    grow a tree anew for each price.
    """
    # The errors that a leaf must save. No price is a whole number, so few subtrees tie.
    prices = 0.4 * 1.3 ** np.arange(math.ceil(math.log(len(z) / 0.4, 1.3)))
    wrong, tested = np.zeros(len(prices)), 0
    for test in held_out(units, is_positive, _INNER_FOLDS, rng):
        tree = grow_tree(z[~test], is_positive[~test])
        path = tree.paths(z[test])
        stops = leaves_at(tree, prices * (~test).mean())[path].argmax(axis=1)
        said = tree.score[np.take_along_axis(path, stops, axis=1)] > 0.5
        wrong += (said != is_positive[test][:, None]).sum(axis=0)
        tested += int(test.sum())
    least = wrong.min()
    near = np.flatnonzero(wrong <= least + math.sqrt(least * (1 - least / max(tested, 1))))
    tree = grow_tree(z, is_positive)
    leaves = leaves_at(tree, prices)
    # A tree with no question is taken only if none with a question comes near it.
    asking = near[~leaves[0, near]]
    return cut(tree, leaves[:, (asking if len(asking) else near)[-1]])


def leaves_at(tree: Tree, prices: Floats) -> Bools:
    """For each node (rows) and price of a leaf, whether the cheapest subtree ends there."""
    errors = np.round(np.minimum(tree.score, 1 - tree.score) * tree.records)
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
    )
