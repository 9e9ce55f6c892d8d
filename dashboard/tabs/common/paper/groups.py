"""Python's side of static/beat-groups: the beats by shape and origin."""

from collections.abc import Callable
from typing import Any

from panel.viewable import Viewer

from dashboard.session.state import Session
from dashboard.ui.component import Component
from dashboard.ui.layout import card
from engine.beats.review.groups import OFFSETS_S, BeatGroup, beat_groups_steps
from engine.beats.table import ORIGINS, BeatTable
from engine.record.edits import Edits


class GroupCards(Viewer):
    """`go_to` shows a beat, and `commit` makes edits the record's. Both also take words to say."""

    def __init__(
        self,
        session: Session,
        go_to: Callable[[float, str], None],
        commit: Callable[[Edits, str], None],
    ) -> None:
        super().__init__()
        self._session, self._go_to, self._commit = session, go_to, commit
        self.groups: list[BeatGroup] = []
        self._turn, self._visited = 0, dict[int, int]()
        self._cards = Component("beat-groups", self._receive)
        self._view = card("Beats by shape", self._cards)

    def show(self, table: BeatTable | None) -> None:
        session = self._session
        session.jobs.drop(self)
        self._view.visible = table is not None and table.waves is not None
        if table is not None and table.waves is not None:
            steps = beat_groups_steps(session.record, session.channel, table)
            session.jobs.start(self, steps, self._draw, session.report, "Grouping the beats")

    def _draw(self, groups: list[BeatGroup]) -> None:
        self.groups, self._turn, self._visited = groups, self._turn + 1, {}
        self._cards.bulk = {
            "turn": self._turn,
            "points": len(OFFSETS_S),
            "origins": [list(pair) for pair in ORIGINS.items()],
            "groups": [
                {
                    "origin": each.origin,
                    "mixed": each.mixed,
                    "count": len(each.times_s),
                    "examples": each.examples.ravel(),
                }
                for each in groups
            ],
        }

    def _receive(self, message: dict[str, Any]) -> None:
        index = message.get("group", -1)
        if message.get("turn") != self._turn or index not in range(len(self.groups)):
            return  # The page still showed the groups before the last edit.
        times_s, edits = self.groups[index].times_s.tolist(), self._session.own_edits
        beats = f"{len(times_s):,} beat{'s' * (len(times_s) != 1)}"
        if (origin := message.get("origin")) in ORIGINS:
            words = f"Labelled {beats} as {ORIGINS[origin]}."
            self._commit(edits.relabelling(times_s, origin), words)
        elif origin == "remove":
            self._commit(edits.removing(times_s), f"Removed {beats}.")
        else:
            place = self._visited[index] = (self._visited.get(index, -1) + 1) % len(times_s)
            self._go_to(times_s[place], f"Number {place + 1:,} of this group's {beats}.")

    def __panel__(self) -> Any:
        return self._view
