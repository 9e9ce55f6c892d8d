"""Exports: round trips, what other programs read from them, privacy and formulas."""

import csv
import io
from dataclasses import replace

import edfio
import numpy as np
import pydicom
import pyedflib
import pytest
import wfdb

from engine import InputError, Record, read, write
from engine.io.csv_cells import csv_text
from engine.io.writing import export_steps
from engine.record.record import Annotations, Channel
from engine.steps import finish
from tests.engine.io.tabular.writing import RR_MS, A, B, samples
from tests.engine.io.test_arrays import DICOM
from tests.engine.io.test_edf import sleep_study

SUFFIXES = [".csv", ".hea", ".edf"]
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", " =1", '"=1"', "a;=1", "a\n=1", "＝1"]


def downloaded(record, name):
    """A zip of ours is not compressed, so its text can be searched too."""
    return finish(export_steps(record, name))[1]


def assert_same(copy, record, suffix):
    """Sixteen bits span each channel, and rounding costs half a step."""
    values = record.samples()
    assert (copy.fs, copy.n_samples) == (pytest.approx(record.fs, rel=1e-6), record.n_samples)
    assert [each.unit for each in copy.channels] == [each.unit for each in record.channels]
    span = np.nan_to_num(np.fmax.reduce(values) - np.fmin.reduce(values))
    if suffix == ".edf":  # Its header has eight characters for each end of the range.
        span = np.where(span, span + 2e-4, 1)
    step = 0 if suffix == ".csv" else 1.01 * span / 65_535 + 1e-9
    np.testing.assert_array_equal(np.isnan(copy.samples()), np.isnan(values))
    assert not (np.abs(copy.samples() - values) > step / 2).any()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_example_round_trips(tmp_path, data, suffix):
    paths = [*data.glob("formats/**/*.hea"), *data.glob("layouts/*.csv"), DICOM]
    for path in paths:
        record = read(path).excerpt(0, 2.5)
        write(record, tmp_path / f"r{suffix}")
        copy = read(tmp_path / f"r{suffix}")
        assert [c.name for c in copy.channels] == [c.name for c in record.channels], path
        assert_same(copy, record, suffix)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("fs", [0.5, 128, 513.625, 1000 / 3, 20_000])
def test_odd_rates_scales_gaps_and_names_round_trip(tmp_path, suffix, fs):
    values = np.c_[A / 1e3, 4e4 * B + 1e6, 0 * A + 7, A * np.nan, np.arange(len(A)), 70 + B][:997]
    values[[0, 500, 996], 0] = np.nan
    names = [("I", "mV"), ("ADC", ""), ("flat", ""), ("V1", "mV"), ("ramp", ""), ("HR", "bpm")]
    record = Record.from_array(values, fs, channels=[Channel(*each) for each in names])
    write(record, tmp_path / f"r{suffix}")
    assert_same(read(tmp_path / f"r{suffix}"), record, suffix)


def test_other_programs_read_the_window_and_its_annotations(tmp_path, data):
    source = str(data / "mitdb/100")
    expected = wfdb.rdrecord(source, 1800, 5400).p_signal
    labels = wfdb.rdann(source, "atr", 1800, 5399)
    for suffix in SUFFIXES:
        write(read(source).excerpt(5, 10), tmp_path / f"r{suffix}")
    table = np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table, np.c_[np.arange(3600) / 360, expected], atol=1e-9)
    np.testing.assert_allclose(wfdb.rdrecord(str(tmp_path / "r")).p_signal, expected, atol=1e-12)
    digital = wfdb.rdrecord(str(tmp_path / "r"), physical=False)
    assert [each % 2**16 for each in digital.checksum] == digital.calc_checksum()
    copied = wfdb.rdann(str(tmp_path / "r"), "atr")
    assert (list(copied.sample + 1800), copied.symbol) == (list(labels.sample), labels.symbol)
    edf = edfio.read_edf(tmp_path / "r.edf")
    np.testing.assert_allclose(
        np.c_[edf.signals[0].data, edf.signals[1].data], expected, atol=2.5e-5
    )
    assert [each.text for each in edf.annotations] == labels.symbol
    onsets_s = read(tmp_path / "r.edf").annotations["edf"].times_s
    np.testing.assert_allclose(onsets_s, labels.sample / 360 - 5, atol=1e-6)


def test_intervals_round_trip_but_not_as_edf(tmp_path):
    record = Record.from_intervals(RR_MS + 0.3)
    for name in ("r.csv", "r.hea"):
        write(record, tmp_path / name)
        np.testing.assert_allclose(read(tmp_path / name).signal(), RR_MS + 0.3)
    with pytest.raises(InputError, match="EDF cannot"):
        write(record, tmp_path / "r.edf")


def test_a_failed_export_leaves_the_old_file(tmp_path):
    def fail(*_):
        raise InputError("unplugged")

    (tmp_path / "r.csv").write_text("old")
    with pytest.raises(InputError, match="unplugged"):
        write(replace(Record.from_array(A, 250), fetch=fail), tmp_path / "r.csv")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def personal_files(folder):
    dataset = pydicom.dcmread(DICOM)
    dataset.PatientName, dataset.PatientBirthDate = "Muster^Erika", "19640812"
    dataset.save_as(folder / "a.dcm")
    notes = [edfio.EdfAnnotation(1, None, "Erika coughs"), edfio.EdfAnnotation(2, None, "DOB 1964")]
    sleep_study(folder / "b.edf", patient=edfio.Patient(name="Erika_Muster"), annotations=notes)
    comments = "# Name: Erika Muster\n# Born 12.08.1964\n# seen with Erika\n# Age: 59\n"
    (folder / "c.hea").write_text("c 1 250 2\nc.dat 16 200 16 0 0 0 0 II\n" + comments)
    (folder / "c.dat").write_bytes(b"1234")
    heads = [
        "Name,Erika Muster\nDate of Birth,12.08.1964\n",
        "Erika Muster\n",
        "Erika Muster,12.08.1964\n",
        "Erika,Muster\n",
        "Patient,Erika Muster\n",
    ]
    for number, head in enumerate(heads):
        (folder / f"d{number}.csv").write_text(
            f"Sample rate,250 Hz\n{head}" + samples(lambda r: f"{r.a},{r.b}")
        )
    rows = samples(lambda r: f"Erika Muster,19640812,{r.s},{r.a}")
    (folder / "e.csv").write_text(f"name,birth date,t,II\n{rows}")
    return sorted(set(folder.iterdir()) - {folder / "c.dat", folder / "d3.csv"})


def test_no_name_or_birth_date_is_exported(tmp_path):
    for path in personal_files(tmp_path):
        record = read(path).excerpt(0, 3)
        for suffix in SUFFIXES:
            content = downloaded(record, f"r{suffix}")
            assert not [
                w for w in (b"Erika", b"Muster", b".1964", b" 1964", b"19640812") if w in content
            ], path
    assert b"# Age: 59" in downloaded(read(tmp_path / "c"), "r.hea")


def starts_a_formula(text):
    return any(
        cell.lstrip(' \t"').startswith(("=", "+", "-", "@", "＝"))
        for separator in ",;\t"
        for row in csv.reader(io.StringIO(text), delimiter=separator)
        for cell in row
    )


@pytest.mark.parametrize("text", FORMULAS)
def test_no_formula_runs_in_a_spreadsheet(text):
    assert starts_a_formula(text)
    assert not starts_a_formula(csv_text([[text, text], [1, text]]))
    record = Record.from_array(np.ones(3), 1, channels=[text])
    assert not starts_a_formula(downloaded(record, "r.csv").decode())


def test_numbers_stay_numbers():
    assert csv_text([[-1.5, "-2e3", np.float64(0.1), np.nan, None]]) == "-1.5,-2e3,0.1,,\n"


def test_text_cannot_add_lines_to_a_header(tmp_path):
    labels = Annotations(np.array([0.004]), ("+",), ("## time resolution: 1",))
    record = Record.from_array(
        A,
        250,
        channels=["II\n../other.dat 16"],
        annotations={"../x": labels},
        comments=["Age: 5\nr"],
    )
    files = write(record, tmp_path / "r.hea")
    assert sorted(files) == sorted(tmp_path.iterdir())
    assert len((tmp_path / "r.hea").read_text().splitlines()) == 3
    assert next(iter(read(tmp_path / "r").annotations.values())).times_s.tolist() == [0.004]


@pytest.mark.parametrize(
    ("fs", "n"), [(360, 3456), (360, 1501), (250, 7), (513.625, 9000), (0.7, 700)]
)
def test_edflib_reads_our_edf(tmp_path, fs, n):
    values, at_s = np.resize(A, n), np.linspace(0, (n - 1) / fs, 5)
    labels = {"atr": Annotations(at_s, ("N",) * 5, ("",) * 5)}
    write(Record.from_array(values, fs, annotations=labels), tmp_path / "r.edf")
    with pyedflib.EdfReader(str(tmp_path / "r.edf")) as peer:
        assert peer.getSampleFrequency(0) == pytest.approx(fs, rel=1e-6)
        np.testing.assert_allclose(peer.readSignal(0)[:n], values, atol=1e-4)
        np.testing.assert_allclose(peer.readAnnotations()[0][:5], at_s, atol=1e-6)


@pytest.mark.parametrize(("stem", "name"), [("my rec", "my_rec"), ("part.1", "part_1")])
def test_a_record_is_also_written_under_a_name_that_wfdb_takes(tmp_path, stem, name):
    labels = {"atr": Annotations(np.array([1.0]), ("N",), ("",))}
    record = Record.from_array(A, 250, annotations=labels)
    files = write(record, tmp_path / f"{stem}.hea")
    assert files[0].name == f"{stem}.hea" and set(files) == set(tmp_path.iterdir())
    assert wfdb.rdheader(str(tmp_path / name)).record_name == name
    for each in (stem, name):
        copy = read(tmp_path / f"{each}.hea")
        np.testing.assert_allclose(copy.signal(), A, atol=1e-9)
        assert copy.annotations["atr"].times_s.tolist() == [1]
    assert finish(export_steps(record, f"{stem}.hea"))[0] == f"{stem}.zip"
    assert f"{stem}.hea".encode() not in downloaded(record, f"{stem}.hea")


def test_names_in_another_script_share_no_signal_file(tmp_path):
    for stem, values in [("мир", A), ("дом", B)]:
        write(Record.from_array(values, 250), tmp_path / f"{stem}.hea")
    np.testing.assert_allclose(read(tmp_path / "мир.hea").signal(), A, atol=1e-9)
