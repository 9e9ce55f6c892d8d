"""Delay embedding (Takens, 1981)."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError

# Beyond this, squared differences overflow.
_LARGEST_VALUE = 1e140


def as_channels(x: ArrayLike) -> Floats:
    """A copy of a signal in shape (n, channels), with NaN for whatever is not finite."""
    try:
        if np.iscomplexobj(x):
            raise TypeError
        table = np.array(x, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("the signal must be an array of real numbers") from None
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"the signal must have shape (n,) or (n, channels), not {table.shape}")
    table[np.isinf(table)] = np.nan
    if (np.abs(table) > _LARGEST_VALUE).any():
        raise InputError(f"the signal has values beyond {_LARGEST_VALUE:g}; scale it down")
    return table


def varying_channels(x: ArrayLike, purpose: str) -> Floats:
    """The channels that are not flat, of which there must be one to choose `purpose` from."""
    table = as_channels(x)
    if len(table) < 8:
        raise InputError(f"{len(table)} samples are too short to choose a {purpose} from")
    if not np.isfinite(table).any():
        raise InputError(f"the signal has no valid samples to choose a {purpose} from")
    varying: Floats = table[:, np.fmax.reduce(table) > np.fmin.reduce(table)]
    if not varying.size:
        raise InputError(f"the signal is flat, so no {purpose} can be chosen for it")
    return varying


def require_whole(name: str, value: object, least: int = 1) -> None:
    """Refuse a setting that is not a whole number of at least `least`."""
    if not isinstance(value, (int, Integral)) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def embed(x: ArrayLike, dim: int, delay: int) -> Floats:
    """The states (x[i], x[i + delay], …, x[i + (dim − 1)·delay]) of a signal (Takens, 1981).

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    dim
        Coordinates for each channel.
    delay
        Between them, in samples.

    Returns
    -------
    numpy.ndarray
        Shape (samples − (dim − 1)·delay, dim·channels), each channel's coordinates side by side.

    Examples
    --------
    >>> heartloop.embed([1, 2, 3, 4], dim=2, delay=2).tolist()
    [[1.0, 3.0], [2.0, 4.0]]
    """
    require_whole("dim", dim)
    require_whole("delay", delay)
    table = as_channels(x)
    span = (int(dim) - 1) * int(delay)
    n = len(table) - span
    if n < 1:
        raise InputError(
            f"{len(table)} samples are too short to embed: dimension {dim} with delay {delay} "
            f"needs more than {span}"
        )
    return np.array(
        [channel[k * delay : k * delay + n] for channel in table.T for k in range(dim)]
    ).T
