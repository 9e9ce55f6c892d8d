"""The network that reads one lead and gives the odds of noise, VF and motion."""

import numpy as np

from engine.arrays import Bools
from engine.beats.episodes.leads import RATE_HZ, SLOW_RATE_HZ, StandardLeads, snippets
from engine.beats.network import Network, Singles, max_pool, relu
from engine.signal.windows import neighbour_products, neighbours, running_quantile, vertex

STEP = 32
STEP_S = STEP / RATE_HZ
CUES = 10
DILATIONS = (2, 5, 11)
MARGIN_STEPS = 6
_LEVEL_REACH = 20
_MATCH_REACH = 12
_QRS, _BEAT = (-8, 9), (-22, 38)  # In samples from the sharpest deflection.


def signal_inputs(leads: StandardLeads, lead: int, recorded: Bools) -> tuple[Singles, Singles]:
    """A lead in units of its usual beat, in shape (steps, STEP), and (steps, CUES) cues.

    The cues are what so small a network cannot work out: chiefly, whether the sharpest deflection
    of each step has its like within four seconds, as a beat has and a knock has not.
    """
    steps = -(-len(recorded) // STEP)
    cells = _cells(leads.waves[lead] * recorded, steps, STEP)
    present = _cells(recorded, steps, STEP) @ np.full(STEP, 1 / STEP, np.float32)
    cues = np.zeros((steps, CUES), np.float32)
    known = np.flatnonzero(present > 0)
    if not len(known):
        return cells, cues
    heights = np.ptp(cells.T.copy(), axis=0)[known].astype(np.float64)
    tops = running_quantile(heights, 2, 1.0)
    # The lower bound keeps a pause from being magnified into noise.
    least = 0.4 * np.sort(tops)[len(tops) // 5] + 1e-7
    usual = np.maximum(running_quantile(tops, _LEVEL_REACH), least)
    level = np.interp(np.arange(steps * 2) / 2 - 0.25, known, usual).astype(np.float32)
    scaled = (cells.reshape(steps * 2, -1) / level[:, None]).ravel()
    bend = np.zeros(len(scaled) + 2, np.float32)
    bend[3:-3] = np.abs(2 * scaled[2:-2] - scaled[:-4] - scaled[4:])
    bends = bend[1:-1].reshape(steps, STEP)
    tips = np.arange(steps) * STEP + bends.argmax(axis=1)
    centres = tips + vertex(bend[tips[:, None] + np.arange(3)].astype(np.float64))
    slow = STEP * SLOW_RATE_HZ // RATE_HZ
    hum = _cells(leads.hum[lead], steps, slow).T.copy().min(axis=0)
    drift = _cells(np.abs(np.diff(leads.baseline[lead])), steps, slow) @ np.ones(slow, np.float32)
    cues[:, 0] = 1
    cues[:, 1] = np.log1p(np.minimum(10 * hum / level[::2], 50))
    cues[:, 2] = np.log(np.clip(bend[tips + 1], 0.01, 10)) / 2
    cues[:, 3] = np.log(np.clip(np.sort(bends, axis=1)[:, STEP // 3], 0.003, 3)) / 2 + 1.5
    cues[:, 4] = np.minimum(np.einsum("ij->i", np.abs(scaled).reshape(steps, STEP)) / STEP, 1) * 4
    cues[:, 5] = np.log1p(np.minimum(15 * drift / level[::2], 50))
    beats = snippets(scaled, centres, *_BEAT)
    cues[:, 6:8] = _mismatch(beats[:, _QRS[0] - _BEAT[0] : _QRS[1] - _BEAT[0]])
    cues[:, 8:10] = _mismatch(beats)
    return np.arcsinh(3 * scaled).reshape(steps, STEP), cues * present[:, None]


def signal_odds(network: Network, cells: Singles, cues: Singles) -> Singles:
    """The log odds of noise, VF and motion at each step, in shape (steps, 3)."""
    margin = ((MARGIN_STEPS, MARGIN_STEPS), (0, 0))
    x = relu(max_pool(network.conv("wave1", np.pad(cells, margin).reshape(-1, 1), stride=2)))
    x = relu(network.conv("wave2", x, stride=2))
    x = relu(max_pool(network.conv("wave3", x, stride=2)))
    x = relu(network.conv("merge", np.hstack([x, np.pad(cues, margin)])))
    for layer, dilation in enumerate(DILATIONS):
        x += relu(network.conv(f"context{layer}", x, dilation=dilation))
    return network.conv("odds", x)[MARGIN_STEPS:-MARGIN_STEPS]


def _cells(values: Singles | Bools, steps: int, width: int) -> Singles:
    cells = np.zeros(steps * width, np.float32)
    cells[: len(values)] = values
    return cells.reshape(steps, width)


def _mismatch(shapes: Singles) -> Singles:
    """How far each shape is from the likest and the third likest near it, on a log scale."""
    shapes = shapes - np.einsum("ij->i", shapes)[:, None] / shapes.shape[1]
    products = neighbour_products(shapes, _MATCH_REACH)
    energy = products[:, _MATCH_REACH] + 1e-4
    others = neighbours(energy, _MATCH_REACH)
    distance = 1 - 2 * products / (energy[:, None] + others)
    # A deflection on the border of two steps would match itself.
    distance[:, _MATCH_REACH - 1 : _MATCH_REACH + 2] = 1
    distance.sort(axis=1)
    return np.asarray(np.log(np.maximum(distance[:, [0, 2]], 0) + 0.02) / 2 + 1, np.float32)
