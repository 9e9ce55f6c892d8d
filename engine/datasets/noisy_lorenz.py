"""Yang's (2009) test series for forecasting (section 9.4)."""

import numpy as np

from engine.arrays import Floats
from engine.datasets.generators import lorenz
from engine.errors import InputError

# Yang (2009) gives the outer two levels; the middle one is halfway.
SNR_LEVELS_DB = (21.35, 14.36, 7.37)


def lorenz_series(
    snr_db: float = SNR_LEVELS_DB[0], *, shuffled: bool = False, seed: int = 0, n: int = 6000
) -> Floats:
    """The x of Lorenz (1963), with Gaussian noise.

    Yang (2009) gives no length, sampling step or size of piece. At a step of 0.03, AR(1) errs by
    about the same share of the signal as it does there. Pieces hold 100 samples on average.

    Parameters
    ----------
    snr_db
        The signal-to-noise ratio in dB.
    shuffled
        Cut it into pieces, and put them in a random order.
    seed
        The same seed gives the same result.
    n
        The length in samples.

    Returns
    -------
    numpy.ndarray
        Shape (n,), without a unit.

    Examples
    --------
    >>> heartloop.lorenz_series(n=500).shape
    (500,)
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
