"""Takes one user through a lesson. static/shell/lessons.js shows the words."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import panel as pn

from dashboard.lessons.files import OWN, Lesson, Step, read_lesson
from dashboard.sharing.host import Host
from dashboard.sharing.parameters import quoted
from dashboard.sharing.screen import visible_parts
from dashboard.sharing.view_state import Opened, ViewState, capture, restore
from engine.datasets.cases import CASES
from engine.errors import InputError
from engine.steps import Steps


def lesson_paths(others: Sequence[Path]) -> dict[str, Path]:
    """Our lessons and then the others, by their names in links. One that is taken gets a number."""
    paths: dict[str, Path] = {}
    for path in (*OWN, *others):
        key, number = path.stem, 1
        while key in paths:
            number += 1
            key = f"{path.stem}-{number}"
        paths[key] = path
    return paths


class Player:
    def __init__(self, host: Host) -> None:
        self._host, self._session = host, host.session
        self._paths = lesson_paths(host.session.library.lessons)
        self._step: Step | None = None
        self._before: ViewState | None = None
        self._turn = 0
        self._session.param.watch(lambda *_: self._mark(None), ["raw", "channel"])

    def handle(self, message: dict[str, Any], answer: Callable[..., None]) -> None:
        if "key" in message:
            if self._step is None:
                self._before = capture(self._session)
            self.open(str(message["key"]), str(message.get("step")))
        elif "close" in message:
            before = self._before
            self.close()
            if message.get("restore") and before is not None:
                restore(self._host, before, self._tell)
        else:
            answer(lessons=[self._describe(key) for key in self._paths])
            return
        answer()

    def open(self, key: str, number: str, then: Callable[[], None] = lambda: None) -> None:
        """Set the app to a step, counted from 1."""
        step, problems = self._turn_to(key, number)
        remarks: list[str] = []

        def staged(more: list[str]) -> None:
            if remarks:
                self._session.notify(remarks[0])
            self._tell(problems + more)
            then()
            self._host.when_idle(lambda: self._point_out(step))

        def opening(case: str) -> Steps[Opened]:
            entry, record, remark = yield from self._session.library.case_or_kin_steps(case)
            remarks.extend(filter(None, [remark]))
            return entry, record

        case = str(step.view_state.get("record")).removeprefix("case:")
        steps = opening(case) if case in CASES else None
        restore(self._host, step.view_state, staged, opening=steps)

    def resume(self, key: str, number: str) -> None:
        """Show a step's words over the view as it is, which the user may have changed since."""
        step, problems = self._turn_to(key, number)
        self._tell(problems)
        now = capture(self._session)
        if all(step.view_state.get(name, now[name]) == now[name] for name in ("tab", "record")):
            self._host.when_idle(lambda: self._point_out(step))

    def _turn_to(self, key: str, number: str) -> tuple[Step, list[str]]:
        if key not in self._paths:
            raise InputError(f"lesson takes one of {', '.join(self._paths)}, not {quoted(key)}.")
        lesson = read_lesson(self._paths[key])
        numbers, problems = [str(each + 1) for each in range(len(lesson.steps))], []
        if number not in numbers:
            problems.append(f"step takes a number from 1 to {len(numbers)}, not {quoted(number)}.")
        index = 0 if problems else numbers.index(number)
        step = self._step = lesson.steps[index]
        self._mark(None)
        self._show(key, lesson, index)
        return step, problems

    def close(self) -> None:
        self._step = self._before = None
        self._host.header.set(lesson=None, marks=[])

    def _describe(self, key: str) -> dict[str, str]:
        try:
            lesson = read_lesson(self._paths[key])
        except InputError as error:
            return {"key": key, "title": key, "problem": str(error)}
        return {"key": key, "title": lesson.title, "summary": lesson.summary}

    def _show(self, key: str, lesson: Lesson, index: int) -> None:
        step = lesson.steps[index]
        self._turn += 1
        self._host.header.set(
            lesson={
                "key": key,
                "title": lesson.title,
                "steps": [each.title for each in lesson.steps],
                "step": index + 1,
                "text": step.text,
                "point": list(step.point),
                "restorable": self._before is not None,
                "turn": self._turn,
            }
        )

    def _point_out(self, step: Step) -> None:
        """The plots have their new extent only once they are drawn."""
        if step is self._step:
            self._zoom(step)
            self._mark(step)

    def _mark(self, step: Step | None) -> None:
        """None takes the marks away, which on another record or lead would point at nothing."""
        self._host.header.set(marks=[asdict(mark) for mark in step.marks] if step else [])

    def _zoom(self, step: Step) -> None:
        """Show the step's part of the recurrence plot, or all of it."""
        tab = self._host.tab
        panes = (part for part in visible_parts(tab) if isinstance(part, pn.pane.Bokeh))
        for plot in [plot for pane in panes for plot in pane.object.select({"name": "recurrence"})]:
            axes = (plot.x_range, plot.y_range)
            wanted = step.zoom or tuple((axis.reset_start, axis.reset_end) for axis in axes)
            if wanted != tuple((axis.start, axis.end) for axis in axes):
                for axis, (start, end) in zip(axes, wanted, strict=True):
                    axis.update(start=start, end=end)
                tab.refresh()

    def _tell(self, problems: list[str]) -> None:
        if problems:
            self._session.notify("\n".join(problems), "warning")
