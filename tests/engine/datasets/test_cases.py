"""The cases against their databases' own files and labels."""

import numpy as np
import pytest
import wfdb

import engine
from engine.datasets.cases import CASES, SIX_RHYTHMS, case_steps
from engine.reading import read_steps
from engine.steps import finish


@pytest.mark.parametrize("key", CASES)
def test_a_case_is_an_excerpt_of_its_record(key, data):
    case, record = CASES[key], engine.read(f"case:{key}")
    first = round(case.start_s * record.fs)
    peer = wfdb.rdrecord(str(data / case.source), sampfrom=first, sampto=first + 500)
    assert record.samples(0, 500) == pytest.approx(peer.p_signal)
    assert record.duration_s == pytest.approx(case.duration_s, abs=0.01)
    assert "PhysioNet" in record.comments[-1]


def test_the_six_rhythms_are_what_the_labels_say_and_in_the_papers_order(data):
    records = {key: engine.read(f"case:{key}") for key in SIX_RHYTHMS}
    for key, symbol in {
        "normal": "N",
        "paced": "/",
        "rbbb": "R",
        "lbbb": "L",
        "flutter": "!",
    }.items():
        assert records[key].annotations["atr"].symbols[2:5] == (symbol,) * 3
    assert records["af"].annotations["atr"].notes[0].startswith("(AFIB")
    det = {
        k: engine.rqa(r.signal(duration_s=6), dim=5, delay=4, neighbours=0.1).det
        for k, r in records.items()
    }
    assert det["normal"] < det["rbbb"] < det["lbbb"] < det["paced"] < det["flutter"]


def test_a_namesake_is_not_taken_for_a_case_and_its_kin_is_offered(tmp_path, monkeypatch):
    monkeypatch.delenv("HEARTLOOP_DATA", raising=False)
    engine.write(engine.Record.from_array(np.sin(np.arange(3600)), 360), tmp_path / "100.hea")
    with pytest.raises(engine.InputError, match=r"Normal rhythm cannot be had.*preset:healthy"):
        finish(case_steps("normal", read_steps, [tmp_path], download=False))
    with pytest.raises(engine.InputError, match="the cases are normal, paced"):
        engine.read("case:absent")
