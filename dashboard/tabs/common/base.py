"""What all tabs share: they recompute only while visible, and a failure leaves them usable."""

from typing import Any, ClassVar

import param
from panel.viewable import Viewer

from dashboard.session.jobs import Cancelled, Provisional, explain
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.ui.component import Component
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import stack, with_sidebar
from dashboard.ui.text import Text
from engine.steps import Steps


class Tab(Viewer):
    """A subclass builds its parts once, passes them to `arrange`, and gives `compute` and `draw`.

    It may also be one of the views of a `ViewsTab`.
    """

    label: ClassVar[str] = "Working"
    active = param.Boolean(default=False, doc="Whether the user can see it.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.provisional = False
        """Whether what was drawn last is only a `Provisional` result, which nothing may save."""
        self._stale = True
        self._problem = Text(role="warning")
        self._retry = Controls(self, [Button("Run again", self.refresh, "Start it anew.")])
        self._trouble = stack(self._problem, self._retry)
        self._trouble.visible = False
        self.param.watch(self._on_active, "active")

    def arrange(self, sidebar: list[Any], *results: Any) -> None:
        """Lay out the controls beside the results, which give way to the message of a failure."""
        self._results = stack(*results)
        parts = (self._trouble, self._results)
        self._view = with_sidebar(sidebar, *parts) if sidebar else stack(*parts)

    def follow(self, owner: param.Parameterized, *names: str) -> None:
        """Recompute when one of these parameters changes (default: any of the owner's)."""
        owner.param.watch(lambda *_: self.refresh(), list(names or owner.param))

    def compute(self) -> Steps[Any]:
        """Read the settings, then call the engine. It runs in a thread: change no view here.

        Long work may yield `Provisional` results, which are drawn under their note.
        """
        raise NotImplementedError

    def draw(self, result: Any) -> None:
        """Put what `compute` returned into the existing plots and tables."""
        raise NotImplementedError

    @property
    def shown(self) -> "Tab":
        """The view on screen, which in a tab without views is the tab itself."""
        return self

    @property
    def problem(self) -> str:
        """The message that stands in place of the results, or over provisional ones."""
        return self._problem.text if self._trouble.visible else ""

    @property
    def subject(self) -> str:
        """What a failure's message must name."""
        return str(self.session.record.name)

    def recipe(self) -> Recipe | None:
        """How to reproduce what is on screen, if it is a result."""
        return None

    def refresh(self) -> None:
        self._stale = not self.active
        if self.active:
            steps = self.compute()
            self.session.jobs.start(self, steps, self._done, self.fail, self.label, self._so_far)

    def refuse_provisional(self) -> None:
        self.session.notify("These results are provisional. Try again when the work has ended.")

    def fail(self, error: Exception) -> None:
        """Say what went wrong, in place of results that no longer match the settings."""
        message = explain(error)
        name = self.subject
        cancelled = isinstance(error, Cancelled)
        self._problem.show(message if cancelled or name in message else f"{name}: {message}")
        self._retry.__panel__().visible = cancelled
        self._trouble.visible, self._results.visible = True, False

    def _so_far(self, step: Provisional) -> None:
        self._set_provisional(True)
        self.draw(step.result)
        self._problem.show(f"Provisional. {step.note}")
        self._retry.__panel__().visible = False
        self._trouble.visible = self._results.visible = True

    def _done(self, result: Any) -> None:
        self._set_provisional(False)
        self.draw(result)
        self._trouble.visible, self._results.visible = False, True

    def _set_provisional(self, provisional: bool) -> None:
        if provisional != self.provisional:
            self.provisional = provisional
            for part in self._view.select(Component):
                part.withhold(self.refuse_provisional if provisional else None)

    def _on_active(self, _: param.parameterized.Event) -> None:
        if not self.active:
            self._stale |= self.session.jobs.drop(self)
        elif self._stale:
            self.refresh()

    def __panel__(self) -> Any:
        return self._view
