"""Annotations as WFDB's rdann prints them: a time, a symbol, three codes and perhaps a note."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.tabular.text.clock import clock_s
from engine.io.tabular.text.numbers import trimmed
from engine.io.tabular.text.rows import Row
from engine.io.tabular.timing import fitted_rate, unwrapped
from engine.io.wfdb.reader import interval_record
from engine.record import limits
from engine.record.privacy import is_personal
from engine.record.questions import Answers
from engine.record.record import BEAT_SYMBOLS, Annotations, Record

_DECIMAL = r"\d{1,9}\.\d+"
_LINE = re.compile(
    # With -x it prints seconds, minutes and hours in place of the clock and the sample.
    rf"(?:(?P<clock>\[[\d:./ ]+\]|\d+:[\d:.]+) (?P<sample>\d{{1,12}})"
    rf"|(?P<seconds>{_DECIMAL}) {_DECIMAL} {_DECIMAL})"
    r" (?P<symbol>[^\d\s]|\[\d+\])(?: -?\d{1,3}){3}(?: (?P<note>.*))?"
)
_DAY_S = 86_400


def is_rdann(head: Sequence[Row]) -> bool:
    lines = list(filter(None, map(_line, head)))
    return 2 * sum(bool(_LINE.fullmatch(line)) for line in lines) > len(lines)


def read_rdann(rows: Iterable[Row], name: str, answers: Answers) -> Record:
    times, samples, symbols, notes = list[float](), list[int](), list[str](), list[str]()
    for number, line in enumerate(map(_line, rows), 1):
        try:
            if found := _LINE.fullmatch(line):
                times.append(clock_s(found["clock"]) if found["clock"] else float(found["seconds"]))
                samples.append(int(found["sample"] or 0))
                symbols.append(found["symbol"])
                notes.append("" if is_personal(found["note"] or "") else found["note"] or "")
            elif re.match(r"\[?\d", line) and (times or ":" in line.partition(" ")[0]):
                raise ValueError
        except ValueError:
            raise InputError(f"line {number}: {line[:40]!r} is no annotation") from None
    if sum(symbol in BEAT_SYMBOLS for symbol in symbols) < 2:
        raise InputError("it lists annotations, but too few of them are heartbeats")
    times_s, notice = _exact(np.array(times), np.array(samples, np.float64), answers.fs)
    if (np.diff(times_s) < 0).any():
        raise InputError("its annotations are not in order of time")
    labels = Annotations(times_s, tuple(symbols), tuple(notes))
    record = interval_record(name, {"rdann": labels})
    return replace(record, notices=(notice, *record.notices))


def _exact(times_s: Floats, samples: Floats, fs: float | None) -> tuple[Floats, str]:
    """The clock is rounded to a millisecond. It gives the rate, and then the samples are exact."""
    notice = "It lists annotations, whose beats give the intervals"
    if not np.ptp(samples):
        return times_s, f"{notice}."
    if not (fs := fs or fitted_rate(samples, unwrapped(times_s, [_DAY_S], 0.9))):
        raise InputError("its times and its sample numbers do not keep pace")
    return samples / limits.require_rate(fs), f"{notice}, counted at {fs:g} Hz."


def _line(row: Row) -> str:
    return " ".join(trimmed(" ".join(row[:50])[:400]).split())
