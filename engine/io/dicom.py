"""DICOM waveforms, through pydicom. No field about the patient is read."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.damage import reading_as
from engine.record import limits
from engine.record.channel_names import bare_lead
from engine.record.questions import Answers
from engine.record.record import Annotations, Channel, Record
from engine.record.units import standard_unit

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_AUGMENTED = re.compile(r"([-−–]\s*)?(aV[RLF])\b")
# The leads of the standard's context group 3001, whose numbers MDC and SCP-ECG share.
_CODE = re.compile(r"(?P<mdc>2:)(\d+)|5\.6\.3-9-(\d+)")
_INDEPENDENT = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
_FURTHER = ("V7", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R", "X", "Y", "Z")
_LIMB = ("III", "aVR", "aVL", "aVF")
_MEASURED = dict(enumerate(_INDEPENDENT + _FURTHER, 1))
_MEASURED |= dict(enumerate((*_LIMB, "-aVR", "V8", "V9", "V8R", "V9R"), 61))
_DERIVED = dict(enumerate(_INDEPENDENT, 31)) | dict(enumerate(_LIMB, 111))


def read_dicom(path: Path, answers: Answers) -> Record:
    limits.require_loadable(path)
    with reading_as("DICOM"):
        dataset = pydicom.dcmread(path, force=True)
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise InputError("this DICOM file holds no waveform; it may be an image or a report")
        # Beside the recording there is often a median beat.
        number = max(range(len(groups)), key=lambda index: len(groups[index].WaveformData))
        group = groups[number]
        fs = limits.require_rate(float(group.SamplingFrequency))
        values, channels = _calibrated(group, "<" if dataset.original_encoding[1] else ">")
        channels, remarks = _standard_leads(values, channels)
        labels = _annotations(dataset, number, fs)
    others = [
        str(each.get("MultiplexGroupLabel", "unnamed")) for each in groups if each is not group
    ]
    notices = [f"Only the longest waveform is read, without: {', '.join(others)}."] * bool(others)
    notices += remarks
    record = Record.from_array(values, fs, name=path.stem, channels=channels, notices=notices)
    return replace(record, annotations={"dicom": labels} if labels.symbols else {})


def _calibrated(group: Any, byte_order: str) -> tuple[Floats, list[Channel]]:
    n, width = int(group.NumberOfWaveformSamples), int(group.NumberOfWaveformChannels)
    limits.require_at_most(width, limits.MAX_CHANNELS, "channels")
    limits.require_at_most(n * width, limits.MAX_VALUES, "values")
    if group.WaveformSampleInterpretation not in _TYPES:
        raise InputError(f"its samples are coded as {group.WaveformSampleInterpretation!r}")
    kind = np.dtype(byte_order + _TYPES[group.WaveformSampleInterpretation])
    if not 0 < n * width * kind.itemsize <= len(group.WaveformData):
        raise InputError(f"it is truncated: its waveform lacks some of {n:,} samples")
    if len(group.ChannelDefinitionSequence) != width:
        raise InputError(f"it does not describe each of its {width} channels")
    counts = np.frombuffer(group.WaveformData, kind, n * width).reshape(n, width)
    values, channels = counts.astype(np.float64), []
    if isinstance(padding := group.get("WaveformPaddingValue"), bytes):
        values[counts == np.frombuffer(padding, kind, 1)[0]] = np.nan
    for index, about in enumerate(group.ChannelDefinitionSequence):
        sensitivity, units = (
            about.get("ChannelSensitivity"),
            about.get("ChannelSensitivityUnitsSequence"),
        )
        unit, factor = standard_unit(str(units[0].CodeValue) if sensitivity and units else "")
        gain = float(sensitivity or 1) * float(about.get("ChannelSensitivityCorrectionFactor") or 1)
        baseline = float(about.get("ChannelBaseline") or 0)
        values[:, index] = (values[:, index] * gain + baseline) * factor
        channels.append(Channel(_lead(about) or f"ch{index}", unit))
    return values, channels


def _lead(about: Any) -> str:
    """The code decides, since its meaning may be worded in any way and any language."""
    sources = about.get("ChannelSourceSequence")
    if sources and (code := _CODE.fullmatch(str(sources[0].get("CodeValue", "")).strip())):
        number = int(code[2] or code[3])
        if number in _MEASURED:
            return _MEASURED[number]
        if number in _DERIVED and code["mdc"]:
            return f"derived {_DERIVED[number]}"
        if number == 0 and about.get("ChannelLabel"):  # An unspecified lead.
            sources = None
    name = str(sources[0].get("CodeMeaning", "") if sources else about.get("ChannelLabel", ""))
    augmented = _AUGMENTED.search(name)
    return "-" * bool(augmented[1]) + augmented[2] if augmented else bare_lead(name.strip())


def _standard_leads(values: Floats, channels: list[Channel]) -> tuple[list[Channel], list[str]]:
    """Turned and derived leads stand for those that the file lacks. `values` change in place."""
    names, derived, notices = [each.name for each in channels], [], []
    if "-aVR" in names and "aVR" not in names:
        values[:, names.index("-aVR")] *= -1
        names[names.index("-aVR")] = "aVR"
        notices.append("It holds −aVR, which was turned over to give aVR.")
    for lead in _DERIVED.values():
        if f"derived {lead}" in names and lead not in names:
            names[names.index(f"derived {lead}")] = lead
            derived.append(lead)
    notices += [f"The device derived {', '.join(derived)} from other leads."] * bool(derived)
    return [replace(c, name=name) for c, name in zip(channels, names, strict=True)], notices


def _annotations(dataset: Any, number: int, fs: float) -> Annotations:
    """The coded marks that have a time. Free text is left behind, since it may name the patient."""
    marks = []
    for item in dataset.get("WaveformAnnotationSequence") or ():
        concept, group = item.get("ConceptNameCodeSequence"), item.get("ReferencedWaveformChannels")
        if not concept or (group and group[0] != number + 1):
            continue
        positions = np.atleast_1d(item.get("ReferencedSamplePositions") or [])
        offsets_s = np.atleast_1d(item.get("ReferencedTimeOffsets") or [])
        times_s = [*((positions - 1) / fs), *offsets_s]
        marks += [(float(at_s), str(concept[0].get("CodeMeaning", ""))) for at_s in times_s]
    marks.sort()
    times = np.array([at_s for at_s, _ in marks], dtype=np.float64)
    return Annotations(times, ('"',) * len(marks), tuple(note for _, note in marks))
