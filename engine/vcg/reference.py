"""What each feature means, and Yang's (2009) figures for it."""

from dataclasses import dataclass

from engine.vcg.attributes import OCTANT_NAMES


@dataclass(frozen=True)
class About:
    """`healthy` and `infarction` are the mean and SD over the PTB database, in Table 8.2.

    They are left out where its definition is not ours, or not given: the ST area's unit, the Q
    vector, and the scaling and origin of the octant features.
    """

    title: str
    unit: str
    meaning: str
    healthy: tuple[float, float] | None = None
    infarction: tuple[float, float] | None = None


_PUBLISHED = {
    "rr_avg": ((911.92, 152.12), (811.47, 168.84)),
    "rr_std": ((49.33, 28.40), (59.74, 262.20)),
    "qt_avg": ((385.32, 32.06), (387.69, 46.91)),
    "qt_std": ((12.23, 20.50), (14.37, 34.93)),
    "r_mag": ((1.57, 0.50), (1.17, 0.39)),
    "t_mag": ((0.40, 0.14), (0.25, 0.14)),
    "r_ang": ((68.90, 23.60), (65.66, 25.86)),
    "t_ang": ((119.35, 15.44), (116.90, 31.50)),
    "rt_ang": ((56.64, 28.39), (101.52, 44.88)),
    "r_pos": ((6.46, 1.02), (6.01, 1.41)),
    "t_pos": ((5.88, 0.72), (3.46, 2.26)),
}
_INTERVALS = {
    "rr_avg": ("R-R mean", "ms", "The mean interval between beats of any type."),
    "rr_std": ("R-R SD", "ms", "The standard deviation of the intervals between beats."),
    "qt_avg": ("QT mean", "ms", "From QRS onset to T offset, in beats of the prevailing type."),
    "qt_std": ("QT SD", "ms", "The standard deviation of the QT interval."),
    "st_itg": ("ST area", "mV·ms", "The area under the vector's length for 60 to 80 ms after J."),
    "rt_ang": ("R-T angle", "°", "The angle in space between the R and the T vector."),
}
_OF_A_VECTOR = {
    "mag": ("length", "mV", "From the origin to the remotest point of the {} loop."),
    "ang": ("angle", "°", "The {} vector's angle from Z: 0° is straight back, 180° ahead."),
    "pos": ("octant", "", "The {} vector's octant: 4·(x > 0) + 2·(y > 0) + (z > 0)."),
}
_OF_AN_OCTANT = {
    "avg": ("mean", "mV", "The vector's mean length while in octant {}."),
    "max": ("maximum", "mV", "The vector's greatest length in octant {}."),
    "ratio": ("share", "", "The share of the time that the vector spends in octant {}."),
    "var": ("variance", "mV²", "The variance of the vector's length in octant {}."),
}


def about(feature: str) -> About:
    """Describe one of FEATURE_NAMES."""
    subject, _, kind = feature.partition("_")
    if feature in _INTERVALS:
        title, unit, meaning = _INTERVALS[feature]
    elif subject.startswith("oct"):
        (what, unit, meaning), number = _OF_AN_OCTANT[kind], int(subject[3:])
        title = f"Octant {number} {what}"
        meaning = meaning.format(f"{number} ({OCTANT_NAMES[number]})")
    else:
        what, unit, meaning = _OF_A_VECTOR[kind]
        title, meaning = f"{subject.upper()} {what}", meaning.format(subject.upper())
    return About(title, unit, meaning, *_PUBLISHED.get(feature, (None, None)))
