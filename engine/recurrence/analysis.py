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

    `x` has shape (samples,) or (samples, channels), and is neither filtered nor scaled. A state
    that holds a NaN or an infinity recurs with nothing. `dim` and `delay` (in samples) are chosen
    from `x` if None.

    Give one neighbourhood rule. Without any, `rate` is 0.05.

    - `radius`, in the signal's units.
    - `radius_fraction` of the largest distance, or of the mean one with `fraction_of="mean"`.
    - `rate`: the smallest radius at which at least this share of the pairs recur.
    - `neighbours` (FAN): for each state, the smallest radius that holds this many states, itself
      among them. A value below 1 is a share of all states. States that tie all recur.

    `norm` is `euclidean`, `maximum` or `manhattan`. Diagonal measures leave out the diagonals with
    |i − j| < `theiler` (by default 1, and 0 in a cross plot). `lmin` and `vmin` are the shortest
    diagonal and vertical lines. `border` (`dibo`, `kelo` or `censi`) corrects the diagonal lines
    that touch the border at `both` ends or at `either`, as `border_lines` says. `convention`
    reproduces another tool: `pyunicorn`, `pyrqa`, `accrqa` or `julia`. `backend` is `numpy`,
    `numba` or `auto`; they give identical results.

    With `cross`, state j comes from that signal. With `joint`, a pair must recur in that signal
    too, which gets its own radius by the same rule; the longer signal is cut to the shorter.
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
