"""Recover the P waves hidden in ventricular beats (Balogh's steps 6 to 9)."""

from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.rhythm.p_waves import PWaves
from engine.rhythm.sources import FilteredLeads
from engine.signal.snippets import align, cut, cut_by_lead, moving_mean, span, unit_shapes
from engine.signal.windows import median, vertex
from engine.steps import Steps

REGION = 0.1
_WINDOW_S = (-0.4, 0.65)
_QRS_S = (-0.08, 0.2)
_ALIKE = 0.85
_FEWEST_PARTNERS, _MOST_PARTNERS = 2, 24
_ROUNDS = 3
_NOISE_MEMORY_S = 0.05
_SMALLEST = 0.3


@dataclass(frozen=True, eq=False, slots=True)
class HiddenP:
    """The search in one ventricular beat, with its curves in the first lead.

    `average` is the mean of `partners` similar complexes, fitted to this one. `p_s` is NaN if no
    P wave was found, and `reason` then says why. Two days may hold 100,000 searches, so `p_wave` is
    drawn only when asked for, from `waves` and its `place` in samples.
    """

    before_s: float
    after_s: float
    p_s: float
    reason: str
    partners: int
    start_s: float
    fs: float
    curves: NDArray[np.float32]
    waves: PWaves
    place: float

    @property
    def signal(self) -> NDArray[np.float32]:
        return np.asarray(self.curves[0])

    @property
    def average(self) -> NDArray[np.float32]:
        return np.asarray(self.curves[1])

    @property
    def p_wave(self) -> NDArray[np.float32]:
        placed = _placed(self.waves, np.array([self.place]), len(self.signal))
        return np.asarray(placed[0, 0], np.float32)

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
    complexes = cut_by_lead(stretch.values, centres, offsets)
    starts_s = stretch.origin_s + (centres + offsets[0]) / fs
    middles = ((before_s + after_s) / 2 - starts_s) * fs
    reaches = REGION * (after_s - before_s) * fs
    placed = _placed(waves, np.arange(len(offsets), dtype=np.float64), len(offsets))
    counts = partners.sum(axis=1)
    means = partners / np.maximum(counts, 1)[:, None]
    places, sizes, averages = middles.copy(), np.zeros(len(beats_s)), np.zeros_like(complexes[0])
    able = counts >= _FEWEST_PARTNERS
    for turn in range(_ROUNDS):
        bare = complexes - _placed(waves, places, len(offsets))
        typical = means @ bare
        variance = _variance(bare - typical, means, fs)
        signal, typical, variance = complexes[:, able], typical[:, able], variance[:, able]
        places[able], sizes[able], averages[able] = _search(
            signal, typical, variance, placed, middles[able], reaches[able], fs
        )
        yield (turn + 1) / _ROUNDS
    curves = np.stack([complexes[0], averages], 1, dtype=np.float32)
    at_edge = np.abs(places - middles) > reaches - 1
    reasons = list(map(_failure, counts.tolist(), sizes.tolist(), at_edge.tolist()))
    p_s = np.where(np.array(reasons) == "", starts_s + places / fs, np.nan)
    facts = (before_s.tolist(), after_s.tolist(), p_s.tolist(), reasons, counts.tolist())
    drawing = (starts_s.tolist(), repeat(fs), curves, repeat(waves), places.tolist())
    return list(map(HiddenP, *facts, *drawing))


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
    return cut_by_lead(padded, 2 - waves.offsets[0] - places, np.arange(length, dtype=np.int64))


def _variance(errors: Floats, means: Floats, fs: float) -> Floats:
    """How far each beat's partners stray from their averages, at each time and in each lead."""
    variance = means @ (errors - errors.mean(axis=2, keepdims=True)) ** 2
    # The smoothing and the floor keep a few partners from making any moment seem certain.
    smooth = moving_mean(variance, round(0.06 * fs), axis=2)
    floor = median(smooth)[..., None] + 1e-3 * smooth.mean() + 1e-24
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

    The signals have shape (leads, beats, times), and `placed` (leads, places, times). At each
    place, the complex's size, shift and baseline are fitted by weighted least squares. A Gaussian
    prior on the place leaves the midpoint standing where the signal says little. The complex is
    that of the first lead.
    """
    beats, length = np.arange(len(middle)), signal.shape[2]
    away = np.abs(np.arange(length) - middle[:, None])
    tried, heeded = away <= reach[:, None], away <= reach[:, None] + 0.1 * fs
    places, times = _covering(tried), _covering(heeded)
    weights = heeded[:, times] / variance[..., times]
    away, tried = away[:, places], tried[:, places]
    # The last row is the signal, and the others are its terms.
    terms = (typical, np.gradient(typical, axis=2), np.linspace(-1, 1, length), np.ones(length))
    rows = np.empty((len(signal), len(beats), 5, weights.shape[2]))
    for row, values in enumerate((*terms, signal)):
        rows[:, :, row] = values[..., times]
    weighted, waves = rows * weights[:, :, None], np.ascontiguousarray(placed[:, places, times].mT)
    products = weighted[:, :, :4] @ rows.mT
    overlaps = weighted.reshape(len(rows), 5 * len(beats), rows.shape[3]) @ waves
    overlaps = overlaps.reshape(*rows.shape[:3], waves.shape[2])
    inverse = _inverse(products[..., :4])
    own, each = inverse @ products[..., 4:], inverse @ overlaps[:, :, :4]
    # The signal against each trial P wave, less all that the complex can explain of either.
    match = (overlaps[:, :, 4] - (own.mT @ overlaps[:, :, :4])[:, :, 0]).sum(axis=0)
    energy = (weights @ waves**2).sum(axis=0) - np.einsum("lbkp,lbkp->bp", each, overlaps[:, :, :4])
    evidence = (match - energy / 2) / (_NOISE_MEMORY_S * fs)
    score = np.where(tried, evidence - 0.5 * (3 * away / reach[:, None]) ** 2, -np.inf)
    best = score.argmax(axis=1)
    triples = np.pad(score, ((0, 0), (1, 1)), constant_values=-np.inf)[
        beats[:, None], best[:, None] + np.arange(3)
    ]
    shift = vertex(np.where(np.isfinite(triples).all(axis=1, keepdims=True), triples, 0))
    amounts = own[0, :, :, 0] - each[0, beats, :, best]
    first_lead = (typical[0], terms[1][0], *terms[2:])
    fitted = sum(amount[:, None] * term for amount, term in zip(amounts.T, first_lead, strict=True))
    size = match[beats, best] / np.maximum(energy[beats, best], 1e-300)
    room = tried.sum(axis=1) >= 3
    place = np.where(room, places.start + best + shift, middle)
    return place, size * room, np.where(room[:, None], fitted, typical[0])


def _covering(flags: Bools) -> slice:
    """From the first to the last column in which any is true, or all of them if none is."""
    used = np.asarray(flags.any(axis=0))
    return slice(int(used.argmax()), len(used) - int(used[::-1].argmax()))


def _inverse(products: Floats) -> Floats:
    """Of normal equations. A trace of ridge takes care of a flat lead."""
    scale = np.sqrt(np.einsum("...kk->...k", products)) + 1e-100
    scales = scale[..., None] * scale[..., None, :]
    return np.asarray(np.linalg.inv(products / scales + 1e-12 * np.eye(4)) / scales)
