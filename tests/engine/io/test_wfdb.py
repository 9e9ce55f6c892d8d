import shutil
import subprocess
import sys

import numpy as np
import pytest
import wfdb

from engine import InputError, read
from engine.io.wfdb.annotations import read_annotations


def write_record(folder, name="rec", n=1000, names=("I", "II"), fmt="16", seed=0):
    counts = np.random.default_rng(seed).integers(-100, 100, (n, len(names)))
    count = len(names)
    wfdb.wrsamp(
        name,
        250,
        ["mV"] * count,
        list(names),
        d_signal=counts,
        fmt=[fmt] * count,
        adc_gain=[200] * count,
        baseline=[0] * count,
        write_dir=str(folder),
    )
    return counts / 200


def test_every_form_equals_wfdb_whole_and_by_window(data):
    paths = [*sorted((data / "formats").rglob("*.hea")), data / "ludb" / "1.hea"]
    assert len(paths) > 10
    for path in paths:
        peer = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        for index, expected in enumerate(peer.e_p_signal):
            record = read(path, channel=index)
            assert record.fs == pytest.approx(peer.fs * peer.samps_per_frame[index])
            assert record.channels[index].name == peer.sig_name[index].strip()
            np.testing.assert_allclose(record.signal(index), expected, err_msg=path.name)
            n = len(expected)
            for start, stop in [(1, 2), (n // 2 - 7, n // 2 + 10), (n - 5, n)]:
                window = record.samples(start, stop, [index])[:, 0]
                np.testing.assert_allclose(window, expected[start:stop], err_msg=path.name)


def test_faster_signals_are_averaged_as_wfdb_does(data):
    path = data / "formats/wfdb/test01_00s_frame"
    record = read(path)
    # wfdb rounds the mean to whole counts of 0.01 mV.
    np.testing.assert_allclose(record.samples(), wfdb.rdrecord(str(path)).p_signal, atol=0.0051)
    assert "ECG_2 (1000 Hz)" in record.notices[0]


def test_annotations_equal_wfdb(data):
    paths = [*data.glob("mitdb/*.atr"), *data.glob("qtdb/*.q1c"), *data.glob("ludb/1.v*")]
    assert paths
    for path in paths[::3]:
        peer = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        labels = read(path.with_suffix(".hea")).annotations[path.suffix[1:]]
        np.testing.assert_allclose(labels.times_s, peer.sample / peer.fs)
        assert labels.symbols == tuple(peer.symbol)
        assert labels.notes == tuple(note.rstrip("\0") for note in peer.aux_note)


def test_a_record_opens_by_any_of_its_files(data):
    for name in ("100", "100.hea", "100.dat", "100.atr"):
        record = read(data / "mitdb" / name)
        assert (record.name, record.n_samples, list(record.annotations)) == ("100", 650000, ["atr"])
        assert record.comments == ("69 M 1085 1629 x1", "Aldomet, Inderal")


def test_annotations_alone_are_intervals(data, tmp_path):
    record = read(data / "nsr2db/nsr001")
    assert record.kind == "intervals"
    assert record.duration_s / 3600 == pytest.approx(22.6, abs=0.1)
    peer = wfdb.rdann(str(data / "mitdb/100"), "atr")
    expected = np.diff(peer.sample[np.array(peer.symbol) != "+"]) / 0.36
    np.testing.assert_allclose(read(data / "mitdb/100", kind="intervals").signal(), expected)
    lone = shutil.copy(data / "mitdb/100.atr", tmp_path)
    with pytest.raises(InputError, match="--fs"):
        read(lone)
    np.testing.assert_allclose(read(lone, fs=360).signal(), expected)


def test_custom_labels_and_an_unknown_first_note(tmp_path):
    wfdb.wrann(
        "rec",
        "abc",
        np.array([10, 5000]),
        ["z", "N"],
        fs=1000,
        custom_labels=[(42, "z", "odd")],
        write_dir=str(tmp_path),
    )
    labels = read_annotations(tmp_path / "rec.abc", 250)
    assert (list(labels.times_s), labels.symbols) == ([0.01, 5], ("z", "N"))
    (tmp_path / "rec.odd").write_bytes(b"\0\x58\x04\xfc## x\0\0")
    assert read_annotations(tmp_path / "rec.odd", 250).notes == ("## x",)


def test_ptb_without_its_xyz_opens_with_a_notice(data, tmp_path):
    source = data / "ptbdb/patient001/s0010_re"
    for suffix in (".hea", ".dat"):
        shutil.copy(source.with_suffix(suffix), tmp_path)
    record = read(tmp_path / "s0010_re")
    np.testing.assert_array_equal(record.samples(), read(source).samples()[:, :12])
    assert record.notices == ("s0010_re.xyz is missing, so the record opens without vx, vy, vz.",)


def test_segments_with_gaps_and_changing_signals(tmp_path):
    first = write_record(tmp_path, "a", 100, ["I", "II"])
    second = write_record(tmp_path, "b", 50, ["II"], "212", seed=1)
    layout = "lay 2 250 0\n~ 0 200/mV 16 0 0 0 0 I\n~ 0 200/mV 16 0 0 0 0 II\n"
    (tmp_path / "lay.hea").write_text(layout)
    (tmp_path / "all.hea").write_text("all/4 2 250 170\nlay 0\na 100\n~ 20\nb 50\n")
    expected = np.full((170, 2), np.nan)
    expected[:100], expected[120:, 1:] = first, second
    record = read(tmp_path / "all")
    for start, stop in [(0, 170), (99, 121), (100, 120), (120, 121)]:
        np.testing.assert_array_equal(record.samples(start, stop), expected[start:stop])


def test_microvolts_gaps_and_a_length_left_to_the_file(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 100\nr.dat 16 2/uV 16 0 0 0 0 II\n")
    np.array([2000, -32768, -500], "<i2").tofile(tmp_path / "r.dat")
    np.testing.assert_allclose(read(tmp_path / "r").signal(), [1, np.nan, -0.25])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "empty"),
        ("r 1 250 10\ngone.dat 16", "gone.dat is missing"),
        ("r 1 250 2001\nrec.dat 16", "truncated: it holds 2,000 of the 2,001"),
        ("r 1 250 9999999999\nrec.dat 16", "truncated"),
        ("r 1 250 999999999999999\nrec.dat 16", "limit"),
        ("r 99999999 250 10\nrec.dat 16", "limit"),
        ("r 2 250 10\nrec.dat 16", "promises 2 signals"),
        ("r 1 0 10\nrec.dat 16", "rate"),
        ("r 1 250 10\nrec.dat 17", "format 17"),
        ("r 1 250 10\nrec.dat 516", "not the FLAC"),
        ("r 1 250 10\n../rec.dat 16", "outside"),
        ("r/1 1 250 10\n../rec 10", "outside"),
        ("r/1 1 250 10\nr 10", "segments of its own"),
        ("r/1 1 250 10\ngone 10", "gone.hea, is missing"),
        ("r 0 250 0", "no annotation file"),
    ],
)
def test_bad_headers_name_the_file_and_the_cause(tmp_path, header, cause):
    write_record(tmp_path)
    (tmp_path / "r.hea").write_text(header)
    with pytest.raises(InputError, match=rf"r\.hea: .*{cause}"):
        read(tmp_path / "r.hea")


@pytest.mark.parametrize("fmt", ["16", "80"])
def test_a_header_saved_as_utf16(tmp_path, fmt):
    expected, header = write_record(tmp_path, fmt=fmt), tmp_path / "rec.hea"
    header.write_text(header.read_text(), encoding="utf-16")
    np.testing.assert_array_equal(read(header).samples(), expected)


@pytest.mark.parametrize(
    ("name", "unit", "baseline"), [("E24", "mV", 0), ("fs24", "mV", 0), ("unit24", "a.u.", 500)]
)
def test_exponents_and_units_with_points_in_format_24(data, name, unit, baseline):
    raw = (data / "specs/a24.dat").read_bytes()
    counts = [int.from_bytes(raw[i : i + 3], "little", signed=True) for i in range(0, 900, 3)]
    record = read(data / "specs" / name)
    assert (record.fs, record.channels[0].name, record.channels[0].unit) == (500, "II", unit)
    np.testing.assert_allclose(record.signal(), (np.array(counts) - baseline) / 1000)


@pytest.mark.parametrize(
    ("fmt", "dtype", "stored"),
    [
        (8, "i1", [0, -30, 5]),
        (32, "<i4", [40, 10, 15, -(2**31)]),
        (61, ">i2", [40, 10, 15, -(2**15)]),
        (80, "u1", [168, 138, 143, 0]),
        (160, "<u2", [32808, 32778, 32783, 0]),
    ],
)
def test_every_format_takes_the_same_scaling(tmp_path, fmt, dtype, stored):
    (tmp_path / "r.hea").write_text(f"r 1 2.5e2\nr.dat {fmt} 1.0E+01(5)/a.u. 8 0 40 0 0 II\n")
    np.array(stored, dtype).tofile(tmp_path / "r.dat")
    record = read(tmp_path / "r")
    assert record.fs == 250
    np.testing.assert_allclose(record.samples(1)[:, 0], [0.5, 1, np.nan][: len(stored) - 1])


def test_a_link_cannot_lead_out_of_the_folder(tmp_path):
    write_record(tmp_path)
    (tmp_path / "inner").mkdir()
    shutil.copy(tmp_path / "rec.hea", tmp_path / "inner")
    (tmp_path / "inner/rec.dat").symlink_to(tmp_path / "rec.dat")
    with pytest.raises(InputError, match="outside"):
        read(tmp_path / "inner/rec")


def test_samples_open_without_wfdb_or_pandas():
    code = (
        "import sys, engine\n"
        "for key in ('mitdb208', 'ecg12', 'lorenz'): engine.read('sample:' + key).samples()\n"
        "print(sorted({'wfdb', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
