"""Bring columns into the usual shape: one for the time, and one for each channel."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.tabular.sheet import Column
from engine.io.tabular.time_column import is_counter, time_columns
from engine.record import limits
from engine.record.channel_names import names_ecg, names_lead, names_remark

_JUDGED_ROWS, _FEWEST_ROWS = 20_000, 20


def with_milliseconds(columns: Sequence[Column]) -> list[Column]:
    """Join a clock in whole seconds and the milliseconds beside it, as in `09:15:00,123`."""
    for clock, part in pairwise(columns):
        if clock.clock and not part.clock and not (clock.known % 1).any():
            joined = clock.values + part.values / 1000
            in_range = ((part.known >= 0) & (part.known < 1000) & (part.known % 1 == 0)).all()
            if in_range and _fills_seconds(clock, part) and (np.diff(joined) > 0).mean() > 0.95:
                whole = replace(clock, values=joined)
                return [whole if each is clock else each for each in columns if each is not part]
    return list(columns)


def _fills_seconds(clock: Column, part: Column) -> bool:
    """Where the clock rises in each row, a pulse or an interval beside it would fit as well."""
    if min(len(clock.known), len(part.known)) < 3 or part.is_measured:
        return False
    repeats = (np.diff(clock.known) == 0).mean() > 0.5
    named = names_remark(part.name)
    return bool(not named and (repeats or (part.known.min() < 100 and part.known.max() > 900)))


def side_by_side(columns: Sequence[Column], codes: Floats, names: Sequence[str]) -> list[Column]:
    """A column for each channel, from rows that each say which of `names` they belong to."""
    limits.require_at_most(len(names), limits.MAX_CHANNELS, "channels")
    rows = [np.flatnonzero(codes == code) for code in range(len(names))]
    length = min(map(len, rows))
    if max(map(len, rows)) > length + 1:
        raise InputError(
            "its rows belong to several channels, which have different numbers of samples. "
            "Save it with a column for each channel"
        )
    first = [replace(each, values=each.values[rows[0][:length]]) for each in columns]
    times = time_columns(first, None)
    shared = [c in times or is_counter(c, first) or (c.is_constant and not c.unit) for c in first]
    own = [each for each, common in zip(columns, shared, strict=True) if not common]
    if len(own) > 1 and len(names) == 1:
        return list(columns)
    return [each for each, common in zip(first, shared, strict=True) if common] + [
        replace(
            each,
            name=f"{name} {each.name}" if own[1:] else name,
            values=each.values[chosen[:length]],
        )
        for name, chosen in zip(names, rows, strict=True)
        for each in own
    ]


def in_one_column(
    data: Sequence[Column], times: Sequence[Column]
) -> tuple[Column, list[Column]] | None:
    """The signal and its times, if each row is a packet of successive samples of one channel.

    Then a row's last value is much nearer to the next row's first than any value is to the one
    below it, which channels side by side never are.
    """
    leads = any(names_lead(each.name) and not names_ecg(each.name) for each in data)
    if len(data) < 3 or leads or len({each.unit for each in data}) > 1:
        return None
    head = np.column_stack([each.values[:_JUDGED_ROWS] for each in data])
    head = head[np.isfinite(head).all(axis=1)]
    if len(head) < _FEWEST_ROWS:
        return None
    down = np.abs(np.diff(head, axis=0)).mean(axis=0).min()
    along = np.abs(np.diff(head, axis=1)).mean(axis=0).max()
    if not max(along, np.abs(head[1:, 0] - head[:-1, -1]).mean()) < 0.7 * down:
        return None
    values = np.column_stack([each.values for each in data]).ravel()
    length = len(values) - int(np.isfinite(values)[::-1].argmax())
    stamped = []
    for each in times:
        stamps = np.full(len(values), np.nan)
        stamps[:: len(data)] = each.values
        stamped.append(replace(each, values=stamps[:length]))
    return replace(data[0], name=data[0].name.rstrip("01_ #"), values=values[:length]), stamped
