"""Principal components of a cohort's features."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.cohort.statistics.groups import Groups
from engine.cohort.statistics.scaling import fit_scaling
from engine.results import AnalysisResult, Columns

_NEGLIGIBLE = 1e-8


@dataclass(frozen=True, eq=False)
class PrincipalComponents(AnalysisResult):
    """`explained` is each component's share of the variance.

    `loadings` has a row of unit length for each component, over `features`. `scores` has a row
    for each of the groups' records.
    """

    features: tuple[str, ...]
    explained: Floats
    loadings: Floats
    scores: Floats

    def _table(self) -> Columns:
        columns = {"component": range(1, len(self.explained) + 1), "explained": self.explained}
        return columns | dict(zip(self.features, self.loadings.T, strict=True))


def principal_components(
    groups: Groups, *, features: str | Sequence[str] = "all"
) -> PrincipalComponents:
    """PCA of the standardised features, with empty values taken as the median.

    Parameters
    ----------
    groups
        From `choose_groups`.
    features
        `all`, `vcg`, `rqa`, `rhythm`, `beat`, `multiscale`, or names of columns. A classifier's
        default is its own.

    Returns
    -------
    PrincipalComponents
        Each component's share of the variance and its loadings, and the records' scores.

    Examples
    --------
    >>> groups = heartloop.choose_groups(heartloop.read_feature_table("simulated:cohort"))
    >>> found = heartloop.principal_components(groups, features="rqa")
    >>> round(float(found.explained.sum()), 6)
    1.0
    """
    names = groups.features(features)
    scaling, z = fit_scaling(names, groups.values(names))
    variances, loadings = principal_axes(z)
    return PrincipalComponents(
        scaling.features, variances / variances.sum(), loadings, z @ loadings.T
    )


def principal_axes(z: Floats) -> tuple[Floats, Floats]:
    """The variance along each axis of centred rows, and the axes, largest loading positive."""
    _, singular, axes = np.linalg.svd(z, full_matrices=False)
    kept = singular > _NEGLIGIBLE * singular[0]
    axes = axes[kept]
    signs = np.sign(axes[np.arange(len(axes)), np.abs(axes).round(9).argmax(axis=1)])
    return singular[kept] ** 2 / len(z), axes * signs[:, None]
