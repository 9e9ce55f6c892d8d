"""Turn a neighbourhood rule into a radius, exactly and in memory proportional to N."""

import math

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.backends.choice import Backend
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.distances import costs, to_distance
from engine.recurrence.selection import ranked_cost
from engine.recurrence.settings import RQASettings
from engine.steps import Steps

_PAIRS_PER_TABLE = 1 << 15
_PAIRS_PER_TASK = 1 << 21


def radii_steps(
    columns: Floats, rows: Floats, settings: RQASettings, backend: Backend
) -> Steps[Floats]:
    """The radius of each column. States that hold a NaN take no part in finding it."""
    rule, value = settings.rule
    radii = np.full(columns.shape[1], float(value))
    if rule == "radius":
        return radii
    first, second = whole_states(columns, rows)
    norm = settings.norm
    if rule == "radius_fraction":
        measure = largest_distance if settings.fraction_of == "max" else mean_distance
        radii *= yield from measure(first, second, norm, backend)
        return radii
    if rule == "rate":
        # The factor keeps 0.07 × 100 from rounding up to 8.
        rank = math.ceil(value * first.shape[1] * second.shape[1] * (1 - 1e-15))
        radii[:] = yield from ranked_cost(first, second, norm, rank, backend)
    else:
        valid = ~np.isnan(columns[0])
        radii[~valid] = np.nan
        count = _neighbour_count(value, second.shape[1])
        radii[valid] = yield from backend.neighbour_costs(first, second, norm, count)
    radii = to_distance(radii, norm)
    return np.nextafter(radii, np.inf) if CONVENTIONS[settings.convention].strict else radii


def whole_states(columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Both sets without the states that hold a NaN. If they were one set, they still are."""
    first = columns.compress(~np.isnan(columns[0]), axis=1)
    return first, first if rows is columns else rows.compress(~np.isnan(rows[0]), axis=1)


def largest_distance(first: Floats, second: Floats, norm: str, backend: Backend) -> Steps[float]:
    """The largest distance. Only states far from the centre can beat the best so far."""
    centre = first.mean(axis=1, keepdims=True)
    (first, reach), (second, other_reach) = (_outermost(x, centre, norm) for x in (first, second))
    best, start, unreported = 0.0, 0, 0
    while start < len(reach):
        needed = best - reach[start] - 1e-9 * best
        rivals = int(np.searchsorted(-other_reach, -needed, "left" if best else "right"))
        if not rivals or reach[start] + other_reach[0] == 0:
            break
        stop = start + max(1, _PAIRS_PER_TABLE // rivals)
        table = backend.cost_table(first[:, start:stop], second[:, :rivals], norm)
        best = max(best, float(to_distance(table.max(), norm)))
        start, unreported = stop, unreported + table.size
        if unreported > _PAIRS_PER_TASK:
            unreported = 0
            yield min(start / len(reach), 1)
    return best


def _outermost(states: Floats, centre: Floats, norm: str) -> tuple[Floats, Floats]:
    reach = to_distance(costs(states, centre, norm), norm)
    order = np.argsort(-reach)
    return states.take(order, axis=1), reach[order]


def mean_distance(first: Floats, second: Floats, norm: str, backend: Backend) -> Steps[float]:
    """The mean distance between two different states (of a cross plot, between any two)."""
    same = first is second

    def total(blocks: list[slice]) -> float:
        sums = []
        for block in blocks:
            others = second[:, block.start :] if same else second
            table = to_distance(backend.cost_table(first[:, block], others, norm), norm)
            sums.append(2 * table.sum() - table[:, : len(table)].sum() if same else table.sum())
        return math.fsum(sums)

    tasks = _tasks(first.shape[1], second.shape[1])
    totals: list[float] = []
    for each in backend.map(total, tasks):
        totals.append(each)
        yield len(totals) / len(tasks)
    return math.fsum(totals) / max(int(first.shape[1]) * (int(second.shape[1]) - same), 1)


def _neighbour_count(neighbours: float, states: int) -> int:
    if neighbours > states:
        raise InputError(f"there are only {states} states, too few for {neighbours:g} neighbours")
    return int(neighbours) if neighbours >= 1 else max(1, round(neighbours * states))


def _tasks(count: int, others: int) -> list[list[slice]]:
    """Blocks of states whose tables fit the cache, in batches that each make a short step."""
    size = max(1, _PAIRS_PER_TABLE // others)
    batch = max(1, _PAIRS_PER_TASK // (size * others))
    blocks = [slice(start, start + size) for start in range(0, count, size)]
    return [blocks[start : start + batch] for start in range(0, len(blocks), batch)]
