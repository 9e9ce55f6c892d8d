"""The answers that mean the same in every format: the rate and the unit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.record.channel_names import names_no_voltage
from engine.record.questions import UNITS, Answers, Question
from engine.record.record import Annotations, Channel, LazyAnnotations, Record
from engine.record.units import millivolts_per


def with_answers(record: Record, answers: Answers) -> Record:
    if answers.kind not in (None, record.kind):
        raise InputError(f"it holds {'a signal' if record.fs else 'intervals'}, and only that")
    if record.fs is None:
        return record
    if answers.fs is not None and not math.isclose(answers.fs, record.fs, rel_tol=1e-9):
        record = _at_rate(record, answers.fs)
    return _in_millivolts(record, answers.unit) if answers.unit else record


def unit_question(channels: Sequence[Channel]) -> Question | None:
    """What to ask if no channel is known to be a voltage, and some have no unit."""
    unknown = [each.name for each in channels if _may_be_voltage(each)]
    if not unknown or any(each.unit == "mV" for each in channels):
        return None
    names = ", ".join(unknown[:3]) + ", …" * bool(unknown[3:])
    return Question(
        "unit", f"No unit is stated for {names}, so the values stay as they are.", UNITS
    )


def _may_be_voltage(channel: Channel) -> bool:
    return not channel.unit and not names_no_voltage(channel.name)


def _at_rate(record: Record, fs: float) -> Record:
    stated = record.require_fs()

    def moved(key: str) -> Annotations:
        labels = record.annotations[key]
        return replace(labels, times_s=labels.times_s * stated / fs)

    return replace(
        record,
        fs=float(fs),
        annotations=LazyAnnotations({key: partial(moved, key) for key in record.annotations}),
        notices=(*record.notices, f"Read at {fs:g} Hz as asked; the file says {stated:g} Hz."),
    )


def _in_millivolts(record: Record, unit: str) -> Record:
    factor = millivolts_per(unit)
    if factor is None:
        raise InputError(f"it holds a signal, whose unit cannot be {unit}")
    unknown = [_may_be_voltage(each) for each in record.channels]
    if not any(unknown):
        notice = f"The file states its own units, so {unit} was not applied."
        return replace(record, notices=(*record.notices, notice))
    factors = np.where(unknown, factor, 1.0)

    def fetch(start: int, stop: int, channels: Sequence[int]) -> Floats:
        values: Floats = record.fetch(start, stop, channels) * factors[list(channels)]
        return values

    return replace(
        record,
        channels=tuple(Channel(c.name, "mV") if _may_be_voltage(c) else c for c in record.channels),
        fetch=fetch,
        questions=tuple(each for each in record.questions if each.option != "unit"),
    )
