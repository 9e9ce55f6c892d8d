import gc
import struct
import tempfile
import zipfile

import numpy as np
import pytest
import wfdb

from engine import InputError, read
from engine.io.catalog import catalog
from engine.record import limits
from tests.physionet_mock import BUNDLED

TEXT = "time (s),II (mV)\n0,1\n0.004,2\n0.008,3\n"
RECORD = {name: (BUNDLED / name).read_bytes() for name in ("ecg12.hea", "ecg12.dat")}


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zip_of_one_record_opens_among_paperwork_and_cleans_up(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    extras = {"__MACOSX/db/._ecg12.hea": "junk", "db/README.txt": "2024", "db/notes.csv": TEXT}
    members = {f"db/{name}": content for name, content in RECORD.items()}
    part = read(zipped(tmp_path / "r.zip", members | extras)).excerpt(1, 2)
    gc.collect()
    np.testing.assert_allclose(
        part.samples(), wfdb.rdrecord(str(BUNDLED / "ecg12")).p_signal[1000:3000]
    )
    del part
    gc.collect()
    assert not list(scratch.iterdir())


def test_a_database_is_listed_and_its_records_open_by_name(tmp_path, data):
    files = [*data.glob("mitdb/100.*"), *data.glob("formats/wfdb/multi-segment/041s/*")]
    members = {f"{file.parent.name}\\{file.name}": file.read_bytes() for file in files}
    path = zipped(tmp_path / "db.zip", members)
    assert [each.name for each in catalog([path])] == ["db.zip/041s/041s", "db.zip/mitdb/100"]
    with pytest.raises(InputError, match=r"2 records .* Name one, as in db\.zip/041s/041s"):
        read(path)
    assert len(read(path / "100").annotations["atr"].symbols) == 2274
    assert (
        read(path / "041s/041s").samples().shape
        == read(data / "formats/wfdb/multi-segment/041s/041s").samples().shape
    )
    with pytest.raises(InputError, match="no record 101"):
        read(path / "101")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"../r.csv": TEXT}, "outside its own folder"),
        ({"a/../../r.csv": TEXT}, "outside its own folder"),
        ({"..\\r.csv": TEXT}, "outside its own folder"),
        ({"/r.csv": TEXT}, "outside its own folder"),
        ({"C:\\r.csv": TEXT}, "outside its own folder"),
        ({"a/r.hea": "r 1 250 1\n../r.dat 16", "r.dat": "12"}, "outside its own folder"),
        ({"ecg12.hea": RECORD["ecg12.hea"]}, "ecg12.dat is missing"),
        ({"inner.zip": b"PK\x05\x06" + bytes(18)}, "no record"),
        ({}, "no record"),
    ],
)
def test_refusals_write_nothing(tmp_path, members, cause):
    (tmp_path / "in").mkdir()
    path = zipped(tmp_path / "in/r.zip", members)
    with pytest.raises(InputError, match=rf"r\.zip: .*{cause}"):
        read(path)
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_a_link_in_a_zip_is_not_followed(tmp_path):
    (tmp_path / "other.csv").write_text(TEXT)
    link = zipfile.ZipInfo("r.csv")
    link.external_attr = 0o120777 << 16
    with pytest.raises(InputError, match="no rows of numbers"):
        read(zipped(tmp_path / "r.zip", {link: "../other.csv"}))


@pytest.mark.parametrize(
    ("offset", "field", "cause"),
    [
        (24, struct.pack("<I", 2**32 - 2), "bytes when unpacked, and the limit"),
        (24, struct.pack("<I", 200_000_000), "past the limit for a zip"),
        (24, struct.pack("<I", 10), "may be damaged"),
        (8, b"\1", "password"),
    ],
)
def test_an_entry_is_held_to_what_it_claims(tmp_path, offset, field, cause):
    content = bytearray(zipped(tmp_path / "r.zip", {"r.csv": TEXT}).read_bytes())
    at = content.index(b"PK\1\2") + offset
    content[at : at + len(field)] = field
    (tmp_path / "r.zip").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "r.zip")


def test_too_many_entries(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ZIP_ENTRIES", 3)
    with pytest.raises(InputError, match="4 entries, and the limit is 3"):
        read(zipped(tmp_path / "r.zip", {f"{n}.csv": TEXT for n in range(4)}))
