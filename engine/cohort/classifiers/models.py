"""The five classifiers. Everything that learns from data happens inside `fit`."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.cohort.classifiers.boosting import boosted_forest
from engine.cohort.classifiers.scorers import (
    Linear,
    Logistic,
    RadialNetwork,
    Scorer,
    Tree,
    activations,
    squared_distances,
)
from engine.cohort.classifiers.splits import fair_weights, held_out
from engine.cohort.classifiers.trees import PruningCurve, pruned_tree
from engine.cohort.features.names import FAMILIES
from engine.cohort.statistics.components import principal_axes
from engine.cohort.statistics.differences import ks_distances
from engine.cohort.statistics.groups import Groups
from engine.cohort.statistics.scaling import Scaling, fit_scaling
from engine.errors import InputError
from engine.record.limits import IN_BROWSER


class Kind(NamedTuple):
    title: str
    features: str
    method: str


MODELS = {
    "logistic": Kind(
        "Ridge logistic regression",
        "all",
        "ridge logistic regression",
    ),
    "lda": Kind(
        "PCA and linear discriminant",
        "rqa",
        "a least-squares linear discriminant on the leading principal components",
    ),
    "rbf": Kind(
        "PCA and RBF network",
        "rqa",
        "a network of Gaussian radial basis functions on up to six principal components",
    ),
    "cart": Kind(
        "Pruned CART",
        "vcg",
        "a classification tree on the eight features of greatest Kolmogorov–Smirnov distance, "
        "pruned by inner cross-validation",
    ),
    "boosted": Kind(
        "Boosted trees",
        "all",
        "gradient-boosted trees, with the threshold set by inner cross-validation",
    ),
}
DEFAULT_MODEL = "logistic"
_LOGISTIC_C = 0.1
_LIMIT_SD = 3.0
_NARROW = 150
_COMPONENTS, _MOST_COMPONENTS, _UNITS_A_COMPONENT = 6, 24, 25
_TREE_FEATURES = 8
_NEURONS = 200
_RIDGES = np.array([100, 10, 1, 0.1, 0.01, 0.001])


def model_features(groups: Groups, model: str, wanted: str | Sequence[str] | None) -> list[str]:
    """Those asked for, or else the model's own, or all where the table has none of those."""
    if model not in MODELS:
        raise InputError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    if wanted is None:
        usual = MODELS[model].features
        wanted = usual if set(FAMILIES.get(usual, ())) & set(groups.features()) else "all"
    return groups.features(wanted)


def fit(
    model: str,
    names: Sequence[str],
    values: Floats,
    is_positive: Bools,
    units: Ints,
    rng: np.random.Generator,
) -> tuple[Scaling, Scorer]:
    """Scale, select and train on these rows alone. Inner folds keep each of `units` whole."""
    scaling, z = fit_scaling(names, values)
    if model == "logistic":
        with _one_blas_thread():
            return scaling, _logistic(z, is_positive, units)
    if model == "boosted":
        return scaling, boosted_forest(z, is_positive, units, rng)
    if model == "cart":
        return fit_tree(scaling, z, is_positive, units, rng)[:2]
    _, axes = principal_axes(z)
    if model == "rbf":
        with _one_blas_thread():
            return scaling, _network(z, axes[:_COMPONENTS], is_positive, units, rng)
    # Yang's (2009) six, and more as a large cohort can bear them.
    count = np.clip(len(np.unique(units)) // _UNITS_A_COMPONENT, _COMPONENTS, _MOST_COMPONENTS)
    return scaling, _discriminant(z, axes[:count], is_positive, units)


def fit_tree(
    scaling: Scaling, z: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator
) -> tuple[Scaling, Tree, PruningCurve]:
    distances = ks_distances(z[is_positive], z[~is_positive]).round(9)
    best = np.argsort(-distances, kind="stable")[:_TREE_FEATURES]
    return scaling.only(best.tolist()), *pruned_tree(z[:, best], is_positive, units, rng)


def _one_blas_thread() -> AbstractContextManager[Any]:
    """NumPy and SciPy each have a BLAS, whose idle threads spin on the cores of the other's."""
    return nullcontext() if IN_BROWSER else _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  Only what is loaded is found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _discriminant(z: Floats, axes: Floats, is_positive: Bools, units: Ints) -> Linear:
    roots = np.sqrt(fair_weights(units, is_positive))
    design = np.column_stack([z @ axes.T, np.ones(len(z))])
    slopes = np.linalg.lstsq(design * roots[:, None], is_positive * roots)[0]
    return Linear(slopes[:-1] @ axes, float(slopes[-1]))


def _logistic(z: Floats, is_positive: Bools, units: Ints) -> Logistic:
    """More units loosen the penalty's hold, and very many features tighten it."""
    from sklearn.linear_model import LogisticRegression

    # C multiplies the weights, so it goes in with them: scikit-learn 1.10 deprecates the keyword.
    weights = _LOGISTIC_C * min(_NARROW / z.shape[1], 1) * fair_weights(units, is_positive)
    # Newton's steps cost the square of the features, which in a browser has no BLAS to help.
    narrow = z.shape[1] <= _NARROW
    solver = "newton-cholesky" if narrow else "lbfgs"
    found = LogisticRegression(solver=solver, tol=1e-8 if narrow else 1e-6, max_iter=1000).fit(
        np.clip(z, -_LIMIT_SD, _LIMIT_SD), is_positive, weights
    )
    return Logistic(found.coef_[0], float(found.intercept_[0]), _LIMIT_SD)


def _network(
    z: Floats, axes: Floats, is_positive: Bools, units: Ints, rng: np.random.Generator
) -> RadialNetwork:
    """Neurons sit on training records. Inner folds choose how strongly their weights shrink."""
    points, target = z @ axes.T, is_positive.astype(np.float64)
    chosen = np.argsort(rng.random(len(z)))[:_NEURONS]
    distances = np.sqrt(squared_distances(points[chosen], points[chosen]))
    apart = distances[distances > 1e-6]
    width = float(np.median(apart)) / np.sqrt(2) if len(apart) else 1.0
    design = activations(points, points[chosen], width)
    errors, fair = np.zeros(len(_RIDGES)), fair_weights(units, is_positive)
    for test in held_out(units, is_positive, 5, rng):
        neurons = design[:, ~test[chosen]]
        weights, bias = _ridge_fits(neurons[~test], target[~test], fair[~test])
        errors += fair[test] @ (neurons[test] @ weights + bias - target[test, None]) ** 2
    best = int(errors.argmin()) if errors.any() else len(_RIDGES) // 2
    weights, bias = _ridge_fits(design, target, fair)
    return RadialNetwork(axes, points[chosen], float(width), weights[:, best], float(bias[best]))


def _ridge_fits(design: Floats, target: Floats, fair: Floats) -> tuple[Floats, Floats]:
    """A column of weights, and a bias, for each of `_RIDGES`."""
    from sklearn.linear_model import Ridge

    targets = np.tile(target[:, None], len(_RIDGES))
    found = Ridge(alpha=_RIDGES).fit(design, targets, fair)
    return found.coef_.T, found.intercept_
