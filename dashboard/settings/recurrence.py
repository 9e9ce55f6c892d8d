"""What decides a recurrence plot. The Recurrence and RQA tabs share these settings."""

from typing import Any

import param

from dashboard.settings.rqa_fields import BESIDE_RULE, rqa_fields
from dashboard.settings.rqa_fields import IN_APP as IN_APP
from engine.recurrence.settings import PRESETS, RQASettings
from engine.series import SERIES

INTERVAL_SERIES = ("rr", "nn", "pp")
DISPLAY = ("colouring", "form", "match")
"""The settings that change the picture but not the measures."""

_IN_PRESETS = [name for name in BESIDE_RULE if IN_APP[name].in_presets]
_OPENING = PRESETS["waves"]
_EngineSettings: Any = rqa_fields(_OPENING)


class RecurrenceSettings(_EngineSettings):
    """A parameter for each field of `RQASettings`, and those that only the app has."""

    series = param.Selector(
        label="Signal",
        objects={label: key for key, label in SERIES.items()},
        doc="What the states are made of: the chosen lead, the 3D trajectory, or a tachogram.",
    )
    annotations = param.String(
        None, allow_None=True, doc="The annotation set that gives the beats, if not our detector."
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
