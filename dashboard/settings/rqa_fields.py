"""A parameter for each field of `RQASettings`, for the settings of any tab that measures RQA."""

from dataclasses import replace
from typing import Any, ClassVar

import param

from engine.recurrence.declarations import ChoiceSetting, RuleSetting, Setting, WholeSetting
from engine.recurrence.settings import DEFAULTS, RULES, SETTINGS, RQASettings

IN_APP = {name: setting for name, setting in SETTINGS.items() if setting.in_app}
BESIDE_RULE = [name for name in IN_APP if name not in RULES]


class RqaFields(param.Parameterized):
    """The base that `rqa_fields` fills. Each parameter's name is `prefix` and that of its field."""

    prefix: ClassVar[str] = ""

    def to_engine(self) -> RQASettings:
        names = (*BESIDE_RULE, self._value("rule"))
        return RQASettings(**{name: self._value(name) for name in names})

    def has_effect(self, name: str) -> bool:
        """Whether a field of `RQASettings` matters, as the others now stand."""
        needed = name if name in RULES else SETTINGS[name].only_with
        if needed in RULES:
            return bool(self._value("rule") == needed)
        return not needed or self._value(needed) != DEFAULTS[needed]

    def _value(self, name: str) -> Any:
        return getattr(self, self.prefix + name)


def rqa_fields(opening: RQASettings, prefix: str = "", *, of_intervals: bool = False) -> Any:
    """A base class with `opening` as its defaults. Intervals get no automatic embedding."""
    found: dict[str, Any] = {}
    for name, setting in IN_APP.items():
        if of_intervals and setting.group == "states":
            meaning = setting.meaning.replace("samples", "intervals")
            setting = replace(
                setting, label=setting.label.split(" (")[0], meaning=meaning, unset=""
            )
        found[prefix + name] = _parameter(setting, getattr(opening, name))
    found[prefix + "rule"] = param.Selector(
        default=opening.rule[0],
        label="Neighbourhood",
        objects={RULES[name].title: name for name in (RQASettings().rule[0], *RULES)},
        doc="The rule that says how close two states must be to recur.",
    )
    return type("FilledRqaFields", (RqaFields,), found | {"prefix": prefix})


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
