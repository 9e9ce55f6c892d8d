"""Slow, obvious references for recurrence analysis. They share no code with the engine.

A matrix is indexed [i, j]: state i of the signal against state j. A vertical line has one i.
"""

import math
from collections import Counter
from fractions import Fraction

import numpy as np


def states(x, dim, delay):
    x = np.asarray(x, float).reshape(len(x), -1)
    span = (dim - 1) * delay
    found = np.array([x[i : i + span + 1 : delay].T.ravel() for i in range(len(x) - span)])
    found[~np.isfinite(found).all(axis=1)] = np.nan
    return found


def distances(first, second, norm):
    total = np.zeros((len(first), len(second)))
    for k in range(first.shape[1]):
        gap = np.abs(first[:, k, None] - second[None, :, k])
        if norm == "maximum":
            total = np.maximum(total, gap)
        else:
            total = total + (gap * gap if norm == "euclidean" else gap)
    return np.sqrt(total) if norm == "euclidean" else total


def threshold(table, rule, value, strict=False):
    """The matrix, and the radius if all states share one."""
    known = np.sort(table[np.isfinite(table)])
    if rule == "neighbours":
        others = np.isfinite(table).any(axis=0).sum()
        count = int(value) if value >= 1 else max(1, round(value * others))
        return table <= np.sort(table, axis=1)[:, [count - 1]], math.nan
    if rule == "rate":
        radius = known[math.ceil(Fraction(str(value)) * len(known)) - 1]
        return table <= radius, np.nextafter(radius, np.inf) if strict else radius
    radius = value if rule == "radius" else value * known[-1]
    return table < radius if strict else table <= radius, radius


def matrix(x, *, dim=1, delay=1, norm="euclidean", convention="", cross=None, joint=None, **rule):
    [(name, value)] = rule.items()
    strict = convention in ("pyunicorn", "pyrqa")

    def between(a, b):
        a, b = (states(np.float32(each) if strict else each, dim, delay) for each in (a, b))
        return threshold(distances(a, b, norm), name, value, strict)

    if joint is None:
        return between(x, x if cross is None else cross)
    x, joint = x[: len(joint)], joint[: len(x)]
    first, radius = between(x, x)
    return first & between(joint, joint)[0], radius


def runs(line):
    """The start and the length of each run of True."""
    edges = np.flatnonzero(np.diff(line, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - edges[::2]).tolist(), strict=True))


def diagonal_lines(plot, theiler, border="none", border_lines="both"):
    lengths, cut = Counter(), {-1: [], 1: []}
    for d in range(1 - len(plot), plot.shape[1]):
        line = plot.diagonal(d)
        for start, length in runs(line) if abs(d) >= theiler else ():
            touches = (start == 0) + (start + length == len(line))
            if d and border != "none" and touches >= (2 if border_lines == "both" else 1):
                cut[np.sign(d)].append(length)
            else:
                lengths[length] += 1
    for side in filter(None, cut.values()):
        kept = {"dibo": [], "kelo": [max(side)], "censi": [min(plot.shape)] * len(side)}
        lengths.update(kept[border])
    return lengths


def vertical_lines(plot):
    return Counter(length for line in plot for _, length in runs(line))


def white_lines(plot, at_border=False):
    return Counter(
        length
        for line in plot
        for start, length in runs(~line)
        if at_border or (start > 0 and start + length < len(line))
    )


def statistics(lengths, shortest):
    """For lines of at least `shortest`: their share of the points, their mean, their entropy."""
    long = {length: count for length, count in lengths.items() if length >= shortest}
    points, on_long = (sum(k * count for k, count in each.items()) for each in (lengths, long))
    lines = sum(long.values())
    if not lines:
        return 0.0 if points else math.nan, math.nan, math.nan
    entropy = -sum(count / lines * math.log(count / lines) for count in long.values())
    return on_long / points, on_long / lines, entropy


def trend(plot, theiler, margin):
    lags = range(theiler, min(plot.shape) - margin)
    rates = [np.append(plot.diagonal(lag), plot.diagonal(-lag)).mean() for lag in lags]
    return 1000 * np.polyfit(lags, rates, 1)[0] if len(lags) > 1 else math.nan


def rqa(x, *, theiler=None, lmin=2, vmin=2, border="none", border_lines="both", **options):
    """The measures by key, and the histograms of diagonal, vertical and white lines."""
    plot, radius = matrix(x, **options)
    convention = options.get("convention")
    if theiler is None:
        theiler = 0 if convention == "accrqa" or options.get("cross") is not None else 1
    counted = np.ones_like(plot)
    if convention == "julia":
        i, j = np.indices(plot.shape)
        counted = abs(i - j) >= theiler
    diagonal = diagonal_lines(plot, theiler, border, border_lines)
    vertical = vertical_lines(plot & counted)
    white = white_lines(plot & counted, at_border=convention in ("pyunicorn", "pyrqa"))
    lmax = max(diagonal, default=0)
    if convention == "accrqa":
        lmax = max(diagonal_lines(plot, max(theiler, 1), border, border_lines), default=0)
    rr = plot[counted].mean() if counted.any() else math.nan
    measures = dict(zip(("det", "l", "entr"), statistics(diagonal, lmin), strict=True))
    measures["lam"], measures["tt"], _ = statistics(vertical, vmin)
    _, measures["mrt"], measures["rte"] = statistics(white, 1)
    measures |= {
        "n": len(plot),
        "radius": radius,
        "rr": rr,
        "lmax": lmax,
        "div": 1 / lmax if lmax else math.nan,
        "vmax": max(vertical, default=0),
        "ratio": measures["det"] / rr if rr else math.nan,
        "trend": trend(plot, theiler, 10 if convention == "julia" else 0),
    }
    return measures, (diagonal, vertical, white)


def image(values, x_edges, y_edges, relative=False):
    """The mean of `values[i, j]` in each pixel, passing over NaN."""
    picture = np.full((len(y_edges) - 1, len(x_edges) - 1), np.nan)
    i, j = np.indices(values.shape)
    up = j - i if relative else j
    for y, x in np.ndindex(picture.shape):
        inside = (
            (x_edges[x] <= i) & (i < x_edges[x + 1]) & (y_edges[y] <= up) & (up < y_edges[y + 1])
        )
        inside &= ~np.isnan(values)
        if inside.any():
            picture[y, x] = values[inside].mean()
    return picture
