"""What Polar, Kubios, LabChart, rdann and workout logs write, and the examples of each."""

import json

import numpy as np
import pytest
import wfdb

from engine import InputError, read
from engine.record.questions import AmbiguousInput
from tests.engine.io.tabular.writing import RR_MS, A, B, beats, commas, samples


@pytest.fixture
def opened(tmp_path):
    def run(text, name="r.txt", encoding="utf-8", **answers):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read(tmp_path / name, **answers)

    return run


def example(data, name):
    folder = (data / name).parent
    return read(data / name), json.loads((folder / "expected.json").read_text())[name.split("/")[1]]


@pytest.mark.parametrize("name", ["polar.hrm", "kubios_results.txt", "rdann.txt"])
def test_exported_intervals_are_those_of_their_source(data, name):
    record, right = example(data, f"exports/{name}")
    assert (record.kind, record.n_samples, record.questions) == ("intervals", right["samples"], ())
    assert round(record.signal()[0]) == right["first_ms"]
    source = wfdb.rdann(str(data / "mitdb/100"), "atr")
    source_ms = np.diff(source.sample[1:])[: record.n_samples] / 0.36
    np.testing.assert_allclose(record.signal(), source_ms, atol=1e-6 if "rdann" in name else 0.51)
    if "rdann" in name:
        assert record.annotations["rdann"].symbols == tuple(source.symbol)


@pytest.mark.parametrize("name", ["IBI.csv", "rest_rr.txt"])
def test_real_lists_open_with_no_question(data, name):
    record, right = example(data, f"devices/{name}")
    values = record.signal()
    assert (np.isfinite(values).sum(), np.isnan(values).sum()) == (
        right["samples"],
        right.get("gaps", 0),
    )
    assert np.sqrt(np.nanmean(np.diff(values) ** 2)) == pytest.approx(right["rmssd_ms"], abs=0.01)
    assert not record.questions


def test_the_examples_of_a_pressure_a_pulse_and_blocks(data):
    record, right = example(data, "exports/atm_pressure.csv")
    assert (record.fs, record.n_samples) == (right["fs"], right["samples"])
    assert [(each.name, each.unit) for each in record.channels] == [("ABP", "mmHg")]
    record, right = example(data, "exports/pulse_session.csv")
    assert (record.fs, record.n_samples, record.signal()[0]) == (right["fs"], right["samples"], 98)
    assert "no ECG and no intervals" in " ".join(record.notices)
    record, right = example(data, "exports/labchart_blocks.txt")
    assert (record.fs, record.signal()[0]) == (right["fs"], right["first_mv"])
    assert [each.unit for each in record.channels] == ["mV"] * right["channels"]
    source = wfdb.rdrecord(str(data / "mitdb/100"), sampto=3600).p_signal
    np.testing.assert_array_equal(record.samples(), np.insert(source, [1800] * 360, np.nan, 0))


POLAR = "[Params]\nVersion=106\nSMode=110000000\nInterval={}\n\n[Note]\n5 km\n\n[HRData]\n"


def test_polar_holds_intervals_or_a_pulse(opened):
    rows = beats(lambda r: f"{r.ms}\t{100 + r.i}\t80")
    np.testing.assert_array_equal(opened(POLAR.format(238) + rows, "r.hrm").signal(), RR_MS)
    record = opened(POLAR.format(5) + "0\t95\n91\t100\n93\t104\n", "r.hrm")
    assert (record.fs, record.channels[0].unit) == (0.2, "bpm")
    np.testing.assert_array_equal(record.signal(), [np.nan, 91, 93])
    assert "only a pulse every 5 s" in record.notices[0]
    for text, cause in [
        (POLAR.format(204), "only settings"),
        (POLAR.format(238) + "8l2", "line 10"),
    ]:
        with pytest.raises(InputError, match=cause):
            opened(text, "r.hrm")


def kubios(n_results=20):
    """Two stretches, of which the second is shorter than the spectrum beside it."""
    results = "".join(f" {i},  808.3405,  50.0000,\n" for i in range(n_results))
    names = " ,Time,RR interval,Frequency,PSD,Time,RR interval\n ,(s),(s),(Hz),(ms^2/Hz),(s),(s)\n"
    rows = beats(
        lambda r: (
            f" ,{r.end_ms / 1000:.3f},{r.ms / 1000:.3f},{r.i / 256:.3f},1.5000,"
            + (f"{500 + r.end_ms / 1000:.3f},{r.ms / 1000:.3f}" if r.i < 50 else " , ")
        )
    )
    return f"HRV ANALYSIS RESULTS - 02-Mar-2024\n\nTIME-VARYING RESULTS\n{results}\n{names}{rows}"


@pytest.mark.parametrize(
    "text", [kubios(), kubios(1500), commas(kubios().replace(",", ";"))], ids=len
)
def test_kubios_offers_each_stretch(opened, text):
    with pytest.raises(AmbiguousInput, match=r"2 stretches.*--sheet 1\|2"):
        opened(text)
    np.testing.assert_allclose(opened(text, sheet="1").signal(), RR_MS)
    np.testing.assert_allclose(opened(text, sheet="2").signal(), RR_MS[:50])
    with pytest.raises(InputError, match="but not the intervals"):
        opened(text.partition("Time")[0])


RDANN_TIMES = {
    "elapsed": lambda n: f"{n // 7680:5}:{n % 7680 / 128:06.3f} {n:8}",
    "through midnight": lambda n: (
        f"[{['23:59', '00:00', '00:01', '00:02'][n // 7680]}:{n % 7680 / 128:06.3f} "
        f"0{1 + (n >= 7680)}/03/2024] {n:8}"
    ),
    "-x": lambda n: f"{n / 128:9.3f} {n / 7680:9.5f} {n / 460_800:9.7f}",
}


@pytest.mark.parametrize("form", RDANN_TIMES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_rdann_keeps_the_labels_among_waves_and_notes(opened, form, encoding):
    at, lines = 50 + np.cumsum(RR_MS * 128 // 1000), []
    for i, n in enumerate(at.tolist()):
        marks = [
            (-20, "p", ""),
            (0, "NV"[i % 7 == 0], ""),
            (30, "t", ""),
            (40, '"', "\tstep 2 of 3"),
        ]
        lines += [f"{RDANN_TIMES[form](n + d)}  {s}  {i % 2}  0  0{note}\n" for d, s, note in marks]
    record = opened("".join(lines), encoding=encoding)
    np.testing.assert_allclose(
        record.signal(), np.diff(at) / 0.128, atol=1 if form == "-x" else 1e-6
    )
    labels = record.annotations["rdann"]
    assert (labels.symbols[:4], labels.notes[3]) == (("p", "V", "t", '"'), "step 2 of 3")
    with pytest.raises(InputError, match=r"line 101: .* is no annotation"):
        opened("".join([*lines[:100], lines[100][:-8] + "\n", *lines[101:]]))


def test_a_table_of_annotations_is_no_signal(opened):
    rows = beats(lambda r: f"{r.end_ms / 1000},N,{r.i % 9 // 8},{r.i % 2}")
    np.testing.assert_allclose(opened("time,symbol,subtype,chan\n" + rows).signal(), RR_MS[1:])


def block(step="0.004", unit="mV", scale=1, n=300):
    head = f"Interval=\t{step} s\nChannelTitle=\tECG\tFlow\nRange=\t2.000 {unit}\t10.000 mV\n"
    rows = samples(lambda r: f"{r.i * float(step):.6g}\t{r.a * scale:.6g}\t{r.b}", n=n)
    return f"{head}UnitName=\t*\tmmHg\n{rows}"


def test_blocks_are_joined_by_gaps_or_open_alone(opened):
    text = block(n=1500) + block(unit="µV", scale=1000) + "\n" + block()
    record, gap = opened(text), [np.nan] * 250
    assert [each.unit for each in record.channels] == ["mV", "mmHg"]
    np.testing.assert_allclose(record.signal(), np.r_[A, gap, A[:300], gap, A[:300]])
    assert record.questions[0].choices == ("1", "2", "3")
    np.testing.assert_allclose(opened(text, sheet="2").samples(), np.c_[A, B][:300])
    with pytest.raises(AmbiguousInput, match="no block 4"):
        opened(text, sheet="4")
    with pytest.raises(InputError, match="line 1520: 'x' is no number"):
        opened(text.replace(f"0.044\t{A[11] * 1000:.6g}\t", "0.044\tx\t"))


def test_blocks_at_different_rates_are_offered(opened):
    text = block() + block("0.00277778")
    with pytest.raises(AmbiguousInput, match=r"cannot be joined.*--sheet 1\|2"):
        opened(text)
    assert opened(text, sheet="2").fs == 360


def test_a_setting_repeated_below_the_table_starts_no_block(opened):
    text = "Status: started\nfs: 250\n" + samples(lambda r: r.a) + "Status: started\n"
    np.testing.assert_array_equal(opened(text).signal(), A)


@pytest.mark.parametrize(
    ("head", "separator", "fs"),
    [
        ("'sample interval','PAW'\n'0.008 sec','cmH2O'", ",", 125),
        ("'Elapsed time','PAW'\n'4 ms','cmH2O'", ",", 250),
        ("sample interval\tPAW\n(60 sec)\t(cmH2O)", "\t", 1 / 60),
        ("n PAW\n0.00277778 sec cmH2O", " ", 360),
    ],
)
def test_a_row_of_units_may_hold_the_step(opened, head, separator, fs):
    record = opened(f"{head}\n" + samples(lambda r: f"{r.i}{separator}{r.a}"))
    assert record.fs == pytest.approx(fs, rel=1e-9)
    assert [(each.name, each.unit) for each in record.channels] == [("PAW", "cmH2O")]
    np.testing.assert_array_equal(record.signal(), A)


def test_the_step_may_head_any_column(opened):
    assert opened("ABP,n\nmmHg,0.008 sec\n" + samples(lambda r: f"{r.a},{r.i}")).fs == 125


@pytest.mark.parametrize("names", ["time,pace,speed,heart_rate", "Time,Pace,Speed (m/s),HR (bpm)"])
def test_a_workout_log_shows_its_pulse_and_says_what_it_lacks(opened, names):
    rows = samples(
        lambda r: f"10:{r.i // 60:02}:{r.i % 60:02},5:{r.i * 7 % 60:02},{3 + r.a},{90 + r.i % 40}",
        n=600,
    )
    record = opened(f"{names}\n{rows}")
    assert (record.fs, record.channels[record.channel_index()].unit) == (1, "bpm")
    np.testing.assert_array_equal(record.signal(), 90 + np.arange(600) % 40)
    assert "no ECG and no intervals" in record.notices[0] and not record.questions


def test_slow_intervals_beside_a_clock_are_not_its_milliseconds(opened):
    slow_ms = 960 + np.arange(200) * 7 % 39
    ends = np.cumsum(slow_ms) // 1000
    rows = "".join(
        f"10:{s // 60:02}:{s % 60:02};{ms}\n" for s, ms in zip(ends, slow_ms, strict=True)
    )
    np.testing.assert_array_equal(opened(rows).signal(), slow_ms)


@pytest.mark.parametrize("names", ["ch1,AccX,AccY,AccZ", "value,ax,ay,az", "signal,x,y,z"])
def test_a_unit_of_voltage_is_not_the_accelerometers(opened, names):
    rows = samples(lambda r: f"{r.ua},{r.ub},{r.i * 7 % 50},{980 + r.i * 3 % 9}")
    record = opened(f"Sampling rate: 250 Hz\nUnits: microvolts\n{names}\n{rows}")
    assert [each.unit for each in record.channels] == ["mV", "", "", ""]
    np.testing.assert_allclose(record.samples()[:, :2], np.c_[A, 1000 * B], atol=1e-9)
    if "x,y" not in names:
        answered = opened(f"{names}\n{rows}", fs=250, unit="uV")
        np.testing.assert_allclose(answered.samples(), record.samples())
    unnamed = opened(f"fs: 250\nECG in microvolts\nAccelerometer: on\n\n{rows}")
    assert {each.unit for each in unnamed.channels} == {""}
