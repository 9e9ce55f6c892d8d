"""The earlier and the undone states of one record's edits."""

from dataclasses import dataclass, field

from engine.record.edits import Edits

_MOST_STEPS = 500


@dataclass
class EditHistory:
    earlier: list[Edits] = field(default_factory=list)
    undone: list[Edits] = field(default_factory=list)

    def leave(self, current: Edits) -> None:
        """Call this before a new edit."""
        self.earlier = [*self.earlier[-_MOST_STEPS:], current]
        self.undone = []

    def step(self, current: Edits, *, back: bool) -> Edits:
        """The state before `current`, or after it. Where there is none, `current` itself."""
        source, sink = (self.earlier, self.undone) if back else (self.undone, self.earlier)
        if not source:
            return current
        sink.append(current)
        return source.pop()
