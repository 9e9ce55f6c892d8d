"""BIDS physiological recordings: a table with no heading, which JSON files describe."""

import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from pathlib import Path, PurePath
from typing import Any

from engine.errors import InputError
from engine.io.compressed import gunzip
from engine.io.decoding import decode
from engine.io.formats import FORMATS, header_bytes
from engine.io.laboratory.number_lines import read_number_lines
from engine.io.traces import Trace, record_from_traces
from engine.io.wfdb.header import stays_inside
from engine.record import limits
from engine.record.channel_names import names_time
from engine.record.questions import AmbiguousInput, Answers
from engine.record.record import Record
from engine.steps import Steps, part

_MOST_ENTITIES = 6


def sidecars(file: PurePath, load: Callable[[PurePath], bytes]) -> list[str]:
    """The JSON files that may apply, the most general first.

    By the inheritance principle, one may leave out any of the name's entities (`task-rest`), and
    lie in the folder of the session, the subject or the dataset.
    """
    stem = _stem(file)
    *entities, suffix = stem.split("_")
    owners = [each for each in entities[:2] if each.startswith(("sub-", "ses-"))]
    others = entities[len(owners) :]
    if not owners or len(others) > _MOST_ENTITIES:
        return [f"{stem}.json"]
    in_dataset = list(file.parts[-2 - len(owners) : -2]) == owners
    names = []
    for level in range(len(owners) + 1):
        for count in range(len(others) + 1):
            for chosen in combinations(others, count):
                name = "_".join([*owners[:level], *chosen, suffix]) + ".json"
                names += ["../" * (len(owners) + 1 - level) + name] * in_dataset + [name]
    return names


def read_bids(path: Path, answers: Answers) -> Steps[Record]:
    about = _description(path)
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    with tempfile.TemporaryDirectory(prefix="heartloop-") as folder:
        table = path
        if packed:
            target = Path(folder, f"{_stem(path)}.tsv")
            table = yield from part(gunzip(path, target, limits.MAX_LOADED_BYTES), 0, 0.1)
        described = "Columns" in about
        steps = _described(table, about, answers) if described else _bare(table, answers)
        return (yield from part(steps, 0.1, 1))


def _stem(file: PurePath) -> str:
    return re.sub(r"\.tsv(\.gz)?$", "", file.name, flags=re.IGNORECASE)


def _description(path: Path) -> dict[str, Any]:
    about: dict[str, Any] = {}
    for file in FORMATS["bids"].files_beside(path, header_bytes):
        if file.is_file() and (file.parent != path.parent or stays_inside(path, file)):
            try:
                about |= json.loads(decode(header_bytes(file)))
            except (ValueError, TypeError, RecursionError) as error:
                raise InputError(f"{file.name} is no JSON object ({str(error)[:80]})") from None
    return about


def _bare(table: Path, answers: Answers) -> Steps[Record]:
    """With no description it is a table like any other."""
    try:
        return (yield from FORMATS["text"].read_steps(table, answers))
    except AmbiguousInput as error:
        if error.question.option != "fs":
            raise
        text = f"{error.question.text} In BIDS the rate is in {table.stem}.json, which is missing."
        raise AmbiguousInput(replace(error.question, text=text)) from None


def _described(table: Path, about: dict[str, Any], answers: Answers) -> Steps[Record]:
    names = about["Columns"]
    if not (isinstance(names, list) and names and all(isinstance(each, str) for each in names)):
        raise InputError("the Columns of its JSON file are no list of names")
    limits.require_at_most(len(names), limits.MAX_CHANNELS, "channels")
    try:
        fs = float(about.get("SamplingFrequency") or answers.fs or "")
    except (ValueError, TypeError, OverflowError):
        raise InputError("its JSON file gives no number as the SamplingFrequency (--fs)") from None
    with table.open("rb") as file:
        first_line = file.readline(100_000)
    # BIDS forbids a heading and demands tabs, but not every converter knows.
    heading = [each.strip("\"'") for each in re.split(r"[\t,\r\n]", decode(first_line))]
    values = yield from read_number_lines(
        table,
        len(names),
        skip_lines=int(heading[: len(names)] == names),
        separator=b"\t" if b"\t" in first_line or not names[1:] else None,
    )
    traces = [
        Trace(name, _unit(about.get(name)), fs, column)
        for name, column in zip(names, values.T, strict=True)
        if not names_time(name)
    ]
    return record_from_traces(table.stem, traces, answers)


def _unit(column: Any) -> str:
    unit = column.get("Units") if isinstance(column, dict) else None
    return unit[:30] if isinstance(unit, str) else ""
