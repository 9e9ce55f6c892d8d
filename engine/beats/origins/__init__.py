"""Where each beat comes from: N, S, V, P or X."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.signal.snippets import cut, unit_shapes
from engine.signal.windows import running_quantile
from engine.steps import Steps


@dataclass(frozen=True, eq=False)
class Origins:
    """Per beat. `trusted` says whether the interval that ends at it may enter N-N."""

    origin: NDArray[np.str_]
    doubt: Floats
    trusted: Bools


def beat_shapes(ecg: CleanEcg, r_peak: Ints) -> NDArray[np.float32]:
    snippets = cut(ecg.table, r_peak, np.linspace(-0.08, 0.12, 26) * ecg.fs)
    return unit_shapes(snippets).astype(np.float32)


def classify_origins_steps(
    times_s: Floats, shapes: NDArray[np.float32] | None, broken: Bools, in_af: Bools
) -> Steps[Origins]:
    origin = np.full(len(times_s), "N")
    if len(times_s) < 3:
        return Origins(origin, np.zeros(len(origin)), ~broken)
    yield 0.0
    before_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    timing = before_s / running_quantile((before_s + np.roll(before_s, -1)) / 2, 8)
    origin[timing < 0.8] = "S"
    if shapes is not None:
        usual = np.median(shapes[timing >= np.median(timing)], axis=0)
        origin[shapes @ usual < 0.8 * np.linalg.norm(usual)] = "V"
    return Origins(origin, np.minimum(np.abs(np.log(timing)), 1), timing < 1.75)
