"""GE MUSE, Philips, HL7 aECG, SCP-ECG and MFER, through ecgdatakit.

Only the rhythm leads are taken from what it parses, and nothing about the patient. Its XML
parsers refuse a file that declares entities.
"""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from ecgdatakit import ECGDataKitError, UnsupportedFormatError
from ecgdatakit.parsing.parsers.ge_muse_xml import GEMuseXMLParser
from ecgdatakit.parsing.parsers.hl7_aecg import HL7aECGParser

from engine.errors import InputError
from engine.io.clinical.bounded import BoundedMfer, BoundedPhilips, BoundedScp
from engine.io.clinical.limb_leads import with_limb_leads
from engine.io.damage import reading_as
from engine.io.traces import Trace, record_from_traces
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record

# Its warnings can quote the patient's fields, so those that matter are put in our own words.
_NOTICES = {
    r"CRC(32)? mismatch": "Its checksum is wrong, so it may be damaged.",
    r"rhythm series found|sets in the rhythm|Additional rhythm|are not loaded|Section 12": (
        "It holds several sets of waveforms, and only the first is read."
    ),
    r"Unrecognised sequences ignored in the rhythm": "Signals that are no ECG lead were left out.",
    r"shorter than the frame|with no waveform data": "It holds fewer samples than it declares.",
    r"no sampling interval": "It states no sampling rate, so MFER's 1000 Hz is assumed (--fs).",
    r"was not applied": "It states an offset for some leads, which was not applied.",
}
_MEDIAN_BEAT = 9
_INVERTED_AVR = "-aVR"


def read_muse(path: Path, answers: Answers) -> Record:
    parsed, notices = _parse(GEMuseXMLParser(), path, "GE MUSE XML", limits.MAX_XML_BYTES)
    return _record(path, [_trace(lead) for lead in parsed.leads], answers, notices)


def read_philips(path: Path, answers: Answers) -> Record:
    parsed, notices = _parse(BoundedPhilips(), path, "Philips XML", limits.MAX_XML_BYTES)
    return _record(path, [_trace(lead) for lead in parsed.leads], answers, notices)


def read_aecg(path: Path, answers: Answers) -> Record:
    parsed, notices = _parse(HL7aECGParser(), path, "HL7 aECG", limits.MAX_XML_BYTES)
    fs = parsed.raw_metadata["rhythm_time"]["sampling_rate_exact"]
    return _record(path, [_trace(lead, fs) for lead in parsed.leads], answers, notices)


def read_scp(path: Path, answers: Answers) -> Record:
    parsed, notices = _parse(BoundedScp(), path, "SCP-ECG", limits.MAX_LOADED_BYTES)
    fs = 1e6 / parsed.raw_metadata["rhythm_sample_interval_us"]
    # A machine with few amplifiers records its leads in groups, one after the other.
    starts = [int(lead.annotations.get("start_sample", 1)) for lead in parsed.leads]
    traces = [
        _with_gaps(_trace(lead, fs), [(0, start - min(starts))], len(starts))
        for lead, start in zip(parsed.leads, starts, strict=True)
    ]
    return _record(path, traces, answers, notices)


def read_mfer(path: Path, answers: Answers) -> Record:
    parsed, notices = _parse(BoundedMfer(), path, "MFER", limits.MAX_LOADED_BYTES)
    if not parsed.leads:
        raise InputError("it holds a median beat, and no recording")
    rates_hz = parsed.raw_metadata["sampling_rates"]
    traces = [_trace(lead, fs) for lead, fs in zip(parsed.leads, rates_hz, strict=True)]
    for place, lead in enumerate(parsed.leads):
        if not lead.resolution_unit and lead.adc_resolution_unit:  # It scales only voltages.
            counts = lead.samples + float(lead.annotations.get("offset_counts", 0))
            values, unit = counts * lead.adc_resolution, lead.adc_resolution_unit
            traces[place] = replace(traces[place], unit=unit, values=values)
    pauses = _pauses(parsed.raw_metadata["frames"], len(traces[0].values))
    if pauses and len(set(rates_hz)) == 1 and all(length > 0 for _, length in pauses):
        traces = [_with_gaps(each, pauses, len(traces)) for each in traces]
        notices.append(f"The recording pauses {len(pauses)} time(s), shown as gaps.")
    elif pauses:
        notices.append("Its frames do not follow each other in time, and are joined end to end.")
    return _record(path, traces, answers, notices)


def _pauses(frames: list[dict[str, Any]], n_read: int) -> list[tuple[int, int]]:
    """Where an MFER frame starts later than the last one ended, and by how many samples."""
    frames = [each for each in frames if each["waveform_type"] != _MEDIAN_BEAT]
    pauses, n_before, due = [], 0, frames[0]["pointer"]
    for frame in frames:
        if frame["pointer"] != due and n_before < n_read:
            pauses.append((n_before, frame["pointer"] - due))
        n_before, due = n_before + frame["samples"], frame["pointer"] + frame["samples"]
    return pauses


def _with_gaps(trace: Trace, gaps: list[tuple[int, int]], n_traces: int) -> Trace:
    """Each gap is the sample that it comes before, and its length."""
    n_samples = len(trace.values) + sum(length for _, length in gaps)
    limit = min(limits.MAX_VALUES, n_traces * (100 * len(trace.values) + 100_000))
    limits.require_at_most(n_samples * n_traces, limit, "values with its gaps")
    pieces = np.split(trace.values, [at for at, _ in gaps])
    joined = [pieces[0]]
    for (_, length), piece in zip(gaps, pieces[1:], strict=True):
        joined += [np.full(length, np.nan), piece]
    return replace(trace, values=np.concatenate(joined))


def _parse(parser: Any, path: Path, kind: str, limit_bytes: int) -> tuple[Any, list[str]]:
    limits.require_at_most(path.stat().st_size, limit_bytes, "bytes")
    with reading_as(kind), warnings.catch_warnings(record=True, action="always") as caught:
        try:
            parsed = parser.parse(path)
        except ECGDataKitError as error:
            cause = re.sub(rf" (in|of) {re.escape(str(path))}", "", str(error))[:120]
            if cause.startswith("XML entity"):
                raise InputError("it declares XML entities, which are never expanded") from error
            if isinstance(error, UnsupportedFormatError):
                raise InputError(f"this form of {kind} is not read ({cause})") from error
            raise ValueError(cause) from error
    said = "\n".join(str(each.message) for each in caught)
    return parsed, [notice for pattern, notice in _NOTICES.items() if re.search(pattern, said)]


def _trace(lead: Any, fs: float | None = None) -> Trace:
    """`fs` is the exact rate, where the lead has it rounded to a whole number."""
    rate_hz = fs or lead.sampling_rate
    if not (lead.resolution_unit and lead.resolution):
        return Trace(lead.label, "", rate_hz, lead.samples)
    with np.errstate(all="ignore"):
        values = lead.samples * lead.resolution + lead.offset
    return Trace(lead.label, lead.resolution_unit, rate_hz, values)


def _record(path: Path, traces: list[Trace], answers: Answers, notices: list[str]) -> Record:
    names = [each.name for each in traces]
    if _INVERTED_AVR in names and "aVR" not in names:
        place = names.index(_INVERTED_AVR)
        traces[place] = replace(traces[place], name="aVR", values=-traces[place].values)
        notices.append("Lead −aVR was turned over, and is shown as aVR.")
    return with_limb_leads(record_from_traces(path.stem, traces, answers, notices))
