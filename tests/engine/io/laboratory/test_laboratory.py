"""BIDS, BrainVision, BIOPAC, XDF and WAV."""

import gzip
import json
import shutil
import struct
import zipfile

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from engine import InputError, read
from engine.io.catalog import catalog, record_files
from tests.engine.io.laboratory import programs
from tests.engine.io.laboratory.programs import PROGRAMS, saved, xdf, xdf_stream
from tests.engine.io.tabular.writing import RR_MS, A, B, N

COUNTS = np.round(200 * np.c_[A, B]).astype(int)
TIMES_S = 100 + np.arange(N) / 250


def names(record):
    return [each.name for each in record.channels]


def markers(record):
    labels = record.annotations["markers"]
    return list(zip(labels.times_s.round(3), labels.notes, strict=True))


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_record_opens_by_any_of_its_files_and_from_a_folder_or_a_zip(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    files = PROGRAMS[name](folder / name, COUNTS[:, 0])
    assert record_files(files[-1]) == files
    for place in [*files, folder, shutil.make_archive(tmp_path / "all", "zip", folder)]:
        record = read(place)
        assert (record.fs, record.channels[0].unit, record.notices) == (250, "mV", ())
        assert_allclose(record.samples(), A[:, None], atol=1e-12)


def test_bids_names_units_and_gaps(tmp_path):
    columns = {"time": TIMES_S, "trigger": 0 * A, "cardiac": np.r_[np.nan, A[1:]], "resp": B}
    units = {"trigger": {"Units": "V"}, "cardiac": {"Units": "mV"}, "resp": {"Units": "cmH2O"}}
    record = read(programs.bids(tmp_path / "run.tsv.gz", columns, units)[0])
    assert (record.name, names(record)) == ("run", ["trigger", "cardiac", "resp"])
    assert record.channels[2].unit == "cmH2O"
    assert_array_equal(record.signal(), columns["cardiac"])


def test_bids_inherits_from_the_dataset_and_the_nearest_file_wins(tmp_path):
    (folder := tmp_path / "ds/sub-1/ses-a/func").mkdir(parents=True)
    table, own = programs.bids(folder / "sub-1_ses-a_task-rest_run-2_physio.tsv.gz", {"ecg": A})
    own.rename(tmp_path / "ds/task-rest_physio.json")
    (tmp_path / "ds/task-other_physio.json").write_text('{"SamplingFrequency": 1}')
    (tmp_path / "ds/sub-1/sub-1_physio.json").write_text('{"SamplingFrequency": 500}')
    (folder / "sub-1_ses-a_task-rest_bold.nii.gz").write_bytes(gzip.compress(b"picture"))
    assert [each.path for each in catalog([tmp_path / "ds"])] == [table]
    for place in (table, shutil.make_archive(tmp_path / "ds", "zip", tmp_path / "ds")):
        assert (read(place).fs, names(read(place))) == (500, ["ecg"])


def test_bids_unpacked_with_a_heading_or_without_its_description(tmp_path):
    table, sidecar = programs.bids(tmp_path / "sub-1_physio.tsv.gz", {"ecg": A, "resp": B})
    plain = saved(table.with_suffix(""), b"ecg\tresp\r\n" + gzip.decompress(table.read_bytes()))[0]
    assert_array_equal(read(plain).samples(), np.c_[A, B])
    assert_array_equal(read(*saved(plain, b'"1"\t"n/a"\t\n')).samples(), [[1, np.nan]])
    sidecar.write_text(json.dumps({"SamplingFrequency": 250, "Columns": ["ecg"]}))
    with pytest.raises(InputError, match="line 1 of the samples has 2 values, and not 1"):
        read(table)
    sidecar.unlink()
    with pytest.raises(InputError, match=r"sub-1_physio.json, which is missing. Give --fs"):
        read(table)
    assert_array_equal(read(table, fs=250).samples(), np.c_[A, B])


def as_text(table, decimal="."):
    return "".join(" ".join(map(str, row)) + "\r\n" for row in table).replace(".", decimal).encode()


BRAINVISION = {
    "BinaryFormat=INT_16": COUNTS.astype("<i2").tobytes(),
    "BinaryFormat=INT_16\nUseBigEndianOrder=YES": COUNTS.astype(">i2").tobytes(),
    "BinaryFormat=INT_32\nDataOffset=3": b"abc" + COUNTS.astype("<i4").tobytes(),
    "BinaryFormat=IEEE_FLOAT_32\nDataOrientation=VECTORIZED": COUNTS.T.astype("<f4").tobytes(),
    "DataFormat=ASCII\nSkipLines=1": b"Fp1 ECG\r\n" + as_text(COUNTS),
    "DataFormat=ASCII\nDataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1\nDecimalSymbol=,": (
        as_text([["Fp1", *COUNTS[:, 0] / 1], ["ECG", *COUNTS[:, 1] / 1]], ",")
    ),
}


@pytest.mark.parametrize("settings", BRAINVISION)
def test_brainvision_layouts(tmp_path, settings):
    channels = ["Fp1\\1a,,", "ECG,Cz,0.005,mV"]
    record = read(
        programs.brainvision(tmp_path / "r.vhdr", BRAINVISION[settings], channels, settings)[0]
    )
    assert (record.fs, names(record), record.channel_index()) == (250, ["Fp1,a", "ECG"], 1)
    assert_allclose(record.samples(), np.c_[A / 5, B])
    assert_allclose(record.samples(700, 710, [1]), B[700:710, None])


def test_brainvision_markers_and_files_that_were_renamed(tmp_path):
    marks = ["New Segment,,1,1,0,2024", "Stimulus,S  1,251,1,0", "New Segment,,501,1,0", "Bad"]
    marks += ["Comment,Name: A. Person,751,1,0"]
    content = COUNTS[:, 0].astype("<i2").tobytes()
    for file in programs.brainvision(
        tmp_path / "r.vhdr", content, markers=marks, encoding="cp1252"
    ):
        file.rename(file.with_stem("new"))
    record = read(tmp_path / "new.vhdr")
    assert markers(record)[1:] == [(1, "Stimulus S  1"), (2, "New Segment"), (3, "…")]
    assert "2 segments" in record.notices[0]
    assert_allclose(record.signal(), A)


def test_brainvision_says_which_file_is_missing(tmp_path):
    header, samples, marks = programs.brainvision(tmp_path / "r.vhdr", b"\1\2" * 50)
    samples.rename(tmp_path / "lone.eeg")
    for path, cause in [
        (header, r"needs its data file r\.eeg"),
        (tmp_path / "lone.eeg", r"needs its header lone\.vhdr"),
        (marks.rename(tmp_path / "lone.vmrk"), "open its header"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path, fs=250)


def test_brainvision_names_no_file_outside_its_folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "secret.eeg").write_bytes(bytes(100))
    header, samples, _ = programs.brainvision(
        tmp_path / "in/r.vhdr", b"", settings="DataFile=../secret.eeg"
    )
    samples.unlink()
    with pytest.raises(InputError, match="needs its data file"):
        read(header)


def test_biopac_channels_at_rates_of_their_own(tmp_path):
    slow = np.arange(N // 4)
    channels = [("EDA", "microsiemens", slow, 0.5, 4), ("ECG", "Volts", COUNTS[:, 0], 5e-6, 1)]
    (path,) = saved(tmp_path / "r.acq", programs.biopac(channels, [(500, "stand up")]))
    record = read(path)
    assert (record.fs, markers(record)) == (250, [(2, "stand up")])
    assert_allclose(record.samples(), np.c_[np.minimum(np.arange(N), N - 4) / 8, A])
    assert read(path, channel="EDA").fs == 62.5
    assert_array_equal(read(path, channel="EDA").signal("EDA"), slow / 2)


def test_biopac_damage_neither_hangs_nor_prints(tmp_path, capfd):
    ecg = [("ECG", "mV", COUNTS[:, 0], 0.005, 1)]
    # This marker's length leads back to itself.
    endless = programs.biopac(ecg, [(0, "", -13)], n_markers=2**31 - 1)
    assert_allclose(read(saved(tmp_path / "r.acq", endless)[0]).signal(), A)
    with pytest.raises(InputError, match="truncated"):
        read(saved(tmp_path / "r.acq", programs.biopac(ecg)[:3000])[0])
    assert capfd.readouterr().err == ""


def test_xdf_takes_the_ecg_among_its_streams_and_offers_the_others(tmp_path):
    beats_s = 100 + RR_MS.cumsum() / 1000
    kept = np.r_[:50, 60:200]
    content = xdf(
        xdf_stream(
            1, "EEG", 500, 100 + np.arange(N) / 500, np.c_[B, B], [("Cz", "uV"), ("Pz", "")]
        ),
        xdf_stream(2, "ECG", 250, TIMES_S, A, offset_s=40),
        xdf_stream(3, "Markers", 0, [90, 102], ["early", "stand up"], offset_s=-7),
        xdf_stream(4, "RR", 0, beats_s[kept], RR_MS[kept]),
    )
    (path,) = saved(tmp_path / "r.xdfz", gzip.compress(content))
    record = read(path, unit="mV")
    assert (record.fs, names(record), markers(record)) == (250, ["ECG"], [(2, "stand up")])
    assert_allclose(record.signal(), A, atol=1e-6)
    assert [each.choices for each in record.questions] == [("Cz", "ECG", "RR")]
    assert (read(path, channel="pz").fs, names(read(path, channel="pz"))) == (500, ["Cz", "Pz"])
    for answers in ({"kind": "intervals"}, {"channel": "RR"}):
        assert_array_equal(read(path, **answers).signal(), np.r_[RR_MS[:50], np.nan, RR_MS[60:]])


@pytest.mark.parametrize(("packet", "late_s"), [(1, 0), (1, 0.003), (10, 0.03), (73, 0.08)])
@pytest.mark.parametrize("counted_back", [True, False], ids=["own stamps", "the packet's stamp"])
def test_xdf_jitter_moves_no_sample_and_a_dropout_is_a_gap(tmp_path, packet, late_s, counted_back):
    numbers, values = np.arange(4 * N), np.tile(A, 4)
    delays_s = np.random.default_rng(0).uniform(0, late_s, len(numbers))[numbers // packet]
    times_s = delays_s + (numbers if counted_back else numbers // packet * packet) / 250
    kept = np.r_[:2190, 2920 : len(numbers)]
    content = xdf(xdf_stream(1, "ECG", 250, times_s[kept], values[kept]))
    record = read(*saved(tmp_path / "r.xdf", content))
    gap = np.isnan(record.signal())
    assert_allclose(record.signal()[~gap], values[kept], atol=1e-6)
    assert np.flatnonzero(np.diff(gap)) == pytest.approx([2189, 2919], abs=250 * late_s + 1)
    assert record.fs == pytest.approx(250, rel=0.003)


def test_xdf_with_a_wrong_rate_or_no_end(tmp_path):
    record = read(*saved(tmp_path / "r.xdf", xdf(xdf_stream(1, "ECG", 500, TIMES_S, A))[:-20]))
    assert (record.fs, record.n_samples) == (250, N - 100)
    assert "cut short" in record.notices[0] and "states 500 Hz" in record.notices[1]


def test_xdf_expands_no_entity_and_allocates_no_claim(tmp_path):
    entity = xdf_stream(1, "&a;", 250, TIMES_S, A, prolog='<!DOCTYPE info [<!ENTITY a "ECG">]>')
    with pytest.raises(InputError, match="declares XML entities"):
        read(*saved(tmp_path / "r.xdf", xdf(entity)))
    sound = xdf(xdf_stream(1, "ECG", 250, TIMES_S, A), xdf_stream(2, "Markers", 0, [101], ["a"]))
    claim = programs.xdf_chunk(3, struct.pack("<IBI", 2, 4, 2**32 - 1))
    assert "cut short or damaged" in read(*saved(tmp_path / "r.xdf", sound + claim)).notices[0]
    hidden = programs.xdf_chunk(3, struct.pack("<IBB", 2, 1, 0) + claim)
    with pytest.raises(InputError, match="does not hold the samples that it counts"):
        read(*saved(tmp_path / "r.xdf", sound + hidden))


@pytest.mark.parametrize("form", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize(
    ("subtype", "full_scale"),
    [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31), ("FLOAT", 1)],
)
def test_wav_agrees_with_libsndfile(tmp_path, form, subtype, full_scale):
    soundfile.write(path := tmp_path / "r.wav", np.c_[A, B] / 8, 250, subtype, format=form)
    record = read(path)
    assert (record.fs, record.notices, record.questions[0].option) == (250, (), "unit")
    assert_array_equal(record.samples(3), soundfile.read(path)[0][3:] * full_scale)


def test_wav_that_is_cut_unfinished_compressed_or_sound(tmp_path):
    soundfile.write(path := tmp_path / "r.wav", COUNTS.astype("i2"), 8000)
    whole = path.read_bytes()
    assert_array_equal(read(*saved(path, whole[:40] + bytes(4) + whole[44:])).samples(), COUNTS)
    record = read(*saved(path, whole[:-5]))
    assert record.n_samples == N - 2
    assert "cut short" in record.notices[0] and "may be sound" in record.notices[1]
    soundfile.write(path, A / 8, 8000, "ULAW")
    with pytest.raises(InputError, match="compressed"):
        read(path)


def test_a_wav_that_a_wfdb_header_describes_is_that_record(tmp_path):
    soundfile.write(tmp_path / "r.wav", COUNTS[:, 0].astype("i2"), 250)
    (tmp_path / "r.hea").write_text(f"r 1 250 {N}\nr.wav 16+44 200 16 0 0 0 0 II\n")
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        for name in ("r.hea", "r.wav"):
            archive.write(tmp_path / name, name)
    for name in ("r.wav", "r.zip"):
        assert_allclose(read(tmp_path / name).signal("II"), A)
