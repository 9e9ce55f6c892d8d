"""PhysioNet through its LightWAVE API, the only part of it that a web page may read."""

import io
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any
from urllib.parse import urlencode

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.frames import Frames
from engine.io.physionet.web import NotFound, download
from engine.io.wfdb.annotations import preference
from engine.io.wfdb.reader import interval_record
from engine.record import limits
from engine.record.privacy import without_personal
from engine.record.questions import Answers
from engine.record.record import Annotations, Channel, LazyAnnotations, Record
from engine.record.units import standard_unit
from engine.steps import finish

_ANSWER = "an answer from PhysioNet"
_GAP = -32768
_BLOCK_VALUES = 100_000
_SHORTEST_BLOCK_S, _LONGEST_BLOCK_S = 2, 50
_KEPT_BLOCKS = 64


def request(action: str, key: str, **fields: object) -> Any:
    """The part `key` of the server's answer."""
    query, body = urlencode({"action": action, **fields}, doseq=True, safe="/"), io.BytesIO()
    finish(download(f"lightwave/server?{query}", body, limits.MAX_ANNOTATION_BYTES))
    with reading_as(_ANSWER):
        answer = json.loads(body.getvalue().decode(errors="replace").strip() or "{}", strict=False)
        if not answer.get(key):
            raise NotFound("PhysioNet has no such record")
        return answer[key]


def open_remote(database: str, name: str, answers: Answers) -> Record:
    """`database` has its version, as in `mitdb/1.0.0`. Samples are fetched when they are read."""
    info = request("info", "info", db=database, record=name)
    with reading_as(_ANSWER):
        remote = _Remote(database, name, info)
        comments = without_personal(str(note).strip() for note in info.get("note") or ())
        keys = sorted(_annotators(database), key=preference)
        labels = LazyAnnotations({key: partial(remote.annotations, key) for key in keys})
        short = name.rpartition("/")[2]
        if answers.kind == "intervals" or not remote.signals:
            return interval_record(short, labels, comments)
        record = remote.frames(info["duration"]).record(short, answers.channel, labels, comments)
    return replace(record, remote=True)


def _annotators(database: str) -> list[str]:
    try:
        return [each["name"] for each in request("alist", "annotator", db=database)]
    except NotFound:
        return []


class _Remote:
    """The server counts time in ticks. A frame here is the shortest time that all signals share."""

    def __init__(self, database: str, name: str, info: Any) -> None:
        self._fetch = partial(request, "fetch", "fetch", db=database, record=name)
        self._tick_rate = limits.require_rate(float(info["tfreq"]))
        self.signals = info.get("signal") or []
        limits.require_at_most(len(self.signals), limits.MAX_CHANNELS, "channels")
        self._ticks = [round(signal["tps"]) for signal in self.signals]
        self._per_frame = [math.lcm(*self._ticks) // ticks for ticks in self._ticks]
        self._rate = self._tick_rate / math.lcm(*self._ticks)
        block_s = _BLOCK_VALUES // (self._rate * max(sum(self._per_frame), 1))
        block_s = min(max(block_s, _SHORTEST_BLOCK_S), _LONGEST_BLOCK_S)
        self._block_frames = max(int(block_s * self._rate), 1)
        self._block = lru_cache(_KEPT_BLOCKS)(self._fetch_block)

    def frames(self, duration: str | None) -> Frames:
        if not duration:
            raise InputError("PhysioNet does not say how long it is; download its files instead")
        parts = reversed(duration.split(":"))
        duration_s = sum(float(part) * 60**power for power, part in enumerate(parts))
        channels = [Channel(s["name"], standard_unit(s["units"] or "mV")[0]) for s in self.signals]
        count = round(duration_s * self._rate)
        return Frames(self._rate, count, channels, self._per_frame, self._read)

    def annotations(self, key: str) -> Annotations:
        sets = self._fetch(annotator=key, t0=0, dt=0)  # No duration asks for all of them.
        with reading_as(_ANSWER):
            marks = [mark for each in sets["annotator"] for mark in each["annotation"]]
            return Annotations(
                np.array([mark["t"] for mark in marks], dtype=np.float64) / self._tick_rate,
                tuple(mark["a"] for mark in marks),
                tuple(mark["x"] or "" for mark in marks),
            )

    def _read(self, start: int, stop: int, signals: Sequence[int]) -> list[Floats]:
        first = start // self._block_frames
        blocks = [self._block(each) for each in range(first, (stop - 1) // self._block_frames + 1)]
        skipped = start - first * self._block_frames
        return [
            np.concatenate([block[i] for block in blocks])[skipped * self._per_frame[i] :][
                : (stop - start) * self._per_frame[i]
            ]
            for i in signals
        ]

    def _fetch_block(self, index: int) -> list[Floats]:
        # The server takes whole seconds, and rounds them to its own frames.
        start, slack = index * self._block_frames, int(not self._rate.is_integer())
        from_s = max(int(start / self._rate) - slack, 0)
        length_s = math.ceil((start + self._block_frames) / self._rate) - from_s + slack
        answer = self._fetch(signal=range(len(self.signals)), t0=from_s, dt=length_s)
        columns = []
        with reading_as(_ANSWER):
            for signal, own, ticks in zip(
                answer["signal"], self._per_frame, self._ticks, strict=True
            ):
                counts = np.cumsum(signal["samp"], dtype=np.int64)
                counts = counts[start * own - round(signal["t0"] / ticks) :]
                counts = counts[: self._block_frames * own]
                factor = standard_unit(signal["units"])[1]
                values = np.full(self._block_frames * own, np.nan)
                physical = (counts - signal["base"]) / signal["gain"] * factor
                values[: len(counts)] = np.where(counts == _GAP, np.nan, physical)
                columns.append(values)
        return columns
