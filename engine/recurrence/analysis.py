"""Recurrence quantification analysis in one call."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, cast

from numpy.typing import ArrayLike

from engine.recurrence.measures import RQA
from engine.recurrence.plot import plot_steps
from engine.recurrence.settings import RQASettings, amended
from engine.recurrence.signals import Signals
from engine.steps import Steps, finish, part

P = ParamSpec("P")


def _keywords_amend_settings(function: Callable[P, RQA]) -> Callable[P, RQA]:
    """Inside `rqa`, a keyword that was left out looks like one given with its default value."""

    @wraps(function)
    def call(x: ArrayLike, settings: RQASettings | None = None, **keywords: Any) -> RQA:
        others = {name: keywords.pop(name) for name in ("cross", "joint") if name in keywords}
        return cast(Callable[..., RQA], function)(x, amended(settings, keywords), **others)

    return cast(Callable[P, RQA], call)


@_keywords_amend_settings
def rqa(
    x: ArrayLike,
    settings: RQASettings | None = None,
    *,
    dim: int | None = 1,
    delay: int | None = 1,
    radius: float | None = None,
    radius_fraction: float | None = None,
    fraction_of: str = "max",
    rate: float | None = None,
    neighbours: float | None = None,
    norm: str = "euclidean",
    theiler: int | None = None,
    lmin: int = 2,
    vmin: int = 2,
    border: str = "none",
    border_lines: str = "both",
    convention: str = "heartloop",
    backend: str = "auto",
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
) -> RQA:
    """Measure the recurrence plot R[i, j] = (‖state i − state j‖ ≤ radius) of a signal, exactly.

    The measures are those of Marwan et al. (2007). Give one neighbourhood rule: `radius`,
    `radius_fraction`, `rate` or `neighbours`. Without any, `rate` is 0.05.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), or a `Series`. It is neither filtered nor scaled. A
        state that holds a NaN or an infinity recurs with nothing.
    settings
        An `RQASettings`. The keywords that are given take the place of its own.
    dim, delay
        The embedding, with the delay in samples. Each is chosen from `x` if None.
    radius
        In the signal's units.
    radius_fraction, fraction_of
        The radius as a share of the largest distance (`max`), or of the `mean` one.
    rate
        The smallest radius at which at least this share of the pairs recur.
    neighbours
        FAN: for each state, the smallest radius that holds this many states, itself among them. A
        value below 1 is a share of all states. States that tie all recur.
    norm
        `euclidean`, `maximum` or `manhattan`.
    theiler
        Diagonal measures leave out the diagonals with |i − j| below this many samples (default: 1,
        and 0 in a cross plot).
    lmin, vmin
        The shortest diagonal and vertical lines, in samples.
    border, border_lines
        `dibo`, `kelo` or `censi` corrects the diagonal lines that touch the border at `both` ends
        or at `either` (Kraemer and Marwan 2019).
    convention
        Reproduce another tool: `pyunicorn`, `pyrqa`, `accrqa` or `julia`.
    backend
        `numpy`, `numba` or `auto`. They give identical results.
    cross
        State j comes from this signal.
    joint
        A pair must recur in this signal too, which gets its own radius by the same rule. The longer
        signal is cut to the shorter.

    Returns
    -------
    RQA
        Rates as fractions, lengths in samples, and entropies in nats.

    Examples
    --------
    >>> found = heartloop.rqa([0, 1, 2, 3] * 25, radius=0.5)
    >>> found.rr, found.det, found.lmax
    (0.25, 1.0, 96)
    """
    return finish(rqa_steps(x, settings or RQASettings(), cross=cross, joint=joint))


def rqa_steps(
    x: ArrayLike,
    settings: RQASettings,
    *,
    cross: ArrayLike | None = None,
    joint: ArrayLike | None = None,
) -> Steps[RQA]:
    """`rqa` in short steps."""
    signals = Signals.of(x, cross, joint)
    return (yield from measure_steps(signals, signals.resolve(settings)))


def measure_steps(signals: Signals, settings: RQASettings) -> Steps[RQA]:
    """`rqa_steps` for settings that `signals.resolve` has filled in."""
    rule_share = {"radius": 0, "radius_fraction": 0.05, "rate": 0.5, "neighbours": 0.8}
    share = 0.8 if settings.fraction_of == "mean" else rule_share[settings.rule[0]]
    plot = yield from part(plot_steps(signals, settings), 0, share)
    return (yield from part(plot.rqa_steps(), share, 1))
