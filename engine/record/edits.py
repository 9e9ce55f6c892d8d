"""A reviewer's corrections to a record's beats. They lie on top of the source, which stays."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

Span = tuple[float, float]
Label = tuple[float, str]
REACH_S = 0.15
"""A time names the nearest beat within this."""
ORIGIN_LETTERS = tuple("NSVPX")
SPAN_LISTS = ("exclude", "include", "not_af")
_DECIMALS = 4


@dataclass(frozen=True)
class Edits:
    """Times are seconds from the record's start, and each list is in their order.

    Beats are removed first, then added, then relabelled. `exclude` leaves stretches out of every
    measure, `include` takes them back from noise or VF, and `not_af` from atrial fibrillation.
    `record_name` and `record_hash` say whose edits they are, if that is known.
    """

    remove: tuple[float, ...] = ()
    add: tuple[Label, ...] = ()
    relabel: tuple[Label, ...] = ()
    exclude: tuple[Span, ...] = ()
    include: tuple[Span, ...] = ()
    not_af: tuple[Span, ...] = ()
    record_name: str = field(default="", compare=False)
    record_hash: str | None = None

    def __len__(self) -> int:
        return sum(len(getattr(self, name)) for name in ("remove", "add", "relabel", *SPAN_LISTS))

    def adding(self, time_s: float, origin: str) -> "Edits":
        return replace(self, add=_in_order(dict(self.add) | {_rounded(time_s): origin}))

    def removing(self, times_s: Iterable[float]) -> "Edits":
        gone = set(map(_rounded, times_s))
        return replace(
            self,
            remove=tuple(sorted({*self.remove, *gone.difference(dict(self.add))})),
            add=tuple(each for each in self.add if each[0] not in gone),
            relabel=tuple(each for each in self.relabel if each[0] not in gone),
        )

    def relabelling(self, times_s: Iterable[float], origin: str) -> "Edits":
        added, relabelled = dict(self.add), dict(self.relabel)
        for time_s in map(_rounded, times_s):
            (added if time_s in added and time_s not in relabelled else relabelled)[time_s] = origin
        return replace(self, add=_in_order(added), relabel=_in_order(relabelled))

    def marking(self, name: str, start_s: float, end_s: float) -> "Edits":
        """With a stretch in one of `SPAN_LISTS`."""
        spans = merged([*getattr(self, name), (_rounded(start_s), _rounded(end_s))])
        return replace(self, **{name: spans})  # type: ignore[arg-type]

    def unexcluding(self, start_s: float, end_s: float) -> "Edits":
        cut = [(_rounded(start_s), _rounded(end_s))]
        return replace(self, exclude=tuple(without(self.exclude, cut)))

    def excerpt(self, start_s: float, end_s: float) -> "Edits":
        """Those of a window, timed from its start."""

        def labels(every: tuple[Label, ...]) -> tuple[Label, ...]:
            return tuple((at - start_s, origin) for at, origin in every if start_s <= at < end_s)

        def spans(every: tuple[Span, ...]) -> tuple[Span, ...]:
            inside = ((max(a, start_s), min(b, end_s)) for a, b in every)
            return tuple((a - start_s, b - start_s) for a, b in inside if a < b)

        return Edits(
            tuple(at - start_s for at in self.remove if start_s <= at < end_s),
            labels(self.add),
            labels(self.relabel),
            spans(self.exclude),
            spans(self.include),
            spans(self.not_af),
        )


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The spans in order, with those that meet made one."""
    found: list[Span] = []
    for start_s, end_s in sorted(spans):
        if found and start_s <= found[-1][1]:
            found[-1] = (found[-1][0], max(found[-1][1], end_s))
        else:
            found.append((start_s, end_s))
    return tuple(found)


def without(spans: Iterable[Span], cuts: Iterable[Span]) -> list[Span]:
    """What is left of the spans outside the cuts."""
    left = list(spans)
    for cut_from_s, cut_to_s in cuts:
        parts = (((a, min(b, cut_from_s)), (max(a, cut_to_s), b)) for a, b in left)
        left = [(a, b) for pair in parts for a, b in pair if a < b]
    return left


def _rounded(time_s: float) -> float:
    return round(float(time_s), _DECIMALS)


def _in_order(labels: dict[float, str]) -> tuple[Label, ...]:
    return tuple(sorted(labels.items()))
