"""What holds for every format: real files, gzip, limits, and a message for what is not read."""

import bz2
import gzip
import io
import json
import pickle
import sqlite3
import tarfile
from pkgutil import resolve_name

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from engine import InputError, find_r_peaks, read
from engine.io import compressed
from engine.io.catalog import catalog
from engine.io.formats import FORMATS
from engine.record import limits
from tests.browser.uploads import WAVE, WRITERS
from tests.engine.io.clinical.machines import MACHINES
from tests.engine.io.laboratory.programs import PROGRAMS, fit, saved
from tests.engine.io.tabular.writing import RR_MS, A
from tests.test_imports import loaded_by

COUNTS = np.round(200 * A).astype(int)
REAL = ["holter_ishne.ecg", "biopac.acq", "opensignals.h5", "mfer.mwf", "hl7_aecg.xml"]
NAMES = [*MACHINES, *PROGRAMS, "r.wav", "r.fit", "r.csv.gz"]


def written(path):
    """The files of a small record in the format that one of `NAMES` stands for."""
    if path.name in MACHINES:
        return saved(path, MACHINES[path.name]({"II": COUNTS}))
    if path.name in PROGRAMS:
        return PROGRAMS[path.name](path, COUNTS)
    if path.suffix == ".wav":
        soundfile.write(path, COUNTS.astype("i2"), 250)
        return [path]
    if path.suffix == ".fit":
        return saved(path, fit([each for ms in RR_MS.tolist() for each in ([ms], ms)]))
    return saved(path, gzip.compress(b"II (mV)\n" + "\n".join(map(str, A)).encode()))


def test_the_table_names_functions_that_exist():
    names = [name for each in FORMATS.values() for name in (each.reader, each.companions) if name]
    assert all(callable(resolve_name(f"engine.io.{name}")) for name in names)


@pytest.mark.parametrize("name", REAL)
def test_real_files(cli, data, name):
    expected = json.loads((data / "devices/expected.json").read_text())[name]
    (info,) = cli("info", data / "devices" / name, "--json").lines
    assert all(info[key] == expected[key] for key in ("kind", "fs", "samples"))
    assert [each["name"] for each in info["channels"]] == expected["channels"]
    record = read(data / "devices" / name)
    rate_bpm = 60 * record.fs / np.median(np.diff(find_r_peaks(record.signal(), record.fs)))
    assert rate_bpm == pytest.approx(expected["heart_rate_bpm"], abs=2)


def test_the_bids_example(cli, data):
    path = data / "exports/sub-01_task-rest_physio.tsv.gz"
    expected, record = (
        json.loads((data / "exports/expected.json").read_text())[path.name],
        read(path),
    )
    assert (record.fs, record.n_samples) == (expected["fs"], expected["samples"])
    assert (record.signal()[0], record.channels[0].unit) == (expected["first_mv"], "mV")
    assert len(cli("rhythm", path, "--json").lines[0]["beats_s"]) == expected["beats"]


@pytest.mark.parametrize("name", ["sleep.edf", "book.xlsx", "matrix.mat", "wide.txt"])
def test_gzip_holds_any_format(tmp_path, name):
    WRITERS[name](plain := tmp_path / name)
    (path,) = saved(tmp_path / f"{name}.gz", gzip.compress(plain.read_bytes()))
    plain.unlink()
    assert [each.path for each in catalog([tmp_path])] == [path]
    assert read(path).name == plain.stem
    assert_allclose(read(path).signal(), WAVE, atol=1e-4)


def test_a_gz_file_that_a_browser_has_unpacked_already(tmp_path):
    (path,) = written(tmp_path / "r.csv.gz")
    assert_allclose(read(*saved(path, gzip.decompress(path.read_bytes())), fs=250).signal(), A)


@pytest.mark.parametrize("name", ["r.csv.gz", "r_physio.tsv.gz"])
def test_gzip_is_held_to_the_limits(tmp_path, monkeypatch, name):
    monkeypatch.setattr(compressed, "_BOMB_BYTES", 5_000_000)
    member = gzip.compress(b"0\n" * 1_000_000)
    with pytest.raises(InputError, match="past the limit for a zip or gzip"):
        read(*saved(tmp_path / name, member * 3), fs=250)
    with pytest.raises(InputError, match="cannot be read as gzip"):
        read(*saved(tmp_path / name, member[:-20]), fs=250)
    monkeypatch.setattr(limits, "MAX_LOADED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="bytes when unpacked, and the limit is 1,000,000"):
        read(*saved(tmp_path / name, member), fs=250)


def test_gzip_within_gzip_is_not_followed(tmp_path):
    with pytest.raises(InputError, match="another compressed file"):
        read(*saved(tmp_path / "r.gz", gzip.compress(gzip.compress(b"1\n2\n"))))


@pytest.mark.parametrize("name", NAMES)
def test_a_file_is_read_by_window_or_refused_past_the_limit(tmp_path, monkeypatch, name):
    path = written(tmp_path / name)[0]
    monkeypatch.setattr(limits, "MAX_LOADED_BYTES", 500)
    monkeypatch.setattr(limits, "MAX_XML_BYTES", 500)
    if name in ("holter.ecg", "lab.vhdr", "r.wav"):
        monkeypatch.setattr(limits, "MAX_VALUES", 10)
        assert read(path).samples(1490).shape == (10, 1)
    else:
        with pytest.raises(InputError, match="and the limit is 500"):
            read(path, fs=250)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_cut_anywhere_gives_a_record_or_a_message(tmp_path, name):
    path = written(tmp_path / name)[0]
    whole, messages = path.read_bytes(), 0
    n_cuts = 3 if path.suffix in (".h5", ".mat") else 20  # Each of those starts a process.
    for size in np.unique(np.geomspace(1, len(whole) - 1, n_cuts).astype(int)):
        path.write_bytes(whole[:size])
        try:
            record = read(path, fs=250)
            assert len(record.samples()) == record.n_samples
        except InputError:
            messages += 1
    assert messages


def tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("r.csv"))
    return file.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table ecg (mv)")
    return connection.serialize()


UNREAD = {
    "r.atc": (b"ALIVE\0\0\0\4\0\0\0info" + bytes(300), "a Kardia"),
    "r.gdf": (b"GDF 2.20" + bytes(504), "a GDF"),
    "r.ann": (b"ANN  1.0" + bytes(514), "an ISHNE annotation"),
    "r.puls": (b"1 2 40 280 " + b"2048 2050 5000 " * 100, "Siemens"),
    "r.tcx": (b'<?xml version="1.0"?>\n<TrainingCenterDatabase>', "original FIT"),
    "r.tar.gz": (tar(), "unpack it first"),
    "r.csv.bz2": (bz2.compress(b"1\n2\n"), "unpack it first"),
    "r.db": (database(), "SQLite"),
    "r.pkl": (pickle.dumps(A, 4), "pickle"),
    "noise.raw": (np.random.default_rng(0).bytes(4000) + b"\0\0", "neither text nor"),
    "counts.bin": (COUNTS.astype("<i2").tobytes() + b"\0\0", "neither text nor"),
}


@pytest.mark.parametrize("fs", [None, 250])
@pytest.mark.parametrize("name", UNREAD)
def test_what_is_not_read_is_named_and_gets_no_question(tmp_path, name, fs):
    content, cause = UNREAD[name]
    with pytest.raises(InputError, match=f"{name}: it is .*{cause}"):
        read(*saved(tmp_path / name, content), fs=fs)


@pytest.mark.parametrize("heading", ["PAR1", "ID3", "BZh", "ABF2", "CDF", "GDF 2", "II*", "ALIVE"])
def test_a_heading_is_not_taken_for_a_signature(tmp_path, heading):
    (tmp_path / "r.csv").write_text("\n".join(map(str, [heading, *A])))
    assert_allclose(read(tmp_path / "r.csv", fs=250).signal(), A)


def test_a_reader_and_its_library_load_only_when_needed(tmp_path):
    (path,) = written(tmp_path / "r.csv.gz")
    loaded = loaded_by(f"import engine\nengine.read({str(path)!r}, fs=250)")
    assert not loaded & {"bioread", "ecgdatakit", "fitdecode", "h5py", "pyfive", "pyxdf"}
