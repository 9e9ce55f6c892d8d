"""The dissertation's test series for forecasting (section 9.4)."""

import numpy as np

from engine.arrays import Floats
from engine.datasets.generators import lorenz
from engine.errors import InputError

# The dissertation gives the outer two levels; the middle one is halfway.
SNR_LEVELS_DB = (21.35, 14.36, 7.37)


def lorenz_series(
    snr_db: float = SNR_LEVELS_DB[0], *, shuffled: bool = False, seed: int = 0, n: int = 6000
) -> Floats:
    """Lorenz's x with Gaussian noise; if `shuffled`, cut at random and put in a random order.

    The dissertation gives no length, sampling step or size of piece. At a step of 0.03, AR(1)
    errs by about the same share of the signal as it does there. Pieces hold 100 samples on average.
    """
    if not np.isfinite(snr_db) or seed < 0 or n < 1:
        raise InputError("the Lorenz series needs a finite SNR, a seed of 0 or more, and a length")
    random = np.random.default_rng(seed)
    x = lorenz(n, 0.03, start=(1.0 + random.random(), 1.0, 1.0))[:, 0]
    x = x + random.normal(0, x.std() * 10 ** (-snr_db / 20), n)
    if not shuffled:
        return x
    pieces = np.split(x, np.sort(random.choice(n, n // 100, replace=False)))
    return np.concatenate([pieces[index] for index in random.permutation(len(pieces))])
