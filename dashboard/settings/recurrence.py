"""What decides a recurrence plot. The Recurrence and RQA tabs share these settings."""

from typing import Any

import param

from engine.recurrence.declarations import ChoiceSetting, RuleSetting, Setting, WholeSetting
from engine.recurrence.settings import DEFAULTS, PRESETS, RULES, SETTINGS, RQASettings
from engine.series import SERIES

INTERVAL_SERIES = ("rr", "nn", "pp")
DISPLAY = ("colouring", "form", "match")
"""The settings that change the picture but not the measures."""

IN_APP = {name: setting for name, setting in SETTINGS.items() if setting.in_app}
_BESIDE_RULE = [name for name in IN_APP if name not in RULES]
_IN_PRESETS = [name for name in _BESIDE_RULE if IN_APP[name].in_presets]
_OPENING = PRESETS["waves"]


def _parameter(setting: Setting, opening: Any) -> param.Parameter:
    doc = setting.meaning
    if setting.unset:
        doc = f"{doc.removesuffix('.')}; left empty, it is {setting.unset}."
    words = {"label": setting.label, "doc": doc}
    if isinstance(setting, ChoiceSetting):
        objects = {label: value for value, label in setting.choices.items()}
        return param.Selector(default=opening, objects=objects, **words)
    if isinstance(setting, WholeSetting):
        bounds = (setting.least, setting.most_in_app)
        return param.Integer(opening, allow_None=bool(setting.unset), bounds=bounds, **words)
    assert isinstance(setting, RuleSetting)
    return param.Number(
        setting.suggested if opening is None else opening,
        bounds=(0, setting.most_in_app or setting.most),
        inclusive_bounds=(setting.takes_zero, True),
        softbounds=setting.slider,
        step=setting.step,
        **words,
    )


_EngineSettings: Any = type(
    "_EngineSettings",
    (param.Parameterized,),
    {name: _parameter(setting, getattr(_OPENING, name)) for name, setting in IN_APP.items()},
)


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
    rule = param.Selector(
        default=_OPENING.rule[0],
        label="Neighbourhood",
        objects={RULES[name].title: name for name in (RQASettings().rule[0], *RULES)},
        doc="The rule that says how close two states must be to recur.",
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
        names = (*_BESIDE_RULE, self.rule)
        return RQASettings(**{name: getattr(self, name) for name in names})

    def has_effect(self, name: str) -> bool:
        """Whether a field of `RQASettings` matters, as the others now stand."""
        needed = name if name in RULES else SETTINGS[name].only_with
        if needed in RULES:
            return bool(self.rule == needed)
        return not needed or getattr(self, needed) != DEFAULTS[needed]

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
