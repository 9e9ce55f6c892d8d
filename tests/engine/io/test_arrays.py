"""DICOM, MAT and NumPy files."""

import numpy as np
import pydicom
import pytest
import scipy.io
import wfdb
from pydicom.data import get_testdata_file

from engine import InputError, read
from tests.engine.io.tabular.writing import RR_MS, A, B

DICOM = get_testdata_file("waveform_ecg.dcm", download=False)
PAIR, TIMES_S = np.c_[A, B], np.arange(len(A)) / 250


def test_dicom_equals_pydicom(tmp_path):
    dataset, record = pydicom.dcmread(DICOM), read(DICOM)
    assert (record.fs, record.n_samples) == (1000, 10_000)
    assert " ".join(c.name for c in record.channels) == "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
    assert {each.unit for each in record.channels} == {"mV"}
    np.testing.assert_allclose(record.samples(), dataset.waveform_array(0) / 1000)
    assert "MEDIAN BEAT" in record.notices[0]
    dataset.save_as(tmp_path / "IM0001")
    assert read(tmp_path / "IM0001").n_samples == 10_000


def test_dicom_without_its_samples(tmp_path):
    dataset = pydicom.dcmread(DICOM)
    dataset.WaveformSequence[0].NumberOfWaveformSamples = 10**6
    dataset.save_as(tmp_path / "short.dcm")
    del dataset.WaveformSequence
    dataset.save_as(tmp_path / "image.dcm")
    for name, cause in [("short.dcm", "truncated"), ("image.dcm", "no waveform")]:
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read(tmp_path / name)


def test_a_mat_file_with_and_without_its_header(data):
    path = data / "formats/cinc2017/A00001"
    np.testing.assert_allclose(read(f"{path}.mat").samples(), wfdb.rdrecord(str(path)).p_signal)
    with pytest.raises(InputError, match="--fs"):
        read(data / "formats/100m.mat")
    record = read(data / "formats/100m.mat", fs=360)
    assert record.channels[0].unit == ""
    np.testing.assert_array_equal(
        record.samples(), scipy.io.loadmat(data / "formats/100m.mat")["val"].T
    )


@pytest.mark.parametrize(
    ("variables", "channels"),
    [
        ({"ecg": A, "Fs": 250}, "ecg?"),
        ({"t": TIMES_S, "ecg_mV": A, "r_peaks": [5, 300, 610]}, "ecg"),
        ({"data": np.c_[TIMES_S, A, B]}, "ch0? ch1?"),
        ({"ECG": {"data": PAIR.T, "srate": 250.0, "age": 54, "sex": "F"}}, "ch0? ch1?"),
        (
            {"x": 1000 * PAIR, "fs": 250, "leads": np.array(["I", "II"], object), "unit": "uV"},
            "I II",
        ),
        (
            {
                "data": PAIR,
                "isi": 4,
                "isi_units": "ms",
                "labels": ["ECG", "V5 "],
                "units": ["mV"] * 2,
            },
            "ECG V5",
        ),
    ],
)
def test_mat_files_as_people_save_them(tmp_path, variables, channels):
    scipy.io.savemat(tmp_path / "r.mat", variables, do_compression=True)
    record = read(tmp_path / "r.mat")
    found = [each.name + "?" * (not each.unit) for each in record.channels]
    assert (record.fs, " ".join(found)) == (250, channels)
    np.testing.assert_allclose(record.samples(), PAIR[:, : len(found)])


@pytest.mark.parametrize(
    "array",
    [PAIR, PAIR.T, PAIR[None].astype(">f4"), np.rec.fromarrays([A, B], names="I,II")],
    ids=["columns", "rows", "a batch of one", "named"],
)
def test_npy(tmp_path, array):
    np.save(tmp_path / "r.npy", array)
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path / "r.npy")
    np.testing.assert_allclose(read(tmp_path / "r.npy", fs=250).samples(), PAIR, atol=1e-6)


def test_npz_is_read_as_a_mat_file_is(tmp_path):
    np.savez_compressed(tmp_path / "r.npz", signal=PAIR, fs=250, leads=["I", "II"], unit="mV")
    record = read(tmp_path / "r.npz")
    assert (record.fs, [(c.name, c.unit) for c in record.channels]) == (
        250,
        [("I", "mV"), ("II", "mV")],
    )
    np.testing.assert_array_equal(record.samples(), PAIR)


def test_arrays_of_intervals(tmp_path):
    np.save(tmp_path / "r.npy", RR_MS / 1000)
    scipy.io.savemat(tmp_path / "r.mat", {"RR": RR_MS})
    for name in ("r.npy", "r.mat"):
        np.testing.assert_allclose(read(tmp_path / name).signal(), RR_MS)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{"a": 1}]), "cannot be read as a NumPy array"),
        (np.zeros((4, 100, 3)), r"shape \(4, 100, 3\)"),
        (np.array(["a", "b"]), "not samples by channels"),
        (np.zeros((600, 600), np.int8), "600 channels"),
    ],
)
def test_other_arrays_are_refused(tmp_path, array, cause):
    np.save(tmp_path / "r.npy", array)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "r.npy", fs=250)
