"""Everything that decides a recurrence plot and its measures, each setting declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

from engine.errors import InputError
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.declarations import (
    ChoiceSetting,
    RuleSetting,
    Setting,
    WholeSetting,
    declared,
)

NORMS = ("euclidean", "maximum", "manhattan")
DEFAULT_RATE = 0.05


@dataclass(frozen=True, kw_only=True)
class RQASettings:
    """The keywords of `rqa`, as one checked and hashable value.

    Parameters
    ----------
    dim, delay
        The embedding, as in `rqa`.
    radius, radius_fraction, fraction_of, rate, neighbours
        One neighbourhood rule, as there.
    norm, theiler, lmin, vmin, border, border_lines, convention, backend
        As there.

    Examples
    --------
    >>> heartloop.RQASettings(dim=5, delay=4).rule
    ('rate', 0.05)
    """

    dim: Annotated[
        int | None,
        WholeSetting(
            "Dimension",
            "How many delayed samples make one state.",
            "states",
            least=1,
            most_in_app=50,
            unset="chosen by false neighbours",
        ),
    ] = 1
    delay: Annotated[
        int | None,
        WholeSetting(
            "Delay (samples)",
            "The step between a state's samples.",
            "states",
            least=1,
            most_in_app=10_000,
            unset="chosen by mutual information",
        ),
    ] = 1
    radius: Annotated[
        float | None,
        RuleSetting(
            "Radius",
            "Two states recur if they are no further apart than this, in the signal's units.",
            "neighbourhood",
            title="Fixed radius",
            wanted="a number, 0 or more",
            takes_zero=True,
            suggested=0.1,
            slider=(0, 1),
            phrase="no further apart than {value:g} {unit}",
        ),
    ] = None
    radius_fraction: Annotated[
        float | None,
        RuleSetting(
            "Fraction",
            "The radius is this fraction of the largest, or the mean, distance between states.",
            "neighbourhood",
            title="Fraction of a distance",
            wanted="a number above 0",
            most_in_app=10,
            suggested=0.1,
            slider=(0.005, 0.5),
            step=0.005,
            phrase="no further apart than {value:g} of the {of} distance",
        ),
    ] = None
    fraction_of: Annotated[
        str,
        ChoiceSetting(
            "Of the distance that is",
            "Which distance between states the fraction is taken of.",
            "neighbourhood",
            {"max": "Largest", "mean": "Mean"},
            only_with="radius_fraction",
        ),
    ] = "max"
    rate: Annotated[
        float | None,
        RuleSetting(
            "Rate",
            "The radius is the smallest at which this share of the pairs recur.",
            "neighbourhood",
            title="Fixed recurrence rate",
            wanted="a fraction above 0 and at most 1",
            most=1,
            suggested=DEFAULT_RATE,
            slider=(0.005, 0.4),
            step=0.005,
            phrase="within the smallest radius that gave a recurrence rate of {value:g}",
        ),
    ] = None
    neighbours: Annotated[
        float | None,
        RuleSetting(
            "Neighbours",
            "Each state recurs with this share of the states, or from 1 up with this many.",
            "neighbourhood",
            title="Fixed neighbours (FAN)",
            wanted="a fraction between 0 and 1, or a whole number of states",
            counts_from_one=True,
            suggested=0.1,
            slider=(0.005, 0.4),
            step=0.005,
            phrase="among each state's nearest neighbours ({value:g} of the states)",
        ),
    ] = None
    norm: Annotated[
        str,
        ChoiceSetting(
            "Norm",
            "How the distance between two states is measured.",
            "distances and lines",
            {name: name.title() for name in NORMS},
            aliases={"max": "maximum", "chebyshev": "maximum", "supremum": "maximum"},
        ),
    ] = "euclidean"
    theiler: Annotated[
        int | None,
        WholeSetting(
            "Theiler window",
            "Diagonal measures leave out the diagonals nearer to the main one than this.",
            "distances and lines",
            least=0,
            most_in_app=1_000_000,
            unset="the convention's, usually 1, and 0 in a cross plot",
        ),
    ] = None
    lmin: Annotated[
        int,
        WholeSetting(
            "Shortest diagonal",
            "Fewer points than this are no diagonal line.",
            "distances and lines",
            least=1,
            most_in_app=10_000,
        ),
    ] = 2
    vmin: Annotated[
        int,
        WholeSetting(
            "Shortest vertical",
            "Fewer points than this are no vertical line.",
            "distances and lines",
            least=1,
            most_in_app=10_000,
        ),
    ] = 2
    border: Annotated[
        str,
        ChoiceSetting(
            "Border correction",
            "What to do with diagonal lines that the plot's border cuts short.",
            "distances and lines",
            {
                "none": "None",
                "dibo": "Discard border lines",
                "kelo": "Keep the longest",
                "censi": "Lengthen them (Censi)",
            },
            in_presets=False,
            phrase="with the {value} border correction",
        ),
    ] = "none"
    border_lines: Annotated[
        str,
        ChoiceSetting(
            "Border lines touch",
            "Whether a border line meets the border at both of its ends, or at one at least.",
            "distances and lines",
            {"both": "Both ends", "either": "Either end"},
            only_with="border",
            in_presets=False,
        ),
    ] = "both"
    convention: Annotated[
        str,
        ChoiceSetting(
            "Count as",
            "Follow another tool's rules on ties and the main diagonal, to get its numbers.",
            "distances and lines",
            {key: each.label for key, each in CONVENTIONS.items()},
            in_presets=False,
            phrase="counted as {value} does",
        ),
    ] = "heartloop"
    backend: Annotated[
        str,
        ChoiceSetting(
            "Back end",
            "What does the counting, with identical results; auto is numba where it imports.",
            "distances and lines",
            {"auto": "Automatic", "numpy": "NumPy", "numba": "numba"},
            in_presets=False,
            in_app=False,
        ),
    ] = "auto"

    def __post_init__(self) -> None:
        given = [name for name in RULES if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"give one neighbourhood rule, not {' and '.join(given)}")
        for name, setting in SETTINGS.items():
            value = getattr(self, name)
            if value is not None or not (setting.unset or name in RULES):
                object.__setattr__(self, name, setting.checked(name, value))

    @property
    def rule(self) -> tuple[str, float]:
        """The neighbourhood rule's name and value."""
        for name in RULES:
            if (value := getattr(self, name)) is not None:
                return name, value
        return "rate", DEFAULT_RATE


SETTINGS = declared(RQASettings, Setting)
RULES = declared(RQASettings, RuleSetting)
DEFAULTS = {each.name: each.default for each in fields(RQASettings)}


def amended(settings: RQASettings | None, keywords: Mapping[str, Any]) -> RQASettings:
    """`settings`, or the defaults, with `keywords` in their place. A rule replaces theirs."""
    if not isinstance(settings, RQASettings | None):
        raise TypeError(f"settings must be an RQASettings, not {type(settings).__name__}")
    if unknown := sorted(keywords.keys() - SETTINGS.keys()):
        raise TypeError(f"{unknown[0]!r} is not an RQA setting; they are {', '.join(SETTINGS)}")
    has_rule = any(keywords.get(name) is not None for name in RULES)
    changes: dict[str, Any] = {**dict.fromkeys(RULES if has_rule else ()), **keywords}
    return replace(settings or RQASettings(), **changes)


PRESETS = {
    # Waves of an ECG as they show in a recurrence plot.
    "waves": RQASettings(dim=5, delay=4, radius_fraction=0.1),
    # Iwaniec and Iwaniec, on 6 s of signal.
    "iwaniec": RQASettings(dim=None, delay=None, neighbours=0.1),
    # Balogh et al., on 1,024 intervals.
    "balogh": RQASettings(dim=10, delay=4, radius_fraction=0.15),
}
