"""Everything that decides a recurrence plot and its measures."""

import math
from dataclasses import dataclass
from numbers import Real

from engine.errors import InputError
from engine.phase.embedding import require_whole
from engine.recurrence.conventions import CONVENTIONS

RULES = ("radius", "radius_fraction", "rate", "neighbours")
NORMS = ("euclidean", "maximum", "manhattan")
NORM_ALIASES = {"max": "maximum", "chebyshev": "maximum", "supremum": "maximum"}
FRACTION_OF = ("max", "mean")
BORDERS = ("none", "dibo", "kelo", "censi")
BORDER_LINES = ("both", "either")
BACKENDS = ("auto", "numpy", "numba")
DEFAULT_RATE = 0.05


@dataclass(frozen=True, kw_only=True)
class RQASettings:
    """The keywords of `rqa`, which describes them, as one checked and hashable value."""

    dim: int | None = 1
    delay: int | None = 1
    radius: float | None = None
    radius_fraction: float | None = None
    fraction_of: str = "max"
    rate: float | None = None
    neighbours: float | None = None
    norm: str = "euclidean"
    theiler: int | None = None
    lmin: int = 2
    vmin: int = 2
    border: str = "none"
    border_lines: str = "both"
    convention: str = "heartloop"
    backend: str = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "norm", NORM_ALIASES.get(self.norm, self.norm))
        for name, least in (("dim", 1), ("delay", 1), ("theiler", 0), ("lmin", 1), ("vmin", 1)):
            if getattr(self, name) is not None or name in ("lmin", "vmin"):
                require_whole(name, getattr(self, name), least)
                # NumPy's narrow integers overflow, and each would compile the kernels anew.
                object.__setattr__(self, name, int(getattr(self, name)))
        for name, choices in (
            ("norm", NORMS),
            ("fraction_of", FRACTION_OF),
            ("border", BORDERS),
            ("border_lines", BORDER_LINES),
            ("convention", tuple(CONVENTIONS)),
            ("backend", BACKENDS),
        ):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}"
                )
        given = [name for name in RULES if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"give one neighbourhood rule, not {' and '.join(given)}")
        _check_rule(*self.rule)
        if given and not isinstance(self.rule[1], int):
            object.__setattr__(self, given[0], float(self.rule[1]))

    @property
    def rule(self) -> tuple[str, float]:
        """The neighbourhood rule's name and value."""
        for name in RULES:
            if (value := getattr(self, name)) is not None:
                return name, value
        return "rate", DEFAULT_RATE


"""The name under which `engine` exports it."""


def _check_rule(name: str, value: object) -> None:
    number = float(value) if isinstance(value, (float, Real)) else math.nan
    accepted, wanted = {
        "radius": (number >= 0, "a number, 0 or more"),
        "radius_fraction": (number > 0, "a number above 0"),
        "rate": (0 < number <= 1, "a fraction above 0 and at most 1"),
        "neighbours": (
            0 < number < 1 or (number >= 1 and number.is_integer()),
            "a fraction between 0 and 1, or a whole number of states",
        ),
    }[name]
    if not (accepted and math.isfinite(number)):
        raise InputError(f"{name} must be {wanted}, not {value!r}")


PRESETS = {
    # Waves of an ECG as they show in a recurrence plot.
    "waves": RQASettings(dim=5, delay=4, radius_fraction=0.1),
    # Iwaniec and Iwaniec, on 6 s of signal.
    "iwaniec": RQASettings(dim=None, delay=None, neighbours=0.1),
    # Balogh et al., on 1,024 intervals.
    "balogh": RQASettings(dim=10, delay=4, radius_fraction=0.15),
}
