"""Recover the P waves hidden in ventricular beats (Balogh's steps 6 to 9)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.rhythm.p_waves import PWaves
from engine.rhythm.sources import FilteredLeads
from engine.signal.snippets import align, cut, moving_mean, span, unit_shapes
from engine.signal.windows import vertex
from engine.steps import Steps

REGION = 0.1
_WINDOW_S = (-0.4, 0.65)
_QRS_S = (-0.08, 0.2)
_ALIKE = 0.85
_FEWEST_PARTNERS, _MOST_PARTNERS = 2, 24
_ROUNDS = 3
_NOISE_MEMORY_S = 0.05
_SMALLEST = 0.3


@dataclass(frozen=True, eq=False)
class HiddenP:
    """The search in one ventricular beat, with its curves in the first lead.

    `average` is the mean of `partners` similar complexes, fitted to this one. `p_s` is NaN if no
    P wave was found, and `reason` then says why.
    """

    before_s: float
    after_s: float
    p_s: float
    reason: str
    partners: int
    start_s: float
    fs: float
    signal: NDArray[np.float32]
    average: NDArray[np.float32]
    p_wave: NDArray[np.float32]

    @property
    def midpoint_s(self) -> float:
        return (self.before_s + self.after_s) / 2

    @property
    def region_s(self) -> tuple[float, float]:
        reach_s = REGION * (self.after_s - self.before_s)
        return self.midpoint_s - reach_s, self.midpoint_s + reach_s

    @property
    def times_s(self) -> Floats:
        return self.start_s + np.arange(len(self.signal), dtype=np.float64) / self.fs

    @property
    def residue(self) -> NDArray[np.float32]:
        return self.signal - self.average


def recover_steps(
    stretch: FilteredLeads, beats_s: Floats, before_s: Floats, after_s: Floats, waves: PWaves
) -> Steps[list[HiddenP]]:
    """Search each ventricular beat, given the P peaks on either side of it.

    The paper takes the averaged complex away and reads a turning point of what is left. But the
    hidden waves lie at much the same place in every complex, so a plain average holds them too.
    Here each complex first loses a P wave at its present estimate (the midpoint, to begin with),
    and the estimates are renewed a few times by matching the patient's own P wave to the residue.
    """
    fs, offsets = stretch.fs, span(*_WINDOW_S, stretch.fs)
    centres, partners = _partners(stretch, beats_s)
    complexes = cut(stretch.values, centres, offsets)
    starts_s = stretch.origin_s + (centres + offsets[0]) / fs
    middles = ((before_s + after_s) / 2 - starts_s) * fs
    reaches = REGION * (after_s - before_s) * fs
    placed = _placed(waves, np.arange(len(offsets), dtype=np.float64), len(offsets))
    counts = partners.sum(axis=1)
    means = partners / np.maximum(counts, 1)[:, None]
    places, sizes, averages = middles.copy(), np.zeros(len(beats_s)), np.zeros_like(complexes)
    able = counts >= _FEWEST_PARTNERS
    for turn in range(_ROUNDS):
        bare = complexes - _placed(waves, places, len(offsets))
        typical = np.tensordot(means, bare, 1)
        variance = _variance(bare - typical, means, fs)
        places[able], sizes[able], averages[able] = _search(
            complexes[able], typical[able], variance[able], placed, middles[able], reaches[able], fs
        )
        yield (turn + 1) / _ROUNDS
    p_waves = _placed(waves, places, len(offsets))
    curves = np.stack([complexes[..., 0], averages[..., 0], p_waves[..., 0]], 1).astype(np.float32)
    searches = []
    for i, start_s in enumerate(starts_s.tolist()):
        reason = _failure(counts[i], sizes[i], abs(places[i] - middles[i]) > reaches[i] - 1)
        p_s = np.nan if reason else start_s + places[i] / fs
        facts = (float(before_s[i]), float(after_s[i]), float(p_s), reason, int(counts[i]))
        searches.append(HiddenP(*facts, start_s, fs, *curves[i]))
    return searches


def _failure(partners: int, size: float, at_edge: bool) -> str:
    if partners < _FEWEST_PARTNERS:
        return "too few ventricular beats nearby have this shape to make an average"
    if size < _SMALLEST or at_edge:
        return "nothing in the search region looks like this patient's P wave"
    return ""


def _partners(stretch: FilteredLeads, beats_s: Floats) -> tuple[Floats, Bools]:
    """The beats' aligned places, and for each one the others that are most like it."""
    x, centres, core = stretch.values, stretch.position(beats_s), span(*_QRS_S, stretch.fs)
    # The marks of one shape can fall on different peaks of it, so align shape by shape.
    waiting = np.arange(len(centres))
    for _ in range(4):
        snippets = cut(x, centres[waiting], core)
        shapes = unit_shapes(snippets)
        model = (shapes @ shapes.T > _ALIKE).sum(axis=1).argmax()
        template = snippets[shapes @ shapes[model] >= min(_ALIKE, shapes[model] @ shapes[model])]
        moved, likeness = align(x, centres[waiting], core, template.mean(axis=0), len(core) // 3)
        centres[waiting[likeness > _ALIKE]] = moved[likeness > _ALIKE]
        waiting = waiting[likeness <= _ALIKE]
        if not len(waiting):
            break
    shapes = unit_shapes(cut(x, centres, core))
    alike = shapes @ shapes.T
    np.fill_diagonal(alike, -1)
    bar = np.sort(alike, axis=1)[:, -min(_MOST_PARTNERS, len(alike))]
    return centres, alike >= np.maximum(bar, _ALIKE)[:, None]


def _placed(waves: PWaves, places: Floats, length: int) -> Floats:
    """For each place, a window of `length` samples that holds a P wave peaking there."""
    padded = np.pad(waves.shape, ((2, 2), (0, 0)))
    return cut(padded, 2 - waves.offsets[0] - places, np.arange(length, dtype=np.int64))


def _variance(errors: Floats, means: Floats, fs: float) -> Floats:
    """How far each beat's partners stray from their averages, at each time and in each lead."""
    squares = (errors - errors.mean(axis=1, keepdims=True)) ** 2
    variance = np.tensordot(means, squares, 1)
    # The smoothing and the floor keep a few partners from making any moment seem certain.
    smooth = moving_mean(variance.swapaxes(0, 1), round(0.06 * fs)).swapaxes(0, 1)
    floor = np.median(smooth, axis=1, keepdims=True) + 1e-3 * smooth.mean() + 1e-24
    return np.asarray((smooth + floor) / 2)


def _search(
    signal: Floats,
    typical: Floats,
    variance: Floats,
    placed: Floats,
    middle: Floats,
    reach: Floats,
    fs: float,
) -> tuple[Floats, Floats, Floats]:
    """Each P wave's likeliest place, its size against the usual one, and the fitted complex.

    The signals have shape (beats, times, leads), and `placed` (places, times, leads). At each
    place, the complex's size, shift and baseline are fitted by weighted least squares. A Gaussian
    prior on the place leaves the midpoint standing where the signal says little.
    """
    beats, length = np.arange(len(signal)), signal.shape[1]
    away = np.abs(np.arange(length) - middle[:, None])
    tried = away <= reach[:, None]
    # From here on the leads come first. The last row is the signal, and the others are its terms.
    rows = np.empty((signal.shape[2], len(beats), 5, length))
    rows[:, :, 0], rows[:, :, 4] = typical.transpose(2, 0, 1), signal.transpose(2, 0, 1)
    rows[:, :, 1] = np.gradient(rows[:, :, 0], axis=2)
    rows[:, :, 2], rows[:, :, 3] = np.linspace(-1, 1, length), 1
    weights = (away <= reach[:, None] + 0.1 * fs) / variance.transpose(2, 0, 1)
    weighted, waves = rows * weights[:, :, None], np.ascontiguousarray(placed.T)
    products = weighted[:, :, :4] @ rows.swapaxes(2, 3)
    overlaps = (weighted.reshape(len(rows), 5 * len(beats), length) @ waves).reshape(rows.shape)
    inverse = _inverse(products[..., :4])
    own, each = inverse @ products[..., 4:], inverse @ overlaps[:, :, :4]
    # The signal against each trial P wave, less all that the complex can explain of either.
    match = (overlaps[:, :, 4] - (own * overlaps[:, :, :4]).sum(axis=2)).sum(axis=0)
    energy = (weights @ waves**2 - (each * overlaps[:, :, :4]).sum(axis=2)).sum(axis=0)
    evidence = (match - energy / 2) / (_NOISE_MEMORY_S * fs)
    score = np.where(tried, evidence - 0.5 * (3 * away / reach[:, None]) ** 2, -np.inf)
    best = score.argmax(axis=1)
    triples = np.pad(score, ((0, 0), (1, 1)), constant_values=-np.inf)[
        beats[:, None], best[:, None] + np.arange(3)
    ]
    place = best + vertex(np.where(np.isfinite(triples).all(axis=1, keepdims=True), triples, 0))
    amounts = own[..., 0] - each.transpose(0, 2, 1, 3)[:, :, beats, best].swapaxes(1, 2)
    fitted = np.einsum("lbkt,lbk->btl", rows[:, :, :4], amounts)
    size = match[beats, best] / np.maximum(energy[beats, best], 1e-300)
    room = tried.sum(axis=1) >= 3
    return (
        np.where(room, place, middle),
        size * room,
        np.where(room[:, None, None], fitted, typical),
    )


def _inverse(products: Floats) -> Floats:
    """Of normal equations. A trace of ridge takes care of a flat lead."""
    scale = np.sqrt(np.einsum("...kk->...k", products)) + 1e-150
    scales = scale[..., None] * scale[..., None, :]
    return np.asarray(np.linalg.inv(products / scales + 1e-12 * np.eye(4)) / scales)
