"""The limb leads that a 12-lead machine leaves out, since two of the six give the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.record.record import Channel, Record

# Each as a sum of I and II, by Einthoven's and Goldberger's equations.
_LIMB_LEADS = {
    "I": (1, 0),
    "II": (0, 1),
    "III": (-1, 1),
    "aVR": (-0.5, -0.5),
    "aVL": (1, -0.5),
    "aVF": (-0.5, 1),
}
_CHEST_LEADS = {f"V{number}" for number in range(1, 7)}


def with_limb_leads(record: Record) -> Record:
    """All six limb leads and then the other channels, if it has two of them and a chest lead.

    Without a chest lead it is a monitor's record, whose channels stay as they are.
    """
    names = [each.name for each in record.channels]
    known = [name for name in _LIMB_LEADS if name in names][:2]
    missing = [name for name in _LIMB_LEADS if name not in names]
    if len(known) < 2 or not missing or not _CHEST_LEADS.intersection(names):
        return record
    pair = [names.index(name) for name in known]
    unit, other_unit = (record.channels[index].unit for index in pair)
    if unit != other_unit:
        return record
    inverse = np.linalg.inv([_LIMB_LEADS[name] for name in known])
    stored = [names.index(name) if name in names else None for name in _LIMB_LEADS]
    stored += [index for index in range(len(names)) if index not in stored]
    weights = np.array(list(_LIMB_LEADS.values())) @ inverse

    def fetch(start: int, stop: int, channels: Sequence[int]) -> Floats:
        sources = [stored[index] for index in channels]
        own = [each for each in sources if each is not None]
        if len(own) == len(sources):
            return record.fetch(start, stop, own)
        held = record.fetch(start, stop, [*pair, *own])
        copies = iter(held.T[2:])
        return np.column_stack(
            [
                held[:, :2] @ weights[index] if source is None else next(copies)
                for index, source in zip(channels, sources, strict=True)
            ]
        )

    channels = [
        Channel(list(_LIMB_LEADS)[index], unit) if source is None else record.channels[source]
        for index, source in enumerate(stored)
    ]
    notice = f"Derived from leads {' and '.join(known)}: {', '.join(missing)}."
    return replace(record, channels=tuple(channels), fetch=fetch, notices=(*record.notices, notice))
