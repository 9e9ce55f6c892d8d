"""Write a WFDB record in format 16, a block at a time, with its annotations."""

import re
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.io.scaling import blocks, choose_scales, to_counts
from engine.io.wfdb.annotations import GAP_MARK, annotation_bytes, may_be_annotator
from engine.record.privacy import is_personal, shareable
from engine.record.record import Annotations, Record
from engine.record.units import UNKNOWN
from engine.steps import Steps, part

_INTERVAL_RATE_HZ = 10_000.0
_LONGEST_NAME = 50


def record_name(stem: str) -> str:
    """The nearest name that the WFDB library takes. Names in other scripts stay distinct."""
    name = re.sub(r"[^A-Za-z0-9_-]", "_", stem)
    if stem.isascii() and len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 9]}_{zlib.crc32(stem.encode(errors='replace')):08x}"


def write_wfdb(record: Record, path: Path) -> Steps[list[Path]]:
    """Intervals become a record of beat annotations alone.

    The WFDB library opens a record only under its `record_name`. If `path` has another, the header
    and the annotations are written under both.
    """
    name = record_name(path.stem)
    files = yield from _write_record(record, path.with_name(f"{name}.hea"))
    small = [file for file in files if file.suffix != ".dat"]
    if name == path.stem:
        return [files[0].replace(path), *files[1:]]
    copies = [path, *(path.with_suffix(file.suffix) for file in small[1:])]
    for file, copy in zip(small, copies, strict=True):
        copy.write_bytes(file.read_bytes())
    return copies + files


def _write_record(record: Record, path: Path) -> Steps[list[Path]]:
    name, files = path.stem, [path]
    if record.fs is None:
        lines, sets = [f"{name} 0 {_INTERVAL_RATE_HZ:g} 0"], _beats(record)
    else:
        files.append(path.with_name(f"{name}.dat"))
        lines = [f"{name} {len(record.channels)} {_plain(record.fs)} {record.n_samples}"]
        lines += yield from _write_signals(record, files[-1])
        sets = record.annotations
    lines += [f"# {_one_line(comment)}" for comment in shareable(record.comments)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    for key, labels in sets.items():
        if labels.symbols:
            extension = re.sub(r"\W", "_", key)
            extension += "" if may_be_annotator(extension) else "_notes"
            notes = tuple("" if is_personal(note) else note for note in labels.notes)
            kept = Annotations(labels.times_s, labels.symbols, notes)
            files.append(path.with_suffix(f".{extension}"))
            files[-1].write_bytes(annotation_bytes(kept, record.fs or _INTERVAL_RATE_HZ))
    return files


def _write_signals(record: Record, path: Path) -> Steps[list[str]]:
    gains, baselines = yield from part(choose_scales(record), 0, 0.5)
    sums, first = np.zeros(len(gains), np.int64), np.zeros(len(gains), np.int16)
    with path.open("wb") as file:
        for start, values in blocks(record):
            counts = to_counts(values, gains, baselines)
            first = first if start else counts[0]
            sums += counts.sum(axis=0, dtype=np.int64)
            file.write(counts.tobytes(order="C"))
            yield 0.5 + start / record.n_samples / 2
    checksums = sums.astype(np.int16)
    return [
        f"{path.name} 16 {_plain(gains[i])}({baselines[i]:.0f})/{_unit(channel.unit)} 16 0 "
        f"{first[i]} {checksums[i]} 0 {_one_line(channel.name)}"
        for i, channel in enumerate(record.channels)
    ]


def _beats(record: Record) -> Mapping[str, Annotations]:
    """A beat at each end of the intervals, labelled as in the record's own annotations."""
    ends_s = record.times()
    beats_s = np.concatenate([ends_s[:1] - np.nan_to_num(record.samples(0, 1)[0]) / 1000, ends_s])
    for key, labels in record.annotations.items():
        own_s = labels.beat_times_s
        if len(own_s) == len(beats_s) and np.allclose(own_s, beats_s, rtol=0, atol=1e-6):
            return {key: labels}
        if len(own_s) == len(ends_s) and np.allclose(own_s, ends_s, rtol=0, atol=1e-6):
            # An excerpt has lost the beat that starts its first interval.
            times_s = np.concatenate([beats_s[:1], labels.times_s]) - min(beats_s[0], 0)
            return {key: Annotations(times_s, ("Q", *labels.symbols), ("", *labels.notes))}
    known = np.isfinite(record.samples()[:, 0])
    # No beat was seen between two missing intervals.
    seen = np.append(known, False) | np.append(False, known)
    gaps_s = (beats_s[:-1] + beats_s[1:])[~known & seen[:-1]] / 2
    times_s = np.append(beats_s[seen], gaps_s) - min(beats_s[0], 0)
    order = np.argsort(times_s, kind="stable")
    marks = [("N", "")] * int(seen.sum()) + [GAP_MARK] * len(gaps_s)
    symbols, notes = (tuple(marks[place][side] for place in order) for side in (0, 1))
    return {"atr": Annotations(times_s[order], symbols, notes)}


def _plain(number: float) -> str:
    return np.format_float_positional(number, precision=12, fractional=False, trim="-")


def _unit(unit: str) -> str:
    return re.sub(r"[^\w^?%/-]", "", unit.replace("µ", "u"), flags=re.ASCII) or UNKNOWN


def _one_line(text: str) -> str:
    return " ".join(text.split())
