"""Feature tables, group differences and classifiers."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import fill

import numpy as np

import engine
from dashboard.figures.elements import (
    OBLONG,
    SQUARE,
    Drawing,
    arranged,
    axis,
    band,
    bins,
    dots,
    line,
    panel,
    styled,
)
from dashboard.plots.base import BLUE, GREY, ORANGE, SERIES
from engine.cohort.features.names import with_unit
from engine.vcg.leads import TWELVE_LEADS

_SHOWN = 6
_OVERVIEW = ("rr_avg", "qt_avg", "r_mag", "t_mag", "rqa_det", "rqa_lam")


def _sides(groups: engine.Groups | None) -> list[tuple[str, str]]:
    names = (groups.positive, groups.negative) if groups else ("Positive", "Negative")
    return list(zip((ORANGE, BLUE), names, strict=True))


def _table(table: engine.FeatureTable, features: Sequence[str] | None = None) -> Drawing:
    """Each record's value of a few features, by label."""
    filled = [
        n for n, v in zip(table.features, table.values.T, strict=True) if np.isfinite(v).any()
    ]
    features = features or sorted(filled, key=lambda name: name not in _OVERVIEW)[:_SHOWN]
    if missing := [name for name in features if name not in table.features]:
        raise engine.InputError(f"{table.name} has no column {missing[0]!r}")
    if not features:
        raise engine.InputError(f"{table.name} has no values to draw")
    labels, place = np.unique(table.labels, return_inverse=True)
    across = place + 0.5 * (np.arange(len(place)) * 0.618 % 1 - 0.5)  # Spread, without chance.
    ticks = {
        "xticks": [(k, fill(str(label) or "none", 11)) for k, label in enumerate(labels)],
        "xlim": (-0.6, len(labels) - 0.4),
        "xrotation": 90 if len(labels) > 2 else 0,
    }
    panels = [
        panel([dots(across, values)], axis("Label"), axis(with_unit(name)), 1.25, "", **ticks)
        for name, values in zip(features, table.columns(features).T, strict=True)
    ]
    return arranged(panels, 3)


def _groups(groups: engine.Groups, features: Sequence[str] | None = None) -> Drawing:
    labels = tuple(np.where(groups.is_positive, groups.positive, groups.negative).tolist())
    chosen = replace(groups.table, labels=labels, values=groups.table.values[groups.rows])
    return _table(chosen, features)


def _difference(found: engine.GroupDifference, groups: engine.Groups | None = None) -> Drawing:
    """The `groups` give the legend its names."""
    layers = [
        bins(found.edges, counts / max(counts.sum(), 1), *side)
        for counts, side in zip(found.counts, _sides(groups), strict=True)
    ]
    top = max(counts.max(initial=0) / max(counts.sum(), 1) for counts in found.counts) or 1.0
    title = f"AUC {found.auc:.2f}, q = {found.mw_q:.2g}"
    return panel(
        layers,
        axis(with_unit(found.feature)),
        axis("Share of the group"),
        1.25,
        title,
        ylim=(0, 1.45 * top),
    )


def _differences(
    found: Sequence[engine.GroupDifference], groups: engine.Groups | None = None, top: int = _SHOWN
) -> Drawing:
    panels = [_difference(each, groups) for each in found[:top]]
    unnamed = {"show_legend": False}
    return arranged([panels[0], *(styled(each, unnamed, unnamed) for each in panels[1:])], 3)


def _components(found: engine.PrincipalComponents, groups: engine.Groups | None = None) -> Drawing:
    """The records on the first two components, coloured if given their `groups`."""
    scores, shares = np.pad(found.scores, ((0, 0), (0, 1))), np.append(found.explained, 0)
    layers = [dots(scores[:, 0], scores[:, 1])]
    if groups:
        layers = [
            dots(scores[which, 0], scores[which, 1], *side)
            for which, side in zip(
                (groups.is_positive, ~groups.is_positive), _sides(groups), strict=True
            )
        ]
    x, y = (axis(f"Component {k + 1}", f"{shares[k]:.0%} of the variance") for k in range(2))
    return panel(layers, x, y, SQUARE)


def _roc_curves(found: Sequence[engine.Performance]) -> Drawing:
    layers = [line([0, 1], [0, 1], GREY, dashed=True)]
    for k, each in enumerate(found):
        low, high = each.auc_interval
        label = f"{each.model} by {each.split}: AUC {each.auc:.2f} ({low:.2f} to {high:.2f})"
        colour, again = SERIES[k % len(SERIES)], k >= len(SERIES)
        layers.append(line(each.roc_fpr, each.roc_tpr, colour, label, width=1.5, dashed=again))
    limits = {"xlim": (-0.02, 1.02), "ylim": (-0.02, 1.02)}
    return panel(layers, axis("1 − specificity"), axis("Sensitivity"), SQUARE, "", **limits)


def _learning(found: engine.LearningCurve) -> Drawing:
    layers = []
    for key, colour in (("sensitivity", ORANGE), ("specificity", BLUE)):
        mean, sd = getattr(found, key), getattr(found, f"{key}_sd")
        layers += [
            band(found.share, mean - sd, mean + sd, colour),
            line(found.share, mean, colour, f"{key} ± SD", width=1.5),
            line(
                found.share,
                getattr(found, f"training_{key}"),
                colour,
                f"{key} in training",
                dashed=True,
            ),
        ]
    title = f"{found.model} by {found.split}"
    return panel(layers, axis("Share of the cohort in training"), axis("Score"), OBLONG, title)


def _median_beats(
    beats: Sequence[engine.GroupBeat], leads: Sequence[str] = TWELVE_LEADS
) -> Drawing:
    """Each group's median, within its quartiles."""
    panels: list[Drawing] = []
    for lead in leads:
        layers = []
        for each, colour in zip(beats, (ORANGE, BLUE), strict=False):
            low, median, high = each.quartiles_mv[lead]
            label = "" if panels else each.label
            layers += [
                band(each.times_ms, low, high, colour),
                line(each.times_ms, median, colour, label),
            ]
        panels.append(panel(layers, axis("Time from QRS onset", "ms"), axis(lead, "mV"), OBLONG))
    return arranged(panels, 3)


def _subgroups(found: engine.Breakdown) -> Drawing:
    """Each subgroup's AUC, with its 95% interval."""
    some = found.subgroups
    if not some:
        raise engine.InputError("the table knows no site, age or sex, so there are no subgroups")
    layers = [line(each.auc_interval, [k, k], GREY) for k, each in enumerate(some)]
    layers.append(dots([each.auc for each in some], range(len(some)), size=5))
    ticks = [(k, f"{each.trait}: {each.value}") for k, each in enumerate(some)]
    limits = (len(some) - 0.5, -0.5)
    return panel(layers, axis("AUC"), axis("Subgroup"), 1.25, yticks=ticks, ylim=limits)


FIGURES = {
    engine.GroupBeat: lambda beat: _median_beats([beat]),
    list[engine.GroupBeat]: _median_beats,
    engine.Breakdown: _subgroups,
    engine.FeatureTable: _table,
    engine.Groups: _groups,
    engine.GroupDifference: _difference,
    list[engine.GroupDifference]: _differences,
    engine.PrincipalComponents: _components,
    engine.Performance: lambda found: _roc_curves([found]),
    list[engine.Performance]: _roc_curves,
    engine.LearningCurve: _learning,
}
