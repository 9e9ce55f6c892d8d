"""A beat table as a WFDB annotation file."""

import numpy as np

from engine.beats.table import BeatTable
from engine.beats.timeline import AF, VF
from engine.io.wfdb.annotations import annotation_bytes
from engine.record.record import Annotations, Record

_SYMBOLS = {"N": "N", "S": "S", "V": "V", "P": "/", "X": "Q"}
_INTERVAL_RATE_HZ = 10_000.0


def annotation_file(record: Record, table: BeatTable) -> bytes:
    """Beats are N, S, V, / and Q. AF is a change of rhythm, and VF lies in brackets.

    A stretch that is left out begins with a ~ whose note is its kind, and ends with a bare one.
    """
    marks = [
        (at, _SYMBOLS[origin], "") for at, origin in zip(table.times_s, table.origin, strict=True)
    ]
    for each in table.episodes:
        opening, closing = {
            AF: (("+", "(AFIB"), ("+", "(N")),
            VF: (("[", ""), ("]", "")),
        }.get(each.kind, (("~", each.kind), ("~", "")))
        marks += [(each.start_s, *opening), (each.end_s, *closing)]
    marks.sort(key=lambda mark: mark[0])
    times_s = np.maximum([at for at, _, _ in marks], 0.0)
    labels = Annotations(times_s, tuple(m[1] for m in marks), tuple(m[2] for m in marks))
    return annotation_bytes(labels, record.fs or _INTERVAL_RATE_HZ)
