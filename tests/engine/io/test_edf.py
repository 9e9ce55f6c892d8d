import edfio
import numpy as np
import pytest
import wfdb

from engine import InputError, read

TIMES_S = np.arange(2000) / 200
WAVE = np.sin(2 * np.pi * TIMES_S)


def sleep_study(path, **options):
    """Ten seconds: an EEG at 100 Hz, the ECG at 200 Hz in µV, and oxygen at 1 Hz."""
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(30 * WAVE[::2], 100, label="EEG Fpz-Cz", physical_dimension="uV"),
        signal(1000 * WAVE, 200, label="ECG II", physical_dimension="uV"),
        signal(np.arange(90.0, 100), 1, label="SpO2", physical_dimension="%"),
    ]
    notes = [edfio.EdfAnnotation(1.5, None, "N"), edfio.EdfAnnotation(4, 2, "Weckreaktion ä")]
    file(signals, **{"annotations": notes, **options}).write(path)
    return path


def patched(path, at, text):
    content = bytearray(path.read_bytes())
    content[at : at + len(text)] = text
    path.write_bytes(content)


def test_the_example_equals_its_wfdb_twin(data):
    record = read(data / "formats/cinc2017_A00001.edf")
    twin = wfdb.rdrecord(str(data / "formats/cinc2017/A00001"))
    assert (record.fs, record.channels[0].unit) == (twin.fs, "mV")
    padded = np.r_[twin.p_signal[:, 0], [np.nan] * 3000]
    np.testing.assert_allclose(record.signal(), padded, atol=1e-9)
    assert "filled up" in record.notices[0]


@pytest.mark.parametrize(("name", "step_mv"), [("r.edf", 2 / 2**16), ("r.bdf", 2 / 2**24)])
def test_mixed_rates_and_annotations(tmp_path, name, step_mv):
    record = read(sleep_study(tmp_path / name))
    assert (record.fs, record.n_samples, record.channel_index()) == (200, 2000, 1)
    assert [(c.name, c.unit) for c in record.channels[1:]] == [("II", "mV"), ("SpO2", "%")]
    np.testing.assert_allclose(record.signal(), WAVE, atol=step_mv)
    np.testing.assert_allclose(record.samples(333, 1234), record.samples()[333:1234])
    np.testing.assert_allclose(record.signal("spo2")[:1800], 90 + TIMES_S[:1800], atol=1e-3)
    assert "EEG Fpz-Cz (100 Hz), SpO2 (1 Hz)" in record.notices[0]
    assert read(tmp_path / name, channel="SpO2").fs == 1
    labels = record.annotations["edf"]
    assert (list(labels.times_s), labels.symbols) == ([1.5, 4], ("N", '"'))
    assert labels.notes[1] == "Weckreaktion ä"


def test_a_pause_in_the_recording_is_a_gap(tmp_path):
    path = sleep_study(tmp_path / "r.edf", annotations=[])
    patched(path, 192, b"EDF+D")
    content = path.read_bytes()
    size = (len(content) - 5 * 256) // 10
    path.write_bytes(content[: 5 * 256 + 4 * size] + content[5 * 256 + 7 * size :])
    patched(path, 236, b"7 ")
    record = read(path)
    expected = np.where((TIMES_S >= 4) & (TIMES_S < 7), np.nan, WAVE)
    for start, stop in [(0, 2000), (799, 1401), (900, 1000), (1400, 1401)]:
        found = record.samples(start, stop, ["II"])[:, 0]
        np.testing.assert_allclose(found, expected[start:stop], atol=1e-4)
    assert "pauses 1 time" in record.notices[0]


def test_a_recorder_that_lost_power_leaves_its_whole_records(tmp_path):
    path = sleep_study(tmp_path / "r.edf")
    patched(path, 236, b"-1")
    path.write_bytes(path.read_bytes()[:-100])
    np.testing.assert_allclose(read(path).signal(), WAVE[:1800], atol=1e-4)


def test_it_is_known_by_its_content_and_finds_annotations_beside_it(tmp_path):
    path = sleep_study(tmp_path / "r.edf")
    wfdb.wrann("r", "qrs", np.array([100, 300]), ["N", "N"], write_dir=str(tmp_path))
    (tmp_path / "r.qrs").rename(tmp_path / "r.edf.qrs")
    assert read(path).annotations["qrs"].times_s.tolist() == [0.5, 1.5]
    assert read(path, kind="intervals").signal().tolist() == [1000]
    assert read(path.rename(tmp_path / "r.txt")).fs == 200


@pytest.mark.parametrize(
    ("at", "text", "cause"),
    [
        (236, b"99999999", "truncated: it holds 10 of the 99,999,999"),
        (252, b"9999", "9,999 channels"),
        (252, b"0   ", "damaged"),
        (244, b"nan     ", "damaged"),
        (244, b"1e-30   ", "not possible"),
        (256 + 4 * 216, b"99999999", "truncated"),
    ],
)
def test_false_claims_are_refused(tmp_path, at, text, cause):
    patched(sleep_study(tmp_path / "r.edf"), at, text)
    with pytest.raises(InputError, match=rf"r\.edf: .*{cause}"):
        read(tmp_path / "r.edf")


@pytest.mark.parametrize("channel", [None, "ECG", "EEG"])
def test_annotations_beside_it_stay_put_whatever_the_channel(data, channel):
    labels = read(data / "specs/m.edf", channel=channel).annotations["qrs"]
    assert labels.times_s.tolist() == [1, 2, 3]
