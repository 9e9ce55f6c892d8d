"""The one or two signals behind a plot, and the states they give."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.delay import choose_delay
from engine.phase.dimension import choose_dimension
from engine.phase.embedding import as_channels, embed
from engine.recurrence.backends.choice import get_backend
from engine.recurrence.conventions import CONVENTIONS
from engine.recurrence.levels import Unembedded
from engine.recurrence.settings import RQASettings


@dataclass(frozen=True, eq=False)
class Signals:
    kind: str
    tables: tuple[Floats, ...]

    @classmethod
    def of(cls, x: ArrayLike, cross: ArrayLike | None, joint: ArrayLike | None) -> "Signals":
        first = as_channels(x)
        if cross is not None and joint is not None:
            raise InputError("a plot is either cross or joint, not both")
        if cross is not None:
            second = as_channels(cross)
            if second.shape[1] != first.shape[1]:
                raise InputError(
                    "cross recurrence needs as many channels in one signal as in the other, "
                    f"not {first.shape[1]} and {second.shape[1]}"
                )
            return cls("cross", (first, second))
        if joint is not None:
            second = as_channels(joint)
            return cls("joint", (first[: len(second)], second[: len(first)]))
        return cls("auto", (first,))

    @property
    def shared_samples(self) -> int:
        return min(len(table) for table in self.tables)

    def window(self, start: int, stop: int) -> "Signals":
        return Signals(self.kind, tuple(table[start:stop] for table in self.tables))

    def resolve(self, settings: RQASettings) -> RQASettings:
        """Fill in whatever was left automatic. The embedding is chosen from the first signal."""
        x, dim, delay = self.tables[0], settings.dim, settings.delay
        if delay is None:
            delay = 1 if dim == 1 else choose_delay(x).delay
        if dim is None:
            dim = choose_dimension(x, delay).dim
        theiler = settings.theiler
        if theiler is None:
            theiler = 0 if self.kind == "cross" else CONVENTIONS[settings.convention].theiler
        backend = get_backend(settings.backend).name
        return replace(settings, dim=dim, delay=delay, theiler=theiler, backend=backend)

    def states(self, settings: RQASettings) -> list[tuple[Floats, Floats]]:
        """For each layer of the plot, the states of its columns and of its rows."""
        return self._layers([_states(table, settings) for table in self.tables])

    def unembedded(self, settings: RQASettings) -> Unembedded:
        samples = [np.ascontiguousarray(_as_read(table, settings).T) for table in self.tables]
        return Unembedded(
            self._layers(samples), settings.dim or 1, settings.delay or 1, settings.norm
        )

    def _layers(self, arrays: list[Floats]) -> list[tuple[Floats, Floats]]:
        return [(arrays[0], arrays[1])] if self.kind == "cross" else [(x, x) for x in arrays]


def _as_read(table: Floats, settings: RQASettings) -> Floats:
    if not CONVENTIONS[settings.convention].float32_input:
        return table
    with np.errstate(over="ignore"):
        return as_channels(table.astype(np.float32))


def _states(table: Floats, settings: RQASettings) -> Floats:
    states = embed(_as_read(table, settings), settings.dim or 1, settings.delay or 1).T
    if states.shape[1] < 2:
        raise InputError(f"{len(table)} samples are too short to embed: they give a single state")
    broken = np.isnan(states).any(axis=0)
    if broken.all():
        raise InputError("every state holds a missing sample (NaN), so nothing can recur")
    states[:, broken] = np.nan
    return states
