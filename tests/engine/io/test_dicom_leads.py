"""The lead codes of DICOM's context group 3001."""

import numpy as np
import pydicom
from pydicom.data import get_testdata_file
from pydicom.sr.codedict import codes

from engine import read


def test_the_inverted_avr_is_turned_over(data):
    record = read(data / "specs/cabrera.dcm")
    assert [each.name for each in record.channels[:6]] == ["aVL", "I", "aVR", "II", "aVF", "III"]
    i, ii, avr = record.samples(channels=["I", "II", "aVR"]).T
    np.testing.assert_allclose(avr, -(i + ii) / 2, atol=0.005)
    assert "turned over" in record.notices[-1]


def test_derived_leads_stand_for_the_measured(data):
    record = read(data / "specs/derived.dcm")
    assert " ".join(each.name for each in record.channels[:8]) == "I II V1 V2 V3 V4 V5 V6"
    assert "derived V1, V2" in " ".join(record.notices)


def test_the_code_decides_whatever_its_meaning_says(tmp_path):
    dataset = pydicom.dcmread(get_testdata_file("waveform_ecg.dcm", download=False))
    names = ["V7", "V3R", "V7R", "X", "Z", "V8", "V9R", "III", "V1"]
    meanings = [f"Lead {name}" for name in names]
    meanings += ["Derived Lead V1", "Derived Lead aVF", "Frank Lead I"]
    by_meaning = {code.meaning: code.value for code in codes.cid3001.concepts.values()}
    described = dataset.WaveformSequence[0].ChannelDefinitionSequence
    for about, meaning in zip(described, meanings, strict=True):
        source = about.ChannelSourceSequence[0]
        source.CodeValue, source.CodeMeaning = by_meaning[meaning], "Kanal"
    dataset.save_as(tmp_path / "r.dcm")
    found = [each.name for each in read(tmp_path / "r.dcm").channels]
    assert found[:12] == [*names, "derived V1", "aVF", "Kanal"]
