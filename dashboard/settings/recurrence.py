"""What decides a recurrence plot. The Recurrence and RQA tabs share these settings."""

from typing import Any

import param

from engine.recurrence.settings import DEFAULT_RATE, PRESETS, RQASettings
from engine.series import SERIES

INTERVAL_SERIES = ("rr", "nn", "pp")
DISPLAY = ("colouring", "form", "match")
"""The settings that change the picture but not the measures."""

_IN_PRESETS = ("dim", "delay", "fraction_of", "norm", "theiler", "lmin", "vmin")
_COUNTING = ("border", "border_lines", "convention")
_OPENING = PRESETS["waves"]
_ABOVE_ZERO = {"inclusive_bounds": (False, True)}


class RecurrenceSettings(param.Parameterized):
    series = param.Selector(
        label="Signal",
        objects={label: key for key, label in SERIES.items()},
        doc="What the states are made of: the chosen lead, the 3D trajectory, or a tachogram.",
    )
    annotations = param.String(
        None, allow_None=True, doc="The annotation set that gives the beats, if not our detector."
    )
    dim = param.Integer(
        _OPENING.dim,
        allow_None=True,
        bounds=(1, 50),
        label="Dimension",
        doc="How many delayed samples make one state; leave it empty to have it chosen.",
    )
    delay = param.Integer(
        _OPENING.delay,
        allow_None=True,
        bounds=(1, 10_000),
        label="Delay (samples)",
        doc="The step between a state's samples; leave it empty to have it chosen.",
    )
    rule = param.Selector(
        default="radius_fraction",
        label="Neighbourhood",
        objects={
            "Fixed recurrence rate": "rate",
            "Fixed radius": "radius",
            "Fraction of a distance": "radius_fraction",
            "Fixed neighbours (FAN)": "neighbours",
        },
        doc="The rule that says how close two states must be to recur.",
    )
    rate = param.Number(
        DEFAULT_RATE,
        bounds=(0, 1),
        softbounds=(0.005, 0.4),
        step=0.005,
        label="Rate",
        doc="The radius is the smallest at which this share of the pairs recur.",
        **_ABOVE_ZERO,
    )
    radius = param.Number(
        0.1,
        bounds=(0, None),
        softbounds=(0, 1),
        label="Radius",
        doc="Two states recur if they are no further apart than this, in the signal's units.",
    )
    radius_fraction = param.Number(
        _OPENING.radius_fraction,
        bounds=(0, 10),
        softbounds=(0.005, 0.5),
        step=0.005,
        label="Fraction",
        doc="The radius is this fraction of the largest, or the mean, distance between states.",
        **_ABOVE_ZERO,
    )
    fraction_of = param.Selector(
        label="Of the distance that is",
        objects={"Largest": "max", "Mean": "mean"},
        doc="Which distance between states the fraction is taken of.",
    )
    neighbours = param.Number(
        0.1,
        bounds=(0, None),
        softbounds=(0.005, 0.4),
        step=0.005,
        label="Neighbours",
        doc="Each state recurs with this share of the states, or from 1 up with this many.",
        **_ABOVE_ZERO,
    )
    norm = param.Selector(
        label="Norm",
        objects={"Euclidean": "euclidean", "Maximum": "maximum", "Manhattan": "manhattan"},
        doc="How the distance between two states is measured.",
    )
    theiler = param.Integer(
        None,
        bounds=(0, 1_000_000),
        label="Theiler window",
        doc="Diagonal measures leave out the diagonals nearer to the main one than this.",
    )
    lmin = param.Integer(
        2, bounds=(1, 10_000), label="Shortest diagonal", doc="Fewer points than this are no line."
    )
    vmin = param.Integer(
        2, bounds=(1, 10_000), label="Shortest vertical", doc="Fewer points than this are no line."
    )
    border = param.Selector(
        label="Border correction",
        objects={
            "None": "none",
            "Discard border lines": "dibo",
            "Keep the longest": "kelo",
            "Lengthen them (Censi)": "censi",
        },
        doc="What to do with diagonal lines that the plot's border cuts short.",
    )
    border_lines = param.Selector(
        label="Border lines touch",
        objects={"Both ends": "both", "Either end": "either"},
        doc="Whether a border line meets the border at both of its ends, or at one at least.",
    )
    convention = param.Selector(
        label="Count as",
        objects={
            "Heartloop": "heartloop",
            "pyunicorn": "pyunicorn",
            "PyRQA": "pyrqa",
            "AccRQA": "accrqa",
            "RecurrenceAnalysis.jl": "julia",
        },
        doc="Follow another tool's rules on ties and the main diagonal, to get its numbers.",
    )
    kind = param.Selector(
        label="Plot",
        objects={"Auto": "auto", "Cross": "cross", "Joint": "joint"},
        doc="The signal against itself, against another, or where both recur with themselves.",
    )
    other_record = param.String("", doc="The second signal's record by key; empty for this one.")
    other_channel = param.Integer(
        None, bounds=(0, None), doc="The second signal's lead by index; empty for the next one."
    )
    other_start_s = param.Number(
        None,
        bounds=(0, None),
        label="Its start (s)",
        doc="Where the second signal's window starts; leave it empty for the same time.",
    )
    colouring = param.Selector(
        label="Colour",
        objects={"Recurrence": "recurrence", "Distance": "distance"},
        doc="Mark the pairs of states that recur, or colour every pair by its distance.",
    )
    form = param.Selector(
        label="Vertical axis",
        objects={"Time": "direct", "Lag": "relative"},
        doc="The direct form has time on both axes; in the relative one, diagonals lie flat.",
    )
    match = param.Number(
        0.5,
        bounds=(0, 1),
        softbounds=(0.05, 1),
        step=0.05,
        label="Match",
        doc="A stretch lights up if this share of its states recur in step with the selected one.",
    )

    def to_engine(self) -> RQASettings:
        names = (*_IN_PRESETS, *_COUNTING, self.rule)
        return RQASettings(**{name: getattr(self, name) for name in names})

    def choose_series(self, series: str) -> None:
        """Change the signal. A trajectory is a state space as it stands, so it is not embedded."""
        dim = 1 if series == "vcg" else _OPENING.dim if self.series == "vcg" else self.dim
        self.param.update(series=series, dim=dim)

    def apply_preset(self, name: str) -> None:
        self.param.update(**_values(_STARTS[name]))

    @property
    def preset(self) -> str | None:
        """The preset that the settings now equal, if any."""
        for name, preset in _STARTS.items():
            if all(getattr(self, key) == value for key, value in _values(preset).items()):
                return name
        return None


_STARTS = {"automatic": RQASettings(dim=None, delay=None), **PRESETS}


def _values(preset: RQASettings) -> dict[str, Any]:
    rule, value = preset.rule
    return {"rule": rule, rule: value, **{name: getattr(preset, name) for name in _IN_PRESETS}}
