"""The formats of resting and Holter ECG machines."""

import struct
import zipfile

import numpy as np
import pytest
from ecgdatakit import FileParser
from numpy.testing import assert_allclose

from engine import InputError, read
from engine.io.catalog import catalog
from engine.vcg.leads import TWELVE_LEADS
from tests.engine.io.clinical import machines
from tests.engine.io.clinical.machines import MACHINES, PATIENT

# The potentials of the electrodes, from which each lead follows by its definition.
RA, LA, LL, *CHEST = 2 * np.random.default_rng(0).integers(-2, 3, (9, 300)).cumsum(axis=1)
COUNTS = {"I": LA - RA, "II": LL - RA, "III": LL - LA}
COUNTS |= {"aVR": RA - (LA + LL) // 2, "aVL": LA - (RA + LL) // 2, "aVF": LL - (RA + LA) // 2}
COUNTS |= dict(zip(TWELVE_LEADS[6:], CHEST, strict=True))
MV = np.array(list(COUNTS.values())).T * 0.005


def leads(*names):
    return {name: COUNTS[name] for name in names}


EIGHT = leads("I", "II", *TWELVE_LEADS[6:])


@pytest.fixture
def opened(tmp_path):
    def run(name, content, **answers):
        (tmp_path / name).write_bytes(content)
        return read(tmp_path / name, **answers)

    return run


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("name", MACHINES)
def test_eight_stored_leads_give_twelve_and_nothing_of_the_patient(opened, name, renamed):
    record = opened("export.001" if renamed else name, MACHINES[name](EIGHT))
    assert record.fs == 250 and not record.questions
    assert [(each.name, each.unit) for each in record.channels] == [(n, "mV") for n in TWELVE_LEADS]
    assert_allclose(record.samples(), MV, atol=1e-12)
    assert_allclose(record.samples(7, 90, ["aVF", "V2", "aVF"]), MV[7:90, [5, 7, 5]], atol=1e-12)
    assert record.notices == ("Derived from leads I and II: III, aVR, aVL, aVF.",)
    assert PATIENT not in repr(record) and not record.comments and not record.annotations


def test_any_two_limb_leads_do(opened):
    record = opened("r.scp", machines.scp(leads("V1", "III", "II")))
    assert_allclose(record.samples(), MV[:, :7], atol=1e-12)


@pytest.mark.parametrize("name", ["aecg.xml", "rest.scp", "monitor.mwf"])
def test_inverted_avr_is_turned_over(opened, name):
    record = opened(name, MACHINES[name]({"II": COUNTS["II"], "-aVR": -COUNTS["aVR"]}))
    assert_allclose(record.signal("aVR"), MV[:, 3], atol=1e-12)


def test_philips_stores_four_limb_leads_as_what_the_first_two_leave_over(opened):
    residuals = {name: 0 * COUNTS[name] for name in TWELVE_LEADS[2:6]}
    assert_allclose(opened("p.xml", machines.philips(COUNTS | residuals)).samples(), MV)


def test_a_rate_that_is_no_whole_number_is_kept(opened):
    files = {
        "r.scp": machines.scp(EIGHT, step_us=3000),
        "r.mwf": machines.mfer(EIGHT, step_us=3000),
        "r.xml": machines.aecg(EIGHT, step='value="0.003" unit="s"'),
    }
    assert [opened(*each).fs for each in files.items()] == pytest.approx([1000 / 3] * 3)


def test_scp_leads_recorded_in_turn_keep_their_times(opened):
    record = opened("r.scp", machines.scp(leads("I", "V1"), starts=[1, 301]))
    gap = np.full(300, np.nan)
    assert_allclose(record.samples().T, [np.r_[MV[:, 0], gap], np.r_[gap, MV[:, 6]]])


def test_a_pause_between_mfer_frames_is_a_gap(opened):
    frames = [(50, 0, 100), (150, 100, 200), (290, 200, 300)]
    record = opened("r.mwf", machines.mfer(leads("II"), frames))
    assert_allclose(record.signal(), np.r_[MV[:200, 1], [np.nan] * 40, MV[200:, 1]])


def test_an_mfer_pressure_has_its_own_scale(opened):
    tenth_of_mmhg = bytes([12, 3, 1, 0xFF, 1])
    content = machines.mfer({"II": COUNTS["II"], "ABP": 900 + RA}, last_channel=tenth_of_mmhg)
    record = opened("r.mwf", content)
    assert record.channels[1].unit == "mmHg"
    assert_allclose(record.signal(1), 90 + RA / 10)


def test_ishne_marks_faults_and_counts_its_samples_in_two_ways(opened):
    stored = {"II": np.where(np.arange(300) < 5, -32768, COUNTS["II"]), "V5": COUNTS["V5"]}
    record = opened("r.ecg", machines.ishne(stored, promised=600))
    assert_allclose(record.signal("II"), np.r_[[np.nan] * 5, MV[5:, 1]])
    assert not record.notices
    cut = opened("r.ecg", machines.ishne(stored)[:-41])
    assert cut.notices == ("Its header counts 300 samples, and it holds 289.",)


def test_a_wrong_checksum_is_told(opened):
    content = machines.scp(leads("II")).replace(PATIENT.encode(), PATIENT.upper().encode())
    assert opened("r.scp", content).notices == ("Its checksum is wrong, so it may be damaged.",)


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "secret.txt"'])
@pytest.mark.parametrize(
    ("name", "root"),
    [("muse.xml", "RestingECG"), ("aecg.xml", "AnnotatedECG"), ("philips.xml", "restingecgdata")],
)
def test_entities_are_never_expanded(opened, name, root, entity):
    with pytest.raises(InputError, match="declares XML entities"):
        opened(name, MACHINES[name](EIGHT, prolog=f"<!DOCTYPE {root} [<!ENTITY a {entity}>]>"))


def test_what_a_small_file_claims_is_not_allocated(opened):
    one = leads("II")
    # Each code of the first run is a byte longer than the last, and the longest is then repeated.
    bomb = machines.xli_chunk([0, *range(256, 1022), *[1021] * 30_000])
    short_frames = machines.tlv(4, (400_000).to_bytes(4)) + b"\x1e\x02\0\0" * 5000
    for name, content, cause in [
        ("r.scp", machines.scp(one, length=2**31), "2,147,483,648 values"),
        ("r.scp", machines.scp(leads("I", "II"), starts=[1, 10**8]), "values with its gaps"),
        ("r.mwf", machines.mfer(one, [(0, 0, 9), (10**8, 9, 300)]), "values with its gaps"),
        ("r.mwf", machines.mfer(one) + short_frames, "lack most of the samples"),
        ("r.xml", machines.philips(one, packed=bomb), "limit is 10,000,000"),
    ]:
        with pytest.raises(InputError, match=cause):
            opened(name, content)


def test_xml_and_ecg_files_are_listed_only_if_they_hold_a_recording(tmp_path):
    files = {name: write(EIGHT) for name, write in MACHINES.items()}
    others = {"settings.xml": b"<?xml version='1.0'?><a/>", "beats.ecg": b"\x05\x04\0\0"}
    (tmp_path / "folder").mkdir()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, content in (files | others).items():
            archive.writestr(name, content)
            (tmp_path / "folder" / name).write_bytes(content)
    for place in ("folder", "all.zip"):
        listings = catalog([tmp_path / place])
        assert [each.path.name for each in listings] == sorted(files)
        assert all(read(each.path).n_samples == 300 for each in listings)


def test_a_holter_beside_a_wfdb_header_is_not_taken_for_its_annotations(opened, tmp_path):
    (tmp_path / "r.hea").write_text("r 1 250 1\nr.dat 16\n")
    (tmp_path / "r.dat").write_bytes(struct.pack("<h", 1))
    assert opened("r.ecg", machines.ishne({"II": np.r_[1, 2, 0]}) + b"\0\0").n_samples == 4
    assert not read(tmp_path / "r").annotations


def test_ishne_agrees_with_ecgdatakit(data):
    path = data / "devices/holter_ishne.ecg"
    peer = np.array([lead.samples for lead in FileParser.parse(path).leads]).T
    assert_allclose(read(path).samples(), peer)


def test_real_files_have_the_scales_that_their_headers_state(data):
    aecg, mfer = read(data / "devices/hl7_aecg.xml"), read(data / "devices/mfer.mwf")
    assert_allclose(aecg.samples(0, 1, ["I", "II", "V1"]), [np.r_[-2, -7, 43] * 0.0025])
    assert_allclose(aecg.signal("III"), aecg.signal("II") - aecg.signal("I"), atol=0.005)
    assert_allclose(mfer.samples(0, 1), [[-6 * 0.02, -6 * 0.02]])
