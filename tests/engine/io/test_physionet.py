import os
import shutil

import edfio
import numpy as np
import pytest
import wfdb

from engine import InputError, read
from engine.io.physionet import download as physionet
from engine.io.physionet import web
from engine.record import limits
from engine.record.envelope import overview
from tests.browser.driver import free_port
from tests.physionet_mock import BUNDLED, mock_physionet


@pytest.fixture
def site(monkeypatch, tmp_path):
    with mock_physionet() as mock:
        monkeypatch.setenv("HEARTLOOP_PHYSIONET_URL", mock.url)
        monkeypatch.setenv("HEARTLOOP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(web, "RETRY_AFTER_S", 0)
        yield mock


@pytest.fixture(params=["files", "lightwave"])
def client(request, monkeypatch):
    """The browser's client runs here on the server's transport. Browser tests cover its own."""
    if request.param == "lightwave":
        monkeypatch.setattr(limits, "IN_BROWSER", True)
        monkeypatch.setattr(web, "_through_browser", web._through_wfdb)
    return request.param


def test_a_record_and_its_annotations_equal_wfdb(site, client, data):
    site.databases["mitdb/1.0.0"] = data / "mitdb"
    record, peer = read("physionet:mitdb/100"), wfdb.rdrecord(str(data / "mitdb/100"))
    assert (record.name, record.fs, record.n_samples) == ("100", 360, 650_000)
    assert [(each.name, each.unit) for each in record.channels] == [("MLII", "mV"), ("V5", "mV")]
    assert record.comments == tuple(peer.comments)
    for start, stop in [(0, 1), (17_990, 36_010), (649_000, 650_000)]:
        np.testing.assert_allclose(record.samples(start, stop), peer.p_signal[start:stop])
    labels = wfdb.rdann(str(data / "mitdb/100"), "atr")
    np.testing.assert_allclose(record.annotations["atr"].times_s, labels.sample / 360)
    assert record.annotations["atr"].symbols == tuple(labels.symbol)
    assert record.annotations["atr"].notes[0] == "(N"
    assert any(each.startswith("/files/") for each in site.requests) == (client == "files")


@pytest.mark.parametrize("name", ["mixedsignals", "test01_00s_frame", "multi-segment/041s/041s"])
def test_mixed_rates_gaps_and_segments_equal_wfdb(site, client, data, name):
    site.databases["forms/1.0.0"] = data / "formats/wfdb"
    peer = wfdb.rdrecord(str(data / "formats/wfdb" / name), smooth_frames=False)
    for index in (0, peer.n_sig - 1):
        signal = read(f"physionet:forms/{name}", channel=index).signal(index)
        np.testing.assert_allclose(signal, peer.e_p_signal[index], rtol=1e-5)


def test_annotations_alone_are_intervals(site, client, tmp_path):
    (tmp_path / "r.hea").write_text("r 0 128 0\n")
    (tmp_path / "ANNOTATORS").write_text("gone\tnot for this record\necg\tbeats\n")
    wfdb.wrann("r", "ecg", np.array([64, 192, 288]), ["N"] * 3, write_dir=str(tmp_path))
    site.databases["rr/1.0.0"] = tmp_path
    assert read("physionet:rr/r").signal().tolist() == [1000, 750]


def test_the_newest_version_is_taken_and_a_folder_may_be_left_out(site, client, tmp_path):
    shutil.copytree(BUNDLED, tmp_path / "new/patient001")
    site.databases.update({"demodb/1.10.0": tmp_path / "new", "demodb/1.9.0": BUNDLED})
    assert [name for name, _ in physionet.databases()] == ["demodb"]
    assert physionet.records("demodb") == ["patient001/ecg12", "patient001/mitdb208"]
    assert physionet.records("demodb/1.0.0") == ["ecg12", "mitdb208"]
    assert len(read("physionet:DemoDB/ecg12").channels) == 12
    assert any("1.10.0" in each and "patient001/ecg12" in each for each in site.requests)


@pytest.mark.parametrize("client", ["lightwave"], indirect=True)
def test_the_browser_asks_for_a_window_once_and_for_under_a_minute(site, client, data):
    site.databases["mitdb/1.0.0"] = data / "mitdb"
    record = read("physionet:mitdb/1.0.0/100")
    assert [each[-5:] for each in site.requests if "action=fetch" in each] == ["&dt=1"]
    site.requests.clear()
    record.signal(start_s=610, duration_s=10)
    record.signal(start_s=612, duration_s=10)
    (request,) = site.requests
    assert int(request.rpartition("dt=")[2]) <= 60
    overview(record)
    assert len(site.requests) < 12


def test_a_cached_record_opens_without_a_request(site, tmp_path):
    shutil.copytree(BUNDLED, tmp_path / "db/patient001")
    site.databases["ptb/1.0.0"] = tmp_path / "db"
    for name in ("physionet:demodb/ecg12", "physionet:ptb/ecg12"):
        first = read(name).samples()
        site.requests.clear()
        np.testing.assert_array_equal(read(name).samples(), first)
        assert not site.requests


@pytest.mark.parametrize("fault", [503, "cut", "stall", "portal"])
def test_one_failure_is_retried_and_two_are_explained(site, fault, monkeypatch, tmp_path):
    monkeypatch.setattr(web, "TIMEOUT_S", 1 if fault == "stall" else 20)
    site.faults = [None, fault, fault]  # The header comes, and the signal file does not.
    with pytest.raises(InputError, match=r"ecg12: PhysioNet cannot be reached \(.+\)\. Check"):
        read("physionet:demodb/1.0.0/ecg12")
    assert not [each for each in (tmp_path / "cache").rglob("*") if each.is_file()]
    site.faults = [None, fault]
    record = read("physionet:demodb/1.0.0/ecg12")
    np.testing.assert_allclose(record.samples(), wfdb.rdrecord(str(BUNDLED / "ecg12")).p_signal)


def test_offline(site, client, monkeypatch):
    monkeypatch.setenv("HEARTLOOP_PHYSIONET_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match=r"no connection.*Check that you are online"):
        read("physionet:demodb/ecg12")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nodb/100", "no open database 'nodb'"),
        ("demodb/100", "demodb/1.0.0 has no record 100"),
        ("demodb", "name a database and a record"),
        ("demodb/../other/100", "name a database and a record"),
        ("demodb/100?action=dblist", "name a database and a record"),
    ],
)
def test_wrong_names(site, client, name, cause):
    with pytest.raises(InputError, match=cause):
        read(f"physionet:{name}")


def test_a_restricted_or_oversized_record_is_refused(site, monkeypatch):
    site.faults = [403]
    with pytest.raises(InputError, match="sign in"):
        read("physionet:demodb/1.0.0/ecg12")
    monkeypatch.setattr(limits, "MAX_DOWNLOAD_BYTES", 100_000)
    with pytest.raises(InputError, match="bytes to download, and the limit"):
        read("physionet:demodb/1.0.0/ecg12")


def test_a_downloaded_header_cannot_name_a_file_outside_its_folder(site, tmp_path):
    (tmp_path / "r.hea").write_text("r 1 250 10\n../r.dat 16\n")
    site.databases["odd/1.0.0"] = tmp_path
    with pytest.raises(InputError, match="outside its own folder"):
        read("physionet:odd/1.0.0/r")
    assert site.requests == ["/files/odd/1.0.0/r.hea"]


@pytest.mark.parametrize(
    ("record_s", "rates"), [(30, (256, 100)), (10, (200, 1)), (1, (256, 50)), (0.2, (250, 100))]
)
def test_an_edf_equals_edfio_whatever_its_data_records(site, client, tmp_path, record_s, rates):
    rng, path = np.random.default_rng(0), tmp_path / "r.edf"
    signals = [
        edfio.EdfSignal.from_digital(
            rng.integers(-2000, 2000, 180 * rate, np.int16),
            rate,
            label=label,
            physical_dimension=unit,
            physical_range=(-4000, 4000),
            digital_range=(-2000, 2000),
        )
        for rate, label, unit in zip(rates, ["ECG II", "Resp"], ["uV", ""], strict=True)
    ]
    notes = [edfio.EdfAnnotation(1, None, "Lights off in the room")]
    edfio.Edf(signals, data_record_duration=record_s, annotations=notes).write(path)
    wfdb.wrann("r", "qrs", rates[0] * np.array([1, 170]), ["N", "N"], write_dir=str(tmp_path))
    (tmp_path / "r.qrs").rename(tmp_path / "r.edf.qrs")
    (tmp_path / "ANNOTATORS").write_text("qrs\tbeats\n")
    site.databases["sleep/1.0.0"] = tmp_path
    for index, (signal, factor) in enumerate(zip(signals, [1e-3, 1], strict=True)):
        record = read("physionet:sleep/r.edf", channel=index)
        assert (record.name, record.fs, record.duration_s) == ("r", rates[index], 180)
        assert [(each.name, each.unit) for each in record.channels] == [("II", "mV"), ("Resp", "")]
        np.testing.assert_allclose(record.signal(index), signal.data * factor, atol=1e-9)
        np.testing.assert_allclose(record.annotations["qrs"].times_s, [1, 170])


def constant_record(folder, value):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "100.hea").write_text("100 1 250 2\n100.dat 16 1/mV\n")
    np.full(2, value, "<i2").tofile(folder / "100.dat")
    return folder


def test_the_cache_does_not_give_a_namesake_from_another_folder(site, tmp_path):
    site.databases["db/1.0.0"] = constant_record(tmp_path / "db", 1)
    constant_record(tmp_path / "db/old", 2)
    assert read("physionet:db/old/100").signal()[0] == 2
    site.faults = [503, 503]
    with pytest.raises(InputError, match="cannot be reached"):
        read("physionet:db/100")
    assert read("physionet:db/100").signal()[0] == 1


def test_an_older_version_stands_in_only_offline_and_says_so(site, tmp_path):
    site.databases["db/1.0.0"] = constant_record(tmp_path / "1", 1)
    site.databases["db/2.0.0"] = constant_record(tmp_path / "2", 2)
    assert read("physionet:db/1.0.0/100").signal()[0] == 1
    site.faults = [503, 503]
    assert "cached copy of version 1.0.0" in read("physionet:db/100").notices[0]
    assert read("physionet:db/100").signal()[0] == 2
    site.databases["db/3.0.0"] = constant_record(tmp_path / "3", 3)
    for file in (tmp_path / "cache").rglob("*"):
        os.utime(file, (0, file.stat().st_mtime - 90_000))
    assert read("physionet:db/100").signal()[0] == 3
