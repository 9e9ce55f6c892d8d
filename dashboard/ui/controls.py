"""A form whose controls mirror the parameters of a `param.Parameterized`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import param
from panel.viewable import Viewer

from dashboard.ui.component import Component


def _always() -> bool:
    return True


@dataclass(frozen=True)
class Field:
    """A parameter's control. Its `label` and `doc` are the control's name and tooltip.

    Two `half` fields share a line. `owner` has the parameter, if the form's own owner does not.
    """

    name: str
    when: Callable[[], bool] = _always
    segmented: bool = False
    half: bool = False
    owner: param.Parameterized | None = None


@dataclass(frozen=True)
class Button:
    label: str
    action: Callable[[], object]
    tip: str
    when: Callable[[], bool] = _always
    primary: bool = False


@dataclass(frozen=True)
class Fold:
    """Controls that stay folded away until they are asked for."""

    label: str
    items: Sequence["str | Field | Button"]


Item = str | Field | Button | Fold


class Controls(Viewer):
    """Selectors become menus, Booleans check boxes, and numbers with `softbounds` sliders.

    A number that allows None may be left empty, which reads "auto". With `inline` the controls
    form a toolbar.
    """

    def __init__(
        self, owner: param.Parameterized, items: Sequence[Item], *, inline: bool = False
    ) -> None:
        super().__init__()
        self._owner = owner
        self._items = list(_flatten(items))
        self._paused = False
        self._hints: dict[str, str] = {}
        self._view = Component("controls", self._receive, props={"inline": inline, "items": []})
        for each in {owner, *(self._owner_of(item) for _, item in self._items)}:
            each.param.watch(lambda *_: self.sync(), list(each.param))
        self.sync()

    def hint(self, **placeholders: str) -> None:
        """Say in an empty field what stands in for it, such as the automatic choice."""
        self._hints.update(placeholders)
        self.sync()

    def download(self, file_name: str, content: bytes | str) -> None:
        self._view.download(file_name, content)

    def pause(self, paused: bool) -> None:
        """Stop following the owner while out of sight, where another form changes it often."""
        self._paused = paused
        self.sync()

    def sync(self) -> None:
        """Show the owner as it is now. Call this after changing a selector's `objects`."""
        if self._paused:
            return
        self._view.set(
            items=[
                {"fold": fold, "shown": bool(item.when()), **self._describe(item)}
                for fold, item in self._items
            ]
        )

    def _owner_of(self, item: Field | Button) -> param.Parameterized:
        return item.owner if isinstance(item, Field) and item.owner is not None else self._owner

    def _describe(self, item: Field | Button) -> dict[str, Any]:
        if isinstance(item, Button):
            return {"type": "button", "label": item.label, "tip": item.tip, "primary": item.primary}
        owner = self._owner_of(item)
        parameter, value = owner.param[item.name], getattr(owner, item.name)
        tip = " ".join((parameter.doc or "").split())
        spec = {"label": parameter.label, "tip": tip, "half": item.half}
        if isinstance(parameter, param.Selector):
            options = parameter.get_range()
            many = isinstance(parameter, param.ListSelector)
            chosen = value if many else [value]
            return spec | {
                "type": "chips" if many else "segments" if item.segmented else "menu",
                "options": [str(label) for label in options],
                "value": [i for i, option in enumerate(options.values()) if option in chosen],
            }
        if isinstance(parameter, param.Boolean):
            return spec | {"type": "check", "value": bool(value)}
        spec |= {
            "value": value,
            "hint": self._hints.get(item.name, "auto" if value is None else ""),
        }
        if not isinstance(parameter, param.Number):
            return spec | {"type": "text"}
        return spec | {
            "type": "number",
            "name": item.name,
            "bounds": list(parameter.bounds or (None, None)),
            "slider": list(parameter.softbounds) if parameter.softbounds else None,
            "step": parameter.step or (1 if isinstance(parameter, param.Integer) else None),
        }

    def _receive(self, message: dict[str, Any]) -> None:
        index = message.get("item")
        if not isinstance(index, int) or index not in range(len(self._items)):
            return
        item = self._items[index][1]
        if isinstance(item, Button):
            item.action()
            return
        parameter = self._owner_of(item).param[item.name]
        try:
            value = _parse(parameter, message.get("value"))
            parameter._validate(value)
        except (ValueError, TypeError, IndexError):
            self._view.send(item=index, refused=expectation(parameter))
            return
        setattr(self._owner_of(item), item.name, value)

    def __panel__(self) -> Component:
        return self._view


def _flatten(items: Sequence[Item], fold: str = "") -> Iterator[tuple[str, Field | Button]]:
    for item in items:
        if isinstance(item, Fold):
            yield from _flatten(item.items, item.label)
        else:
            yield fold, Field(item) if isinstance(item, str) else item


def _parse(parameter: param.Parameter, value: Any) -> Any:
    if isinstance(parameter, param.Selector):
        options = list(parameter.get_range().values())
        chosen = [options[index] for index in value]
        return chosen if isinstance(parameter, param.ListSelector) else chosen[0]
    if not isinstance(parameter, param.Number) or value is None:
        return value
    if not math.isfinite(value):
        raise ValueError(value)
    return value if isinstance(parameter, param.Integer) else float(value)


def expectation(parameter: param.Parameter) -> str:
    """What a parameter takes, in a user's words."""
    if not isinstance(parameter, param.Number):
        return "Choose one of the values offered."
    low, high = parameter.bounds or (None, None)
    takes_low, takes_high = parameter.inclusive_bounds
    limits = [
        *([] if low is None else [f"{'at least' if takes_low else 'above'} {low:g}"]),
        *([] if high is None else [f"{'at most' if takes_high else 'below'} {high:g}"]),
    ]
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number"
    return f"Enter {kind}{', ' if limits else ''}{' and '.join(limits)}."
