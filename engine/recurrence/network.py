"""The recurrence plot read as a network, in which two states are linked if they recur."""

import math
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.record.limits import IN_BROWSER
from engine.recurrence.backends.bits import bit_range
from engine.recurrence.backends.choice import Backend
from engine.recurrence.matrix import BAND, BLOCK, Layer, RecurrenceMatrix, Words, bands_in
from engine.recurrence.ordering import whole_tree_order
from engine.results import AnalysisResult
from engine.steps import Steps, part

# The links are held as bits: N² / 8 bytes.
MOST_NODES = 20_000 if IN_BROWSER else 60_000
_WORDS_A_STEP = 4_000_000


@dataclass(frozen=True, eq=False)
class RecurrenceNetwork(AnalysisResult, columns=()):
    """The network of Donner et al. (2010): the recurrence matrix less its diagonal.

    `transitivity` is the share of connected triples that are closed, and NaN without any.
    `clustering` is the mean over all states of `local_clustering`: the share of a state's pairs
    of neighbours that are linked, or 0 if it has fewer than two. `degree` counts its neighbours.
    """

    transitivity: float
    clustering: float
    degree: Ints = field(repr=False)
    local_clustering: Floats = field(repr=False)


def network_steps(matrix: RecurrenceMatrix, backend: Backend) -> Steps[RecurrenceNetwork]:
    if not matrix.symmetric:
        raise InputError("a network needs a symmetric plot: one radius for all, and no cross plot")
    if (n := matrix.width) > MOST_NODES:
        raise InputError(f"a network takes {MOST_NODES:,} states at most, and this has {n:,}")
    # With like states side by side, a state's neighbours lie in few words.
    order = whole_tree_order(matrix.layers[0].columns)
    links = yield from part(_links_steps(matrix, order, backend), 0, 0.1)
    degree, closed = np.empty(n, np.int64), np.empty(n, np.int64)
    degree[order] = np.bitwise_count(links).sum(axis=1)
    closed[order] = yield from part(_closed_triples_steps(links), 0.1, 1)
    triples = degree * (degree - 1)
    local = closed / np.maximum(triples, 1)
    transitivity = int(closed.sum()) / int(triples.sum()) if triples.any() else math.nan
    return RecurrenceNetwork(transitivity, float(local.mean()), degree, local)


def _links_steps(matrix: RecurrenceMatrix, order: Ints, backend: Backend) -> Steps[Words]:
    n, layers = len(order), []
    for each in matrix.layers:
        states = np.ascontiguousarray(each.columns[:, order])
        layers.append(Layer(states, states, each.limits, each.norm))
    bands, count = backend.bands(RecurrenceMatrix(tuple(layers), True)), bands_in(n)
    links = np.empty((n, count), np.uint64)
    for first in range(0, n, BLOCK):
        rows = min(BLOCK, n - first)
        links[first : first + rows] = bands(first // BAND, bands_in(rows), 0, n)[:rows, :count]
        yield first / n
    links &= bit_range(np.zeros(count, np.int64), n - BAND * np.arange(count))
    word, bit = np.divmod(np.arange(n), BAND)
    links[np.arange(n), word] &= ~bit_range(bit, bit + 1)
    return links


def _closed_triples_steps(links: Words) -> Steps[Ints]:
    """For each state, the ordered pairs of its neighbours that are linked.

    Each link is visited once, and counts the neighbours that its two ends share.
    """
    n, worked = len(links), 0
    closed = np.zeros(n, np.int64)
    for first in range(0, n, BAND):
        block = links[first : first + BAND]
        used = np.flatnonzero(np.bitwise_or.reduce(block))
        earlier = np.unpackbits(block.view(np.uint8), axis=1, bitorder="little").view(np.bool_)
        earlier = np.tril(earlier[:, : first + len(block)], first - 1)
        near = np.flatnonzero(earlier.any(axis=0))
        table, own, earlier = links[near[:, None], used], block[:, used], earlier[:, near]
        for row in np.flatnonzero(earlier.any(axis=1)).tolist():
            neighbours = np.flatnonzero(earlier[row])
            both = table.take(neighbours, axis=0)
            both &= own[row]
            shared = np.einsum("ij->i", np.bitwise_count(both), dtype=np.int32)
            closed[near[neighbours]] += shared
            closed[first + row] += shared.sum(dtype=np.int64)
            if (worked := worked + both.size) > _WORDS_A_STEP:
                worked = 0
                yield first / n
    return closed
