"""PhysioNet through its LightWAVE API, the only part of it that a web page may read."""

import io
import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any
from urllib.parse import urlencode

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.edf.layout import channel_name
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
# The server prints its rate with six digits.
_RATE_ERROR = 5.1e-6
_EDF_NAME = re.compile(r"\.(edf|bdf|rec)$", re.IGNORECASE)
_NOTE_SIGNAL = re.compile(r"[EB]DF Annotations")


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
        short = _EDF_NAME.sub("", name.rpartition("/")[2])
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
    """The server gives only whole frames of its own, which in an EDF are the data records.

    It does not say how long they are, and its ticks are only nearly a multiple of each rate. Its
    answer to a request for one second settles both: that `span` is a whole number of its frames,
    of ticks, and of each signal's samples. A frame here is the shortest time that signals share.
    """

    def __init__(self, database: str, name: str, info: Any) -> None:
        self._fetch = partial(request, "fetch", "fetch", db=database, record=name)
        self._is_edf = bool(_EDF_NAME.search(name))
        self._annotation_rate = limits.require_rate(float(info["tfreq"]))
        listed = info.get("signal") or []
        limits.require_at_most(len(listed), limits.MAX_CHANNELS, "channels")
        self.signals = {i: s for i, s in enumerate(listed) if not _NOTE_SIGNAL.match(s["name"])}
        if not self.signals:
            return
        slowest = max(self.signals, key=lambda index: listed[index]["tps"])
        self._span_ticks = int(self._fetch(signal=slowest, t0=0, dt=1)["signal"][0]["tf"])
        span_s = self._span_ticks / info["tfreq"]
        if self._is_edf and math.isclose(span_s, float(f"{span_s:.4g}"), rel_tol=_RATE_ERROR):
            span_s = float(f"{span_s:.4g}")
        in_span = [round(self._span_ticks / signal["tps"]) for signal in listed]
        self._annotation_rate = max(in_span) / span_s
        self._span_frames = math.gcd(*(in_span[index] for index in self.signals))
        self._per_frame = [in_span[index] // self._span_frames for index in self.signals]
        self._rate = self._span_frames / span_s
        block_s = _BLOCK_VALUES // (self._rate * sum(self._per_frame))
        block_s = min(max(block_s, _SHORTEST_BLOCK_S), _LONGEST_BLOCK_S)
        self._block_frames = max(int(block_s / span_s), 1) * self._span_frames
        limits.require_at_most(
            self._block_frames * sum(self._per_frame), limits.MAX_VALUES, "values in a frame"
        )
        self._block = lru_cache(_KEPT_BLOCKS)(self._fetch_block)

    def frames(self, duration: str | None) -> Frames:
        if not duration:
            raise InputError("PhysioNet does not say how long it is; download its files instead")
        parts = reversed(duration.split(":"))
        duration_s = sum(float(part) * 60**power for power, part in enumerate(parts))
        channels = [
            Channel(channel_name(s["name"]) if self._is_edf else s["name"], _unit(s)[0])
            for s in self.signals.values()
        ]
        count = round(duration_s * self._rate)
        return Frames(self._rate, count, channels, self._per_frame, self._read)

    def annotations(self, key: str) -> Annotations:
        """Their times count the samples of the fastest signal, and not ticks."""
        sets = self._fetch(annotator=key, t0=0, dt=0)  # No duration asks for all of them.
        with reading_as(_ANSWER):
            marks = [mark for each in sets["annotator"] for mark in each["annotation"]]
            return Annotations(
                np.array([mark["t"] for mark in marks], dtype=np.float64) / self._annotation_rate,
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
        # The server rounds the start to its frames, and cuts the length to seconds and frames.
        start = index * self._block_frames
        start_s, end_s = start / self._rate, (start + self._block_frames) / self._rate
        slack_s = end_s * _RATE_ERROR
        from_s = max(start_s - slack_s, 0)
        length_s = int(end_s + slack_s - from_s) + 2
        answer = self._fetch(signal=list(self.signals), t0=f"{from_s:.6f}", dt=length_s)
        columns = []
        with reading_as(_ANSWER):
            for signal, about, own in zip(
                answer["signal"], self.signals.values(), self._per_frame, strict=True
            ):
                early = start * own - signal["t0"] * own * self._span_frames // self._span_ticks
                if early < 0:
                    raise InputError("PhysioNet answered with another stretch than was asked for")
                counts = np.cumsum(signal["samp"], dtype=np.int64)
                counts = counts[early:][: self._block_frames * own]
                values = np.full(self._block_frames * own, np.nan)
                physical = (counts - signal["base"]) / signal["gain"] * _unit(about)[1]
                values[: len(counts)] = np.where(counts == _GAP, np.nan, physical)
                columns.append(values)
        return columns


def _unit(signal: Any) -> tuple[str, float]:
    """A WFDB header that states no unit means mV. An EDF's blank one is unknown."""
    return standard_unit("mV" if signal["units"] is None else signal["units"])
