"""MATLAB and NumPy files that have no header: bare arrays, and whatever is saved beside them."""

import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.archives import require_unpackable
from engine.io.damage import reading_as
from engine.io.tabular.columns import record_from_sheet
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.text.labels import is_unit, name_and_unit
from engine.record import limits
from engine.record.channel_names import names_interval, names_lead, names_rate, names_time
from engine.record.questions import AmbiguousInput, Answers
from engine.record.record import Record
from engine.record.units import seconds_per

_NAMES = re.compile(r"labels?|leads?|channels?|(lead|channel|sig|ch)_?names?", re.IGNORECASE)
_UNITS = re.compile(r"units?", re.IGNORECASE)
_WHOLE_VALUES, _HEAD_ROWS = 2_000_000, 20_000
_COMPRESSED = 15


def read_npy(path: Path, answers: Answers) -> Record:
    with reading_as("a NumPy array"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.dtype.names:
        limits.require_at_most(array.size * len(array.dtype.names), limits.MAX_VALUES, "values")
        parts = {name: array[name] for name in array.dtype.names}
        return record_from_arrays(path.stem, parts, answers)
    if not _is_table(array):
        raise InputError(f"it holds {array.dtype} in shape {array.shape}, not samples by channels")
    table = _upright(array)
    if table.size > _WHOLE_VALUES and answers.fs:
        head = record_from_arrays(path.stem, {"": table[:_HEAD_ROWS]}, answers)
        if head.fs and len(head.channels) == table.shape[1]:
            return _by_window(head, table)
    return record_from_arrays(path.stem, {"": table}, answers)


def read_npz(path: Path, answers: Answers) -> Record:
    variables = {}
    with reading_as("NumPy arrays"), zipfile.ZipFile(path) as archive:
        require_unpackable(archive.infolist(), limits.MAX_LOADED_BYTES)
        for entry in archive.infolist():
            with archive.open(entry) as file:
                _require_claimed_size(file, entry.file_size)
                variables[entry.filename.removesuffix(".npy")] = npy.read_array(file)
    return record_from_arrays(path.stem, variables, answers)


def _require_claimed_size(file: IO[bytes], size: int) -> None:
    """NumPy would allocate the shape that an array claims, whatever follows it."""
    first = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if math.prod(shape) * kind.itemsize > size:
        raise InputError(f"it is truncated: it lacks part of an array of shape {shape}")
    file.seek(0)


def _by_window(head: Record, table: NDArray[Any]) -> Record:
    def fetch(start: int, stop: int, channels: Sequence[int]) -> Floats:
        return _floats(table[start:stop, list(channels)])

    return replace(head, n_samples=len(table), fetch=fetch)


def read_mat(path: Path, answers: Answers) -> Record:
    from scipy.io import loadmat, whosmat

    limits.require_loadable(path)
    with reading_as("a MAT file"):
        _require_unpackable(path)
        n_values = sum(math.prod(shape) for _, shape, _ in whosmat(path))
        limits.require_at_most(n_values, limits.MAX_VALUES, "values")
        variables = dict(_flattened(loadmat(path, simplify_cells=True)))
    return record_from_arrays(path.stem, variables, answers)


def _require_unpackable(path: Path) -> None:
    """Walk the file's elements, so that SciPy allocates no more than the file really holds."""
    size, unpacked = path.stat().st_size, 0
    with path.open("rb") as file:
        head = file.read(128)
        while head.startswith(b"MATLAB") and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack("<II" if head[126:] == b"IM" else ">II", tag)
            end = file.tell() + length
            if end > size:
                raise InputError("it is truncated: a variable runs past the end of the file")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
                length = struct.unpack("<II" if head[126:] == b"IM" else ">II", tag)[1]
            unpacked += length
            limits.require_at_most(unpacked, limits.MAX_LOADED_BYTES, "bytes when unpacked")
            file.seek(end)


def _flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield (
                prefix + name,
                np.asarray(value, dtype=object if isinstance(value, list) else None),
            )


def record_from_arrays(name: str, variables: dict[str, NDArray[Any]], answers: Answers) -> Record:
    tables = {key: _upright(value) for key, value in variables.items() if _is_table(value)}
    if not tables:
        raise InputError("it holds no array of numbers")
    main = _main(tables, answers.channel)
    length, fs = len(tables[main]), _stated_rate(_describing(main, variables))
    others = [key for key, table in tables.items() if len(table) != length]
    tables = {key: table for key, table in tables.items() if key not in others}
    limits.require_at_most(sum(each.size for each in tables.values()), limits.MAX_VALUES, "values")
    columns: list[Column] = []
    for key, table in tables.items():
        for label, values in zip(_labels(key, table, variables), table.T, strict=True):
            columns.append(Column(len(columns), *label, _floats(values)))
    try:
        record = record_from_sheet(Sheet(name, columns, fs), answers)
    except AmbiguousInput as error:
        rows = ([f"{each.values[i]:g}" for each in columns[:12]] for i in range(min(length, 8)))
        preview = (tuple(each.title for each in columns[:12]), *map(tuple, rows))
        raise AmbiguousInput(replace(error.question, preview=preview)) from None
    notices = [f"Arrays of other lengths were left out: {', '.join(others)}."] * bool(others)
    return replace(record, notices=(*notices, *record.notices))


def _main(tables: dict[str, NDArray[Any]], channel: str | int | None) -> str:
    """The array that the user names, or one named as an ECG, or else the longest."""
    names = {key: name_and_unit(_short(key))[0] for key in tables}
    wanted = str(channel).casefold()
    chosen = [key for key in tables if wanted in (_short(key).casefold(), names[key].casefold())]
    leads = [key for key in tables if names_lead(names[key]) and not names_time(_short(key))]
    return max(chosen or leads or tables, key=lambda key: len(tables[key]))


def _labels(
    key: str, table: NDArray[Any], variables: dict[str, NDArray[Any]]
) -> list[tuple[str, str]]:
    width, (name, unit) = table.shape[1], name_and_unit(_short(key))
    limits.require_at_most(width, limits.MAX_CHANNELS, "channels")
    if names_time(name) or names_interval(name):
        return [(name, unit)] * width
    numbered = [f"{name}{index + 1}" if names_lead(name) else "" for index in range(width)]
    names = _texts(variables, _NAMES, width) or ([name] if width == 1 else numbered)
    units = _texts(variables, _UNITS, width) or _texts(variables, _UNITS, 1) * width
    units = [each if is_unit(each) else "" for each in units] or [unit] * width
    labels = map(name_and_unit, names)
    return [(title, own or other) for (title, own), other in zip(labels, units, strict=True)]


def _texts(variables: dict[str, NDArray[Any]], pattern: re.Pattern[str], n: int) -> list[str]:
    for key, value in variables.items():
        fits = pattern.fullmatch(_short(key)) and value.size == n
        if fits and all(isinstance(each, str) for each in value.flat):
            return [str(each).strip() for each in value.flat]
    return []


def _describing(main: str, variables: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The variables of the smallest structure around `main` that states a rate, or else all.

    The attributes of another array are never among them.
    """
    arrays = {key.partition(" (")[0] for key, value in variables.items() if _is_table(value)}
    owner = main.partition(" (")[0]
    foreign = arrays - {owner, ""}
    variables = {k: v for k, v in variables.items() if k.rpartition(".")[0] not in foreign}
    while True:
        near = {key: value for key, value in variables.items() if key.rpartition(".")[0] == owner}
        if _stated_rate(near):
            return near
        if not owner:
            return variables
        owner = owner.rpartition(".")[0]


def _stated_rate(variables: dict[str, NDArray[Any]]) -> float | None:
    numbers = {
        _short(key): float(value.item())
        for key, value in variables.items()
        if value.size == 1 and value.dtype.kind in "iuf" and value.item() > 0
    }
    if "isi" in numbers:  # BIOPAC's AcqKnowledge saves the time between samples.
        unit = "".join(_texts(variables, re.compile("isi_units"), 1))
        return 1 / (numbers["isi"] * unit_s) if (unit_s := seconds_per(unit)) else None
    rates = {rate for key, rate in numbers.items() if names_rate(key)}
    return rates.pop() if len(rates) == 1 else None


def _short(key: str) -> str:
    return key.rpartition(".")[2]


def _is_table(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "iuf" and array.size > 1 and np.squeeze(array).ndim <= 2


def _upright(array: NDArray[Any]) -> NDArray[Any]:
    """Time runs along the longer side."""
    table = np.atleast_2d(np.squeeze(array))
    return table.T if table.shape[1] > table.shape[0] else table


def _floats(array: NDArray[Any]) -> Floats:
    with np.errstate(all="ignore"):
        values = np.array(array, dtype=np.float64)
    values[np.isinf(values)] = np.nan
    return values
