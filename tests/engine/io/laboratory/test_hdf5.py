"""HDF5, MAT 7.3 and OpenSignals, through h5py and through the browser's pyfive."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine import InputError, read
from engine.io.laboratory import hdf5
from engine.record import limits
from tests.engine.io.laboratory import programs
from tests.engine.io.laboratory.programs import mat73
from tests.engine.io.tabular.writing import RR_MS, A, B, N


@pytest.fixture(params=["h5py", "pyfive"])
def path(request, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IN_BROWSER", request.param == "pyfive")
    return tmp_path / "r.h5"


def described(record):
    return record.fs, [(each.name, each.unit) for each in record.channels]


def test_mat_73_with_a_structure_cells_and_text(path):
    about = {"trial": [np.c_[A, B]], "label": ["II", "V5"], "fs": 250, "units": "mV"}
    record = read(*mat73(path.with_suffix(".mat"), {"data": about, "patient": "A. Person " * 300}))
    assert described(record) == (250, [("II", "mV"), ("V5", "mV")]) and not record.notices
    assert_array_equal(record.samples(), np.c_[A, B])


def test_each_dataset_keeps_its_own_rate_and_unit(path):
    with h5py.File(path, "w") as file:
        file.attrs.update(fs=1, calibration=np.arange(2.0 * N), patient="A. Person")
        file.create_dataset("signals/resp", data=np.tile(B, 2)).attrs.update(fs=25, unit="V")
        file.create_dataset("signals/ecg", data=1000 * A, chunks=(64,)).attrs["unit"] = "µV"
        file["signals"].attrs["sampling rate"] = 250
    record = read(path)
    assert described(record) == (250, [("ecg", "mV")]) and "Person" not in repr(record)
    assert_allclose(record.signal(), A)
    assert read(path, channel="resp").fs == 25


def test_the_rate_of_another_dataset_is_not_borrowed(path):
    with h5py.File(path, "w") as file:
        file["ecg"] = A
        file.create_dataset("resp", data=B[:100]).attrs["fs"] = 25
    with pytest.raises(InputError, match="Give --fs"):
        read(path)


def test_a_unit_is_not_trusted_beside_a_scale(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", data=200 * A).attrs.update(fs=250, unit="mV", gain=200)
    assert [each.option for each in read(path).questions] == ["unit"]


def test_a_compound_table_and_a_list_of_intervals(path):
    with h5py.File(path, "w") as file:
        file["log"] = np.rec.fromarrays([np.arange(N) / 250, A], names="time,ecg_mV")
    assert described(read(path)) == (250, [("ecg", "mV")])
    with h5py.File(path, "w") as file:
        file["rr"] = np.r_[RR_MS[:9], np.nan, RR_MS[9:]]
    assert_array_equal(read(path).signal(), np.r_[RR_MS[:9], np.nan, RR_MS[9:]])


def test_opensignals_finds_the_ecg_scales_it_and_keeps_what_was_lost(path):
    kept = np.r_[:500, 507:N]
    counts = np.round((A / 8 / 3 + 0.5) * 1024)
    with h5py.File(path, "w") as file:
        device = file.create_group("20:16:02:26:60:88")
        device.attrs.update({"sampling rate": 100, "device": "bitalino_rev"})
        device.attrs["resolution"] = [4, 1, 1, 1, 1, 6, 10]
        device["raw/nSeq"] = np.uint16(kept % 16)[:, None]
        for name, sensor in (("channel_1", "EDABITREV"), ("channel_2", "ECGBIT")):
            device.create_dataset(f"raw/{name}", data=np.uint16(counts[kept])[:, None])
            device[f"raw/{name}"].attrs["sensor"] = sensor
    record = read(path)
    assert described(record) == (100, [("channel_1", ""), ("channel_2", "mV")])
    assert_allclose(record.signal(), np.r_[A[:500], [np.nan] * 7, A[507:]] / 8, atol=0.002)


def test_the_real_opensignals_file_has_the_data_sheets_scale(path, data):
    with h5py.File(data / "devices/opensignals.h5") as file:
        counts = file["00:07:80:D8:A7:F9/raw/channel_1"][:]
    assert_allclose(
        read(data / "devices/opensignals.h5").samples(), (counts / 2**16 - 0.5) * 3 / 1.019
    )


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"shape": (10**10,), "chunks": (100,)}, "10,000,000,000 or more values"),
        ({"shape": (20, 4096, 12)}, "three or more dimensions"),
    ],
)
def test_refusals(path, layout, cause):
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", dtype="f4", **layout)
    with pytest.raises(InputError, match=cause):
        read(path, fs=250)


def test_no_other_file_is_read_through_it(path):
    A.tofile(raw := path.with_name("other.bin"))
    with h5py.File(other := path.with_name("other.h5"), "w") as file:
        file["ecg"] = A
    virtual = h5py.VirtualLayout((N,), "f8")
    virtual[:] = h5py.VirtualSource(other, "ecg", (N,))
    for add in (
        lambda file: file.create_dataset("ecg", (N,), "f8", external=[(raw, 0, 8 * N)]),
        lambda file: file.create_virtual_dataset("ecg", virtual),
        lambda file: file.update(ecg=h5py.ExternalLink(other, "ecg")),
    ):
        with h5py.File(path, "w") as file:
            add(file)
        with pytest.raises(InputError):
            read(path, fs=250)


def test_damage_on_which_the_hdf5_library_never_returns(tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "_ALLOWED_S", 2)
    (path,) = programs.hdf5(tmp_path / "r.h5", A)
    content = bytearray(path.read_bytes())
    heap = content.find(b"GCOL")
    content[heap + 24 : heap + 64] = bytes(40)  # Its texts have no length, and so no end.
    path.write_bytes(content)
    with pytest.raises(InputError, match="stalled or crashed"):
        read(path)
