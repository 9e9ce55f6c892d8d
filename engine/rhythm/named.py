"""Named stretches of a record: as they are written, and as its annotations give them."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import count, groupby

from engine.beats.from_labels import annotation_set
from engine.errors import InputError
from engine.record.record import BEAT_SYMBOLS, Record

Span = tuple[float, float]
SHORTEST_ANNOTATED_S = 10.0
_TIME = r"\s*((?:\d+:){0,2}(?:\d+\.?\d*|\.\d+))\s*"
_WRITTEN = re.compile(rf"(.*\S)\s*={_TIME}-{_TIME}")


def annotated_stretches(record: Record, annotations: str) -> dict[str, Span]:
    """The stretches that a record's notes mark, for `rhythm_stretches`.

    A note, such as an EDF+ event or a WFDB rhythm, holds until another one comes or the record
    ends. Stretches under 10 s are left out, and a name that comes again is numbered.

    Parameters
    ----------
    record
        A record with annotations.
    annotations
        Their key, such as "atr".

    Returns
    -------
    dict
        Each name's start and end, in seconds from the record's start.

    Examples
    --------
    >>> import dataclasses, engine, numpy as np
    >>> notes = heartloop.Annotations(np.array([0.0, 120.0]), ('"', '"'), ("rest", "task"))
    >>> record = dataclasses.replace(heartloop.read("sample:mitdb208"), annotations={"own": notes})
    >>> heartloop.annotated_stretches(record, "own")
    {'rest': (0.0, 120.0), 'task': (120.0, 300.0)}
    """
    labels = annotation_set(record, annotations)
    notes = [
        (name, round(min(max(time_s, 0.0), record.duration_s), 3))
        for time_s, symbol, note in zip(
            labels.times_s.tolist(), labels.symbols, labels.notes, strict=True
        )
        if symbol not in BEAT_SYMBOLS and (name := " ".join(note.strip("\0( ").split()))
    ]
    firsts = [next(alike) for _, alike in groupby(notes, lambda each: each[0])]
    ends_s = [*(start_s for _, start_s in firsts[1:]), float(record.duration_s)]
    found: dict[str, Span] = {}
    for (name, start_s), end_s in zip(firsts, ends_s, strict=False):
        if end_s - start_s >= SHORTEST_ANNOTATED_S:
            found[unused_name(name, found)] = start_s, end_s
    if not found:
        raise InputError(
            f"the {annotations} annotations of {record.name} have no note that holds for "
            f"{SHORTEST_ANNOTATED_S:g} s or more"
        )
    return found


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} {number}" for number in count(2))
    return name if name not in taken else next(each for each in numbered if each not in taken)


def checked_span(name: str, span: Span) -> Span:
    try:
        start_s, end_s = map(float, span)
    except (TypeError, ValueError):
        raise InputError(f"stretch {name!r} needs a start and an end, not {span!r}") from None
    if not 0 <= start_s < end_s < math.inf:
        raise InputError(
            f"stretch {name!r} must start at 0 s or later and end after that, "
            f"not run from {start_s:g} to {end_s:g} s"
        )
    return start_s, end_s


def read_stretches(texts: Iterable[str]) -> dict[str, Span]:
    """Stretches written as `rest=0-300` in seconds, or as `task=5:00-1:10:30`."""
    found: dict[str, Span] = {}
    for text in texts:
        if not (match := _WRITTEN.fullmatch(text.strip())):
            raise InputError(f"a stretch is NAME=START-END, such as rest=0-300, not {text!r}")
        name, start, end = match.groups()
        if name in found:
            raise InputError(f"two stretches are named {name!r}")
        found[name] = checked_span(name, (_seconds(start), _seconds(end)))
    return found


def written_stretches(stretches: Mapping[str, Span]) -> list[str]:
    """The reverse of `read_stretches`, to the millisecond."""
    return [
        f"{name}={'-'.join(f'{edge_s:.3f}'.rstrip('0').rstrip('.') for edge_s in span)}"
        for name, span in stretches.items()
    ]


def _seconds(clock: str) -> float:
    return math.fsum(float(each) * 60**place for place, each in enumerate(clock.split(":")[::-1]))
