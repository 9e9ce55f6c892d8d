"""A tab made of several views, of which one shows at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import param

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.base import Tab
from dashboard.ui.controls import Controls, Field
from dashboard.ui.layout import stack


class ViewsTab(Tab):
    """`settings.view` is a selector whose values are the keys of `views`."""

    def __init__(
        self,
        session: Session,
        settings: param.Parameterized,
        views: Mapping[str, Callable[[Session], Tab]],
    ) -> None:
        super().__init__(session)
        self._settings = settings
        self._builders = views
        self._built: dict[str, Tab] = {}
        self._view = stack(Controls(settings, [Field("view", segmented=True)], inline=True), gap=8)
        settings.param.watch(self._on_active, "view")
        self._on_active()

    @property
    def shown(self) -> Tab:
        return self._built[self._settings.view]

    def recipe(self) -> Recipe | None:
        return self.shown.recipe()

    def refresh(self) -> None:
        for view in self._built.values():
            view.refresh()

    def _on_active(self, *_: Any) -> None:
        chosen = self._settings.view
        if chosen not in self._built:
            self._built[chosen] = self._builders[chosen](self.session)
            self._view.append(self._built[chosen])
        for key, view in self._built.items():
            view.__panel__().visible = key == chosen
            view.active = self.active and key == chosen
